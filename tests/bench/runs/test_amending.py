"""Edits between two invocations, tests that are taken again, and records restored from a copy."""

import shutil
from dataclasses import replace

import pytest

from dfsgen.bench.config.calibration import Calibration, read_stored, write_stored
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.record.store import read_record
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.bench.report.audit import attempts_annex
from dfsgen.bench.report.wording import deviations
from dfsgen.bench.runs.amending.proposal import Redo, propose
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.runner import pending
from dfsgen.waveforms import InputError
from dfsgen.waveforms.standards.standard import load_standard
from support.command import dfsgen
from support.runs import edition, job, result, run

TESTS = "cac-initial channel-loading channel-move statistical"
WITH_RADAR = {"channel-move", "statistical"}
SHORT = edition(trials=2, types=["2"])


def edited(tests=TESTS, device="compliant", standard=SHORT, losses_db=None, **tables):
    """`losses_db` adds a part to paths of the bench file."""
    made = job(tests, device, standard, bench=tables)
    paths = dict(made.bench.paths)
    for key, loss_db in (losses_db or {}).items():
        paths[key] = replace(paths[key], parts=(*paths[key].parts, loss_db), names=())
    return replace(made, bench=replace(made.bench, paths=paths))


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return run(tmp_path_factory.mktemp("done"), edited()).record


@pytest.fixture
def folder(done, tmp_path):
    return shutil.copytree(done.folder, tmp_path / "run")


def repeated(proposal):
    return {test.name for test in pending(proposal.record)}


def never(rig):
    pytest.fail("the radio was opened")


def test_edits_that_change_no_measurement_are_recorded_and_repeat_nothing(folder, done):
    asked = edited(
        run={"wait_s": 600.0, "restart_command": "./cycle.sh", "answer_s": 5.0},
        lab={"operator": "Zoë"},
        uut={"name": "AP 7", "serial": "S1"},
        link={"port": "/dev/ttyUSB1"},
    )
    for _ in range(2):
        run(folder, asked, never)
    record = read_record(folder)
    (amendment,) = record.amendments
    changes = {change.key: (change.was, change.now) for change in amendment.changes}
    assert changes["run.wait_s"] == ("120.0", "600.0") and len(changes) == 7
    assert (record.steps, record.results) == (done.steps, done.results)
    assert record.bench.lab.operator == "Zoë" and amendment.earlier == done.header
    assert record.header.started_utc == done.header.started_utc


@pytest.mark.parametrize(
    ("edit", "touched", "said"),
    [
        ({"losses_db": {"radio_to_uut": 0.3}}, WITH_RADAR, "0.30 dB too weak"),
        ({"losses_db": {"radio_to_uut": -0.3}}, WITH_RADAR, "0.30 dB too strong"),
        ({"uut": {"lowest_gain_dbi": 2.0}}, WITH_RADAR, "2.00 dB too weak"),
        ({"losses_db": {"radio_to_companion": 3}}, set(), ""),
        ({"losses_db": {"uut_to_receiver": 0.3}}, set(), ""),
        ({"losses_db": {"uut_to_receiver": 10}}, set(TESTS.split()), "moved by 10.00 dB"),
        ({"link": {"radar_pattern": "RADAR"}}, {"statistical"}, "link.radar_pattern changed"),
        ({"run": {"answer_s": 1.0}}, {"statistical"}, "run.answer_s changed"),
        ({"run": {"trials": 5}}, set(), ""),  # this edition gives its own number
        ({"uut": {"modes": [{"bandwidth_mhz": 20, "occupied_mhz": 16}]}}, WITH_RADAR, "uut.modes"),
    ],
)
def test_an_edit_repeats_only_what_it_touches_and_says_by_how_much(done, edit, touched, said):
    proposal = propose(edited(**edit), done)
    assert repeated(proposal) == touched
    assert not [step for step in proposal.record.steps if step.test in touched]
    assert all(said in each.why for each in proposal.record.superseded)


def test_the_repeated_steps_are_sent_at_the_new_level_and_only_they_count(folder, done):
    levels_dbm = []

    def note_levels(rig):
        tune = rig.radio.tune
        rig.radio.tune = lambda mhz, dbm, *more: levels_dbm.append(dbm) or tune(mhz, dbm, *more)

    run(folder, edited("statistical", losses_db={"radio_to_uut": 0.3}), note_levels)
    record = read_record(folder)
    assert min(levels_dbm) == pytest.approx(done.header.levels[0].radio_dbm + 0.3)
    assert record.every_step[: len(done.steps)] == done.steps
    assert {s.test for s in record.steps if s.invocation == 2} == WITH_RADAR
    assert {s.test for s in record.steps if s.invocation == 1} == set(TESTS.split()) - WITH_RADAR
    document = summary_document(record)
    assert (document["verdict"], document["tests"][-1]["trials"]) == ("pass", 2)
    assert {test["name"] for test in document["superseded"]} == WITH_RADAR


def test_a_slip_that_is_taken_back_costs_nothing(done):
    slipped = propose(edited(losses_db={"radio_to_uut": 3}), done).record
    assert summarise(slipped).verdict == "invalid"
    mended = propose(edited(), slipped).record
    assert (mended.steps, mended.results) == (done.steps, done.results)


def test_a_pass_with_a_weaker_radar_may_stand_but_small_edits_add_up(done):
    def after(record, loss_db):
        keeping = {"run": {"keep_passes_db": 0.5}}
        return propose(edited(losses_db={"radio_to_uut": loss_db}, **keeping), record)

    kept = after(done, 0.3)
    assert not repeated(kept) and "0.30 dB too weak" in kept.header.deviations[-1]
    assert repeated(after(kept.record, 0.6)) == repeated(after(done, -0.1)) == WITH_RADAR
    failed = [each.model_copy(update={"verdict": "fail"}) for each in done.results]
    assert repeated(after(replace(done, every_result=failed), 0.3)) == WITH_RADAR


def test_a_run_gains_tests_and_loses_none(folder, done):
    ending = run(folder, edited("false-alarms", run={"blank_trials": 1}))
    assert ending.record.steps[:-1] == done.steps
    assert [r.name for r in summarise(ending.record).results] == [*TESTS.split(), "false-alarms"]
    whole = propose(edited("", run={"blank_trials": 1}), ending.record)
    assert {"false-alarms", "non-occupancy"} <= {test.name for test in whole.header.plan}
    assert not repeated(whole) & {*TESTS.split(), "false-alarms"}


def test_a_result_stays_in_the_plan_when_a_wider_mode_takes_its_place(done):
    wider = propose(job(TESTS, standard=SHORT, bandwidths_mhz=[20, 40], rate_hz=40e6), done).record
    moves = [(r.bandwidth_mhz, r.verdict) for r in summarise(wider).results if "move" in r.name]
    assert moves == [(20, "pass"), (40, "invalid")]


def test_another_build_needs_another_folder_or_a_reason(done):
    named = propose(edited(uut={"firmware": "1.0"}), done).record
    with pytest.raises(InputError, match=r"another device or build: uut\.firmware"):
        propose(edited(uut={"firmware": "1.1"}), named)
    assert propose(edited(uut={"firmware": "1.1"}), named, Redo((), "A typo")).amendment.reason


def test_the_hopper_is_sent_again_with_the_detection_bandwidth(tmp_path):
    standard = edition("fcc-2006", 1, ["2", "6"], detection_bandwidth={"trials_per_step": 1})
    asked = job("detection-bandwidth statistical", standard=standard)
    record = run(tmp_path, asked).record
    again = propose(asked, record, Redo(["detection-bandwidth"], "Loose cable"))
    assert repeated(again) == {"detection-bandwidth", "statistical"}
    assert [step.radar.type for step in again.record.steps] == ["2"]


def test_redo_keeps_the_earlier_result_on_record_and_in_the_report(tmp_path):
    asked, reason = job("channel-move", "chatty", load_standard("fcc-2016")), "The door was open"
    (first,) = summary_document(run(tmp_path, asked).record)["tests"]
    args = ["--simulate", "chatty", "--standard", "fcc-2016", "--redo", "channel-move"]
    said = dfsgen("run", *args, "--reason", reason, "--out", tmp_path, status=1)
    assert f"channel-move at 20 MHz (fail) is taken again: {reason}." in said.stderr
    record = run(tmp_path, asked, never, redo=Redo(["channel-move"], reason)).record  # it resumes
    assert (len(record.every_step), len(record.steps), len(record.header.plan)) == (2, 1, 1)
    assert summary_document(record)["superseded"] == [first | {"superseded_because": reason}]
    annex = str(list(attempts_annex(record, summarise(record))))
    assert reason in annex and first["checks"][1]["result"] in annex
    assert f"an earlier result (fail) was superseded: {reason}" in deviations(record)[-1]
    with pytest.raises(InputError, match="no result of statistical"):
        propose(asked, record, Redo(["statistical"], "Why not"))
    with pytest.raises(InputError, match="needs a --reason"):
        Redo(["channel-move"], " ")


def test_a_record_restored_from_an_older_copy_resumes(tmp_path):
    def copy_once(record, test):
        if len(record.steps) == 1:
            shutil.copy(tmp_path / "run.sqlite", tmp_path / "copy")

    run(tmp_path, edited("statistical"), observe=copy_once)
    later = sorted((tmp_path / "traces").iterdir())[-1]
    content = later.read_bytes()
    for home in ("1", "2"):
        shutil.copy(tmp_path / "copy", tmp_path / "run.sqlite")
        ending = run(tmp_path, edited("statistical"))
        assert (ending.stopped, result(ending).verdict) == (None, "pass")
        assert "older copy" in read_record(tmp_path).amendments[0].notes[0]
        assert (tmp_path / "leftover-traces" / home / later.name).is_file()
    assert (tmp_path / "leftover-traces/1" / later.name).read_bytes() == content


@pytest.mark.parametrize(
    ("more_db", "said"),
    [
        (lambda point: 0.4, "its radar was 0.40 dB too strong"),
        (lambda point: 0.4 * (point.frequency_mhz > 5700), None),  # far from channel 100
    ],
)
def test_a_new_calibration_is_held_against_the_old(fake_usrp, done, more_db, said):
    fake = fake_usrp()
    path = fake.bench_file()
    fake.calibrate(path)

    def asked():
        return Job(replace(load_bench(path), standard=SHORT), 1, tuple(TESTS.split()))

    record = replace(done, header=make_header(asked()))
    stored = path.with_name("calibration.json")
    old = read_stored(stored, Calibration)
    readings = [r.model_copy(update={"dbm": r.dbm + more_db(r.point)}) for r in old.readings]
    write_stored(stored, old.model_copy(update={"readings": tuple(readings)}))
    proposal = propose(asked(), record)
    assert [change.key for change in proposal.amendment.changes] == ["calibration"]
    assert repeated(proposal) == (WITH_RADAR if said else set())
    assert all(each.why == said for each in proposal.record.superseded)
