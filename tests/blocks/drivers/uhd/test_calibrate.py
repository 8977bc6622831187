"""`dfsgen calibrate` and `dfsgen doctor`, on a fake that is far from what its gain promises."""

import json
import math
import subprocess

import pytest

from dfsgen.bench.calibration.emitting import read_at
from dfsgen.bench.config.calibration import Point
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import Pulse
from fake_usrp.driving import CROOKED, LEAD_S, assert_on_air, during, opened
from fake_usrp.operator import operate
from support.command import DFSGEN, dfsgen, dfsgen_json, refusal
from support.meters import Nrp
from support.trials import first_trial, made_up_trial


def test_from_a_new_radio_to_a_level_within_a_quarter_db(fake_usrp):
    fake = fake_usrp(profile="n210", rx_full_scale_dbm=-4, **CROOKED | {"error_db": -2})
    keys = {"rate_hz": 25e6, "max_output_dbm": -3}
    path, file = fake.bench_file(lead_s=0.15, **keys), fake.folder / "calibration.json"
    args = ("--bench", path, "--band", "5480:5520", "--lowest-gain", 16, "--path", 10)

    before, status, _ = operate(fake, *args, pad_db=10, most=3)
    assert status == 3 and not file.exists()
    assert "--restart" in operate(fake, *args, "--instrument", "another")[2]
    after, status, said = operate(fake, *args, pad_db=10)
    assert status == 0, said
    stored = json.loads(file.read_text())
    assert (stored["radio"]["serial"], stored["radio"]["rate_hz"]) == ("FAKE1", 25e6)
    assert stored["readings"][0]["dbm"] == pytest.approx(before[0], abs=0.006)
    assert all(abs(dbm - before[0]) > 0.001 for dbm in after)  # it was not asked again
    assert -4.5 < max(after) <= -3
    assert not list(fake.folder.glob("*.partial"))

    fake.bench_file(lead_s=LEAD_S, **keys)
    receive = ("calibrate", "--bench", path, "--receive", "--arm")
    assert "--leakage" in refusal(*receive, env=fake.env)
    unplugged = f"{fake.args},loop_db=200"
    leakage = ("doctor", "--bench", path, "--device", unplugged, "--leakage", "--arm", "--json")
    subprocess.run([DFSGEN, *leakage], env=fake.env, capture_output=True)
    offsets_db = dfsgen_json(*receive, env=fake.env)["receive"]["offsets_db"]
    assert offsets_db == pytest.approx([-4 - 10] * 2, abs=0.2)

    chirps = made_up_trial([Pulse(10 + 200 * mhz, 60, 5500, mhz) for mhz in (5, 12, 20)])
    with opened(fake, calibrated=False, **keys) as radio:
        sent = [send_trial(radio, t, -7) for t in (*map(first_trial, "12346"), chirps)]
        assert radio.receiver.unit == "dBm"
    air = fake.pulses()
    for one in sent:
        assert_on_air(during(air, one), one.pulses, one.start_s, -7)


@pytest.mark.long
def test_a_check_shows_the_drift(fake_usrp):
    fake = fake_usrp(profile="n210")
    path = fake.calibrate(fake.bench_file(lead_s=0.15, rate_hz=10e6))
    assert operate(fake, "--bench", path, "--check")[1] == 0
    fake.keys["error_db"] = -0.7
    fake.bench_file(lead_s=0.15, rate_hz=10e6)
    _, status, said = operate(fake, "--bench", path, "--check")
    assert status == 1 and "drifted by -0.70 dB" in said


def test_a_sensor_whose_reading_never_changes_is_not_believed(fake_usrp):
    fake = fake_usrp()
    path = fake.calibrate(fake.bench_file(rate_hz=10e6))
    old = (fake.folder / "calibration.json").read_text()
    with Nrp(measure=lambda: -12.5) as sensor:
        args = ("calibrate", "--bench", path, "--sensor", sensor.resource, "--visa-library", "@py")
        assert "--arm" in refusal(*args, env=fake.env)
        assert fake.log() == []
        assert "gave +0.00 dB" in dfsgen(*args, "--arm", env=fake.env, status=3).stderr
    assert (fake.folder / "calibration.json").read_text() == old
    partial = json.loads((fake.folder / "calibration.json.partial").read_text())
    assert (partial["instrument"], partial["readings"]) == (Nrp.identity, [])


def test_free_running_pulses_are_the_hopper_on_one_frequency(fake_usrp):
    fake, readings = fake_usrp(late=1), iter([-1, -2, -3, -4])
    with opened(fake, gain_db=0, rate_hz=10e6) as radio:
        point = Point(frequency_mhz=5500, gain_db=60, offset_mhz=2)
        assert read_at(radio, point, "pulses", lambda: next(readings)) < 0
    air = fake.pulses()[:200]
    assert len(air) == 200  # the attempt that was late did not count
    planned = [Pulse(333 * k, 1, 5502) for k in range(200)]
    assert_on_air(air, planned, air[0].start_s, 10 - 29.75 + 20 * math.log10(0.7))
