"""Every test of `dfsgen run`, through gr-uhd and libuhd, on a device that complies."""

import pytest

from usrp_runs import truth
from usrp_runs.running import MOVE_S, UNJUDGED, every_test, hurried, short_run

pytestmark = pytest.mark.timeout(900)


@pytest.mark.parametrize(
    ("profile", "trials"),
    [("x310", 1), *(pytest.param(name, 4, marks=pytest.mark.long) for name in ("b210", "x310"))],
)
def test_a_compliant_device_passes_every_test(fake_usrp, profile, trials):
    names = every_test()
    done = short_run(
        fake_usrp(profile=profile), hurried("compliant"), names, trials_per_step=trials
    )
    assert done.verdicts == {name: None if name in UNJUDGED else "pass" for name in names}
    assert (done.document["verdict"], done.document["invalid_steps"]) == ("pass", 0)
    watch, _ = truth.assert_move_is_true(done, MOVE_S)
    assert watch >= 25 * trials
    truth.assert_check_is_true(done)
    truth.assert_radar_met_the_check(done)

    # Its detector covers the channel and no more, and its threshold is -65.5 dBm.
    assert 18 <= done["detection-bandwidth"]["width_mhz"] <= 20
    assert done["sensitivity"]["sweeps"][0]["crossing_dbm"] == pytest.approx(-65.5, abs=1.5)
    assert done["power-control"]["highest_dbm"] == pytest.approx(23 + 4, abs=1)
    assert done["power-control"]["range_db"] == pytest.approx(6, abs=0.2)
    assert done["false-alarms"]["detected"] == 0
    chosen_mhz = done["uniform-spreading"]["chosen_mhz"]
    assert chosen_mhz == [life["channel_mhz"] for life in done.lives if life["chose"]]
