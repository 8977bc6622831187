"""Files whose silence proves nothing."""

import json

import numpy as np
import pytest

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.bench.traces.model.facts import Radar
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.air import MS, NOISE_DB, S, leaving, packets, recorded, samples, swept, write_sigmf
from support.command import dfsgen

FCC = load_standard("fcc-2016")
RADAR = {"radar_start_s": 0.975, "radar_end_s": 1.0}


def judged(path, options=None, **asked):
    trace, _ = open_any(path, options or IqOptions(), path.with_name("scratch.dfstrace"))
    found = analyse(trace, FCC, Question(**asked))
    path.with_name("scratch.dfstrace").unlink()
    return found


def table(tmp_path, times_s, levels, digits=6):
    rows = (f"{time:.{digits}f},{level:.2f}" for time, level in zip(times_s, levels, strict=True))
    (tmp_path / "t.csv").write_text("\n".join(["time_s,level_dbm", *rows]))
    return tmp_path / "t.csv"


@pytest.mark.parametrize("filler", [-200, -999, -np.inf, -150])
def test_filler_in_a_table_was_not_observed(tmp_path, filler):
    times_s, levels = swept(leaving(), dwell_us=1000)
    levels[times_s >= 5] = filler
    found = judged(table(tmp_path, times_s, levels), **RADAR)
    assert found.verdict == "invalid" and "not observed" in " ".join(found.reasons)


@pytest.mark.parametrize("zeros_us", [(5 * S, 13 * S), (12 * S, 12 * S + 3 * MS)])
def test_exact_zeros_were_not_observed(tmp_path, zeros_us):
    iq = samples(leaving(), 13 * S, 1e5)
    assert judged(write_sigmf(tmp_path / "a", iq, 1e5), **RADAR).verdict == "pass"
    iq[zeros_us[0] // 10 : zeros_us[1] // 10] = 0
    assert judged(write_sigmf(tmp_path / "a", iq, 1e5), **RADAR).verdict == "invalid"


def test_a_receiver_that_delivers_zeros_observes_nothing():
    trace = recorded([*leaving(), (5 * S, 13 * S, -200)]).trace
    assert trace.unobserved_us(0, 13 * S) == 8 * S


@pytest.mark.parametrize("dwell_us", [300, 1000, 1050, 1500, 2400])
def test_rounded_times_are_sound_and_missing_rows_still_show(tmp_path, dwell_us):
    times_s, levels = swept(leaving(), dwell_us=dwell_us)
    found = judged(table(tmp_path, times_s, levels, 3), **RADAR)
    assert found.verdict == "pass"
    assert found.closing.move_time_s == pytest.approx(0.702, abs=(dwell_us + 500) / 1e6)
    kept = (times_s < 2) | (times_s > 11.5)
    found = judged(table(tmp_path, times_s[kept], levels[kept], 3), **RADAR)
    assert (found.verdict, found.closing.unobserved_ms) == ("invalid", pytest.approx(9500, abs=5))


def test_missing_rows_show_among_jittered_times(tmp_path):
    times_s, levels = swept(leaving(), dwell_us=1000)
    times_s = times_s + np.random.default_rng(3).uniform(0, 0.9e-3, len(times_s))
    kept = (times_s < 2) | (times_s > 11.5)
    assert judged(table(tmp_path, times_s, levels), **RADAR).verdict == "pass"
    assert judged(table(tmp_path, times_s[kept], levels[kept]), **RADAR).verdict == "invalid"


def with_captures(meta, *captures):
    document = json.loads(meta.read_text())
    document["captures"] = [{"core:frequency": 5.5e9} | capture for capture in captures]
    meta.write_text(json.dumps(document))
    return meta


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"core:global_index": 1_300_000}),
        ({"core:global_index": 7}, {"core:global_index": 1_300_007}),
        ({"core:datetime": "2026-03-03T23:59:59Z"}, {"core:datetime": "2026-03-04T00:00:12Z"}),
    ],
)
def test_a_frame_after_a_gap_between_captures_is_as_late_as_it_was(tmp_path, first, second):
    iq = samples([*leaving(), (2 * S, 2 * S + 2 * MS)], 13 * S, 1e5)
    starts = {"core:sample_start": 0}, {"core:sample_start": 200_000}
    meta = with_captures(
        write_sigmf(tmp_path / "a", iq, 1e5), starts[0] | first, starts[1] | second
    )
    found = judged(meta, **RADAR)
    assert (found.verdict, found.closing.move_time_s) == ("fail", pytest.approx(12.002, abs=1e-4))
    assert found.closing.unobserved_ms == 11_000


@pytest.mark.parametrize(("second", "start_us"), [("001428", 1448), ("000100", 120), ("0", 120)])
def test_measure_times_pulses_by_their_captures(tmp_path, second, start_us):
    iq = samples([(20, 22, -10), (120, 122, -10)], 200, 1e7)
    meta = with_captures(
        write_sigmf(tmp_path / "a", iq, 1e7),
        {"core:sample_start": 0, "core:datetime": "2026-03-03T10:00:00.000000Z"},
        {"core:sample_start": 1000, "core:datetime": f"2026-03-03T10:00:00.{second}Z"},
    )
    rows = dfsgen("measure", meta).stdout.split()[1:]
    assert [float(row.split(",")[0]) for row in rows] == pytest.approx([20, start_us], abs=0.11)


@pytest.mark.parametrize(
    ("every_s", "move_s", "verdict"), [(1, 11.502, "fail"), (0.6, 6.702, "pass")]
)
def test_times_in_whole_seconds_show_gaps_that_rounding_cannot_explain(
    tmp_path, every_s, move_s, verdict
):
    """20 captures of 0.6 s. The last frame opens the thirteenth."""
    iq = samples([*packets(0, 500 * MS), (7200 * MS, 7202 * MS)], 12 * S, 1e5)
    captures = (
        {
            "core:sample_start": 60_000 * n,
            "core:datetime": f"2026-03-03T10:00:{int(n * every_s):02}Z",
        }
        for n in range(20)
    )
    meta = with_captures(write_sigmf(tmp_path / "a", iq, 1e5), *captures)
    found = judged(meta, radar_start_s=0.475, radar_end_s=0.5)
    assert (found.verdict, found.closing.move_time_s) == (verdict, pytest.approx(move_s, abs=1e-4))
    assert any("only to 1 s" in note for note in found.notes)


def test_faint_beacons_are_explained_or_the_verdict_is_invalid():
    beacons = [(*row, NOISE_DB + 20) for row in packets(1000, 13 * S, 300, 102_400)]
    on = [*leaving(), *(row for row in beacons if row[0] > 2 * S)]
    found = analyse(recorded(on).trace, FCC, Question())
    assert found.verdict == "invalid" and "20 dB over the noise" in found.reasons[0]
    found = analyse(recorded(on).trace, FCC, Question(threshold_db=-60))
    assert found.verdict == "pass" and found.notes[0].startswith("Warning: signals at about -70")
    acks = [(end + 16, end + 48, NOISE_DB + 20) for _, end in leaving()]
    assert analyse(recorded(on + acks, uut="stronger").trace, FCC, Question()).verdict == "pass"


@pytest.mark.parametrize(
    ("on_us", "period_us", "dwell_us", "verdict"),
    [
        (50, 1000, 300, "invalid"),
        (100, 2000, 1500, "invalid"),
        (600, 2000, 20, "pass"),
        (320, 2000, 40, "invalid"),  # 16 %, which reads 18 % where frames straddle the bins
        (100, 2000, 20, "fail"),
    ],
)
def test_an_upper_bound_does_not_pass_a_least_loading(
    tmp_path, on_us, period_us, dwell_us, verdict
):
    on = packets(10, S, on_us, period_us)
    found = judged(table(tmp_path, *swept(on, S, dwell_us)), loading=True)
    assert found.verdict == verdict
    assert ("sweep time" in " ".join(found.reasons)) == (verdict == "invalid")


@pytest.mark.parametrize(("noise_steps", "verdict"), [(0.3, "pass"), (0.12, "invalid")])
def test_noise_under_one_step_is_no_transmission(tmp_path, noise_steps, verdict):
    iq = samples(leaving(), 13 * S, 1e5, noise_db=None, noise_like=False) * 1500
    parts = iq.view(np.float32) + np.random.default_rng(4).normal(0, noise_steps, 2 * len(iq))
    np.rint(parts).astype(np.int8).tofile(tmp_path / "a.ci8")
    assert judged(tmp_path / "a.ci8", IqOptions(1e5, datatype="ci8"), **RADAR).verdict == verdict


def test_no_row_passes_on_time_that_a_second_radar_cut_off():
    recorder = recorded(leaving())
    recorder.radar(Radar(start_us=S + 100 * MS, end_us=S + 125 * MS))
    closing = analyse(recorder.trace, FCC, Question(radar_number=1)).closing
    assert (closing.move_verdict, closing.closing_verdict) == ("invalid", "invalid")


def test_a_trace_that_freezes_at_the_noise_was_not_observed(tmp_path):
    times_s, levels = swept(leaving(), dwell_us=1000)
    levels += np.random.default_rng(1).uniform(-1, 1, len(levels))
    assert judged(table(tmp_path, times_s, levels), **RADAR).verdict == "pass"
    levels[times_s >= 5] = levels[-1]
    found = judged(table(tmp_path, times_s, levels), **RADAR)
    assert found.verdict == "invalid" and "not observed" in " ".join(found.reasons)


def test_noise_that_falls_within_a_trace_shows_a_changed_path(tmp_path):
    times_s, levels = swept(leaving(), dwell_us=100)
    levels[times_s >= 3] -= 30
    found = judged(table(tmp_path, times_s, levels), **RADAR)
    assert found.verdict == "invalid" and "noise falls by 30 dB" in " ".join(found.reasons)


def test_a_table_with_several_traces_says_which_was_read(tmp_path):
    rows = "".join(f"{n / 1e3},-90,-40\n" for n in range(100))
    (path := tmp_path / "two.csv").write_text("time_s,Trace 1 (dBm),Trace 2 (dBm)\n" + rows)
    trace, _ = open_any(path, IqOptions(), tmp_path / "scratch.dfstrace")
    assert "only column 2 was read" in " ".join(trace.setup.notes)


def written(tmp_path, head, row):
    """The device's last frame ends 10.5 s after the radar. `row` gets seconds and dBm."""
    times_s, levels = swept([*leaving(), (11_490 * MS, 11_500 * MS)], dwell_us=10_000)
    (tmp_path / "t.csv").write_text("\n".join([head, *map(row, times_s, levels)]))
    return tmp_path / "t.csv"


ESA = "Center Frequency:,5500000000,Hz\nSpan:,0,Hz\n\n,Trace 1,Trace 2\nSec,dBm,dBm"


@pytest.mark.parametrize(
    ("head", "row", "note"),
    [
        ("X Unit,ms\nY Unit,dBm\nX,Y", lambda s, db: f"{s * 1e3:.0f},{db:.2f}", None),
        ("ms,X Unit\nY,X", lambda s, db: f"{db:.2f},{s * 1e3:.0f}", None),
        ("! TIME UNIT ms\nBEGIN", lambda s, db: f"{s * 1e3:.0f},{db:.2f}", None),
        ("Y Unit,mW\nX,Y", lambda s, db: f"{s:.2f},{10 ** (db / 10):.3e}", "linear"),
        ("Detector,RMS\nTime (s),Level (dBm)", lambda s, db: f"{s:.2f},{db:.2f}", "RMS"),
        (ESA, lambda s, db: f"{s:.2f},-2.14748e+03,{db:.2f}", None),
        (ESA, lambda s, db: f"{s:.2f},{db:.2f},{db - 1:.2f}", "only column 2 was read"),
    ],
)
def test_what_stands_above_a_table_is_heeded(tmp_path, head, row, note):
    found = judged(written(tmp_path, head, row), threshold_db=-65, **RADAR)
    assert (found.verdict, found.closing.move_time_s) == ("fail", pytest.approx(10.5))
    assert note is None or any(note in each for each in found.notes)


@pytest.mark.parametrize(
    ("head", "row", "cause"),
    [
        ("Time (s),Level (dBm)", lambda s, db: f"{s:.2f},{db:.2f}".replace(".", ","), "commas"),
        ("", lambda s, db: f"{s:.2f},{db:.2f}".replace(".", ","), "commas"),
        ("Point,Level (dBm)", lambda s, db: f"{s * 100:.0f},{db:.2f}", "numbers its points"),
    ],
)
def test_a_table_whose_times_cannot_be_known_is_refused(tmp_path, head, row, cause):
    with pytest.raises(InputError, match=cause):
        judged(written(tmp_path, head, row), **RADAR)


def test_figures_that_count_noise_say_so(tmp_path):
    path = written(tmp_path, "time_s,level_dbm", lambda s, db: f"{s:.2f},{db:.2f}")
    found = judged(path, threshold_db=-95, **RADAR)
    assert "10.5 s after" in found.reasons[0] and any("count noise" in n for n in found.notes)
