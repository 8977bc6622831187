import json
import os
import re
import subprocess
import sys
import zipfile

import pytest

from fake_usrp.driving import LEAD_S
from support.command import DFSGEN, refusal


def doctor(*args, env=None, planted=None):
    """`planted` is Python that puts a fault into the product before the command starts."""
    program = [DFSGEN]
    if planted:
        program = [sys.executable, "-c", f"{planted}\nfrom dfsgen.cli.main import main\nmain()"]
    done = subprocess.run([*program, "doctor", "--json", *args], env=env, capture_output=True)
    assert done.stdout, done.stderr.decode()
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


@pytest.mark.long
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


def failed(checks):
    return {name for name, check in checks.items() if check["status"] == "fail"}


@pytest.mark.parametrize(
    ("profile", "keys", "buffer_ms"),
    [("b210", {}, 13.74), ("x310", {}, 2.62), ("n210", {"hop": "retune"}, 10.49)],
)
@pytest.mark.long
def test_each_radio_passes_at_the_rates_of_a_run(fake_usrp, profile, keys, buffer_ms):
    fake = fake_usrp(profile=profile, delay_us=12)
    checks = doctor("--bench", fake.calibrate(fake.bench_file(**keys)), "--arm", env=fake.env)
    assert not failed(checks)
    assert "Type 1, 2, 3, 4, 5, 6 sent" in checks["Trials, 20 MHz"]["found"]
    found_ms = float(checks["Send buffer"]["found"].split()[5])
    assert buffer_ms - 0.35 < found_ms <= buffer_ms  # in whole steps of 0.25 ms


STALE_PACKET = """
from dfsgen.blocks.receive import PowerSink
PowerSink.refuse_stamps_before = lambda *_: None
"""
SHALLOW_USB = """
from dfsgen.bench.config import models
models._USB_FRAMES.clear()
"""
TIGHT_RETUNES = """
from dfsgen.blocks.drivers.uhd import side
side._RETUNING_SLACK_HZ = 1e3
"""
RATE_AS_ASKED = """
from dfsgen.bench.config.models import RadioModel
RadioModel.rate_for = lambda self, asked_hz, calibrated_hz=None: asked_hz
"""


@pytest.mark.parametrize(
    ("planted", "radio", "keys", "caught_by"),
    [
        (STALE_PACKET, {}, {"witness": False}, {"Receive time", "Loop-back", "Trials, 20 MHz"}),
        (SHALLOW_USB, {}, {}, {"Send buffer"}),
        (TIGHT_RETUNES, {"profile": "n210"}, {"hop": "retune"}, {"Trials, 20 MHz"}),
        (RATE_AS_ASKED, {"profile": "n210"}, {"lead_s": 0.03}, {"Receive rate", "Transmit rate"}),
        (RATE_AS_ASKED, {"profile": "x310"}, {}, {"Receive rate", "Transmit rate"}),
    ],
    ids=["stale packet", "shallow USB", "tight retunes", "beyond the link", "odd ratio"],
)
@pytest.mark.long
def test_a_fault_that_is_planted_again_is_caught(fake_usrp, planted, radio, keys, caught_by):
    fake = fake_usrp(**radio)
    path = fake.bench_file(**keys)
    assert failed(doctor("--bench", path, "--arm", env=fake.env, planted=planted)) >= caught_by


@pytest.mark.long
def test_a_bus_that_carries_either_direction_and_not_both_is_caught(fake_usrp):
    fake = fake_usrp(link_mb_per_s=250)
    checks = doctor("--bench", fake.bench_file(lead_s=0.05), "--arm", env=fake.env)
    assert checks["Receive rate"]["status"] == checks["Transmit rate"]["status"] == "ok"
    assert "Both at once" in failed(checks)


def test_a_bundle_holds_the_bench_and_none_of_its_commands(fake_usrp, tmp_path):
    fake = fake_usrp()
    path, out = bench(fake), tmp_path / "report.zip"
    text = path.read_text().replace(
        'kind = "operator"', 'kind = "command"\ncommand = "ssh hunter2"'
    )
    text = text.replace("[run]", '[run]\nrestart_command = "curl -u a:hunter2"')
    path.write_text(text.replace('firmware = ""', 'firmware = "hunter2"') + "# password hunter2\n")
    checks = doctor("--bench", path, "--bundle", out, env=fake.env)
    with zipfile.ZipFile(out) as bundle:
        files = {name: bundle.read(name).decode() for name in bundle.namelist()}
    assert not [name for name, text in files.items() if "hunter2" in text]
    assert json.loads(files["checks.json"])["checks"] == list(checks.values())
    stored = json.loads(files["bench.json"])
    assert (stored["link"]["kind"], stored["radio"]["rate_hz"]) == ("command", 10e6)
    assert "FAKE1" in files["calibration.json"] and "UHD" in files["uhd.log"]
    before = path.read_text()
    assert "exists" in refusal("doctor", "--bench", path, "--bundle", path, env=fake.env)
    assert path.read_text() == before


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


def test_a_device_that_would_be_lost_in_the_noise_is_warned_of(fake_usrp):
    # The UUT arrives at -33 dBm, and -120 dBm/Hz is -47 dBm in 20 MHz.
    fake = fake_usrp(noise_dbm_per_hz=-120)
    check = doctor("--bench", bench(fake), "--arm", env=fake.env)["Loop-back"]
    over_db = re.search(r"(\d+) dB over the receiver's noise, and needs 22 dB", check["remedy"])[1]
    assert int(over_db) == pytest.approx(14, abs=1)
