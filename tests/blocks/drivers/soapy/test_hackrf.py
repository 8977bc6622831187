"""The real SoapyHackRF module over a fake libhackrf."""

import threading
import time
from contextlib import closing

import numpy as np
import pytest

from dfsgen.bench.transmit.planning import plan_trial, render_plan
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.waveforms import InputError, Pulse, measure_samples
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment
from fake_soapy.stalled import stall_once
from fake_usrp.driving import assert_on_air, opened
from support.trials import first_trial, made_up_trial


def assert_stopped_after_zeros(fake):
    """Every stream has ended, and a whole transfer of zeros has followed its last sample."""
    assert len(fake.log("end")) == len(fake.log("burst")) > 0
    for burst in fake.bursts():
        assert burst.end_s > burst.start_s + (burst.segments[-1].end_sample + 100_000) / 20e6


@pytest.mark.parametrize(
    "name", ["1", "4", *(pytest.param(n, marks=pytest.mark.long) for n in "23")]
)
def test_every_pulse_leaves_at_its_spacing_and_level_then_it_stops(fake_hackrf, name):
    fake, trial = fake_hackrf(tilt_db=2, droop_db=2, start_s=0.03), first_trial(name)
    with opened(fake) as radio:
        sent = send_trial(radio, trial, -7)
        assert_stopped_after_zeros(fake)
    air = fake.pulses()
    start_s = air[0].start_s - trial.pulses[0].start_us / 1e6
    assert sent.problems == () and abs(start_s - sent.start_s - sent.late_s / 2) < 1e-3
    assert_on_air(air, trial.pulses, start_s, -7)
    assert fake.bursts()[0].lo_mhz != 5500  # its leakage is not on the radar's own frequency


def test_a_chirp_that_fills_the_window_is_played(fake_hackrf):
    fake, trial = fake_hackrf(), made_up_trial([Pulse(100, 60, 5500, 16)])
    with opened(fake) as radio:
        assert send_trial(radio, trial, -7).problems == ()
    air = fake.pulses()
    assert_on_air(air, trial.pulses, air[0].start_s - 100e-6)


def test_a_host_that_pauses_voids_one_trial(fake_hackrf, monkeypatch):
    fake, trial = fake_hackrf(), first_trial("1")
    stall_once(monkeypatch.setattr)
    with opened(fake) as radio:
        assert "underflow" in send_trial(radio, trial, -7).problems[0]
        spoiled = len(fake.pulses())
        assert send_trial(radio, trial, -7).problems == ()
    assert_stopped_after_zeros(fake)
    air = fake.pulses()[spoiled:]
    assert_on_air(air, trial.pulses, air[0].start_s - trial.pulses[0].start_us / 1e6)


def test_a_gap_on_usb_that_nothing_reports_voids_the_trial(fake_hackrf):
    fake = fake_hackrf(usb_gap=1, gap_s=0.003)
    with opened(fake) as radio:
        assert "slipped by +3.0 ms" in send_trial(radio, first_trial("1"), -7).problems[0]
    assert np.diff([p.start_s for p in fake.pulses()]).max() == pytest.approx(0.004428, abs=1e-6)


def test_a_radio_that_is_unplugged_in_a_trial(fake_hackrf):
    with opened(fake_hackrf(unplugged=1)) as radio:
        assert "stopped taking" in send_trial(radio, first_trial("1"), -7).problems[0]
        with pytest.raises(BenchError, match="cable"):
            send_trial(radio, first_trial("1"), -7)


def test_a_failed_tuning_neither_crashes_nor_sends_on_the_old_frequency(fake_hackrf):
    fake = fake_hackrf(untuned=2)
    with opened(fake) as radio:
        radio.tune(5300, -7)
        for _ in range(2):
            with pytest.raises(BenchError, match="did not take a setting: Pipe error"):
                send_trial(radio, first_trial("1"), -7)
    assert not fake.log("burst")


@pytest.mark.parametrize("stop", ["interrupt", "close"])
def test_a_stop_ends_the_stream_in_zeros(fake_hackrf, stop):
    fake, trial = fake_hackrf(), first_trial("1")
    with opened(fake) as radio:
        (burst,) = render_plan(trial, plan_trial(radio, trial, -7), radio.rate_hz, 100)
        closer = threading.Thread(target=radio.close)

        def bursts():
            yield burst
            if stop == "interrupt":
                raise KeyboardInterrupt
            closer.start()
            yield Segment(200_000_000, burst.iq)

        try:
            assert radio.send(bursts(), radio.clock.now_s() + 0.5) == ["the radio was closed"]
            closer.join()
        except KeyboardInterrupt:
            assert stop == "interrupt"
        assert_stopped_after_zeros(fake)
    assert 0 < len(fake.pulses()) <= 18


@pytest.mark.parametrize(("more", "amp_db"), [("", 0), (",amp=on", 11)])
def test_the_amplifier_is_as_asked_in_every_trial_and_the_bias_tee_off(fake_hackrf, more, amp_db):
    fake = fake_hackrf(left_on=1)
    with closing(open_radio(fake.args + more, gain_db=30, armed=True)) as radio:
        assert ("amplifier" in radio.facts.model) == bool(amp_db)  # so calibrations do not mix
        for _ in range(2):
            assert send_trial(radio, first_trial("2"), None).problems == ()
    assert [burst.gain_db for burst in fake.bursts()] == [30 + amp_db] * 2
    assert [value for _, value in fake.history("bias")][1:] == [0, 0, 0]
    assert fake.history("filter")[-1][1] == 20e6


def test_what_cannot_work_is_refused(fake_hackrf):
    one, _ = fake_hackrf(), fake_hackrf()
    for args, keys, words in (
        ("driver=hackrf", {}, "fits 2 radios"),
        (f"{one.args},amp=14", {}, "on or off"),
        (one.args, {"lead_s": 0.1}, "0.3 s or more"),
        (one.args, {"tx_port": "TX1"}, "uses 'TX/RX'"),
        (one.args, {"clock_source": "external"}, "locked"),
        (one.args, {"gain_db": 48}, "from 0 to 47"),
    ):
        with pytest.raises(InputError, match=words):
            open_radio(args, armed=True, **{"gain_db": 0} | keys)
    with (
        closing(open_radio(one.args, armed=False)) as radio,
        pytest.raises(InputError, match="arm"),
    ):
        radio.send([Segment(0, np.ones(10, np.complex64))], 1.0)


def watched(fake, during):
    """The blocks of 0.8 s. `during` is called after each."""
    fake.add_traffic(period_us=10_000, on_us=1000, width_mhz=10)
    with closing(open_radio(fake.args, armed=False)) as radio:
        assert "carry no time" in " ".join(radio.notes)
        blocks = []
        with radio.receiver.watch(
            Band.around(5500, 16), lambda b: (blocks.append(b), during(blocks))
        ):
            radio.clock.wait_until(radio.clock.now_s() + 0.8)
    return blocks


@pytest.mark.parametrize("loss", ["none", "on usb", "in the module"])
def test_lost_samples_are_a_gap_and_the_rest_keep_their_time(fake_hackrf, loss):
    fake = fake_hackrf(**({"overflow_s": 0.5, "lost_s": 0.0033} if loss == "on usb" else {}))
    blocks = watched(fake, lambda b: time.sleep(0.2 * (len(b) == 9 and loss == "in the module")))
    lost_us = blocks[-1].end_us - blocks[0].start_us - sum(b.end_us - b.start_us for b in blocks)
    assert lost_us == 0 if loss == "none" else 3300 < lost_us < 500_000
    for block in blocks:  # the frames are at -33 dBm, and full scale is at 5 - 24 dBm
        phase_us = np.arange(block.start_us, block.end_us) % 10_000
        assert (block.levels_db[(phase_us > 20) & (phase_us < 980)] > -28).all()
        assert (block.levels_db[(phase_us > 1020) & (phase_us < 9980)] < -33).all()


@pytest.mark.parametrize(
    "kind", ["usrp", *(pytest.param(k, marks=pytest.mark.long) for k in ("bladerf", "hackrf"))]
)
def test_a_second_radio_hears_it(fake_hackrf, request, kind):
    fake, trial = fake_hackrf(), first_trial("1")
    other = request.getfixturevalue(f"fake_{kind}")(loop_db=20)
    with opened(fake) as radio, closing(open_radio(other.args, armed=False)) as ear:
        with ear.receiver.listen(Band.around(5500, 10)) as excerpts:
            now_s = ear.clock.now_s()
            excerpts.spans_s = [(now_s + 0.45, now_s + 0.56)]
            aim_s = now_s + 0.5 + send_trial(radio, trial, -7).late_s / 2
            ear.clock.wait_until(now_s + 0.57)
        heard = excerpts.whole(0)
    if kind == "usrp":  # the LO is 4 MHz aside, 40 dB under a pulse; the gain is 10 dB
        silence = heard.iq[:20_000]
        turns = (fake.bursts()[0].lo_mhz - 5500) * 1e6 / heard.rate_hz * np.arange(len(silence))
        tone = np.mean(silence * np.exp(-2j * np.pi * turns))
        assert 20 * np.log10(abs(tone)) == pytest.approx(-7 - 20 - 40 + 10, abs=1.5)
    pulses = measure_samples(heard.iq, heard.rate_hz, heard.center_mhz)
    assert np.diff([p.start_us for p in pulses]) == pytest.approx([1428] * 17, abs=0.1)
    assert heard.start_s + pulses[0].start_us / 1e6 == pytest.approx(aim_s, abs=0.002)
