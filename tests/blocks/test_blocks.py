import gc
import weakref
from contextlib import closing

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

from dfsgen.bench.levels.budget import level_budget
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.blocks import Flowgraph, RadarSource, ZeroSpan
from dfsgen.blocks.drivers.simulated import open_simulated
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.waveforms import InputError, draw_trials, place, render_trial
from support.trials import FCC, first_trial


def run(*chain, most=10_000_000):
    top = gr.top_block()
    top.connect(*chain)
    top.run(most)
    return chain[-1]


@pytest.mark.parametrize("most", [65_536, 10_000_000])
def test_the_source_plays_the_trials_gap_apart(most):
    source = RadarSource(radar_type="2", sample_rate=20e6, seed=7, trials=3, gap_s=0.001)
    a, b, c = (render_trial(trial, 20e6) for trial in draw_trials(FCC, "2", seed=7, count=3))
    gap = np.zeros(20_000)
    played = run(source, blocks.vector_sink_c(), most=most).data()
    assert np.array_equal(played, np.concatenate((a, gap, b, gap, c)))


def test_the_source_is_endless_by_default():
    source, detector = RadarSource(radar_type="1", sample_rate=4e6), ZeroSpan(4e6, 1e-4)
    levels = np.array(
        run(source, blocks.head(8, 20_000_000), detector, blocks.vector_sink_f()).data()
    )
    assert len(levels) == 50_000
    assert np.count_nonzero(np.diff((levels > -200).astype(int), prepend=0) == 1) == 41 * 18


def test_timed_bursts_carry_uhd_tags_exact_at_unix_time():
    source = RadarSource(radar_type="5", seed=3, trials=1, timed=True, start_s=1_800_000_000)
    sink = run(source, blocks.vector_sink_c())
    iq = np.array(sink.data())
    tags = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
    offset = 0
    for burst in first_trial("5", seed=3).bursts:
        seconds, fraction = tags[offset, "tx_time"]
        rise = np.argmax(np.abs(iq[offset:]) > 0.34)
        start_us = (seconds - 1_800_000_000 + fraction) * 1e6 + rise / 40
        assert start_us == pytest.approx(burst[0].start_us, abs=1e-3)
        offset += tags[offset, "packet_len"]
    assert offset == len(iq)


@pytest.mark.parametrize("piece", [7, 1000, 100_000])
def test_zero_span_does_not_drift_or_depend_on_buffers(piece):
    edges = np.rint(np.arange(2001) * 61.44).astype(int)
    amplitudes = np.resize([1, 0, 0.1], 2000)
    source = blocks.vector_source_c(np.repeat(amplitudes, np.diff(edges)).astype(complex).tolist())
    source.set_max_noutput_items(piece)
    detector = ZeroSpan(61.44e6)
    levels = run(source, detector, blocks.vector_sink_f()).data()
    np.testing.assert_allclose(levels, np.resize([0, -200, -20], 2000), atol=1e-4)


def test_bad_parameters_are_refused_at_once():
    with pytest.raises(InputError, match="25e6"):
        RadarSource(sample_rate=10e6)
    with pytest.raises(InputError, match="one sample"):
        ZeroSpan(1e5)


class Broken(Guarded, gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "broken", [np.complex64], None)

    @guarded
    def work(self, input_items, output_items):
        raise ZeroDivisionError("inside")


def test_an_error_in_a_block_ends_every_branch_and_is_raised():
    top = Flowgraph()
    top.connect(RadarSource(), Broken())
    top.connect(blocks.null_source(8), blocks.null_sink(8))
    with pytest.raises(ZeroDivisionError, match="inside"):
        top.run()


@pytest.mark.parametrize("port", [False, True])
def test_a_plain_top_block_keeps_our_blocks_for_as_long_as_it_lives(port):
    top, sink, source = (
        gr.top_block(),
        blocks.vector_sink_f(),
        RadarSource("fcc-2006", "1", trials=1),
    )
    alive = weakref.ref(source)
    top.connect((source, 0) if port else source, ZeroSpan(), sink)
    del source
    gc.collect()
    assert alive()  # else running it would crash the interpreter
    top.run()
    assert max(sink.data()) == pytest.approx(20 * np.log10(0.7), abs=0.5)
    del top
    gc.collect()
    assert not alive()


def test_in_a_plain_top_block_the_error_is_logged_and_kept(caplog):
    source = RadarSource()
    assert isinstance(run(source, Broken()).error, ZeroDivisionError)
    assert "inside" in caplog.text


@pytest.fixture
def radio():
    budget = level_budget(FCC, 200, losses_db=[56])
    bench = simulated_bench(FCC, place(FCC).channel, budget, Behaviour(), 1)
    with closing(open_simulated(bench, 40e6)) as radio:
        yield radio


def test_the_level_at_the_port_is_the_radios_less_the_path(radio):
    arrivals = []
    radio.receiver.tap = arrivals.append
    assert send_trial(radio, first_trial("3"), -7).problems == ()
    assert 20 * np.log10(np.abs(arrivals[0].iq).max()) == pytest.approx(-63, abs=0.001)


def test_a_late_burst_is_owned_up_to(radio):
    radio.clock.wait_until(5)
    assert "late" in send_trial(radio, first_trial("1"), -7, at_s=4).problems[0]


def test_an_error_in_the_simulated_bench_reaches_the_sender(radio):
    radio.receiver.tap = lambda arrival: 1 / 0
    with pytest.raises(ZeroDivisionError):
        send_trial(radio, first_trial("1"), -7)
    with pytest.raises(ZeroDivisionError):
        radio.close()
    radio.close = lambda: None
