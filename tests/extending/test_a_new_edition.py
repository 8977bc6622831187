"""An edition in one file, with no Python."""

import pytest

from support.command import dfsgen_json

EDITION = """
format_version = 1
based_on = "fcc-2016"
name = "hasty"
title = "A regulator in a hurry"

[response]
clause = "1.1"
grade = "text"
cac_s = 30
move_time_s = 0.2
non_occupancy_s = 600
"""


def test_a_run_is_judged_by_its_figures(tmp_path):
    (tmp_path / "hasty.toml").write_text(EDITION)
    args = "run", "--simulate", "compliant", "--standard", "hasty.toml", "--seed", 1
    found = dfsgen_json(*args, "--test", "cac-initial,channel-move", cwd=tmp_path, status=1)
    check, move = found["tests"]
    assert (check["verdict"], check["edition"]) == ("pass", "hasty")
    assert check["first_transmission_s"] == pytest.approx(31, abs=0.11)
    assert (move["verdict"], move["checks"][0]["most"]) == ("fail", 0.2)  # five beacons take 0.4 s
