"""`dfsgen run` through SoapySDR, on a HackRF with a link alone and on a bladeRF."""

import pytest

from fake_soapy.stalled import StallingHost
from support.command import dfsgen
from usrp_runs import truth
from usrp_runs.running import MOVE_S, UNJUDGED, every_test, hurried, short_run

pytestmark = pytest.mark.timeout(900)


def test_a_hackrf_passes_a_compliant_device_on_what_it_can_play(fake_hackrf):
    names = ["statistical", "channel-move"]
    done = short_run(fake_hackrf(), hurried("compliant"), names, types="1234")
    assert done.verdicts == {"statistical": "pass", "channel-move": "not-covered"}
    assert done.document["invalid_steps"] == 0
    assert "gap on its USB link" in " ".join(done.document["deviations"])
    shown = {proof["rule"]: proof["shown"] for proof in done["statistical"]["proofs"]}
    assert shown["radar-went-out"] is False
    assert sum(len(life["detections_s"]) for life in done.lives) >= 4


@pytest.mark.long
def test_a_hackrf_does_not_pass_a_type_that_it_cannot_play(fake_hackrf):
    done = short_run(fake := fake_hackrf(), hurried("compliant"), ["statistical"], types="256")
    verdicts = {row["type"]: row["verdict"] for row in done["statistical"]["types"]}
    assert verdicts == {"2": "pass", "5": "not-covered", "6": "not-covered"}
    assert done.document["verdict"] == "not-covered"
    assert "A HackRF goes no faster" in done["statistical"]["reason"]
    dfsgen("report", folder := fake.folder / done.document["folder"])
    page = (folder / "report.html").read_text()
    assert "A HackRF goes no faster" in page and "gap on its USB link" in page
    assert "The generator is a software-defined radio." in page


@pytest.mark.long
def test_a_hackrf_finds_the_detection_bandwidth(fake_hackrf):
    done = short_run(fake_hackrf(), hurried("compliant"), ["detection-bandwidth"])
    assert done.verdicts == {"detection-bandwidth": "pass"}
    assert 18 <= done["detection-bandwidth"]["width_mhz"] <= 20


@pytest.mark.parametrize("radio", ["hackrf", pytest.param("bladerf", marks=pytest.mark.long)])
def test_a_deaf_device_fails(request, radio):
    fake = request.getfixturevalue(f"fake_{radio}")()
    done = short_run(fake, hurried("deaf"), ["statistical"], types="2")
    assert done.verdicts == {"statistical": "fail"}
    assert (done["statistical"]["detected"], done.document["invalid_steps"]) == (0, 0)


def test_a_hackrfs_underflow_is_repeated_and_not_scored(fake_hackrf):
    done = short_run(
        fake_hackrf(), hurried("compliant"), ["statistical"], kind=StallingHost, types="1"
    )
    assert (done.verdicts, done.document["invalid_steps"]) == ({"statistical": "pass"}, 1)


@pytest.mark.long
def test_a_bladerfs_underflow_is_repeated_and_not_scored(fake_bladerf):
    done = short_run(fake_bladerf(underflow=1), hurried("compliant"), ["statistical"], types="1")
    assert (done.verdicts, done.document["invalid_steps"]) == ({"statistical": "pass"}, 1)


@pytest.mark.long
def test_a_bladerf_times_a_move(fake_bladerf):
    slow = hurried("slow-move", last_frame_s=MOVE_S - 0.019)
    done = short_run(fake_bladerf(), slow, ["channel-move"])
    truth.assert_move_is_true(done, MOVE_S)
    assert done.verdicts == {"channel-move": "fail"}


@pytest.mark.long
def test_a_bladerf_passes_a_compliant_device_in_every_test(fake_bladerf):
    names = every_test()
    done = short_run(fake_bladerf(), hurried("compliant"), names)
    assert done.verdicts == {name: None if name in UNJUDGED else "pass" for name in names}
    assert (done.document["verdict"], done.document["invalid_steps"]) == ("pass", 0)
    truth.assert_move_is_true(done, MOVE_S)
    truth.assert_check_is_true(done)
    truth.assert_radar_met_the_check(done)


@pytest.mark.long
def test_a_bladerf_checks_other_channels(fake_bladerf):
    names = ["background-cac", "cac-after-move"]
    done = short_run(fake_bladerf(), hurried("zero-wait"), names, {"background_channel": 132})
    assert done.verdicts == dict.fromkeys(names, "pass"), done.document["tests"]


@pytest.mark.long
@pytest.mark.parametrize(("device", "verdict"), [("narrows", "pass"), ("stays-on-radar", "fail")])
def test_a_bladerf_judges_a_move_on_a_wide_channel(fake_bladerf, device, verdict):
    uut = {"modes": [{"bandwidth_mhz": 80, "occupied_mhz": 71.2}], "on_radar": "narrows"}
    done = short_run(fake_bladerf(), hurried(device, return_s=600), ["channel-move"], uut)
    assert done.verdicts == {"channel-move": verdict}, done["channel-move"]["reason"]
