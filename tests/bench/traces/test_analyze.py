import subprocess
import sys

import pytest

from support.air import MS, S, leaving, packets, recorded, samples, write_sigmf, write_table
from support.command import dfsgen, dfsgen_json, refusal


@pytest.mark.parametrize(
    ("on", "status", "verdict", "move_s"),
    [
        (leaving(), 0, "pass", 0.702),
        ([*leaving(), (12 * S, 12 * S + 5)], 1, "fail", 11.0002),
        ([], 3, "invalid", 0),
    ],
)
def test_the_verdict_is_the_exit_status(tmp_path, on, status, verdict, move_s):
    path = write_table(tmp_path / "t.csv", on)
    found = dfsgen_json("analyze", path, "--radar-end", 1, "--threshold", -60, status=status)
    assert (found["verdict"], found["move_time_s"], found["standard"]) == (
        verdict,
        move_s,
        "fcc-2006",
    )
    assert (found["closing_initial_ms"], found["closing_aggregate_ms"]) == (
        (30, 10) if on else (0, 0)
    )


def test_a_record_brings_its_radar_and_edition_and_is_drawn(tmp_path):
    path, plot = tmp_path / "a.dfstrace", tmp_path / "a.svg"
    recorded(
        [*leaving(), (2 * S, 2 * S + 90 * MS)], path=path, standard="etsi-301893", simulated=True
    )
    shown = dfsgen("analyze", path, "--plot", plot).stdout
    for words in ("etsi-301893", "SIMULATED", "130.000 ms", "1000 ms"):
        assert words in shown
        assert words in plot.read_text()
    assert (
        dfsgen_json("analyze", path, "--standard", "fcc-2006", status=1)["closing_aggregate_ms"]
        == 100
    )


def test_loading_needs_no_radar_and_neither_gnu_radio_nor_qt(tmp_path):
    path = write_sigmf(tmp_path / "i", samples(packets(0, 100 * MS, 300), 100 * MS, 2e6), 2e6)
    code = "import sys; sys.modules.update(gnuradio=None, PyQt5=None); import dfsgen.cli.main as m"
    command = [sys.executable, "-c", f"{code}; m.main()", "analyze", path, "--loading"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert "The loading is 15 %, under 17 %." in done.stdout
    assert "reaches the edge of the window" in done.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [([], "--radar-end"), (["--radar-end", "1e300"], "outside"), (["--plot", "a.doc"], ".png")],
)
def test_bad_usage(tmp_path, options, cause):
    (tmp_path / "t.csv").write_text("0,-90\n1,-90\n")
    assert cause in refusal("analyze", "t.csv", *options, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
