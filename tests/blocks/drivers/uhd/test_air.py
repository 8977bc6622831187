"""What goes on the air through the real gr-uhd and libuhd."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import BenchError, InputError, Pulse
from fake_usrp.driving import CROOKED, assert_on_air, during, opened
from support.trials import first_trial, made_up_trial


def within(trial, half_mhz):
    return [p for p in trial.pulses if abs(p.frequency_mhz - trial.center_mhz) <= half_mhz]


def test_all_six_types_arrive_as_the_table_says_at_unix_time(fake_usrp):
    fake = fake_usrp(epoch=1_800_000_000, **CROOKED)
    with opened(fake) as radio:
        sent = [send_trial(radio, first_trial(name), -7) for name in "123456"]
    air, bursts = fake.pulses(), fake.bursts()
    for one in sent:
        assert one.problems == ()
        assert_on_air(during(air, one), within(one.trial, 16), one.start_s, -7)
        assert (one.witness.heard, one.witness.proven) == (len(one.pulses), True)
    assert len(air) == sum(len(one.pulses) for one in sent)

    assert sum(burst.end_s - burst.start_s for burst in bursts) < 0.2  # of 12.4 s
    for burst in bursts:
        assert burst.segments[0].start_sample / burst.rate_hz >= 100e-6
        assert burst.end_s - burst.start_s - burst.segments[-1].end_sample / burst.rate_hz > 19e-6
        assert 0.5 < max(np.abs(segment.iq).max() for segment in burst.segments) <= 0.8
        assert not [w for w in fake.log("set") if burst.handed_over_s <= w["from_s"] <= burst.end_s]
    assert fake.log()[-1]["event"] == "close"


def test_a_chirp_is_level_from_end_to_end(fake_usrp):
    fake = fake_usrp(**CROOKED)
    with opened(fake, receives=False) as radio:
        assert not send_trial(radio, made_up_trial([Pulse(10, 100, 5500, 20)]), -7).problems
    (burst,) = fake.bursts()
    first = burst.segments[0].start_sample
    top = np.abs(fake.at_connector(burst)[first + 20 : first + 3980])
    assert 20 * np.log10([top.min(), top.max()]) == pytest.approx([-7, -7], abs=0.15)


@pytest.mark.parametrize(
    ("profile", "asked_hz", "real_hz"),
    [("n210", 24e6, 25e6), ("x310", 45e6, 50e6), ("unknown", 30e6, 30e6)],
)
def test_pulses_are_made_for_the_rate_that_the_radio_has(fake_usrp, profile, asked_hz, real_hz):
    fake = fake_usrp(profile=profile, ack_us=200, **CROOKED)
    with opened(fake, rate_hz=asked_hz) as radio:
        sent = [send_trial(radio, first_trial(name), -9) for name in "26"]
        notes = " ".join(radio.describe()["notes"])
    assert radio.rate_hz == pytest.approx(real_hz)
    assert ("MS/s" in notes) == (asked_hz != real_hz)
    assert ("does not know the Z900" in notes) == (profile == "unknown")
    for one in sent:
        assert one.problems == ()
        assert_on_air(
            during(fake.pulses(), one), within(one.trial, 0.4e-6 * real_hz), one.start_s, -9
        )


@pytest.mark.parametrize(("profile", "hopper_clear"), [("b210", False), ("x310", True)])
def test_the_lo_is_outside_the_channel_or_a_note_says_not(fake_usrp, profile, hopper_clear):
    fake = fake_usrp(profile=profile)
    with opened(fake, receives=False, rate_hz=50e6 if hopper_clear else 40e6) as radio:
        send_trial(radio, first_trial("1"), -7)
        assert radio.notes == []
        send_trial(radio, first_trial("6"), -7)
        assert any("LO" in note for note in radio.notes) != hopper_clear
    train, *hops = (abs(burst.lo_mhz - 5500) > 10 for burst in fake.bursts())
    assert train and set(hops) == {hopper_clear}


def test_retuning_sends_all_hundred_hops_level(fake_usrp):
    fake, trial = fake_usrp(profile="x310", **CROOKED), first_trial("6")
    with opened(fake, hop="retune", retunes_pending=32, rate_hz=20e6) as radio:
        for _ in range(5):  # a busy machine may miss a retune, and must then say so
            if not (sent := send_trial(radio, trial, -9)).problems:
                break
        after = send_trial(radio, first_trial("1"), -9)
    assert sent.problems == after.problems == ()
    air = fake.pulses()
    assert_on_air(during(air, sent), trial.pulses, sent.start_s, -9)
    assert len({pulse.frequency_mhz for pulse in sent.pulses}) == 100
    assert_on_air(during(air, after), after.pulses, after.start_s, -9)  # no command time stuck


def slow_hopper(hop_us):
    pulses = [Pulse(10 + k * hop_us, 1, 5300 + 20 * k, burst=k + 1) for k in range(12)]
    return replace(made_up_trial(pulses), hopping=True)


def test_few_retunes_are_pending_and_each_falls_between_two_hops(fake_usrp):
    fake = fake_usrp(profile="n210")
    with opened(fake, hop="retune", rate_hz=25e6, receives=False) as radio:
        assert send_trial(radio, slow_hopper(80_000), -9).problems == ()
    timed = [w for w in fake.log("set") if w["from_s"] > w["now_s"]]
    assert max(write["pending"] for write in timed) == 4
    assert {write["name"] for write in timed} == {"tx_rf"}
    for write, (before, after) in zip(timed, pairwise(fake.bursts()), strict=True):
        assert before.end_s - 1e-8 <= write["from_s"] < after.start_s


def test_a_retune_that_comes_late_makes_the_trial_invalid(fake_usrp):
    fake = fake_usrp(profile="n210", tune_s=0.06)
    with opened(fake, hop="retune", rate_hz=25e6, receives=False) as radio:
        (problem,) = send_trial(radio, slow_hopper(3000), -9).problems
    assert "retune" in problem and "late" in problem


def test_a_radio_that_cannot_time_a_retune_refuses(fake_usrp):
    fake = fake_usrp()
    with opened(fake, hop="retune") as radio, pytest.raises(InputError, match="X3x0"):
        send_trial(radio, first_trial("6"), -7)
    assert fake.bursts() == []


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"profile": "n210-sbx"}, "tuned to 44.. MHz, not 5500"), ({"lo_unlocked": 1}, "not lock")],
)
def test_nothing_is_sent_on_a_wrong_frequency(fake_usrp, keys, cause):
    fake = fake_usrp(**keys)
    with opened(fake, gain_db=0) as radio, pytest.raises(BenchError, match=cause):
        send_trial(radio, first_trial("1"), None)
    assert fake.bursts() == []


def test_ports_and_clock_are_set_or_refused(fake_usrp):
    fake = fake_usrp()
    with opened(fake, clock_source="external"):
        chosen = {row["path"].split("/")[-3] + row["value"] for row in fake.log("choose")}
    assert {"mboardsexternal", "rx_frontendsRX2"} <= chosen
    with pytest.raises(InputError, match=r"radio\.tx_port: .*TX/RX"):
        opened(fake_usrp(), tx_port="TX9")
    with pytest.raises(BenchError, match="10 MHz"):
        opened(fake_usrp(ref_unlocked=1), clock_source="external")
