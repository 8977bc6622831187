import os
import signal
import subprocess
import time

import pytest

from dfsgen.bench.traces.analysis.activity import measure_loading, measure_silence
from dfsgen.bench.traces.store.trace import open_trace
from support.air import MS, leaving, packets, samples, write_sigmf, write_table
from support.command import DFSGEN, dfsgen, refusal

SCREEN = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
BLIND = {name: value for name, value in os.environ.items() if name not in SCREEN}
OFFSCREEN = BLIND | {"QT_QPA_PLATFORM": "offscreen"}


def test_a_usrps_overflow_is_not_observed_and_never_silence(fake_usrp, tmp_path):
    fake, path = fake_usrp(overflow_s=1.5, lost_s=0.02), tmp_path / "a.dfstrace"
    fake.add_traffic()
    options = "--rbw", 3, "--headless", "--duration", 2, "--out", path
    dfsgen("monitor", "--device", fake.args, *options, env=fake.env)
    trace = open_trace(path)
    assert (trace.setup.unit, trace.setup.simulated, fake.bursts()) == ("dBFS", False, [])
    gaps = trace.gaps(trace.start_us, trace.end_us)
    assert any(end - start >= 20_000 for start, end in gaps)
    assert measure_loading(trace, trace.levels).percent == pytest.approx(30, abs=1)
    assert measure_silence(trace, trace.levels, *gaps[0] / 1e6).verdict != "pass"


def test_an_iq_file_is_played_into_a_record(tmp_path):
    file = write_sigmf(tmp_path / "i", samples(packets(0, 250 * MS), 250 * MS, 1e6), 1e6)
    dfsgen("monitor", file, "--headless", "--threshold", -41, "--out", tmp_path / "a")
    trace = open_trace(tmp_path / "a")
    assert (trace.end_us, trace.levels.threshold_db) == (250 * MS, -41)
    assert measure_loading(trace, trace.levels).transmissions == 125


def test_a_killed_monitor_leaves_its_record_and_no_window(tmp_path):
    command, path = [DFSGEN, "monitor", "--out", tmp_path / "a"], tmp_path / "a"
    with subprocess.Popen(command, env=OFFSCREEN, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        began = time.monotonic()
        while not open_trace(path).levels:  # which the window proposes
            assert process.poll() is None
            time.sleep(0.1)
        process.send_signal(signal.SIGKILL)
        took_s = time.monotonic() - began
        process.communicate(timeout=60)  # ends once the window, too, has let go of the pipe
    trace = open_trace(path)
    assert 0 < (trace.end_us - trace.start_us) / 1e6 < took_s + 1  # paced in real time
    assert trace.setup.simulated


def test_a_table_opens_as_a_saved_trace(tmp_path):
    file = write_table(tmp_path / "t.csv", leaving(), dwell_us=2000)
    done = dfsgen("monitor", file, "--radar-end", 1, "--duration", 1.5, env=OFFSCREEN)
    assert done.stdout + done.stderr == ""


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ([], 3, "no screen"),
        (["--device", "type=none", "--arm"], 2, "bench file"),
        (["a.csv", "--simulate", "deaf"], 2, "one source"),
        (["--headless", "--out", "a", "--offset", "3"], 2, "--rbw"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, options, status, cause):
    assert cause in refusal("monitor", *options, status=status, env=BLIND, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_band_that_the_radio_cannot_watch_leaves_no_record(fake_usrp, tmp_path):
    fake, path = fake_usrp(), tmp_path / "a"
    done = dfsgen(
        "monitor",
        "--device",
        fake.args,
        "--rbw",
        80,
        "--headless",
        "--out",
        path,
        env=fake.env,
        status=2,
    )
    assert "wider than" in done.stderr
    assert not path.exists()
