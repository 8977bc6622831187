import json
import os
import subprocess

import pytest

from fake_usrp.driving import LEAD_S
from support.command import DFSGEN


def doctor(*args, env=None):
    done = subprocess.run([DFSGEN, "doctor", "--json", *args], env=env, capture_output=True)
    result = json.loads(done.stdout)
    assert done.returncode == (0 if result["ok"] else 3)
    for check in result["checks"]:
        assert check["remedy"] or check["status"] in ("ok", "skipped")
    return {check["name"]: check for check in result["checks"]}


def bench(fake, **keys):
    return fake.calibrate(fake.bench_file(lead_s=LEAD_S, rate_hz=10e6), **keys)


def test_a_sound_bench(fake_usrp):
    fake = fake_usrp()
    checks = doctor("--bench", bench(fake), "--arm", env=fake.env)
    assert "too narrow for Type 6" in checks.pop("Bench")["remedy"]
    assert {check["status"] for check in checks.values()} == {"ok"}
    assert "10 of 10 pulses at -24.0 dBm" in checks["Loop-back"]["found"]


def test_unarmed_it_emits_nothing_and_still_finds_faults(fake_usrp):
    fake = fake_usrp()
    path = bench(fake, days_ago=366)
    checks = doctor("--bench", path, "--device", f"{fake.args},serial=OTHER", env=fake.env)
    assert "366 days old" in checks["Calibration"]["remedy"]
    assert checks["Calibration's radio"]["status"] == "fail"
    assert checks["Loop-back"]["status"] == checks["Transmit rate"]["status"] == "skipped"
    assert fake.log("burst") == []


def test_a_slow_link_and_a_wrong_pad_fail(fake_usrp):
    fake = fake_usrp(underflow=1, lossy=1)
    checks = doctor("--device", fake.args, "--arm", env=fake.env)
    assert "underflow" in checks["Transmit rate"]["found"]
    assert "lost" in checks["Receive rate"]["found"]
    fake = fake_usrp(loop_db=20)
    assert (
        "3.0 dB under"
        in doctor("--bench", bench(fake), "--arm", env=fake.env)["Loop-back"]["found"]
    )


def test_the_leakage_is_measured(fake_usrp):
    fake = fake_usrp(loop_db=200, leak_db=45)
    doctor("--bench", fake.bench_file(rate_hz=10e6), "--arm", "--leakage", env=fake.env)
    found = json.loads((fake.folder / "leakage.json").read_text())
    sent_dbm = 10 - (89.75 - found["tx_gain_db"])
    assert found["level_dbfs"] == pytest.approx(sent_dbm - 45 + found["rx_gain_db"], abs=0.2)


def test_no_radio(isolated_network):
    assert doctor()["Radio"]["status"] == "fail"
    assert "uhd_find_devices" in doctor("--device", "type=b200")["Radio"]["remedy"]


@pytest.mark.parametrize(
    ("error", "name", "remedy"),
    [
        ("numpy.core.multiarray failed to import", "numpy", "pip uninstall numpy"),
        ("libgnuradio-runtime.so is missing", "GNU Radio", "conda-forge"),
    ],
)
def test_a_broken_gnu_radio_is_recognised(isolated_network, tmp_path, error, name, remedy):
    (tmp_path / "gnuradio.py").write_text(f"raise ImportError({error!r})")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    checks = doctor(env=os.environ | {"PYTHONPATH": path})
    assert checks[name]["status"] == "fail" and remedy in checks[name]["remedy"]
