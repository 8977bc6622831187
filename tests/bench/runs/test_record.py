import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from collections import Counter
from contextlib import closing, suppress

import pytest

from dfsgen.bench.record.store import find_record, read_record, recording
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.bench.runs.amending import proposal
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.waveforms import InputError
from dfsgen.waveforms.core.errors import BenchError
from support.command import DFSGEN, dfsgen_json, refusal
from support.hostapd import until
from support.needs import ROOT
from support.runs import after_sending, edition, job, outcomes, result, run

TESTS = "detection-bandwidth cac-start channel-move statistical uniform-spreading"
SHORT = edition("fcc-2006", 2, ["2", "6"], detection_bandwidth={"trials_per_step": 1})


def essence(record):
    """All of each valid step but its place in the record and the time of day."""
    place = {"number", "invocation", "started_utc", "ended_utc", "trace"}
    steps = [step.model_dump(exclude=place) for step in record.steps if step.outcome != "invalid"]
    return steps, summarise(record).results


def command(tmp_path, trials):
    path = tmp_path / "short.toml"
    path.write_text(edition(trials=trials, types=["2", "3"]).to_toml())
    out = tmp_path / "run"
    return [
        "run",
        "--simulate",
        "compliant",
        "--standard",
        path,
        "--test",
        "statistical",
        "--out",
        out,
    ]


def test_a_run_stopped_after_every_step_equals_one_that_was_not(tmp_path):
    asked = job(TESTS, standard=SHORT, bench={"run": {"starts": 2}})
    whole = run(tmp_path / "whole", asked).record

    def stop_after_one(record, test):
        if record.steps and record.steps[-1].invocation == len(record.invocations):
            raise KeyboardInterrupt

    for _ in whole.steps:
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path / "parts", asked, observe=stop_after_one)
    assert essence(run(tmp_path / "parts", asked).record) == essence(whole)


def test_an_interrupted_trial_stays_on_record(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, job("statistical"), lambda rig: after_sending(rig, [2], interrupt))
    assert summarise(read_record(tmp_path)).verdict == "invalid"
    ending = run(tmp_path, job("statistical"))
    assert outcomes(ending) == ["detected", "invalid", "detected", "detected"]
    assert ending.record.steps[1].radar.rows == ending.record.steps[2].radar.rows


def test_a_failed_test_is_not_run_again(tmp_path):
    run(tmp_path, job("channel-move", "chatty"))
    ending = run(tmp_path, job("channel-move", "chatty"), lambda rig: pytest.fail("it opened"))
    assert summarise(ending.record).verdict == "fail" and len(ending.record.invocations) == 1


def test_kill_9_loses_no_trial_and_counts_none_twice(tmp_path):
    args, out, kept = command(tmp_path, 30), tmp_path / "run", []
    for more, delay_s in ((2, 0), (5, 0.007), (5, 0.019)):
        process = subprocess.Popen([DFSGEN, *map(str, args)], stdout=subprocess.DEVNULL)
        wanted = len(kept) + more
        until(lambda n=wanted: len(list(out.glob("traces/*"))) > n + 2, 120)
        time.sleep(delay_s)
        process.kill()
        process.wait()
        steps = [step for step in read_record(out).steps if step.outcome != "invalid"]
        assert steps[: len(kept)] == kept
        kept = steps
    document = dfsgen_json(*args)
    assert (document["resumed_trials"], document["tests"][0]["trials"]) == (len(kept), 60)
    assert len({s.key for s in read_record(out).steps if s.outcome != "invalid"}) == 60


@pytest.mark.parametrize("most_bytes", [3_000, 30_000, 70_000])
@pytest.mark.long
def test_a_full_disk_stops_the_run_with_status_3_and_it_resumes(tmp_path, most_bytes):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    args = command(tmp_path, 15)
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [DFSGEN, *map(str, args)], capture_output=True, text=True, preexec_fn=limit, env=environment
    )
    assert done.returncode == 3 and "Cannot write" in done.stderr and "Traceback" not in done.stderr
    document = dfsgen_json(*args)
    assert (document["verdict"], document["tests"][0]["trials"]) == ("pass", 30)


def test_other_settings_and_a_second_process_are_refused(tmp_path):
    run(tmp_path, job("channel-loading"))
    before = (tmp_path / "run.sqlite").read_bytes()
    for other, named in (
        (job("channel-loading", seed=2), "seed was 1"),
        (job("channel-loading", "deaf"), "simulated was"),
        (job("channel-loading", bandwidths_mhz=[40]), "20 MHz, and that mode is no longer"),
        (job("channel-loading", channel=104), "uut.channel"),
        (job("channel-loading", standard=edition(trials=4)), "standard.signals"),
    ):
        with pytest.raises(InputError, match=named):
            run(tmp_path, other)
    with recording(tmp_path, make_header(job("channel-loading"))):
        assert "Another dfsgen run" in refusal("run", "--simulate", "deaf", "--out", tmp_path)
    assert (tmp_path / "run.sqlite").read_bytes() == before


def test_a_run_that_never_took_a_step_binds_nobody(tmp_path):
    with recording(tmp_path, make_header(job("statistical"))):
        pass
    assert run(tmp_path, job("channel-loading", seed=2)).record.header.settings.seed == 2


def test_a_damaged_or_newer_record_is_refused_and_left_alone(tmp_path):
    run(tmp_path, job("channel-loading"))
    path = tmp_path / "run.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="Upgrade"):
        find_record(tmp_path)
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="cannot be read"):
        run(tmp_path, job("channel-loading"))
    assert path.read_bytes() == b"not a database" * 100


def test_a_record_of_format_1_opens(tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/run-v1.zip", tmp_path)
    record = read_record(tmp_path)
    summary = summarise(record)
    assert (summary.headline, record.standard.name) == ("fail (partial)", "fcc-2016")
    assert (record.bench.uut.model, record.header.levels[0].target_dbm) == ("short-cac", -63)
    check, statistical = summary.results
    assert check.figures.first_transmission_s == pytest.approx(50, abs=0.11)
    assert (statistical.figures.trials, statistical.figures.detected) == (1, 1)
    assert [step.outcome for step in record.steps] == ["done", "invalid", "detected"]
    assert 23 <= len(record.steps[2].radar.pulses) <= 29
    assert open_trace(record.folder / record.steps[0].trace).marks[0].label == "power on"


def test_the_sentences_of_format_1_become_data(tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/run-v1.zip", tmp_path)
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        old = [json.loads(text) for (text,) in database.execute("SELECT entry FROM results")]
        left_out = json.loads(database.execute("SELECT entry FROM header").fetchone()[0])[
            "left_out"
        ]
    document = summary_document(read_record(tmp_path))
    assert document["left_out"] == left_out and len(left_out) == 6
    for new, was in zip(document["tests"], old[-2:], strict=True):
        assert new["unconfirmed"] == was["unconfirmed"]
        assert [{key: c[key] for key in was["checks"][0]} for c in new["checks"]] == was["checks"]
    assert any(was["unconfirmed"] for was in old)
    assert read_record(tmp_path).results[0].case == ("cac-initial", "fcc-2016", 100, 20, "uut")


def test_a_run_of_format_1_that_was_killed_in_mid_write_resumes_under_its_own_edition(
    tmp_path, monkeypatch
):
    shutil.unpack_archive(ROOT / "tests/fixtures/run-v1-killed.zip", tmp_path)
    assert (tmp_path / "run.sqlite-journal").stat().st_size  # SQLite has a write to roll back
    kept = [step for step in read_record(tmp_path).steps if step.outcome != "invalid"]
    revised = edition("fcc-2006", response={"move_time_s": 0.1})  # which this device would fail
    monkeypatch.setattr(proposal, "load_standard", lambda name: revised)
    ending = run(tmp_path, job("cac-initial channel-move", standard=revised))
    assert [step.key for step in kept] == ["start with no radar", "type 1"]
    assert [step.outcome for step in ending.record.steps] == ["done"] * 2 + ["invalid"] + ["done"]
    assert read_record(tmp_path).steps[:2] == kept and not ending.record.amendments
    moved = result(ending, "channel-move")
    assert (moved.verdict, moved.checks[0].most) == ("pass", 10)


@pytest.mark.parametrize("error", [InputError("Bad."), BenchError("Gone."), ValueError("A bug.")])
def test_detect_only_mode_is_released_on_every_way_out(tmp_path, error):
    def fail_between_steps(record, test):
        if record.steps:
            assert rigs[0].radio.clock.device.detect_only
            raise error

    rigs = []
    with suppress(InputError, ValueError):
        run(tmp_path, job("statistical"), rigs.append, observe=fail_between_steps)
    assert len(read_record(tmp_path).steps) == 1 and not rigs[0].radio.clock.device.detect_only


@pytest.mark.parametrize("detect_only", [True, False])
def test_the_dry_run_counts_the_steps_and_the_time_of_the_real_one(tmp_path, detect_only):
    settings = {"run": {"starts": 2, "detect_only": detect_only}}
    record = run(tmp_path, job(TESTS, standard=SHORT, bench=settings)).record
    planned = {test.name: test.steps for test in record.header.plan}
    assert planned == Counter(step.test for step in record.steps)
    duration_s = sum(test.duration_s for test in record.header.plan)
    assert duration_s == pytest.approx(record.steps[-1].end_s, rel=0.1)
