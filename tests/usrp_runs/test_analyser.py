"""`dfsgen run` with a USRP that sends, and a spectrum analyser that listens."""

import json
from dataclasses import replace

import numpy as np
import pytest

from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.standards.standard import load_standard
from fake_usrp.on_analyser import DeviceOnAnalyser
from fake_usrp.probe import Probe
from support.analysers import Fsv, Fsw, Mxa, silence
from support.command import refusal
from usrp_runs import truth
from usrp_runs.mishaps import Interrupted, Whispering
from usrp_runs.running import CAC_S, MOVE_S, hurried, launch, run, short_edition

pytestmark = pytest.mark.timeout(900)
WATCHED = ["cac-initial", "cac-start", "cac-end", "channel-move", "non-occupancy"]


def swept_run(fake_usrp, analyser, behaviour, tests, types="2", kind=DeviceOnAnalyser, **truths):
    fake = fake_usrp()
    edition = short_edition(fake.folder / "short.toml", types=types)
    device = kind(load_standard(str(edition)), behaviour, analyser=analyser, **truths)
    return run(fake, device, edition, tests, {"wait_s": 5, "answer_s": 0.5, "attempts": 1})


def true_move(done):
    """The move time, and the frames' share of it after the first 200 ms."""
    life = next(life for life in done.lives if life["last_frames"])
    frames_s = (
        np.array([row[:2] for row in life["last_frames"] if row[2]]) - life["pulses_s"][-1][1]
    )
    return frames_s.max(), np.diff(frames_s.clip(0.2, MOVE_S)).sum() * 1e3


@pytest.mark.parametrize(
    "model", [Mxa, *(pytest.param(model, marks=pytest.mark.long) for model in (Fsv, Fsw))]
)
def test_a_compliant_device_passes_with_times_that_bound_the_true_ones(fake_usrp, model):
    names = [*WATCHED, "channel-loading", "statistical"]
    done = swept_run(fake_usrp, model(), hurried("compliant"), [*names, "power-control"], "1256")
    assert done.verdicts == dict.fromkeys(names, "pass") | {"power-control": "not-covered"}
    assert done.document["invalid_steps"] == 0
    move_s, closing_ms = true_move(done)
    bin_s = 4.5 / model.most_points
    assert 0 <= done["channel-move"]["move_time_s"] - move_s < 3 * bin_s
    assert (
        0 < closing_ms <= done["channel-move"]["closing_aggregate_ms"] < closing_ms + 10e3 * bin_s
    )
    truth.assert_check_is_true(done)
    truth.assert_radar_met_the_check(done)


def test_a_device_that_breaks_the_limits_fails(fake_usrp):
    bad = hurried("slow-move", last_frame_s=MOVE_S - 0.019, cac_s=CAC_S - 0.5, return_s=3)
    names = ["cac-initial", "channel-move", "non-occupancy"]
    assert swept_run(fake_usrp, Fsv(), bad, names).verdicts == dict.fromkeys(names, "fail")


@pytest.mark.long
def test_a_deaf_device_fails(fake_usrp):
    names = WATCHED[1:]
    assert swept_run(fake_usrp, Mxa(), hurried("deaf"), names).verdicts == dict.fromkeys(
        names, "fail"
    )


@pytest.mark.long
def test_long_bins_that_cannot_settle_the_closing_time_give_no_verdict(fake_usrp):
    within = replace(DEVICES["chatty"], control_ms=50)
    device = DeviceOnAnalyser(load_standard("fcc-2016"), within, analyser=Fsv())
    done = run(fake := fake_usrp(), device, "fcc-2016", ["channel-move"], {"attempts": 1})
    assert done.verdicts == {"channel-move": "invalid"}
    assert "may have kept the limits" in done["channel-move"]["reason"]
    trace = max(fake.folder.rglob("*-channel-move.dfstrace"))
    again = launch(fake, device, "analyze", trace)
    assert again.returncode == 3 and "may have kept the limits" in again.stdout


@pytest.mark.long
@pytest.mark.parametrize(("name", "verdict"), [("compliant", "pass"), ("early-return", "fail")])
def test_half_an_hour_in_one_sweep(fake_usrp, name, verdict):
    device = DeviceOnAnalyser(load_standard("fcc-2016"), DEVICES[name], analyser=Fsv())
    done = run(fake_usrp(), device, "fcc-2016", ["non-occupancy"], {"attempts": 1})
    assert done.verdicts == {"non-occupancy": verdict}


@pytest.mark.parametrize(
    ("truths", "cause"),
    [
        ({"loop_db": 200}, "did not find the radar's pulses"),
        ({"kind": Interrupted}, "ended a sweep"),
        pytest.param({"loop_db": 11}, "dB over their level", marks=pytest.mark.long),
        pytest.param({"master_dbm": -23, "radar_loss_db": 46}, "dB over", marks=pytest.mark.long),
    ],
)
def test_a_wrong_bench_is_named(fake_usrp, truths, cause):
    found = swept_run(fake_usrp, Mxa(), hurried("compliant"), ["channel-move"], **truths)
    assert (
        found.verdicts == {"channel-move": "invalid"} and cause in found["channel-move"]["reason"]
    )


@pytest.mark.long
@pytest.mark.parametrize(("name", "verdict"), [("client", "pass"), ("client-lingers", "fail")])
def test_a_client_is_judged_beside_a_stronger_master(fake_usrp, name, verdict):
    device = DeviceOnAnalyser(load_standard("fcc-2016"), DEVICES[name], analyser=Fsw())
    done = run(fake_usrp(), device, "fcc-2016", ["channel-move"], {"attempts": 1})
    assert done.verdicts == {"channel-move": verdict}, done["channel-move"]["reason"]


@pytest.mark.long
def test_doctor_and_transmit_use_the_analyser_as_their_witness(fake_usrp):
    fake = fake_usrp()
    bench, mock = fake.calibrate(fake.bench_file()), Fsv(signal=Probe(fake, loss_db=17))
    bench.write_text(f'{bench.read_text()}\n[receiver]\nanalyser = "{mock.reserve()}"\n')
    checks = json.loads(launch(fake, mock, "doctor", "--bench", bench, "--arm", "--json").stdout)
    found = {check["name"]: check["found"] for check in checks["checks"]}
    assert checks["ok"] and "32,001 points" in found["Analyser"]
    assert "Heard 10 of 10" in found["Loop-back"]
    assert 13.4 < float(found["Send buffer"].split()[5]) <= 13.74  # ms, in a B210's USB frames
    assert "own screen" in refusal("monitor", "--bench", bench, "--headless", "--duration", 1)
    mock.signal = silence
    sent = launch(fake, mock, "transmit", "--bench", bench, "--arm", "--type", "1")
    assert sent.returncode == 3 and "did not find the radar's pulses" in sent.stdout + sent.stderr


@pytest.mark.parametrize(
    ("down_db", "verdict", "said"),
    [(30, "invalid", "may be the UUT's"), (12, "pass", "taken for its companion")],
)
@pytest.mark.long
def test_a_late_frame_that_is_weak_does_not_go_unsaid(fake_usrp, down_db, verdict, said):
    late = hurried("slow-move", last_frame_s=MOVE_S + 0.2)
    done = swept_run(fake_usrp, Mxa(), late, ["channel-move"], kind=Whispering, down_db=down_db)
    found = done["channel-move"]
    assert found["verdict"] == verdict and said in " ".join([found["reason"], *found["warnings"]])
