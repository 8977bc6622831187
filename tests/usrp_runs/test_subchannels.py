"""A B210 tests channels wider than its window, and follows a device to another channel."""

import pytest

from usrp_runs.running import hurried, short_run

pytestmark = pytest.mark.timeout(900)


def wide(channel, width_mhz, on_radar="leaves"):
    modes = [{"bandwidth_mhz": width_mhz, "occupied_mhz": width_mhz - 8.8}]
    return {"channel": channel, "modes": modes, "on_radar": on_radar}


@pytest.mark.parametrize(
    ("device", "uut", "verdict"),
    [
        ("compliant", wide(52, 160), "pass"),
        ("stays-on-radar", wide(100, 80), "fail"),
        ("narrows", wide(100, 80, "narrows"), "pass"),
        ("punctures", wide(100, 80, "punctures"), "pass"),
    ],
)
@pytest.mark.long
def test_the_move_on_a_wide_channel(fake_usrp, device, uut, verdict):
    stays_away = hurried(device, return_s=600)
    done = short_run(fake_usrp(profile="b210"), stays_away, ["channel-move"], uut)
    assert done.verdicts == {"channel-move": verdict}, done["channel-move"]["reason"]
    assert done.document["invalid_steps"] == 0


@pytest.mark.long
def test_the_checks_on_other_channels(fake_usrp):
    names = ["background-cac", "cac-after-move"]
    uut = {"background_channel": 132}
    done = short_run(fake_usrp(profile="b210"), hurried("zero-wait"), names, uut)
    assert done.verdicts == dict.fromkeys(names, "pass"), done.document["tests"]
