"""The record: what is written can be read, whatever happens to the writer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.dsp.condense import condense
from dfsgen.bench.traces.model.facts import Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock, to_db
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.bench.traces.views.picture import columns
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.air import S, leaving, recorded
from support.hearing import find_transmissions
from support.needs import ROOT

FIXTURE = ROOT / "tests/fixtures/trace-v1.dfstrace"


def test_a_record_of_version_1_opens():
    trace = open_trace(FIXTURE)
    found = analyse(trace, load_standard(), Question())
    closing = found.closing
    assert (trace.setup.unit, trace.setup.band, trace.setup.simulated) == (
        "dBm",
        (5490, 5510),
        True,
    )
    assert (trace.start_us, trace.end_us) == (0, 11_500_000)
    assert trace.gaps(0, trace.end_us).tolist() == [[5_000_000, 5_010_000]]
    assert trace.clipped.tolist() == [[5_010_000, 11_500_000]]
    assert [(mark.time_us, mark.label) for mark in trace.marks] == [(500_000, "a mark")]
    assert trace.radars[0].pulses_us == ((990_000, 990_001), (999_999, 1_000_000))
    assert (found.levels.threshold_db, found.verdict) == (-61.5, "pass")
    assert (closing.move_time_s, closing.closing_initial_ms) == (0.702, 5)
    assert closing.closing_aggregate_ms == 2


def test_a_crash_at_any_byte_leaves_what_came_before():
    data, ends = FIXTURE.read_bytes(), []
    for size in range(0, len(data) + 97, 97):
        try:
            trace = Trace(bytearray(data[:size]))
        except InputError:
            assert not ends
            continue
        ends.append(sum(block.end_us - block.start_us for block in trace.blocks(0, 20 * S)))
    assert ends == sorted(ends)
    assert set(ends) == {0, 5 * S, 11_490_000}


@given(st.integers(0, 10**6), st.integers(1, 255))
def test_damage_is_refused_or_shortens_the_record_and_never_passes_as_silence(at, bits):
    data = bytearray(
        recorded([*leaving(), (12 * S, 12 * S + 5)], gaps=[(11 * S + 1,) * 2]).trace.place
    )
    data[len(store.SIGNATURE) + at % (len(data) - len(store.SIGNATURE))] ^= bits
    try:
        assert analyse(Trace(data), load_standard(), Question(radar_end_s=1)).verdict != "pass"
    except InputError as error:
        assert str(error).endswith(".")


def test_damage_to_the_last_frame_is_not_taken_for_a_crash():
    recorder = recorded(leaving(), 12 * S)
    data = recorder.trace.place
    at = len(data)
    recorder.deliver(PowerBlock(12 * S, np.zeros(5, np.float32)))
    recorder.flush()
    assert analyse(Trace(data[:-1]), load_standard(), Question()).verdict == "pass"
    data[at + 22] ^= 0x40  # in its size
    assert "damaged after 12 s" in analyse(Trace(data), load_standard(), Question()).reasons[0]


@pytest.mark.parametrize(
    ("start_us", "energy"), [(0, np.nan), (0, 3e38), (2**62 // 10**4 * 10**4, 1)]
)
def test_impossible_values_under_a_right_checksum_are_refused(start_us, energy):
    data = Recorder(Setup(unit="dBm")).trace.place
    summary = np.array([-90, energy, 1], "<f4").tobytes()
    with pytest.raises(InputError, match="damaged"):
        Trace(data + store.pack(store.POWER, summary, b"", (start_us, start_us + 1)))


def test_a_later_version_is_refused_by_name():
    head = store.pack(store.FACT, b'{"format_version": 3}')
    with pytest.raises(InputError, match="Upgrade"):
        Trace(bytearray(store.SIGNATURE + head))


def test_a_record_is_read_while_it_grows_and_is_never_overwritten(tmp_path):
    recorder = Recorder(Setup(unit="dBFS"), tmp_path / "a")
    trace = open_trace(tmp_path / "a")
    for start_us in range(0, 250_000, 10_000):
        recorder.deliver(PowerBlock(start_us, np.full(10_000, -70, np.float32)))
    assert trace.refresh()
    assert trace.end_us == 200_000
    with pytest.raises(BenchError, match="stepped back"):
        recorder.deliver(PowerBlock(0, np.zeros(1, np.float32)))
    with pytest.raises(InputError, match="another name"):
        Recorder(Setup(unit="dBFS"), tmp_path / "a")


@pytest.mark.parametrize(
    "span_us", [(0, 1800 * S), (1230 * S, 1240 * S), (1234 * S - 9, 1234 * S + 91)]
)
def test_5_us_of_signal_and_of_loss_show_at_any_zoom(span_us):
    at = 1234 * S
    trace = recorded([(at, at + 5)], 1800 * S, radar=None, gaps=[(at + 50, at + 55)]).trace
    drawn = columns(trace, *span_us, 1000)
    shown_us = drawn.edges_us[:-1][drawn.levels_db == -40]
    assert abs(shown_us[0] - at) <= np.diff(drawn.edges_us)[0]
    assert drawn.gaps[:, 0].tolist() == [at + 50]
    assert np.diff(drawn.gaps) >= (span_us[1] - span_us[0]) / 1000


@given(st.integers(S, 29 * S), st.integers(100, 6000))
def test_a_pulse_is_drawn_as_radar_at_any_zoom_and_never_as_traffic(at_us, count):
    radar = Radar(start_us=at_us, end_us=at_us + 80, pulses_us=[(at_us, at_us + 80)])
    drawn = columns(recorded([(at_us, at_us + 80)], 30 * S, radar=radar).trace, 77, 30 * S, count)
    raised = drawn.levels_db == -40
    assert raised.any()
    assert drawn.radar[raised].all()


def test_the_rms_detector_gives_the_mean_power():
    trace = recorded(leaving()).trace
    for end_us in (20_000, S):  # from the runs, and from the overview
        np.testing.assert_allclose(
            columns(trace, 0, end_us, 10, "rms").levels_db, -45.23, atol=0.01
        )


@given(
    st.lists(st.tuples(st.integers(7, 400), st.integers(1, 400), st.sampled_from([30, 45, 60]))),
    st.integers(15, 22),
    st.integers(0, 99),
)
def test_condensing_keeps_every_edge(packets, threshold_db, seed):
    mean = np.concatenate([[1] * 50, *([1] * a + [10 ** (db / 10)] * b for a, b, db in packets)])
    power = np.random.default_rng(seed).gamma(20, 1 / 20, len(mean)) * mean
    block = PowerBlock(3, to_db(power))
    ends = 53 + np.cumsum([a + b for a, b, _ in packets], dtype=int)
    expected = [[end - b, end] for end, (_, b, _) in zip(ends, packets, strict=True)]
    assert find_transmissions(condense(block), threshold_db).tolist() == expected
