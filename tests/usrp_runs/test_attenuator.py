"""A step attenuator, behind a radio that cannot go down to the test level without it."""

import json
import pickle
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w

import fake_usrp as fakes
from dfsgen.bench.levels.bench import load_bench
from dfsgen.waveforms import InputError
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.attenuator import TABLE, AttenuatedDevice, attenuation_db
from fake_usrp.wifi import TABLES
from support.command import dfsgen, dfsgen_json, refusal
from support.reports import Page, sheets, stored
from usrp_runs.running import BOOT_S, hurried, short_edition

pytestmark = pytest.mark.timeout(600)

# The test level of -63 dBm takes -15 dBm through this, and the radio's range ends at -14 dBm.
LOSS_DB, LOOP_DB, RADIO_DBM = 48, 10, -6
STUCK = {"command": "echo {db} >>settings.txt"}


class Lab:
    def __init__(self, make, really_in_loop=True, **table):
        self.fake = make(top_dbm=30, loop_db=LOOP_DB, stepped_loop=int(really_in_loop))
        self.folder = self.fake.folder
        self.edition = short_edition(self.folder / "short.toml", types="1")
        (self.folder / "attenuation.txt").write_text("0")
        self.write(**table)
        self.fake.calibrate(self.bench, band=(5450, 5550))

    def write(self, attenuator=True, loss_db=LOSS_DB, **table):
        self.bench = self.fake.bench_file(standard=str(self.edition), power_up_s=BOOT_S)
        document = tomllib.loads(self.bench.read_text().partition("[link]")[0] + TABLES)
        document["run"] |= {"answer_s": 0.5, "sensitivity_trials": 1, "wait_s": 5, "attempts": 2}
        document["paths"]["radio_to_uut"]["losses"] = [loss_db]
        document["paths"]["radio_to_receiver"]["losses"] = [LOOP_DB]
        table = TABLE | {"radio_dbm": RADIO_DBM} | table
        if attenuator:
            document["attenuator"] = {k: v for k, v in table.items() if v is not None}
        self.bench.write_text(tomli_w.dumps(document))

    def command(self, name, *args):
        return name, "--bench", self.bench, *args

    def run(self, *tests, status=0):
        """What it printed, and the level of each pulse at the device."""
        device = AttenuatedDevice(
            load_standard(str(self.edition)), hurried("compliant"), radar_loss_db=LOSS_DB
        )
        (self.folder / "device.pickle").write_bytes(pickle.dumps(device))
        launch = sys.executable, Path(fakes.__file__).with_name("launch.py"), "device.pickle"
        args = self.command("run", "--arm", "--seed", "1", "--json", "--out", "run")
        done = subprocess.run(
            [*launch, *args, *(f"--test={name}" for name in tests)],
            cwd=self.folder,
            env=self.fake.env,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr + done.stdout
        lives = map(json.loads, (self.folder / "truth.jsonl").read_text().splitlines())
        return json.loads(done.stdout), [p[2] for life in lives for p in life["pulses_s"]]


@pytest.mark.long
@pytest.mark.parametrize("in_loop", [True, False])
def test_sensitivity_is_found_under_the_radios_range(fake_usrp, in_loop):
    lab = Lab(fake_usrp, in_loop, in_loop=in_loop)
    document, levels_dbm = lab.run("sensitivity")
    assert document["invalid_steps"] == 0
    assert document["tests"][0]["sweeps"][0]["crossing_dbm"] == pytest.approx(-65.5, abs=1.5)

    steps = stored(lab.folder / "run", "steps")
    radars = [radar for step in steps for radar in (step["radar"], *step["controls"]) if radar]
    said_dbm = [radar["level_dbm"] for radar in radars for _ in radar["rows"]]
    assert levels_dbm == pytest.approx(said_dbm, abs=0.3)
    assert min(said_dbm) <= -65 and max(said_dbm) > -55  # the latter is a control burst
    for radar in radars:
        at_least_dbm = radar["level_dbm"] + LOSS_DB
        assert radar["attenuator_db"] == max(0, RADIO_DBM - at_least_dbm)
        assert radar["attenuator_checked"] and radar["witnessed"]
        at_receiver_dbm = (at_least_dbm if in_loop else max(at_least_dbm, RADIO_DBM)) - LOOP_DB
        assert at_receiver_dbm + radar["receiver_to_device_db"] == pytest.approx(radar["level_dbm"])

    dfsgen("report", lab.folder / "run", "--format", "html", "--format", "xlsx")
    page = Page(lab.folder / "run/report.html")
    assert ["Added by the step attenuator, set to 9 dB", "+9.00 dB"] in page.rows
    assert page.column("Attenuator (dB)")["1"] == f"{steps[-1]['radar']['attenuator_db']:g}"
    assert sheets(lab.folder / "run")["Steps"][-1][-1].value == steps[-1]["radar"]["attenuator_db"]

    def superseded(**table):
        lab.write(**{"in_loop": in_loop} | table)
        args = "--dry-run", "--seed", 1, "--test", "sensitivity", "--out", lab.folder / "run"
        return "is taken again" in dfsgen(*lab.command("run", *args)).stdout

    assert not superseded(radio_dbm=-8, command="./other {db}", timeout_s=3)
    assert superseded(least_db=1)


@pytest.mark.long
def test_etsis_higher_level_is_made_by_the_attenuator(fake_usrp):
    lab = Lab(fake_usrp)
    lab.edition = "etsi-301893"
    lab.write()
    document, levels_dbm = lab.run("channel-move")
    assert document["tests"][0]["verdict"] == "pass"
    assert levels_dbm == pytest.approx([-64 + 10] * len(levels_dbm), abs=0.3) and levels_dbm
    assert (lab.folder / "settings.txt").read_text().split() == ["0"]
    assert dfsgen_json(*lab.command("level"))["attenuator_db"] == 10


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (STUCK, "was set to 9 dB, and reads back 'Channel 1: 0'"),
        pytest.param(
            STUCK | {"read_command": None},
            "heard the pulses 9.0 dB over their level",
            marks=pytest.mark.long,
        ),
        pytest.param(
            {"command": "sleep 60 # {db}", "timeout_s": 0.5},
            "attenuator.command did not end within 0.5 s",
            marks=pytest.mark.long,
        ),
    ],
)
def test_an_attenuator_that_is_stuck_gives_no_pass(fake_usrp, table, said):
    """The radar is then too strong, so the device would detect it."""
    document, levels_dbm = Lab(fake_usrp, **table).run("statistical", status=3)
    (test,) = document["tests"]
    assert test["verdict"] == "invalid" and said in test["reason"]
    assert bool(levels_dbm) == ("heard" in said)


@pytest.mark.long
def test_one_that_nothing_checks_is_named_beside_the_verdict(fake_usrp):
    lab = Lab(fake_usrp, False, in_loop=False, read_command=None)
    lab.run("statistical")
    (result,) = stored(lab.folder / "run", "results")
    assert any(not p["shown"] and "step attenuator" in p["how"] for p in result["proofs"])
    lab.write(in_loop=False, read_command=None, command="./other {db}")
    args = "--dry-run", "--seed", 1, "--test", "statistical", "--out", lab.folder / "run"
    assert "attenuator.command changed" in dfsgen(*lab.command("run", *args)).stdout


@pytest.mark.long
def test_the_commands_agree(fake_usrp):
    lab = Lab(fake_usrp, step_db=2)  # so that the radio has to make up 1 dB
    level = dfsgen_json(*lab.command("level"))
    (planned,) = dfsgen_json(*lab.command("run", "--dry-run", "--test", "statistical"))["levels"]
    assert not (lab.folder / "settings.txt").exists()
    sent = dfsgen_json(
        *lab.command("transmit", "--type=0", "--trials=1", "--arm"), env=lab.fake.env
    )
    for said in (level, planned, sent):
        assert (said["attenuator_db"], said["radio_dbm"]) == (8, -7)
    at_device_dbm = lab.fake.pulses()[0].level_dbm - attenuation_db(lab.folder) - LOSS_DB
    assert at_device_dbm == pytest.approx(-63, abs=0.2)

    lab.write(attenuator=False)
    assert "below the radio's clean" in refusal(*lab.command("run", "--dry-run"))
    lab.write(radio_dbm=-14.5)
    assert "Change attenuator.radio_dbm" in refusal(*lab.command("run", "--dry-run"))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ({"loss_db": 40}, "peaks at the transmit port would be -7.0 dBm"),
        ({"radio_dbm": -2}, "own pulse at the receive port would be -12.0 dBm"),
        ({"radio_dbm": 3}, "above radio.max_output_dbm"),
        ({"command": "true"}, "needs {db}"),
        ({"most_db": 0.2}, "at least one step_db above"),
    ],
)
def test_a_bench_is_safe_at_the_least_attenuation_or_is_refused(fake_usrp, table, said):
    lab = Lab(fake_usrp)
    lab.write(**table)
    with pytest.raises(InputError, match=re.escape(said)):
        load_bench(lab.bench)


@pytest.mark.long
def test_doctor_and_the_receivers_calibration(fake_usrp):
    def doctor(status):
        args = "--arm", "--bundle", lab.folder / f"{status}.zip"
        checks = dfsgen_json(*lab.command("doctor", *args), env=lab.fake.env, status=status)
        return {check["name"]: check for check in checks["checks"]}

    lab = Lab(fake_usrp)
    (lab.folder / "attenuation.txt").write_text("20")
    side = dfsgen_json(*lab.command("calibrate", "--receive", "--arm"), env=lab.fake.env)["receive"]
    assert side["offsets_db"][0] == pytest.approx(-10, abs=0.2)
    checks = doctor(0)
    assert checks["Step attenuator"]["status"] == "ok"
    assert "From 9 to 3 dB" in checks["Loop-back"]["found"]

    lab.write(**STUCK, read_command="exit 1 # secret")  # and at just the test level's setting
    assert "secret" not in json.dumps(doctor(3))
    (lab.folder / "3.zip").unlink()
    lab.write(**STUCK, read_command=None)
    assert "dB, and not by +6.0 dB" in doctor(3)["Loop-back"]["found"]
