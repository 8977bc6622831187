"""Every test of `dfsgen run`, through gr-uhd and libuhd, on a device that does not comply."""

import pytest

from usrp_runs import truth
from usrp_runs.running import CAC_S, MOVE_S, UNJUDGED, every_test, hurried, short_run

PROFILES = [pytest.param("b210", marks=pytest.mark.long), "x310"]
pytestmark = [pytest.mark.timeout(900), pytest.mark.parametrize("profile", PROFILES)]


@pytest.mark.long
def test_a_deaf_device_fails_every_test_with_a_radar(fake_usrp, profile):
    no_radar = {"cac-initial", "channel-loading", "uniform-spreading", "false-alarms"}
    no_radar.add("power-control")
    names = [name for name in every_test() if name not in no_radar]
    done = short_run(fake_usrp(profile=profile), hurried("deaf"), names, types="26")
    assert done.verdicts == {name: None if name in UNJUDGED else "fail" for name in names}
    assert (done.document["verdict"], done.document["invalid_steps"]) == ("fail", 0)
    truth.assert_radar_met_the_check(done)
    assert done["statistical"]["detected"] == 0
    assert done["sensitivity"]["sweeps"][0]["crossing_dbm"] == pytest.approx(-64 + 4, abs=1.5)


def test_a_frame_5_ms_over_the_move_time_fails(fake_usrp, profile):
    # It detects about 17 ms before the radar's end, and stops its data 40 ms after that.
    slow = hurried("slow-move", last_frame_s=MOVE_S - 0.019)
    done = short_run(fake_usrp(profile=profile), slow, ["channel-move"])
    truth.assert_move_is_true(done, MOVE_S)
    assert done.verdicts == {"channel-move": "fail"}
    assert done["channel-move"]["move_time_s"] < MOVE_S + 0.02


def test_a_hasty_device_fails_its_waits(fake_usrp, profile):
    hasty = hurried("short-cac", cac_s=CAC_S - 0.5, return_s=3)
    done = short_run(fake_usrp(profile=profile), hasty, ["cac-initial", "non-occupancy"])
    assert done.verdicts == {"cac-initial": "fail", "non-occupancy": "fail"}
    truth.assert_check_is_true(done)
    life = [life for life in done.lives if life["last_frames"]][-1]
    back_s = life["states"][-1][0]
    first_s = next(row[0] for row in life["last_frames"] if row[0] >= back_s and row[2])
    assert done["non-occupancy"]["first_transmission_s"] == pytest.approx(
        first_s - life["pulses_s"][-1][1], abs=10e-6
    )


def test_a_channel_that_is_not_loaded_gives_no_verdict(fake_usrp, profile):
    idle = hurried("compliant", load=0.1)
    done = short_run(fake_usrp(profile=profile), idle, ["channel-loading"])
    assert done.verdicts == {"channel-loading": "invalid"}
    assert "under 17 %" in done["channel-loading"]["reason"]
