"""Narrowed runs and the firmware engineer's tests, on the simulated bench."""

from dataclasses import replace

import pytest
from scipy.stats import chi2

from dfsgen.bench import compare, explain, read_run
from dfsgen.bench.levels.bench import template_text
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Focus
from dfsgen.bench.record.store import read_record
from dfsgen.bench.report.gallery import gallery_in
from dfsgen.bench.report.misses import miss_blocks
from dfsgen.bench.runs.plan import plan_tests
from dfsgen.bench.runs.request import Request, make_job
from dfsgen.blocks import run_tests
from dfsgen.waveforms import BenchError, InputError, load_standard
from support.runs import edition, inject, job, result, run

FCC = load_standard("fcc-2016")


def simulated(folder, device="blind-wide", standard=FCC, seed=1, **options):
    return run_tests(folder, simulate=device, standard=standard, seed=seed, **options)


def planned(standard=FCC, tests=(), **focus):
    request = Request(simulate="compliant", standard=standard, seed=1, tests=tests)
    return plan_tests(make_job(replace(request, focus=Focus(**focus)), None))


@pytest.fixture(scope="module")
def nightly(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("nightly"), seed=2, radar_types=["4"])


def test_blind_wide_is_found_out(nightly, tmp_path):
    for done in (nightly, simulated(tmp_path, seed=3, radar_types=["4"])):
        first = explain(done)[0]
        assert (first.type, first.parameter, first.side) == ("4", "width_us", "above")
        assert first.between[0] - 0.1 <= 15 <= first.between[1] + 0.1
        assert done.partial


def test_the_report_explains_a_failed_type(nightly, tmp_path):
    record = read_record(nightly.folder)
    with gallery_in(tmp_path) as gallery:
        _, sentence, picture = miss_blocks(record, record.results[-1], gallery)
    assert sentence.text == str(explain(nightly)[0]) and (tmp_path / picture.name).exists()


@pytest.mark.parametrize("name", ["fcc-2006", "fcc-2016", "etsi-301893", "japan-w56"])
def test_a_single_trial_is_that_of_the_whole_run(name):
    standard = load_standard(name)
    whole = {task.key: task for task in planned(standard, ["statistical"])[1]}
    plan, tasks = planned(standard, trial_numbers=[3, 2])
    assert [test.name for test in plan] == ["statistical"]
    assert len(tasks) == 2 * len(standard.procedures.statistical.types)
    for task in tasks:
        assert (task.trial, task.extra_db) == (whole[task.key].trial, whole[task.key].extra_db)


def test_a_single_trial_is_scored_and_gets_no_verdict(tmp_path):
    done = simulated(tmp_path, radar_types=["4"], trial_numbers=[3])
    (trial,) = done.result("statistical").trials
    assert (trial.parameters["frequency_mhz"], trial.detected) == (5508, True)
    assert (done.verdict, done.partial) == (None, True)
    with pytest.raises(InputError, match=r"trial_numbers was \[3\]"):
        simulated(tmp_path, radar_types=["4"], trial_numbers=[4])


def test_a_narrowed_pass_says_what_it_leaves_out(tmp_path):
    done = simulated(tmp_path, standard=edition(trials=1), radar_types=["2"])
    assert (done.verdict, done.results[0].reason) == ("pass", "Only Type 2 was sent.")
    omitted = [each.name for each in read_record(tmp_path).header.left_out]
    assert "the rest of the statistical check" in omitted


def test_misses_go_out_again_as_they_were(tmp_path):
    short = edition(trials=2, types=["2", "5", "6"])
    deaf = simulated(tmp_path / "deaf", "deaf", short, tests=["statistical"], channel=52)
    again = run_tests(
        tmp_path / "again", simulate="compliant", misses_of=deaf, trial_numbers=[2], count=2
    )
    assert [(t.type, t.detected) for t in again.results[0].trials] == [(n, True) for n in "256256"]

    def sent(done):
        radars = (step.radar for step in read_record(done.folder).steps if step.radar)
        return [
            (r.rows, r.frequency_mhz, r.level_dbm, r.sent_bursts, round(r.end_s - r.start_s, 6))
            for r in radars
            if r.number == 2
        ]

    assert sent(again) == 2 * sent(deaf)
    with pytest.raises(InputError, match="There is none to send"):
        run_tests(tmp_path / "third", simulate="compliant", misses_of=again)


@pytest.mark.parametrize("name", ["fcc-2006", "fcc-2016", "etsi-301893"])
def test_the_quick_check_is_planned_within_five_minutes(name):
    (test,), tasks = planned(load_standard(name), ["quick-check"])
    *trials, move = tasks
    assert {task.trial.radar_type for task in trials} == set("123456") and len(trials) >= 16
    assert move.rests_on_silence
    assert test.duration_s < 300


def test_the_quick_check_passes_in_five_minutes_and_fails_a_broken_build(tmp_path):
    good = simulated(tmp_path / "good", "compliant", tests=["quick-check"])
    assert (good.verdict, good.partial) == ("pass", True)
    assert read_record(good.folder).steps[-1].end_s < 300
    brief = {"tests": ["quick-check"], "radar_types": ["5"], "count": 1}
    assert simulated(tmp_path / "deaf", "no-chirp", **brief).results[0].reason.startswith("Type 5")
    slow = simulated(tmp_path / "slow", "slow-move", **brief)
    assert slow.verdict == "fail"
    (move,) = compare(good, slow).moves
    assert move.newly_over_limit and move.old.move_time_s < 1 and move.new.move_time_s > 11


def test_an_unfinished_run_is_never_called_no_worse(nightly, tmp_path):
    def stop(record, test):
        if len(record.steps) > 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, job("statistical", standard=edition(trials=9, types=["4"])), observe=stop)
    assert read_run(tmp_path).verdict == "invalid"
    with pytest.raises(BenchError, match="has not finished"):
        compare(nightly, tmp_path)


def test_false_alarms_come_as_a_rate_per_hour(tmp_path):
    def two_alarms(rig):  # the first is logged twice
        inject(rig).extend(LinkEvent(at_s, "radar", "radar") for at_s in (300, 300.5, 1000))

    asked = replace(job("false-alarms"), focus=Focus(hours=0.5))
    ending = run(tmp_path, asked, two_alarms)
    found = result(ending).figures
    assert ending.record.steps[-1].end_s < 81 + 1.1 * 1800
    assert (found.watched_s, found.detected) == (1800, 2)
    assert found.per_hour == pytest.approx(4, rel=0.05)
    poisson = [chi2.ppf(0.025, 4) / 2 / 0.5, chi2.ppf(0.975, 6) / 2 / 0.5]
    assert found.interval_per_hour == pytest.approx(poisson, rel=0.05)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radar_types": ["0"]}, "not in the statistical check"),
        ({"trial_numbers": [31]}, "no trial 31 of Type 1"),
        ({"tests": ["channel-move"], "radar_types": ["4"]}, "--type is for"),
        ({"count": 3}, "--count is for"),
        ({"tests": ["misses"]}, "Add --misses-of"),
        ({"hours": 0}, "hours"),
        ({"sweep": {"colour": None}}, "no axis 'colour'"),
        ({"sweep": dict.fromkeys(["width_us", "pri_us", "pulses"])}, "two axes"),
        ({"sweep": {"width_us": (1, 300)}}, "would merge"),
        ({"sweep": {"width_us": (0, 3)}}, "width_us cannot be 0"),
        ({"sweep": {"pulses": (3, 3)}}, "only one value"),
        ({"sweep": {"offset_mhz": (-50, 0)}}, "outside the DFS band"),
        ({"sweep": {"chirp_mhz": (0, 60)}}, "too narrow for this map's chirp"),
        ({"sweep": {"pulses": None}, "radar_types": ["5"]}, "one plain pulse train"),
        ({"sweep": {"pulses": None}, "count": 5}, "--count from 25"),
    ],
)
def test_bad_requests_are_refused_and_nothing_is_written(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        simulated(tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())


def test_a_real_bench_needs_arming(tmp_path):
    (path := tmp_path / "bench.toml").write_text(template_text())
    with pytest.raises(InputError, match="emits radar"):
        run_tests(tmp_path / "run", bench=path)
