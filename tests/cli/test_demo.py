import shutil
import subprocess
from pathlib import Path

import pytest

from support.command import DFSGEN, dfsgen_json
from support.needs import need


def test_demo_detects_every_type_and_saves_the_picture(tmp_path):
    result = dfsgen_json("demo", "--headless", "--out", tmp_path)
    assert result["simulated"]
    assert [entry["type"] for entry in result["types"]] == list("123456")
    for entry in result["types"]:
        assert entry["detected"] and entry["move_time_s"] < 1
        assert (entry["pulses_measured"], entry["level_dbm"]) == (entry["pulses_sent"], -63)
    # Data stops after 40 ms, and the last of five beacons 102.4 ms apart comes 410-512 ms later.
    assert 0.42 < result["types"][0]["move_time_s"] < 0.56
    assert (tmp_path / "zero-span.png").read_bytes().startswith(b"\x89PNG")
    assert "PASS (PARTIAL)" in Path(result["report"]).read_text()


@pytest.mark.long
def test_demo_runs_on_a_screen(tmp_path, monkeypatch):
    need(shutil.which("xvfb-run"), "xvfb-run")
    monkeypatch.delenv("QT_QPA_PLATFORM", raising=False)
    command = ["xvfb-run", "-a", DFSGEN, "demo", "--out", tmp_path]
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL)
    assert (tmp_path / "zero-span.png").exists()
