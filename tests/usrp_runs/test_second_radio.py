"""A HackRF that sends and another radio that listens, each on its own clock."""

import pytest

from support.command import dfsgen_json
from usrp_runs import truth
from usrp_runs.running import CAC_S, MOVE_S, UNJUDGED, every_test, hurried, short_run

pytestmark = pytest.mark.timeout(900)


@pytest.fixture
def pair(request, fake_hackrf):
    def make(listener="usrp", sender=None, **keys):
        second = request.getfixturevalue(f"fake_{listener}")(**keys)
        hackrf = fake_hackrf(**sender or {})
        hackrf.heard_by = second
        return hackrf

    return make


def move_error_us(done):
    life = next(life for life in done.lives if life["last_frames"])
    true_s = max(row[1] for row in life["last_frames"] if row[2]) - life["pulses_s"][-1][1]
    return (done["channel-move"]["move_time_s"] - true_s) * 1e6


def test_a_frame_5_ms_over_the_move_time_fails(pair):
    slow = hurried("slow-move", last_frame_s=MOVE_S - 0.019)
    done = short_run(pair(), slow, ["channel-move"])
    assert done.verdicts == {"channel-move": "fail"}
    assert 0 <= move_error_us(done) <= 15
    assert "second radio" in " ".join(done.document["deviations"])


@pytest.mark.long
@pytest.mark.parametrize("listener", ["usrp", "bladerf", "hackrf"])
def test_a_compliant_device_passes_every_test(pair, listener):
    names = every_test()
    done = short_run(pair(listener), hurried("compliant"), names, types="1234")
    assert done.verdicts == {name: None if name in UNJUDGED else "pass" for name in names}
    assert done.document["invalid_steps"] == 0
    assert 0 <= move_error_us(done) <= 15
    truth.assert_check_is_true(done)
    truth.assert_radar_met_the_check(done)
    assert all(p["shown"] for p in done["channel-move"]["proofs"] if p["rule"] == "radar-went-out")


@pytest.mark.long
def test_a_hasty_device_fails_its_waits(pair):
    hasty = hurried("short-cac", cac_s=CAC_S - 0.5, return_s=3)
    done = short_run(pair(), hasty, ["cac-initial", "non-occupancy"])
    assert done.verdicts == {"cac-initial": "fail", "non-occupancy": "fail"}


@pytest.mark.long
@pytest.mark.parametrize("fault", ["usb_gap", "silent"])
def test_a_fault_that_the_hackrf_does_not_report_is_heard_and_repeated(pair, fault):
    hackrf = pair(sender={fault: 1, "gap_s": 0.001})
    done = short_run(hackrf, hurried("compliant"), ["statistical"], types="1")
    assert (done.verdicts, done.document["invalid_steps"]) == ({"statistical": "pass"}, 1)


@pytest.mark.long
def test_the_second_radio_is_calibrated_through_the_bench_and_passes_the_doctor(pair):
    hackrf = pair(rx_full_scale_dbm=-3, serial="EAR1")
    bench = hackrf.bench_file(rx_port="RX2")
    bench.write_text(f'{bench.read_text()}\n[receiver]\nargs = "{hackrf.heard_by.args}"\n')
    hackrf.calibrate(bench)

    def dfsgen(*args):
        return dfsgen_json(*args, "--bench", bench, "--arm", env=hackrf.env)

    table = dfsgen("calibrate", "--receive")["receive"]
    assert table["receiver"].endswith("EAR1")
    assert table["offsets_db"] == pytest.approx([-3 - 10] * len(table["offsets_db"]), abs=0.3)
    checks = {check["name"]: check for check in dfsgen("doctor")["checks"]}
    assert "Heard 10 of 10 pulses" in checks["Loop-back"]["found"]
    assert "dBm" in checks["Loop-back"]["found"]


@pytest.mark.long
def test_long_and_hopping_radars_are_found_too(fake_usrp, fake_bladerf):
    second, sender = fake_usrp(), fake_bladerf()
    sender.heard_by = second
    done = short_run(sender, hurried("compliant"), ["statistical"], types="256")
    assert (done.verdicts, done.document["invalid_steps"]) == ({"statistical": "pass"}, 0)
