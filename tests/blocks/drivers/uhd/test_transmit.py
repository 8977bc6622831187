"""`dfsgen transmit` on a USRP: what it emits, what it refuses, and how it stops."""

import json
import signal
import subprocess
import time

import pytest

from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import InputError
from fake_usrp.driving import LEAD_S, assert_on_air, opened
from support.command import DFSGEN, dfsgen, dfsgen_json, refusal
from support.trials import first_trial

ONE = ("--type", 2, "--trials", 1, "--seed", 1, "--arm")


def bench(fake, **keys):
    return fake.calibrate(fake.bench_file(**{"lead_s": LEAD_S} | keys))


def test_a_bare_gain_on_an_unknown_radio_claims_no_level(fake_usrp):
    fake = fake_usrp(profile="unknown")
    result = dfsgen_json(
        "transmit", "--device", fake.args, "--uncalibrated", "--gain", 12, *ONE, env=fake.env
    )
    assert result["uncalibrated"] and result["radio"]["level_source"] == "uncalibrated"
    assert result["target_dbm"] is result["radio_dbm"] is result["radio"]["uncertainty_db"] is None
    air, pulses = fake.pulses(), first_trial("2").pulses
    assert_on_air(air, pulses, air[0].start_s - pulses[0].start_us / 1e6)
    assert fake.bursts()[0].gain_db == 12


def test_the_bench_gives_channel_and_level(fake_usrp):
    fake = fake_usrp(error_db=-4, tilt_db=2)
    path = bench(fake, channel=52, lowest_gain_dbi=2)
    result = dfsgen_json("transmit", "--bench", path, *ONE, env=fake.env)
    assert result["trials"][0]["witness"] == {"heard": 26, "planned": 26, "proven": True}
    assert result["radio"]["serial"] == "FAKE1"
    for pulse in fake.pulses():
        assert pulse.frequency_mhz == pytest.approx(5260, abs=0.05)
        assert pulse.level_dbm - 56 == pytest.approx(-64 + 1 + 2, abs=0.25)


def test_hops_make_up_for_a_path_that_slopes(fake_usrp):
    fake = fake_usrp()
    (fake.folder / "pad.s2p").write_text(
        "# MHz S DB R 50\n5450 0 0 -51 0 0 0 0 0\n5550 0 0 -61 0 0 0 0 0\n"
    )
    with opened(fake, losses=["pad.s2p"]) as radio:
        assert not send_trial(radio, first_trial("6"), -7).problems
    for pulse in fake.pulses():
        loss_db = 56 + (pulse.frequency_mhz - 5500) / 10
        assert pulse.level_dbm - loss_db == pytest.approx(-63, abs=0.1)


def test_the_cap_holds_for_any_caller(fake_usrp):
    fake = fake_usrp()
    with opened(fake, max_output_dbm=-5) as radio, pytest.raises(InputError, match="caps"):
        send_trial(radio, first_trial("1"), -4.9)
    assert fake.bursts() == []


def test_the_power_reference_is_used_and_named(fake_usrp):
    fake = fake_usrp(profile="x310", power_reference=1, error_db=-3)
    done = dfsgen("transmit", "--device", fake.args, "--path", 50.2, *ONE, env=fake.env)
    assert "by UHD power reference" in done.stdout
    assert fake.pulses()[0].level_dbm == pytest.approx(-63 + 50.2, abs=0.05)
    fake = fake_usrp()
    line = refusal("transmit", "--device", fake.args, "--path", 50, *ONE, env=fake.env, status=3)
    assert "--uncalibrated" in line


def test_unarmed_the_radio_is_not_even_opened(fake_usrp):
    fake = fake_usrp()
    result = dfsgen_json("transmit", "--bench", bench(fake), "--trials", 1, env=fake.env)
    assert {trial["outcome"] for trial in result["trials"]} == {"not sent"}
    assert fake.log() == []


@pytest.mark.parametrize(
    ("change", "more", "cause"),
    [
        (lambda fake: fake.keys.update(serial="OTHER"), (), "is of B210 FAKE1"),
        (lambda fake: (fake.folder / "calibration.json").unlink(), (), "no calibration"),
        (None, ("--rate", "30e6"), "made at 40 MS/s"),
        (None, ("--channel", 36, "--any-frequency"), "does not cover 5180 MHz"),
        (None, ("--uncalibrated", "--gain", 83), "Keep the gain to 82.75"),
        (None, ("--type", 6, "--bandwidth", 40), "--rate 50e6 or more"),
    ],
)
def test_what_cannot_be_vouched_for_is_not_sent(fake_usrp, change, more, cause):
    fake = fake_usrp()
    path = bench(fake)
    if change:
        change(fake)
    assert cause in refusal(
        "transmit", "--bench", path, "--device", fake.args, *ONE, *more, env=fake.env
    )
    assert fake.bursts() == []


def test_a_window_is_judged_by_the_rate_that_the_radio_has(fake_usrp):
    fake = fake_usrp(profile="n210")
    args = ("--device", fake.args, "--uncalibrated", "--gain", 0, "--type", 6, "--arm")
    done = dfsgen("transmit", *args, "--detection-band", "5485:5515", env=fake.env, status=2)
    assert "At 25 MS/s" in done.stderr and fake.bursts() == []


def test_an_invalid_trial_is_status_3_and_the_rest_go_on(fake_usrp):
    fake = fake_usrp(underflow=1)
    args = ("--bench", bench(fake), "--type", 1, "--trials", 2, "--gap", 0, "--arm", "--json")
    result = json.loads(dfsgen("transmit", *args, env=fake.env, status=3).stdout)
    assert [trial["outcome"] for trial in result["trials"]] == ["invalid", "sent"]


@pytest.mark.parametrize(
    ("number", "what"),
    [
        (signal.SIGINT, ("--type", 5)),
        (signal.SIGTERM, ("--width", 100, "--pri", 1000, "--pulses", 9000)),  # one burst of 9 s
        (signal.SIGHUP, ("--type", 6, "--gap", 0)),
    ],
)
def test_a_signal_ends_in_zeros_and_frees_the_radio(fake_usrp, number, what):
    fake = fake_usrp(clock="waits", num_send_frames=100_000)
    command = [DFSGEN, "transmit", "--bench", bench(fake), "--arm", "--seed", 1, *what]
    with subprocess.Popen(
        list(map(str, command)),
        env=fake.env,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as child:
        while not fake.log("samples") and child.poll() is None:
            time.sleep(0.02)
        child.send_signal(number)
        assert "Traceback" not in child.communicate(timeout=30)[1]
    assert child.returncode == 128 + number
    assert_fell_silent(fake)


def test_an_exception_does_the_same(fake_usrp):
    def failing(radio):
        from dfsgen.waveforms.render import render_bursts

        yield next(render_bursts(first_trial("1"), radio.rate_hz))
        raise KeyError

    fake = fake_usrp()
    with pytest.raises(KeyError) as kept, opened(fake) as radio:
        radio.tune(5500, -7)
        radio.send(failing(radio), radio.clock.now_s() + LEAD_S)
    assert kept.tb is not None
    assert_fell_silent(fake)


def assert_fell_silent(fake):
    (closed,) = fake.log("close")
    last = fake.bursts()[-1]
    assert last.end_s < closed["now_s"] + 1
    assert last.segments[-1].end_sample < round((last.end_s - last.start_s) * last.rate_hz)
    assert len(fake.log("burst")) == len(fake.log("end"))
