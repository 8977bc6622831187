import json
import os
import pty
import re
import select
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from dfsgen.bench.levels.bench import template_text
from dfsgen.bench.record.store import read_record
from support.command import DFSGEN, dfsgen, dfsgen_json, refusal
from support.hostapd import Hostapd
from support.runs import edition


@pytest.mark.timeout(600)
@pytest.mark.long
def test_a_whole_fcc_2016_run_passes_and_resumes_with_its_own_seed(tmp_path):
    args = "run", "--simulate", "compliant", "--standard", "fcc-2016", "--out", tmp_path
    first = dfsgen_json(*args, "--seed", 6)
    assert (first["verdict"], first["partial"], first["resumed_trials"]) == ("pass", False, 0)
    tests = {test["name"]: test for test in first["tests"]}
    assert tests.pop("uniform-spreading")["verdict"] == "not-applicable"
    assert {(test["verdict"], test["bandwidth_mhz"]) for test in tests.values()} == {("pass", 20)}
    assert len(tests) == 9 and tests["statistical"]["trials"] == 180
    again = dfsgen_json(*args)
    assert again["tests"] == first["tests"] and again["resumed_trials"] == 180 + 13 * 10


def test_a_fail_is_status_1_and_says_why(tmp_path):
    args = "run", "--simulate", "slow-move", "--test", "channel-move", "--out", tmp_path
    text = dfsgen(*args, status=1).stdout
    assert "Simulated" in text and "fail (partial)" in text and "the limit is 10 s" in text


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("", "--bench FILE or --simulate"),
        ("--simulate nobody", "Choose from compliant"),
        ("--simulate deaf --test cac", "no test 'cac'"),
        ("--simulate deaf --channel 36", "outside the DFS bands"),
        ("--simulate deaf --bandwidth 30", "no 30 MHz channel"),
        ("--bench bench.toml", "--arm"),
        ("--bench bench.toml --arm", "no calibration"),
        ("--bench bench.toml --bandwidth 40 --dry-run", "declares no 40 MHz mode"),
        ("--bench bench.toml --gain 3", "--uncalibrated"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, isolated_network, args, cause):
    (tmp_path / "bench.toml").write_text(template_text())
    assert cause in refusal("run", *args.split(), cwd=tmp_path)
    assert list(tmp_path.iterdir()) == [tmp_path / "bench.toml"]


def test_the_dry_run_says_what_a_b210_cannot_do_and_how_long_it_takes(tmp_path):
    wide = "{ bandwidth_mhz = 80, occupied_mhz = 76 },"
    text = template_text().replace("# { bandwidth_mhz = 40, occupied_mhz = 36.4 },", wide)
    (tmp_path / "bench.toml").write_text(text)
    plan = dfsgen_json("run", "--bench", "bench.toml", "--dry-run", cwd=tmp_path)
    narrow, wide = plan["radio_limits"]
    assert narrow["limits"] == [] and "Type 6" in wide["limits"][0]
    assert plan["duration_s"] > 1800 + 330 * 10 + 60 * 12
    assert list(tmp_path.iterdir()) == [tmp_path / "bench.toml"]


def at_a_terminal(args, answers, **options):
    """Run on a pseudo-terminal, and press a key whenever its question shows."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        args, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, text=True, **options
    )
    shown, answered = "", 0
    deadline = time.monotonic() + 150
    while process.poll() is None:
        if time.monotonic() > deadline:
            process.kill()
        if select.select([ours], [], [], 0.2)[0]:
            shown += os.read(ours, 1 << 16).decode(errors="replace")
        elif shown.count("\a") > answered:
            os.write(ours, answers[answered])
            answered += 1
    os.close(ours)
    os.close(theirs)
    return process.communicate()[0], shown


@pytest.mark.long
def test_a_terminal_shows_the_tally_and_the_time_left(tmp_path):
    args = [DFSGEN, "run", "--simulate", "narrow", "--test", "detection-bandwidth", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    printed, shown = at_a_terminal(args, [], cwd=tmp_path, env=environment)
    assert json.loads(printed)["verdict"] == "fail"
    assert "detected" in shown and "min left" in shown


def short_bench(fake, tmp_path, tables, receives, **values):
    standard = edition(trials=2, types=["3"], response={"cac_s": 0.2}, statistical={"watch_s": 2})
    (tmp_path / "short.toml").write_text(standard.to_toml())
    path = fake.bench_file(receives, standard=str(tmp_path / "short.toml"), power_up_s=0, **values)
    path.write_text(path.read_text().partition("[link]")[0] + tables)
    alone = r"(?ms)^\[(paths\.\w*)?companion\w*\].*?\n\n"  # the fake's traffic is of one device
    path.write_text(re.sub(alone, "", path.read_text()))
    fake.calibrate(path)
    return [DFSGEN, "run", "--bench", path, "--arm", "--test", "statistical", "--json"]


def unattended(hostapd):
    return f"""
        [link]
        kind = "hostapd"
        socket = "{hostapd.socket}"
        [run]
        attempts = 10
        wait_s = 8
        restart_command = "echo restart >>commands"
        channel_command = "echo {{channel}} >>commands"
        traffic_command = "sleep 600"
        detect_only_on_command = "echo on >>commands"
        detect_only_off_command = "echo off >>commands"
    """


@contextmanager
def detecting(fake, report):
    """Call `report` for each burst that the fake radio has put on the air."""
    stop = threading.Event()

    def watch():
        seen = 0
        while not stop.wait(0.05):
            ended = {row["burst"]: row["end_s"] for row in fake.log("end")}
            now_s = max((row["now_s"] for row in fake.log()), default=0)
            count = len(
                {r["burst"] for r in fake.log("samples") if ended.get(r["burst"], 1e9) < now_s}
            )
            if count > seen:
                seen = count
                report()

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def test_a_short_run_through_the_fake_usrp_and_real_hostapd(tmp_path, fake_usrp):
    fake, hostapd = fake_usrp(), Hostapd(tmp_path)
    fake.add_traffic(width_mhz=4)
    args = short_bench(fake, tmp_path, unattended(hostapd), True, rate_hz=8e6, lead_s=0.8)
    try:
        with detecting(fake, lambda: [hostapd.radar(), hostapd.radar()]):
            document = dfsgen_json(*args[1:], cwd=tmp_path, env=fake.env)
    finally:
        hostapd.stop()
    assert (document["verdict"], document["simulated"]) == ("pass", False)
    assert (document["tests"][0]["trials"], document["tests"][0]["detected"]) == (2, 2)
    assert (fake.folder / "commands").read_text().split() == ["off", "100", "restart", "on", "off"]
    record = read_record(tmp_path / "dfsgen-run")
    for step in (step for step in record.steps if step.outcome == "detected"):
        assert step.loading_percent == pytest.approx(30, abs=2)
        assert [line.scored for line in step.log if line.kind == "radar"][:2] == [True, False]
    assert [pulse.level_dbm for pulse in fake.pulses()] == pytest.approx(
        [-63 + 56] * len(fake.pulses()), abs=0.3
    )
    assert (
        record.header.levels[0].uncertainty_db and record.invocations[0].radio["serial"] == "FAKE1"
    )


@pytest.mark.long
def test_the_operator_is_asked_at_a_terminal_and_nowhere_else(tmp_path, fake_usrp):
    fake = fake_usrp()
    tables = '[link]\nkind = "operator"\n[run]\ndetect_only = true\nattempts = 1\n'
    args = short_bench(fake, tmp_path, tables, False, lead_s=0.8)
    options = {"cwd": tmp_path, "env": fake.env}
    done = dfsgen(*args[1:], status=3, stdin=subprocess.DEVNULL, **options)
    assert "no terminal" in done.stderr and json.loads(done.stdout)["verdict"] == "invalid"
    printed, shown = at_a_terminal(args, [*[b"\r"] * 5, b"xy", b"N", b"\r"], **options)
    assert "Set the device to channel 100" in shown
    (test,) = json.loads(printed)["tests"]
    assert (test["trials"], test["detected"], test["verdict"]) == (2, 1, "fail")


@pytest.mark.parametrize("gone", ["radio", "link"])
@pytest.mark.long
def test_a_radio_or_link_that_goes_mid_trial_is_status_3_and_no_miss(tmp_path, fake_usrp, gone):
    fake, hostapd = fake_usrp(**({"mute": 1} if gone == "radio" else {})), Hostapd(tmp_path)
    args = short_bench(fake, tmp_path, unattended(hostapd), False, lead_s=0.8)
    try:
        with detecting(fake, hostapd.stop if gone == "link" else lambda: None):
            document = dfsgen_json(*args[1:], status=3, cwd=tmp_path, env=fake.env)
    finally:
        hostapd.stop()
    assert document["stopped"] and document["invalid_steps"]
    assert (document["verdict"], document["tests"][0]["trials"]) == ("invalid", 0)


def test_a_run_that_stops_says_what_went_wrong_first(tmp_path):
    asked = "--simulate", "compliant", "--test", "channel-move", "--mishap", "cable-off"
    done = dfsgen("run", *asked, "--seed", 1, "--out", tmp_path / "run", status=3)
    assert "a cable may have come off" in done.stdout and "did not come up" in done.stderr
