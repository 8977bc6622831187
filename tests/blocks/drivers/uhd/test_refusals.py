"""What is refused before anything is emitted: unsafe ports, and what the files do not cover."""

import json

import pytest

from support.command import dfsgen, refusal

SEED = ("--seed", 1)


def pad(fake, name, *rows):
    lines = "".join(f"{mhz} 0 0 {-loss_db} 0 0 0 0 0\n" for mhz, loss_db in rows)
    (fake.folder / name).write_text(f"# MHz S DB R 50\n{lines}")


def dry_run(path, *more):
    return "run", "--bench", path, "--dry-run", *SEED, *more


@pytest.mark.parametrize(
    "command",
    [
        ("run", "--dry-run", "--test", "cac-initial"),
        ("run", "--arm", "--test", "cac-initial"),
        ("run", "--arm", "--uncalibrated", "--gain", 0),
        ("transmit", "--arm", "--type", 1, "--uncalibrated", "--gain", 0),
        ("transmit", "--arm", "--type", 1),
    ],
)
def test_another_channel_does_not_get_around_the_ports_protection(fake_usrp, command, tmp_path):
    """On channel 52 the UUT's peaks would reach the receive port at about 0 dBm."""
    fake = fake_usrp()
    pad(fake, "filter.s2p", (5200, 30), (5350, 30), (5450, 56), (5750, 56))
    path = fake.bench_file()
    uut = "[paths.uut_to_receiver]\nlosses = "
    path.write_text(path.read_text().replace(uut, f'{uut}["filter.s2p"]  # '))
    fake.calibrate(path)
    out = ("--out", tmp_path / "run") if command[0] == "run" else ()
    line = refusal(*command, "--bench", path, "--channel", 52, *out, env=fake.env)
    assert "paths.uut_to_receiver" in line and "can damage the radio" in line
    assert fake.log() == []


@pytest.mark.parametrize(
    ("low_mhz", "high_mhz", "test", "covered"),
    [
        (5500, 5700, "detection-bandwidth", False),
        (5491, 5700, "detection-bandwidth", False),  # the search may go to the channel's edge
        (5490, 5510, "detection-bandwidth", True),
        (5495, 5505, "cac-start", True),
        (5495, 5505, "channel-move", False),  # Type 5's chirps
        (5490, 5510, "statistical", False),  # hops over the radio's window
        (5484, 5516, "statistical", True),
    ],
)
def test_a_path_has_to_cover_all_that_is_sent(fake_usrp, low_mhz, high_mhz, test, covered):
    fake = fake_usrp()
    pad(fake, "pad.s2p", (low_mhz, 56), (high_mhz, 56))
    command = dry_run(fake.calibrate(fake.bench_file(losses=["pad.s2p"])), "--test", test)
    if covered:
        dfsgen(*command)
    else:
        assert "pad.s2p" in refusal(*command)


@pytest.mark.parametrize(
    ("keys", "more", "cause"),
    [
        ({}, ("--channel", 52), "not 5260 MHz"),
        ({}, ("--rate", "50e6"), "made at 40 MS/s"),
        ({}, ("--uncalibrated", "--gain", 89), "Keep the gain to"),
        ({"args": "type=x300"}, (), "is of B210"),
        ({"args": "type=b200,serial=OTHER"}, (), "is of B210 FAKE1"),
        ({"lowest_gain_dbi": -20, "eirp_mw": 900, "losses": [48]}, (), "clean, calibrated range"),
    ],
)
def test_the_dry_run_refuses_what_the_run_would(fake_usrp, keys, more, cause):
    fake = fake_usrp()
    fake.calibrate(fake.bench_file(), band=(5470, 5530))
    assert cause in refusal(*dry_run(fake.bench_file(**keys), *more))


def test_the_transmit_calibration_has_to_cover_hops_that_retune(fake_usrp):
    fake = fake_usrp(profile="x310")
    path = fake.calibrate(fake.bench_file(), band=(5470, 5530))
    dfsgen(*dry_run(path, "--test", "statistical"))
    assert "does not cover" in refusal(*dry_run(path, "--test", "statistical", "--hop", "retune"))
    path = fake.calibrate(fake.bench_file(lead_zeros_us=900))
    assert "no time to retune" in refusal(*dry_run(path, "--hop", "retune"))


def test_the_receive_calibration_has_to_cover_the_channel(fake_usrp):
    fake = fake_usrp()
    path = fake.calibrate(fake.bench_file())
    stored = json.loads((file := fake.folder / "calibration.json").read_text())
    stored["receive"]["frequencies_mhz"] = [5600, 5700]
    file.write_text(json.dumps(stored))
    assert "receiver's calibration" in refusal(*dry_run(path, "--test", "cac-initial"))


def test_the_dry_run_says_what_it_cannot_know(fake_usrp):
    fake = fake_usrp()
    path = fake.bench_file()
    done = dfsgen(*dry_run(path))
    assert "no calibration" in done.stderr and "limits are unknown" in done.stdout
    done = dfsgen(*dry_run(fake.calibrate(path)))  # which names the model
    assert "no calibration" not in done.stderr and "unknown" not in done.stdout
