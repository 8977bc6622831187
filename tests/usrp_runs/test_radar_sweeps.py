"""`dfsgen calibrate --radar`, with a mock analyser that hears what the fake USRP sent."""

import json
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import fake_usrp as fakes
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.attenuator import TABLE, attenuation_db
from fake_usrp.probe import Probe
from fake_usrp.wifi import WifiDevice
from support.analysers import Fsv, Mxa
from support.command import dfsgen, dfsgen_json, refusal
from support.reports import Page, edit
from usrp_runs.running import _SHORT_RUN, hurried, run, short_edition

pytestmark = pytest.mark.timeout(900)
LOSS_DB = 56  # of the template's path, which puts -63 dBm at the device
long = pytest.mark.long


def sweep(fake, mock, *args, status=0):
    where = "--analyser", mock.reserve(), "--visa-library", "@py"
    return launched(fake, mock, *where, *args, status=status)


def launched(fake, mock, *args, status=0):
    (fake.folder / "analyser.pickle").write_bytes(pickle.dumps(mock))
    launch = sys.executable, Path(fakes.__file__).with_name("launch.py"), "analyser.pickle"
    command = *launch, "calibrate", "--bench", "bench.toml", "--radar", "--arm", *map(str, args)
    done = subprocess.run(command, cwd=fake.folder, env=fake.env, capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
    return done


def on_file(fake):
    sweeps = json.loads((fake.folder / "calibration-radar.json").read_text())["sweeps"]
    return {each["conditions"]["radar_type"]: each for each in sweeps}


def rises_us(trace, level_dbm):
    over = np.array(trace["levels_dbm"]) > level_dbm
    times_us = np.linspace(trace["start_us"], trace["end_us"], len(over), endpoint=False)
    return times_us[np.flatnonzero(np.diff(over.astype(int)) > 0) + 1]


@pytest.mark.parametrize(
    ("model", "standard", "keys"),
    [
        (Mxa, "fcc-2006", {}),
        pytest.param(Fsv, "fcc-2016", {"hop": "retune"}, marks=long),
        pytest.param(Fsv, "etsi-301893", {}, marks=long),
        pytest.param(Mxa, "etsi-302502", {"channel": 149}, marks=long),
        pytest.param(Fsv, "japan-w53", {"channel": 52}, marks=long),
        pytest.param(Mxa, "japan-w56", {}, marks=long),
        pytest.param(Mxa, "korea", {}, marks=long),
    ],
)
def test_each_type_is_found_at_the_level_that_it_has(fake_usrp, model, standard, keys):
    fake = fake_usrp(profile="x310" if "hop" in keys else "b210", droop_db=1.5, tilt_db=1)
    bench = fake.bench_file(standard=standard, receives=False, **keys)
    fake.calibrate(bench, band=(5230, 5900))
    # The path has 0.8 dB more than its file says, and a cable of 1 dB leads on to the analyser.
    mock = model(signal=Probe(fake, LOSS_DB + 0.8 + 1), has_preamplifier=standard == "fcc-2006")
    said = json.loads(sweep(fake, mock, "--path", 1, "--json").stdout)
    assert [each["error_db"] for each in said["sweeps"]] == pytest.approx(
        [-0.8] * len(load_standard(standard).signals), abs=0.55
    )
    stored = on_file(fake)
    assert {each["instrument"] for each in stored.values()} == {model.identity}
    if standard == "fcc-2006":
        counts = [(stored[name]["pulses_seen"], stored[name]["rbw_mhz"]) for name in "16"]
        assert counts == [(18, 3), (9, 3)]
        assert rises_us(stored["1"]["trial"], -70) == pytest.approx(1428 * np.arange(18), abs=60)
        assert rises_us(stored["6"]["trial"], -70) == pytest.approx(333 * np.arange(9), abs=15)
        assert 8 <= len(rises_us(stored["5"]["trial"], -70)) <= 20  # its bursts
        assert rises_us(stored["1"]["pulse"], -69.8) == pytest.approx([0], abs=0.15)


@long
def test_a_filter_that_is_too_narrow_for_the_pulse_is_allowed_for(fake_usrp):
    fake = fake_usrp()
    fake.calibrate(fake.bench_file(receives=False))
    sweep(fake, Fsv(signal=Probe(fake, LOSS_DB), widest_hz=5e5))
    found = on_file(fake)["1"]
    assert found["filter_loss_db"] == pytest.approx(3.68, abs=0.05)  # erf(0.667), for 1 us
    assert found["read_dbm"] == pytest.approx(-63 - 3.68, abs=0.4)


@long
@pytest.mark.parametrize(("wrong_db", "said"), [(3, "dB under its"), (-30, "dB over its")])
def test_a_wrong_level_fails_and_stops_a_run(fake_usrp, wrong_db, said):
    fake = fake_usrp()
    bench = fake.calibrate(fake.bench_file(receives=False))
    mock = Fsv(signal=Probe(fake, LOSS_DB + wrong_db), has_preamplifier=True)
    assert said in sweep(fake, mock, status=1).stdout
    assert on_file(fake)["1"]["read_dbm"] == pytest.approx(-63 - wrong_db, abs=0.4)
    assert said in refusal("run", "--bench", bench, "--dry-run")


@long
def test_the_benchs_own_analyser_behind_a_step_attenuator_and_an_antenna(fake_usrp):
    fake = fake_usrp()
    bench = fake.bench_file(standard="fcc-2003")
    mock = Fsv(signal=Probe(fake, LOSS_DB - 10, stepped=True))  # its antenna has 10 dBi
    document = tomllib.loads(bench.read_text())
    # A metre of air takes 47.3 dB at 5.5 GHz.
    document["paths"]["radio_to_uut"] = {"losses": [8.74], "radiated": True, "distance_m": 1}
    document["receiver"] = {"analyser": mock.reserve(), "visa_library": "@py"}
    document["attenuator"] = TABLE | {"radio_dbm": 0, "step_db": 0.25}
    document["paths"]["radio_to_receiver"]["losses"] = [20]
    bench.write_text(tomli_w.dumps(document))
    fake.calibrate(bench)
    assert "--antenna-gain" in launched(fake, mock, status=2).stderr
    launched(fake, mock, "--antenna-gain", 10)
    found = on_file(fake)["1"]
    assert found["conditions"]["attenuator_db"] == attenuation_db(fake.folder) > 5
    assert found["read_dbm"] == pytest.approx(found["conditions"]["level_dbm"], abs=0.3)


@long
def test_a_missing_pulse_fails(fake_usrp):
    fake = fake_usrp()
    fake.calibrate(fake.bench_file(receives=False))
    done = sweep(fake, Mxa(signal=Probe(fake, LOSS_DB, lost_pulse=10)), status=1)
    assert "only 17 of its 18 pulses" in done.stdout


@long
@pytest.mark.parametrize(
    ("loss_db", "state", "said"),
    [(200, {}, "saw nothing over"), (LOSS_DB, {"noise_dbm_per_hz": -140}, "radio silent")],
)
def test_an_analyser_that_cannot_tell_writes_nothing(fake_usrp, loss_db, state, said):
    fake = fake_usrp()
    fake.calibrate(fake.bench_file(receives=False))
    assert said in sweep(fake, Fsv(signal=Probe(fake, loss_db), **state), status=3).stderr
    assert not (fake.folder / "calibration-radar.json").exists()


@long
def test_the_report_shows_the_sweeps_that_belong_to_its_run(fake_usrp):
    def page():
        dfsgen("report", folder, "--format", "html", "--format", "pdf")
        return Page(folder / "report.html")

    fake = fake_usrp()
    edition = short_edition(fake.folder / "short.toml", types="156")
    device = WifiDevice(load_standard(str(edition)), hurried("compliant"))
    folder = Path(
        fake.folder, run(fake, device, edition, ["statistical"], _SHORT_RUN).document["folder"]
    )
    assert page().text.count("Computed, not measured") == 3

    sweep(fake, Fsv(signal=Probe(fake, LOSS_DB)))
    file = fake.folder / "calibration-radar.json"
    document = json.loads(file.read_text())
    document["sweeps"][1]["conditions"]["level_dbm"] += 2  # Type 1's is of another level
    file.write_text(json.dumps(document))
    bench = fake.folder / "bench.toml"
    again = "run", "--bench", bench, "--arm", "--seed", 1, "--test", "statistical", "--out", folder
    assert dfsgen_json(*again, env=fake.env)["verdict"] == "pass"
    file.unlink()  # the report reads the record alone
    shown = page()
    assert list(shown.column("Type", "Wanted", "Read")) == list("023456")
    assert "FSV-7, 100004/007" in shown.text and "Type 1 were made with another level" in shown.text
    assert shown.text.count("Computed, not measured") == 1

    edit(folder, "sittings", lambda opened: opened["radio"].update(serial="OTHER"))
    text = page().text
    assert "made with another radio" in text and text.count("Computed, not measured") == 3


@long
@pytest.mark.parametrize(("radio", "types"), [("hackrf", "1234"), ("bladerf", "123456")])
def test_a_radio_with_no_clock_or_no_word_on_underflow(request, radio, types):
    fake = request.getfixturevalue(f"fake_{radio}")()
    fake.calibrate(fake.bench_file())
    said = json.loads(sweep(fake, Fsv(signal=Probe(fake, LOSS_DB)), "--json").stdout)
    errors_db = {each["conditions"]["radar_type"]: each["error_db"] for each in said["sweeps"]}
    assert errors_db == pytest.approx(dict.fromkeys(types, 0), abs=0.55)
    assert len(said["left_out"]) == 6 - len(types)
