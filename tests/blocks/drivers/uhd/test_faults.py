"""Each way in which a trial can go wrong is owned up to."""

import subprocess
import sys
import time

import pytest

from dfsgen.bench.transmit.sending import send_trial
from dfsgen.waveforms import BenchError, Pulse
from fake_usrp.driving import opened
from support.command import dfsgen_json
from support.trials import first_trial, made_up_trial


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("late", "was late"),
        ("underflow", "underflow"),
        ("sequence", "sequence error"),
        ("unacknowledged", "not acknowledged"),
        ("slip", "+2.0 ms"),
        ("silent", "heard 0 of 18"),
    ],
)
def test_a_fault_spoils_its_trial_and_not_the_next(fake_usrp, fault, reason):
    with opened(fake_usrp(**{fault: 1})) as radio:
        spoilt, sound = (send_trial(radio, first_trial("1"), -7) for _ in range(2))
    assert reason in spoilt.problems[0]
    assert sound.problems == ()


@pytest.mark.parametrize(
    ("fault", "reason"), [("unacknowledged", "not acknowledged"), ("silent", "heard 36 of 45")]
)
def test_one_hop_of_several_counts(fake_usrp, fault, reason):
    with opened(fake_usrp(**{fault: 3})) as radio:
        assert reason in send_trial(radio, first_trial("6"), -7).problems[0]


def test_a_start_in_the_past_is_late(fake_usrp):
    with opened(fake_usrp(epoch=9), receives=False) as radio:
        sent = send_trial(radio, first_trial("1"), -7, at_s=radio.clock.now_s() - 0.001)
    assert sent.problems == ("a burst was late",)


@pytest.mark.parametrize(("fault", "reason"), [("dead", "thread"), ("hang", "radio is silent")])
def test_a_radio_that_is_gone_ends_a_long_trial_early(fake_usrp, fault, reason):
    fake = fake_usrp(**{fault: 1})
    trial = made_up_trial([Pulse(10 + k * 1e6, 50, 5500, burst=k + 1) for k in range(60)])
    started = time.monotonic()
    with opened(fake) as radio:
        assert reason in send_trial(radio, trial, -7).problems[0]
        with pytest.raises(BenchError, match="out of action"):
            send_trial(radio, trial, -7)
    assert time.monotonic() - started < 30  # of 60 s
    assert fake.log()[-1]["event"] == "close"


@pytest.mark.parametrize(("leak_db", "counts"), [(41, True), (35, False)])
def test_the_witness_counts_only_20_db_over_the_leakage(fake_usrp, leak_db, counts):
    with opened(fake_usrp(loop_db=17, leak_db=leak_db)) as radio:
        sent = send_trial(radio, first_trial("4"), -7)
    assert sent.witness.heard == (12 if counts else 0)
    assert any("leakage" in problem for problem in sent.problems) != counts


def test_with_the_cable_off_the_radio_hears_only_itself(fake_usrp):
    fake = fake_usrp(loop_db=200, leak_db=40)
    with opened(fake, calibrated=False, gain_db=75) as radio:
        unproven = send_trial(radio, first_trial("4"), None)
        assert "leakage" in radio.notes[0]
    assert (unproven.witness.heard, unproven.witness.proven) == (12, False)
    with opened(fake, gain_db=75) as radio:
        assert "leakage" in send_trial(radio, first_trial("4"), None).problems[0]


@pytest.mark.parametrize("silent", [0, 1])
def test_traffic_neither_hides_pulses_nor_stands_in_for_them(fake_usrp, silent):
    fake = fake_usrp(silent=silent)
    fake.add_traffic(period_us=1000, on_us=700, dbm=-33)
    with opened(fake) as radio:
        assert bool(send_trial(radio, first_trial("2"), -7).problems) == bool(silent)


def test_pulses_in_a_gap_of_the_receiver_are_not_vouched_for(fake_usrp):
    with opened(fake_usrp(overflow_s=2.9, lost_s=0.2)) as radio:
        sent = send_trial(radio, first_trial("1"), -7, at_s=3)
    assert sent.problems == ("the receiver heard 0 of 18 pulses, and lost its samples during 18",)


def test_a_radio_that_hangs_between_trials_does_not_hold_the_command(fake_usrp):
    fake = fake_usrp(hang_s=1.5)
    options = "--uncalibrated", "--gain", 20, "--arm", "--type", 1, "--trials", 2, "--gap", 1.6
    sent = dfsgen_json("transmit", "--device", fake.args, *options, env=fake.env, status=3)
    assert sent["trials"][1]["outcome"] == "invalid"
    assert "stopped answering" in sent["trials"][1]["problems"][0]
    assert len(fake.bursts()) <= 1


_STOPPED_WITH_A_BURST_QUEUED = """
import sys, time, numpy
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.waveforms.core.iq import Segment

radio = open_radio(sys.argv[1], gain_db=20, armed=True)
sink = radio.transmitter._side.block  # as a traceback may hold it
radio.transmitter._sender._feed(Segment(0, numpy.ones(1000, "c8") / 2), radio.clock.now_s() + 0.3)
radio.close()
time.sleep(0.7)
"""


def test_a_report_that_comes_after_the_stop_does_not_abort_the_process(fake_usrp):
    fake = fake_usrp()
    command = [sys.executable, "-c", _STOPPED_WITH_A_BURST_QUEUED, fake.args]
    assert subprocess.run(command, env=fake.env, check=False).returncode == 0


@pytest.mark.parametrize(
    ("error_db", "traffic_dbm", "cause"),
    [(2.5, -33, "over"), (-2.5, -33, "under"), (1.7, -33, ""), (-1.7, -33, ""), (0, -15, "")],
)
def test_a_radio_off_its_calibration_is_found_out(fake_usrp, error_db, traffic_dbm, cause):
    fake = fake_usrp()
    fake.calibrate(fake.bench_file())
    fake.keys["error_db"] = error_db
    fake.add_traffic(period_us=1000, on_us=400, dbm=traffic_dbm)
    with opened(fake, calibrated=False) as radio:
        sent = send_trial(radio, first_trial("3"), -7)
    assert len(sent.problems) == bool(cause)
    assert not cause or f"2.5 dB {cause} their level" in sent.problems[0]
