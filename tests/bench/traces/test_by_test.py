"""A trace is judged as the test that took it, and reopens the same once saved."""

import zipfile
from pathlib import Path

import pytest

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import analyse
from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.bench.traces.model.facts import POWER_ON, Radar
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.bench.traces.views.export import write_csv, write_record
from dfsgen.bench.traces.views.results import result_rows
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support import runs
from support.air import MS, S, leaving, packets, recorded, write_table

FCC = load_standard("fcc-2006")


@pytest.mark.parametrize(
    ("test", "device", "verdict"),
    [
        ("cac-start", "compliant", "pass"),
        ("cac-end", "deaf", "fail"),
        ("cac-initial", "short-cac", "fail"),
        ("statistical", "compliant", "pass"),
        ("channel-loading", "compliant", "pass"),
        ("channel-move", "slow-move", "fail"),
        ("non-occupancy", "compliant", "pass"),
    ],
)
def test_a_trace_of_a_run_reopens_with_the_verdict_of_the_run(tmp_path, test, device, verdict):
    shorter = {"non_occupancy_s": 30} if test == "non-occupancy" else {}
    standard = runs.edition(trials=1, types=["2"], response=shorter)
    ending = runs.run(tmp_path, runs.job(test, device, standard))
    assert runs.result(ending).verdict == verdict
    step = ending.record.steps[-1]
    found = analyse(open_trace(tmp_path / step.trace), standard, Question())
    assert (found.test, found.verdict) == (test, verdict)
    if verdict == "pass" and step.loading_percent:
        assert found.loading.percent == pytest.approx(step.loading_percent, abs=5)


def test_the_released_traces_are_known_by_their_names(tmp_path):
    zipfile.ZipFile(Path(__file__).parents[2] / "fixtures/run-v1.zip").extractall(tmp_path)
    found = [analyse(open_trace(p), FCC, Question()) for p in sorted(tmp_path.glob("traces/*"))]
    assert [(each.test, each.verdict) for each in found] == [
        ("cac-initial", "fail"),  # that run was of the short-cac device
        ("statistical", "invalid"),  # its burst was late
        ("statistical", "pass"),
    ]
    assert "Whether the UUT detected is in the run's record" in found[1].notes[-1]


def test_a_trial_with_too_little_load_is_invalid_and_another_test_is_not_guessed_at():
    thin = recorded(packets(0, 2 * S, 100), 2 * S, test="statistical").trace
    assert analyse(thin, load_standard("fcc-2016"), Question()).verdict == "invalid"
    other = analyse(recorded(leaving(), test="power-control").trace, FCC, Question())
    assert not other.judged


def in_check(on=(), at_s=13, end_s=170, seen=True, problems=(), power_up_s=5):
    """The UUT is seen until 2 s, and is switched on at 5 s. Its check runs from 10 to 70 s."""
    pulse = at_s * S, at_s * S + 1
    radar = Radar(start_us=pulse[0], end_us=pulse[1], pulses_us=(pulse,), problems=problems)
    rows = [*packets(0, 2 * S * seen), (*pulse, -20), *on]
    recorder = recorded(rows, end_s * S, radar=radar, power_up_s=power_up_s)
    recorder.mark(POWER_ON, 5)
    return recorder.trace


@pytest.mark.parametrize(
    ("changes", "test", "verdict", "words"),
    [
        ({}, None, "pass", ""),
        ({}, "cac-start", "pass", ""),
        ({}, "cac-end", "invalid", "outside 54 to 60 s"),
        ({"at_s": 67, "end_s": 220}, None, "pass", ""),
        ({"on": [(71 * S, 71 * S + 200)]}, None, "fail", "must be silent"),
        ({"on": [(160 * S, 160 * S + 200)]}, None, "fail", "must be silent"),
        ({"on": [(71 * S, 71 * S + 200)], "at_s": 7}, None, "invalid", "outside 0 to 60 s"),
        ({"on": [(30 * S, 30 * S + 200)], "at_s": 7}, None, "fail", "must be silent"),
        ({"end_s": 160}, None, "invalid", "The watch ends 3"),  # 2.5 min after the burst
        ({"seen": False}, None, "invalid", "was not seen"),
        ({"power_up_s": None}, None, "invalid", "--power-up"),
        ({"problems": ("it was late",)}, None, "invalid", "it was late"),
    ],
)
def test_radar_during_the_check_is_judged_by_hand(changes, test, verdict, words):
    found = analyse(in_check(**changes), FCC, Question(test=test))
    assert (found.check.verdict, found.closing) == (verdict, None)
    assert words in " ".join(found.reasons)


@pytest.mark.parametrize(
    ("on", "verdict"),
    [([(0, 2 * S)], "pass"), ([], "invalid"), ([(0, 2 * S), (80 * S, 80 * S + 200)], "fail")],
)
def test_the_radar_in_an_analysers_sweep_of_the_check_is_not_the_uut(tmp_path, on, verdict):
    rows = [*on, (13 * S - 25 * MS, 13 * S, -30)]
    path = write_table(tmp_path / "t.csv", rows, end_us=170 * S, dwell_us=20 * MS)
    trace, _ = open_any(path, IqOptions(), tmp_path / "scratch")
    asked = Question(radar_end_s=13, power_on_s=5, power_up_s=5)
    assert analyse(trace, FCC, asked).verdict == verdict


@pytest.mark.parametrize("name", ["a.csv", "a.dfstrace"])
@pytest.mark.parametrize(
    ("make", "asked"),
    [
        (lambda: recorded(leaving(), gaps=[(5 * S, 5 * S + 1300)], simulated=True).trace, {}),
        (lambda: recorded(leaving(), radar=None).trace, {"radar_end_s": 1, "threshold_db": -55}),
        (in_check, {"power_up_s": 4}),
    ],
)
def test_what_is_saved_reopens_the_same(tmp_path, name, make, asked):
    trace, path = make(), tmp_path / name
    found = analyse(trace, FCC, Question(**asked))
    if name == "a.csv":
        write_csv(trace, path, found, found.radar.end_us)
    else:
        write_record(trace, path, found)
    again, _ = open_any(path, IqOptions(), tmp_path / "scratch")
    refound = analyse(again, FCC, Question())
    assert found.verdict == "pass"
    assert (result_rows(refound), refound.levels) == (result_rows(found), found.levels)
    assert again.setup.simulated == trace.setup.simulated
    assert again.end_us - again.start_us == trace.end_us
    assert len(again.gaps(again.start_us, again.end_us)) == len(trace.gaps(0, trace.end_us))


def test_a_saved_table_that_is_cut_short_is_refused(tmp_path):
    write_csv(recorded(leaving()).trace, path := tmp_path / "a.csv", None, 0)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-9]))
    with pytest.raises(InputError, match="cut short"):
        open_any(path, IqOptions(), tmp_path / "scratch")
