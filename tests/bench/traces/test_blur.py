"""A trace by itself gets no verdict that its bins, or its radar's time, leave in doubt."""

import numpy as np
import pytest

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.model.facts import Levels, Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, NOISE_DB, THRESHOLD_DB, TRAFFIC_DB, S, packets, recorded, swept

FCC = load_standard("fcc-2016")
BEFORE = packets(0, S - 25 * MS)
ALONE = Levels(threshold_db=THRESHOLD_DB, noise_db=NOISE_DB, traffic_db=TRAFFIC_DB, unit="dBm")
WEAKER = ALONE.model_copy(update={"companion_db": -20, "split_db": -30, "uut": "weaker"})


def sweep(on, end_us=13 * S, dwell_us=500, levels=ALONE, radar=True, peaks=True):
    recorder = Recorder(Setup(unit="dBm", dwell_us=dwell_us, peaks=peaks, uut=levels.uut))
    levels_db = swept(on, end_us, dwell_us)[1].astype(np.float32)
    recorder.deliver(PowerBlock(0, levels_db, np.full(len(levels_db), dwell_us)))
    if radar:
        recorder.radar(Radar(start_us=S - 25 * MS, end_us=S))
    recorder.keep_levels(levels)
    return recorder.trace


def judged(trace, **asked):
    found = analyse(trace, FCC, Question(**asked))
    return found.verdict, " ".join(found.reasons)


@pytest.mark.parametrize(
    ("frames", "peaks", "verdict"),
    [(100, True, "pass"), (200, True, "invalid"), (200, False, "fail")],
)
def test_short_frames_that_light_over_60_ms_of_bins_are_no_sure_breach(frames, peaks, verdict):
    """200 frames of 30 us last 6 ms, and light 100 ms. Another tool's sweep counts whole bins."""
    closing = packets(2 * S, 2 * S + frames * 10 * MS, 30, 10 * MS)
    assert judged(sweep(BEFORE + closing, peaks=peaks))[0] == verdict


@pytest.mark.parametrize(("last_us", "verdict"), [(11 * S, "invalid"), (11 * S + 2 * MS, "fail")])
def test_a_last_frame_within_two_bins_of_the_move_time_is_no_sure_breach(last_us, verdict):
    assert judged(sweep([*BEFORE, (last_us, last_us + 30)]))[0] == verdict


@pytest.mark.parametrize(("until_s", "verdict"), [(1.25, "pass"), (13, "invalid")])
def test_a_weaker_uut_does_not_pass_in_bins_that_its_companion_lit(until_s, verdict):
    companion = [(*row, -20) for row in packets(MS, round(until_s * S), 300, 10 * MS)]
    found, reasons = judged(sweep(BEFORE + companion, levels=WEAKER))
    assert found == verdict and ("companion fills" in reasons) == (verdict == "invalid")


@pytest.mark.parametrize(("late_us", "verdict"), [(4 * MS, "fail"), (6 * MS, "invalid")])
def test_a_move_5_ms_too_slow_fails_only_if_the_radar_is_timed_more_closely(late_us, verdict):
    radar = Radar(start_us=S - 25 * MS, end_us=S, late_us=late_us)
    trace = recorded([*BEFORE, (11 * S + 4 * MS, 11 * S + 5 * MS)], radar=radar).trace
    assert judged(trace)[0] == verdict


@pytest.mark.parametrize(("back_s", "verdict"), [(1800.96, "invalid"), (1800.8, "fail")])
def test_a_return_within_two_bins_of_the_periods_end_is_no_sure_breach(back_s, verdict):
    back = packets(round(back_s * S), 1805 * S)
    trace = sweep(BEFORE + back, 1805 * S, 50 * MS)
    assert judged(trace, test="non-occupancy")[0] == verdict


@pytest.mark.parametrize(
    ("first_s", "verdict"), [(66.001, "pass"), (65.999, "invalid"), (65.99, "fail")]
)
def test_a_check_that_is_short_by_under_two_bins_is_no_sure_breach(first_s, verdict):
    trace = sweep(packets(round(first_s * S), 70 * S, 600, 20 * MS), 70 * S, 2 * MS, radar=False)
    assert judged(trace, power_on_s=1, power_up_s=5)[0] == verdict


@pytest.mark.parametrize(("test", "said"), [("channel-move", True), (None, False)])
def test_a_pass_of_a_runs_trace_says_that_the_run_asks_more(test, said):
    found = analyse(recorded(BEFORE, test=test).trace, FCC, Question())
    assert found.verdict == "pass"
    assert any("run's record" in note for note in found.notes) == said


def with_companion(after, level_db=-20):
    return BEFORE + [(*row, level_db) for row in [*packets(MS, S, 300, 10 * MS), *after]]


@pytest.mark.parametrize("peaks", [True, False])
def test_a_weaker_uut_does_not_pass_under_a_companion_that_fills_the_sweep(peaks):
    found, reasons = judged(sweep(with_companion([(S, 13 * S)]), levels=WEAKER, peaks=peaks))
    assert found == "invalid" and "stronger companion fills 2 s" in reasons


def test_a_companion_hides_a_return_in_the_long_bins_of_non_occupancy():
    traffic = [(0, S - 50 * MS)]
    for after, verdict in (([], "pass"), ([(900 * S, 901 * S, -20)], "invalid")):
        trace = sweep(traffic + after, 1805 * S, 25 * MS, levels=WEAKER)
        assert judged(trace, test="non-occupancy")[0] == verdict


@pytest.mark.parametrize(("length_us", "verdict"), [(5484, "pass"), (20 * MS, "invalid")])
def test_in_a_radios_trace_only_what_is_too_long_for_a_frame_hides_the_uut(length_us, verdict):
    trace = recorded(with_companion([(12 * S, 12 * S + length_us)]), uut="weaker").trace
    assert judged(trace)[0] == verdict


@pytest.mark.parametrize(
    ("uut", "companion_db", "late_db", "verdict"),
    [
        ("stronger", -60, -57, "pass"),
        ("stronger", -60, -51, "invalid"),
        ("stronger", -60, -49, "fail"),
        ("weaker", -20, -23, "pass"),
        ("weaker", -20, -29, "invalid"),
    ],
)
def test_a_late_frame_at_the_level_of_neither_device_is_no_pass(
    uut, companion_db, late_db, verdict
):
    """The UUT is at -40 dBm, and the split lies midway."""
    on = [*with_companion([], companion_db), (12 * S, 12 * S + 300, late_db)]
    recorder = recorded(on, uut=uut)
    other = {"companion_db": companion_db, "split_db": (companion_db + TRAFFIC_DB) / 2, "uut": uut}
    recorder.keep_levels(ALONE.model_copy(update=other | {"threshold_db": -70}))
    found = analyse(recorder.trace, FCC, Question())
    assert found.verdict == verdict
    assert any("by its level alone" in note for note in found.notes) == (verdict == "pass")
