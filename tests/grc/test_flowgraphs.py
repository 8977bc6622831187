"""grcc exits 0 on many errors, so each flowgraph is also run and its output checked."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from dfsgen.grc import companion
from support.trials import first_trial


@pytest.fixture(scope="module")
def compiled(grcc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    done = grcc(folder, *companion.FLOWGRAPHS.glob("*.grc"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Warning" not in done.stdout and "dfsgen_" not in done.stderr
    return folder


@pytest.fixture
def operate(compiled, tmp_path):
    def run(name, *options, env=os.environ, status=0):
        result = tmp_path / f"{name}.json"
        script = [Path(__file__).with_name("operate.py"), compiled / f"{name}.py", result]
        done = subprocess.run(
            [sys.executable, *script, *options],
            env=dict(env, QT_QPA_PLATFORM="offscreen", HOME=str(tmp_path)),
            capture_output=True,
            text=True,
            timeout=150,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        if status:
            return done.stderr
        assert "stopped" not in done.stderr
        return json.loads(result.read_text())

    return run


def test_every_flowgraph_is_run_here():
    shown = {"short_pulses", "long_pulse", "hopper"}
    others = {"simulated_loop", "usrp_transmit", "usrp_monitor"}
    assert set(companion.flowgraph_names()) == shown | others


@pytest.mark.parametrize(
    ("name", "radar_type", "rate_mhz"),
    [("short_pulses", "1", 40), ("long_pulse", "5", 40), ("hopper", "6", 640)],
)
def test_the_displays_get_the_trials_pulses(operate, tmp_path, name, radar_type, rate_mhz):
    seen = operate(name)
    iq, offsets = np.load(tmp_path / f"{name}.npy"), seen["offsets"]
    assert seen["peak_db"] == pytest.approx(20 * np.log10(0.7), abs=0.3)
    for offset, end, pulse in zip(offsets, offsets[1:], first_trial(radar_type).pulses):  # noqa: B905
        top = iq[offset:end][np.abs(iq[offset:end]) > 0.36]
        assert len(top) / rate_mhz == pytest.approx(pulse.width_us, abs=0.06)
        frequencies_mhz = np.angle(top[1:] * top[:-1].conj()) / (2 * np.pi) * rate_mhz
        sweep, middle = np.polyfit(np.linspace(-0.5, 0.5, len(top) - 1), frequencies_mhz, 1)
        assert (5500 + middle, sweep) == pytest.approx(
            (pulse.frequency_mhz, pulse.chirp_mhz), abs=0.2
        )


def test_in_the_loop_the_access_point_leaves_for_radar_over_its_threshold(operate):
    seen = operate("simulated_loop")
    assert seen["after_weak"] == [2, 0]
    states = [message["state"] for message in seen["states"]]
    assert states[:5] == ["checking", "operating", "leaving", "barred", "checking"]
    assert seen["matches"][0]["type"] == "2"
    _, operating_s, leaving_s, barred_s = (m["time_s"] for m in seen["states"][:4])
    times_s, levels_dbm = map(np.array, seen["trace"])
    assert seen["radar_dbm"] == pytest.approx(-63 + 39, abs=0.05)
    # A pulse may land on a frame, and then their amplitudes add at any phase.
    amplitudes = 10 ** (levels_dbm / 20)
    loudest_frame = amplitudes[times_s < 0.6].max()  # no trial is sent before then
    assert amplitudes.max() == pytest.approx(10 ** ((-63 + 39) / 20), abs=loudest_frame)
    busy = levels_dbm > -60
    assert not busy[(times_s < operating_s - 0.002) | (times_s > barred_s + 0.002)].any()
    assert busy[(times_s > operating_s) & (times_s < leaving_s)].mean() > 0.5
    assert 0 < busy[(times_s > leaving_s) & (times_s < barred_s)].mean() < 0.1


@pytest.mark.parametrize("name", ["usrp_transmit", "usrp_monitor"])
def test_a_usrp_is_silent_until_armed_then_gives_threshold_plus_one(operate, fake_usrp, name):
    fake = fake_usrp(error_db=1.7, bend_db=0.8)
    bench = fake.bench_file(rate_hz=10e6)
    fake.calibrate(bench)
    fake.add_traffic(width_mhz=4, dbm=-33)
    seen = operate(name, "--bench", bench, env=fake.env)
    assert seen["samples_before_trial"] == 0
    assert "burst_ack" in seen["report"]
    assert seen["summary"].startswith("-63 dBm at the device")
    on_air, planned = fake.pulses(), first_trial("2").pulses
    assert len(on_air) == len(planned)
    for pulse, plan in zip(on_air, planned, strict=True):
        assert pulse.level_dbm - 56 == pytest.approx(-63, abs=0.2)
        assert (pulse.width_us, pulse.frequency_mhz) == pytest.approx(
            (plan.width_us, 5500), abs=0.05
        )
        after_us = (pulse.start_s - on_air[0].start_s) * 1e6
        assert after_us == pytest.approx(plan.start_us - planned[0].start_us, abs=0.05)
    if name == "usrp_monitor":  # the peak of noise-like packets, after 10 dB of receive gain
        assert np.median(seen["levels_db"]) == pytest.approx(-33 + 10 + 6, abs=4)


def test_without_a_calibration_the_radio_is_not_even_opened(operate, fake_usrp):
    fake = fake_usrp()
    said = operate("usrp_transmit", "--bench", fake.bench_file(), env=fake.env, status=1)
    assert "Run dfsgen calibrate" in said
    assert fake.log() == []


@pytest.mark.parametrize("name", ["usrp_transmit", "usrp_monitor"])
def test_without_a_bench_file_one_line_says_what_to_do(operate, tmp_path, name):
    said = operate(name, "--bench", tmp_path / "bench.toml", status=1).splitlines()[-1]
    assert said.startswith("Error: ") and "dfsgen init" in said


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"radar_type": "7"}, "select_trials"), ({"amplitude": "1.5"}, "amplitude <= 1")],
)
def test_companion_checks_parameters(grcc, tmp_path, change, complaint):
    flowgraph = yaml.safe_load(companion.shipped_flowgraph("long_pulse").read_text())
    next(b for b in flowgraph["blocks"] if b["name"] == "radar")["parameters"].update(change)
    (tmp_path / "bad.grc").write_text(yaml.safe_dump(flowgraph, sort_keys=False))
    done = grcc(tmp_path, "bad.grc")
    assert done.returncode == 1
    assert complaint in done.stdout + done.stderr
