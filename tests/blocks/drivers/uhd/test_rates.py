"""The rate that each model is run at, and what is asked of UHD."""

from dataclasses import replace

import pytest

from dfsgen.bench.config.models import model_named, with_deep_buffers
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import Pulse
from fake_usrp.driving import assert_on_air, opened
from support.command import dfsgen_json
from support.trials import first_trial, made_up_trial


@pytest.mark.parametrize(
    ("board", "asked_msps", "rate_msps"),
    [
        ("B210", 40, 40),
        ("B210", 100, 61.44),
        ("N210r4", 40, 25),  # 33.3 MS/s is 133 MB/s, on a link of 125
        ("N210r4", 20, 25),
        ("X310", 40, 50),
        ("X310", 33.34, 200 / 6),
        ("X310", 150, 200),
        ("N310", 40, 62.5),
        ("N310", 30, 31.25),
        ("X410", 40, 40.96),
    ],
)
def test_the_ratio_to_the_clock_is_even(board, asked_msps, rate_msps):
    assert model_named(board).rate_for(asked_msps * 1e6) == pytest.approx(rate_msps * 1e6)


@pytest.mark.parametrize(
    ("board", "ratio", "share", "droop_db"),
    [("X310", 5, 0.4, 9.3), ("X310", 5, 0.25, 3.5), ("N310", 3, 0.4, 8.7), ("X310", 4, 0.4, 0)],
)
def test_droop_is_that_of_the_cic_filter(board, ratio, share, droop_db):
    assert model_named(board).droop_db(ratio, share) == pytest.approx(droop_db, abs=0.06)


@pytest.mark.parametrize(
    ("args", "opened_with"),
    [
        ("type=b200", "type=b200,num_send_frames=256,num_recv_frames=768"),
        ("", "num_send_frames=256,num_recv_frames=768"),
        ("serial=1,num_recv_frames=64,", "serial=1,num_recv_frames=64,num_send_frames=256"),
        ("type=x300", "type=x300"),
        ("addr=192.0.2.2", "addr=192.0.2.2"),
    ],
)
def test_a_b2xx_gets_deep_buffers(args, opened_with):
    assert with_deep_buffers(args) == opened_with


@pytest.mark.parametrize(("profile", "rate_hz"), [("n210", 25e6), ("x310", 50e6)])
def test_the_radio_is_asked_for_its_models_rate(fake_usrp, profile, rate_hz):
    fake = fake_usrp(profile=profile)
    with opened(fake, calibrated=False, gain_db=10, receives=False) as radio:
        sent = send_trial(radio, first_trial("2"), None)
    assert fake.bursts()[0].rate_hz == rate_hz
    assert_on_air(fake.pulses(), sent.pulses, sent.start_s)


def test_an_unknown_model_says_that_its_limits_are_unknown():
    for args, unknown in (("addr=192.0.2.2", True), ("type=x300", False)):
        plan = dfsgen_json("transmit", "--device", args, "--path", 50, "--type", 1, "--trials", 1)
        assert any("limits are unknown" in note for note in plan["notes"]) == unknown


def test_a_calibration_made_at_an_odd_ratio_keeps_its_rate_and_its_level(fake_usrp):
    fake = fake_usrp(profile="x310")
    fake.calibrate(fake.bench_file(), rate_hz=40e6)
    with opened(fake, calibrated=False) as radio:
        sent = send_trial(radio, first_trial("6"), -16)
    assert (sent.problems, fake.bursts()[0].rate_hz) == ((), 40e6)
    assert_on_air(fake.pulses(), sent.pulses, sent.start_s)


@pytest.mark.parametrize(("profile", "rate_hz"), [("x310", 200e6 / 6), ("n210", 25e6)])
def test_hops_at_the_edge_of_the_receivers_window_are_held_to_their_level(
    fake_usrp, profile, rate_hz
):
    """At a ratio of 6 the receiver droops by 2 dB there."""
    edge_mhz = 0.39e-6 * rate_hz
    hops = [Pulse(k * 500, 1, 5500 + edge_mhz * (k % 3 - 1), burst=k + 1) for k in range(9)]
    for error_db, counts in ((-1.5, True), (1.5, True), (2.6, False)):
        fake = fake_usrp(profile=profile)
        fake.calibrate(fake.bench_file(rate_hz=rate_hz))
        fake.keys["error_db"] = error_db
        with opened(fake, calibrated=False, rate_hz=rate_hz) as radio:
            sent = send_trial(radio, replace(made_up_trial(hops), hopping=True), -9)
        assert (not sent.problems) == counts
        assert sent.witness.level_db == pytest.approx(-9 - 17 + error_db, abs=0.3)
