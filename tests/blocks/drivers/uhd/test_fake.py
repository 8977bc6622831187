"""The fake is no kinder than UHD's sources say that a radio is. Bare gr-uhd drives it here."""

import time
from contextlib import contextmanager

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd

from dfsgen.blocks.burst_tags import LENGTH_TAG, DeviceTime, TimedBurst
from dfsgen.blocks.drivers.uhd.events import EventListener
from dfsgen.blocks.transmit import TransmitFlowgraph

MODELS = ("b210", "n210", "x310", "n310", "x410")


def side(fake, rate_hz, sends=False):
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    block = (
        uhd.usrp_sink(fake.args, stream, LENGTH_TAG)
        if sends
        else uhd.usrp_source(fake.args, stream)
    )
    block.set_samp_rate(rate_hz)
    block.set_center_freq(5500e6, 0)
    return block


@contextmanager
def receiving(source, sink=None):
    top, sink = gr.top_block(), sink or blocks.vector_sink_c()
    top.connect(source, sink)
    top.start()
    try:
        yield sink
    finally:
        top.stop()
        top.wait()


def stamps_s(sink):
    times = (tag.value for tag in sink.tags() if pmt.symbol_to_string(tag.key) == "rx_time")
    return [sum(DeviceTime.from_tag(value)) for value in times]


@contextmanager
def sending(sink):
    """Gives a function that feeds samples, and a list that has the reports afterwards."""
    top, listener, reports = TransmitFlowgraph(sink), EventListener(), []
    top.msg_connect((sink, "async_msgs"), (listener, "in"))
    top.start()

    def put(iq, at_s=None, more=0):
        iq = np.asarray(iq, np.complex64)
        top.put(iq if at_s is None else TimedBurst(DeviceTime(0, 0.0).plus(at_s), iq, more))

    try:
        yield put, reports
        time.sleep(0.3)
    finally:
        listener.retire()
        while not listener.events.empty():
            reports.append(listener.events.get().code)
        top.stop()
        top.wait()


def sparse(count):
    return np.resize(np.r_[0.5, np.zeros(999)], count)


@pytest.mark.parametrize(
    ("profile", "asked_msps", "given_msps", "clock_mhz"),
    [
        ("b210", 40, 40, 40),
        ("b210", 25, 25, 25),
        ("b210", 10, 10, 40),
        ("n210", 40, 100 / 3, 100),
        ("n210", 100, 50, 100),
        ("x310", 40, 40, 200),
        ("x310", 140, 200, 200),  # the nearest ratio; the nearest rate would be 100
        ("n310", 40, 125 / 3, 125),
        ("x410", 40, 40.96, 245.76),
    ],
)
def test_rates_are_coerced(fake_usrp, profile, asked_msps, given_msps, clock_mhz):
    source = side(fake_usrp(profile=profile), asked_msps * 1e6)
    assert source.get_samp_rate() == pytest.approx(given_msps * 1e6)
    assert source.get_clock_rate(0) == pytest.approx(clock_mhz * 1e6)


def test_a_b210_refuses_a_rate_above_its_clock(fake_usrp):
    with pytest.raises(RuntimeError, match="exceeds"):
        side(fake_usrp(), 62e6)


@pytest.mark.parametrize(("profile", "worst_hz"), [("n210", 2442), ("x310", 6105), ("b210", 0)])
def test_the_lo_moves_in_steps(fake_usrp, profile, worst_hz):
    sink = side(fake_usrp(profile=profile), 25e6, sends=True)
    whole_hz = np.arange(5500e6, 5550e6, 1e6)
    misses_hz = [abs(sink.set_center_freq(hz, 0).actual_rf_freq - hz) for hz in whole_hz]
    assert max(misses_hz) == pytest.approx(worst_hz, abs=2)


@pytest.mark.parametrize("profile", MODELS)
def test_the_packet_after_stop_dates_the_next_stream(fake_usrp, profile):
    source = side(fake := fake_usrp(profile=profile), 5e6)
    with receiving(source):
        time.sleep(0.01)
    stopped_s = fake.log("stream")[-1]["now_s"]
    time.sleep(1)
    with receiving(source) as sink:
        time.sleep(0.01)
    assert stamps_s(sink) == pytest.approx([stopped_s], abs=0.001)


def test_an_n210_that_is_stopped_while_idle_sends_an_error_packet(fake_usrp, capfd):
    source = side(fake_usrp(profile="n210"), 5e6)
    for idle_stops, complains in ((0, False), (2, True)):
        for _ in range(idle_stops):
            time.sleep(0.05)
            source.stop()
        with receiving(source):
            time.sleep(0.01)
        assert ("rx error" in "".join(capfd.readouterr())) == complains


@pytest.mark.parametrize(
    ("profile", "rate_hz", "droop_db"),
    [("x310", 40e6, 9.3), ("n310", 42e6, 8.7), ("x310", 50e6, 0)],
)
def test_an_odd_ratio_droops_both_ways(fake_usrp, profile, rate_hz, droop_db):
    fake = fake_usrp(profile=profile, loop_db=0)
    source, sink = side(fake, rate_hz), side(fake, rate_hz, sends=True)
    sink.set_gain(sink.get_gain_range(0).stop() - 20, 0)
    tones = [0.5 * np.exp(2j * np.pi * share * np.arange(1000)) for share in (0, 0.4)]
    with sending(sink) as (put, _), receiving(source) as heard:
        put(np.concatenate(tones), at_s := fake.now_s() + 0.005)
        time.sleep(0.012)
    first = round((at_s - stamps_s(heard)[0]) * source.get_samp_rate())
    (burst,) = fake.bursts()
    for iq, ways in ((fake.at_connector(burst), 1), (np.array(heard.data()[first:][:2000]), 2)):
        center, edge = np.abs(iq[100:900]).mean(), np.abs(iq[1100:1900]).mean()
        assert 20 * np.log10(center / edge) == pytest.approx(ways * droop_db, abs=0.15)


@pytest.mark.parametrize(
    ("keys", "rate_hz", "holds_ms"),
    [
        ({}, 40e6, 1.5),
        ({"num_send_frames": 256}, 40e6, 13.7),
        ({"profile": "n210"}, 25e6, 10.5),
        ({"profile": "x310"}, 40e6, 3.3),
        ({"profile": "n310"}, 40e6, 1.6),
        ({"profile": "x410"}, 40e6, 1.6),
    ],
)
def test_the_send_buffer_holds_milliseconds(fake_usrp, keys, rate_hz, holds_ms):
    sink = side(fake := fake_usrp(**keys), rate_hz, sends=True)
    with sending(sink) as (put, reports):
        put(sparse(600_000), at_s := fake.now_s() + 0.1)
        time.sleep(0.05)
        taken_s = fake.log("samples")[-1]["start_s"] - at_s
    assert taken_s * 1e3 == pytest.approx(holds_ms, abs=0.1)
    assert reports == ["burst_ack"]


def test_a_late_burst_radiates_its_remainder_on_time(fake_usrp):
    sink = side(fake := fake_usrp(profile="x310"), 50e6, sends=True)
    time.sleep(0.1)
    with sending(sink) as (put, reports):
        put(sparse(200_000), at_s := fake.now_s() - 0.001)
    after_us = np.array([(row["start_s"] - at_s) * 1e6 for row in fake.log("samples")])
    # At 312 MS/s the link makes up 1 ms in 1.19 ms of samples, which is 30 packets.
    assert after_us == pytest.approx(np.arange(1200, 4000, 20), abs=0.001)
    assert reports == ["time_error"] * 30 + ["burst_ack"]


def test_what_follows_an_underflow_keeps_its_time(fake_usrp):
    sink = side(fake := fake_usrp(), 40e6, sends=True)
    with sending(sink) as (put, reports):
        put(sparse(40_000), at_s := fake.now_s() + 0.1, more=200_000)
        time.sleep(0.102)
        put(sparse(200_000))
    assert (reports[0], reports[1], reports[-1]) == ("underflow", "time_error", "burst_ack")
    assert fake.log("samples")[-1]["start_s"] - at_s == pytest.approx(239_000 / 40e6, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "rate_hz", "fits"),
    [
        ({"profile": "n210"}, 25e6, True),
        ({"profile": "n210"}, 50e6, False),
        ({"link_mb_per_s": 53}, 20e6, False),
    ],
)
def test_a_link_carries_only_so_much(fake_usrp, keys, rate_hz, fits):
    fake = fake_usrp(**keys)
    with receiving(side(fake, rate_hz), blocks.null_sink(gr.sizeof_gr_complex)):
        time.sleep(1.5)
    assert (fake.log("overflow") == []) == fits


@pytest.mark.parametrize(("link_mb_per_s", "fits"), [(500, True), (250, False)])
def test_both_directions_share_usb(fake_usrp, link_mb_per_s, fits):
    fake = fake_usrp(link_mb_per_s=link_mb_per_s)
    source, sink = side(fake, 40e6), side(fake, 40e6, sends=True)
    with sending(sink) as (put, reports), receiving(source, blocks.null_sink(gr.sizeof_gr_complex)):
        put(np.zeros(2_000_000), fake.now_s() + 0.05)
        time.sleep(0.2)
    assert (reports == ["burst_ack"]) == (fake.log("overflow") == []) == fits


class Stalling(gr.sync_block):
    def __init__(self, stall_s):
        gr.sync_block.__init__(self, "stalling", [np.complex64], None)
        self.stall_s = stall_s

    def work(self, input_items, output_items):
        time.sleep(self.stall_s)
        self.stall_s = 0
        return len(input_items[0])


@pytest.mark.parametrize(("frames", "overflows"), [(16, True), (1024, False)])
def test_a_reader_that_falls_behind_loses_samples(fake_usrp, frames, overflows):
    fake = fake_usrp(num_recv_frames=frames, clock="waits")
    with receiving(side(fake, 40e6), Stalling(0.02)):
        time.sleep(0.1)
    assert bool(fake.log("overflow")) == overflows


@pytest.mark.parametrize(("profile", "least_s"), [("b210", 0.1), ("n310", 0.1), ("x310", 0)])
def test_one_chip_is_blind_while_its_other_side_tunes(fake_usrp, profile, least_s):
    fake = fake_usrp(profile=profile)
    fake.add_traffic(on_us=1000, width_mhz=0.5)
    source, sink = side(fake, 1e6), side(fake, 1e6, sends=True)
    with receiving(source) as heard:
        time.sleep(0.02)
        sink.set_center_freq(5300e6, 0)
        time.sleep(0.02)
    power = np.abs(heard.data()) ** 2
    each_ms = power[: len(power) // 1000 * 1000].reshape(-1, 1000).mean(axis=1)
    assert np.sum(each_ms < each_ms[0] / 1000) / 1e3 == pytest.approx(least_s, abs=0.011)
    assert len(stamps_s(heard)) == 1  # with no sign of it


def test_time_stands_still_while_the_host_works(fake_usrp):
    source = side(fake_usrp(), 5e6)
    before = time.monotonic(), source.get_time_now().get_real_secs()
    np.sort(np.random.default_rng(1).random(500_000))
    time.sleep(3600)
    after = time.monotonic(), source.get_time_now().get_real_secs()
    assert np.subtract(after, before) == pytest.approx([3600, 3600], abs=1e-6)
