"""No pass without evidence, and no fail that is the bench's fault."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.links.observers import operator_link
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.bench.simulated.mishaps import MISHAPS, Mishap
from support.command import dfsgen, refusal
from support.runs import after_sending, edition, inject, job, outcomes, result, run

SHORT = edition(trials=2, types=["2"], response={"non_occupancy_s": 200})
BRIEF = {"run": {"wait_s": 20.0, "attempts": 2}}


@pytest.fixture
def judged(tmp_path, monkeypatch):
    def judge(
        test, device="compliant", mishap=None, tamper=None, standard=SHORT, bench=None, **more
    ):
        if isinstance(mishap, Mishap):
            monkeypatch.setitem(MISHAPS, "own", mishap)
            mishap = "own"
        if isinstance(device, dict):
            monkeypatch.setitem(DEVICES, "own", replace(DEVICES["compliant"], **device))
            device = "own"
        asked = job(test, device, standard, bench=BRIEF | (bench or {}), mishap=mishap, **more)
        judge.ending = run(tmp_path / str(len(list(tmp_path.iterdir()))), asked, tamper)
        return result(judge.ending)

    return judge


def unproven(found):
    return {proof.rule for proof in found.proofs if not proof.shown}


@pytest.mark.parametrize(
    ("mishap", "device", "test", "cause"),
    [
        ("device-dies", "compliant", "channel-move", "may have crashed"),
        ("device-dies", "compliant", "non-occupancy", "may have crashed"),
        ("device-dies", "compliant", "cac-start", "may have crashed"),
        ("cable-off", "slow-move", "channel-move", "cable may have come off"),
        ("cable-off", {"return_s": 100}, "non-occupancy", "said that it was on the channel"),
        ("cable-off", "compliant", "statistical", "not on the air"),
        ("client-absent", "client", "channel-move", "client was never seen"),
        ("client-absent", "compliant", "channel-move", "Only one device"),
        ("swapped-pads", "client-lingers", "channel-move", "pads are swapped"),
        ("wrong-bandwidth", "compliant", "statistical", "5490-5650 MHz"),
        ("wrong-pad", "deaf", "statistical", "10.0 dB over"),
        ("late-log", "compliant", "cac-initial", "7 s late"),
        ("late-log", "compliant", "cac-start", "7 s late"),
        ("stalled-log", "compliant", "statistical", "link reported no radar"),
        ("host-stall", "compliant", "non-occupancy", "not observed"),
        ("neighbour", "compliant", "cac-initial", "while the device is off"),
    ],
)
def test_a_mishap_is_named(judged, mishap, device, test, cause):
    found = judged(test, device, mishap)
    assert found.verdict == "invalid" and cause in found.reason


def no_log(rig):
    rig.link.events = list


def uncalibrated(rig):
    rig.radio.receiver.unit = "dBFS"


def test_a_cable_that_comes_off_is_found_with_no_log(judged):
    air = {"link": {"kind": "air"}}
    found = judged("non-occupancy", {"return_s": 100}, "cable-off", no_log, bench=air)
    assert found.verdict == "invalid" and "cable may have come off" in found.reason


def test_swapped_pads_are_found_with_no_calibration(judged):
    found = judged("channel-move", "client-lingers", "swapped-pads", uncalibrated)
    assert found.verdict == "invalid" and "swapped" in found.reason


@pytest.mark.parametrize(
    ("declared_mhz", "cause"), [(20, "reach 5520"), (160, "do not reach 5640")]
)
def test_the_width_is_measured_where_no_log_gives_it(judged, declared_mhz, cause):
    how = {"bench": {"link": {"kind": "air"}}, "bandwidths_mhz": [declared_mhz]}
    assert cause in judged("channel-loading", "compliant", "wrong-bandwidth", no_log, **how).reason
    assert unproven(judged("channel-loading", tamper=no_log, **how)) == set()


@pytest.mark.parametrize("delay_s", [4, 7, 12])
def test_a_late_log_gives_the_right_trials(judged, delay_s):
    standard = edition("etsi-301893", 4, ["2"])
    numbers = []

    def tamper(rig):
        hear, device = rig.radio.clock.radiate, rig.radio.clock

        def radiate(burst):
            known = len(device.device.detections)
            hear(burst)
            strong = abs(burst.iq).max() ** 2 > 1  # a control burst is over 0 dBm
            if not strong:
                numbers.append(len(burst.iq))
                if list(dict.fromkeys(numbers)).index(numbers[-1]) % 2:
                    del device.device.detections[known:]

        device.radiate = radiate

    judged("statistical", mishap=Mishap(log_delay_s=delay_s), tamper=tamper, standard=standard)
    scored = [outcome for outcome in outcomes(judged.ending) if outcome != "invalid"]
    assert scored == ["detected", "missed"] * 2


@pytest.mark.parametrize(("cac_s", "verdict"), [(60.4, "invalid"), (61.2, "pass"), (58.5, "fail")])
def test_a_check_is_judged_over_the_whole_of_the_links_delay(judged, cac_s, verdict):
    assert judged("cac-initial", {"cac_s": cac_s}, Mishap(log_delay_s=1)).verdict == verdict


def test_a_radar_is_aimed_earlier_for_a_link_that_is_known_to_be_late(judged):
    found = judged("cac-end", mishap=Mishap(log_delay_s=4))
    assert found.verdict == "pass"
    step = judged.ending.record.steps[-1]
    assert 54 <= step.radar.start_s - step.start.power_on_s - 20 <= 60


def test_a_device_that_hears_nothing_at_all_still_fails(judged):
    def blind(rig):
        rig.radio.receiver = None

    for tamper in (None, blind):
        found = judged("statistical", {"threshold_offset_db": 30}, tamper=tamper)
        assert (found.verdict, found.figures.trials) == ("fail", 2)
        assert "no radar at all" in found.warnings[0]


def test_a_stalled_log_is_no_miss_with_no_receive_path(judged):
    def blind(rig):
        rig.radio.receiver = None

    assert judged("statistical", mishap="stalled-log", tamper=blind).verdict == "invalid"
    assert "missed" not in outcomes(judged.ending)


@pytest.mark.parametrize(("held_s", "expected"), [(2.0, "invalid"), (0.0, "missed")])
def test_a_report_after_the_window_is_a_miss_only_if_the_host_was_awake(judged, held_s, expected):
    def tamper(rig):
        events = inject(rig)

        def log_late():
            at_s = rig.radio.clock.now_s() + 11
            events.append(LinkEvent(at_s, "radar", "a line", 5500))
            rig.radio.clock.wait_until(at_s)

        after_sending(rig, [1], log_late)
        return replace(rig, held_s=lambda time_s: held_s)

    socket = {"link": {"kind": "hostapd", "socket": "s"}}
    judged("statistical", "deaf", tamper=tamper, bench=socket)
    assert outcomes(judged.ending)[0] == expected


STALLED = """
import sys, time
from dfsgen.bench.engine.stalls import StallMeter
class Clock:
    now_s = staticmethod(time.monotonic)
meter = StallMeter(Clock())
print(flush=True)
sys.stdin.readline()
print(meter.held_s(time.monotonic()))
"""


def test_a_stopped_process_measures_how_long_it_was_held():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STALLED], **pipes) as child:
        child.stdout.readline()
        os.kill(child.pid, signal.SIGSTOP)
        child.stdin.write("\n")
        child.stdin.flush()
        time.sleep(1)
        os.kill(child.pid, signal.SIGCONT)
        assert float(child.stdout.readline()) >= 0.9


@pytest.mark.parametrize(
    ("test", "device"), [("statistical", "compliant"), ("channel-move", "chatty")]
)
def test_a_path_that_changes_during_the_run_is_found(judged, test, device):
    def loosen(rig):
        def act():
            bench = rig.radio.clock
            bench.wiring = replace(
                bench.wiring,
                radio_to_device_db=bench.wiring.radio_to_device_db + 25,
                master_at_monitor_dbm=bench.wiring.master_at_monitor_dbm - 25,
            )

        after_sending(rig, [1], act)

    found = judged(test, device, tamper=loosen)
    assert found.verdict == "invalid" and "path is not what it was" in found.reason
    assert "missed" not in outcomes(judged.ending)


def test_a_radar_cable_that_comes_off_alone_gives_no_misses(judged):
    def unplug(rig):
        def act():
            rig.radio.clock.wiring = replace(rig.radio.clock.wiring, radio_to_device_db=200)

        after_sending(rig, [1], act)

    found = judged("statistical", tamper=unplug)
    assert outcomes(judged.ending) == ["detected", "invalid", "invalid"]
    assert "radar's cable" in found.reason


def test_a_neighbour_that_arrives_during_the_silence_fails_nobody(judged):
    def arrive(rig):
        after_sending(rig, [1], lambda: setattr(rig.radio.clock, "mishap", MISHAPS["neighbour"]))

    assert judged("non-occupancy", tamper=arrive).verdict == "invalid"


def test_a_pad_that_is_too_large_is_a_warning(judged):
    found = judged("channel-loading", mishap=Mishap(master_pad_db=-8, client_pad_db=-8))
    assert found.verdict == "pass" and "8.0 dB under" in found.warnings[0]


def test_an_unknown_line_about_radar_is_shown_with_the_miss(judged):
    def tamper(rig):
        events = inject(rig)
        line = "wl0: RADAR seen, oh dear"
        after_sending(
            rig, [1], lambda: events.append(LinkEvent(rig.radio.clock.now_s(), "other", line))
        )

    assert "RADAR seen, oh dear" in judged("statistical", "deaf", tamper=tamper).warnings[0]


@pytest.mark.parametrize("test", ["cac-end", "channel-move", "non-occupancy", "statistical"])
def test_a_sound_bench_shows_every_rule_and_a_lesser_one_says_what_it_cannot(judged, test):
    assert (judged(test).verdict, summarise(judged.ending.record).invalid_steps) == ("pass", 0)
    found = result(judged.ending)
    assert unproven(found) == set() and len({proof.rule for proof in found.proofs}) >= 4
    found = judged(test, tamper=uncalibrated)
    assert (found.verdict, unproven(found)) == ("pass", {"this-device"})


def test_with_no_log_a_silence_passes_and_names_what_is_missing(judged):
    found = judged("channel-move", tamper=no_log, bench={"link": {"kind": "air"}})
    assert (found.verdict, unproven(found)) == ("pass", {"device-alive", "witnesses-agree"})


@pytest.mark.parametrize(("key", "verdict"), [("y", "pass"), ("n", "invalid")])
def test_the_operator_can_vouch_that_the_device_lived(judged, key, verdict):
    class Operator:
        def ask(self, question, keys):
            return key

    def tamper(rig):
        return replace(rig, link=operator_link(Operator(), rig.radio.clock))

    assert (
        judged("channel-move", tamper=tamper, bench={"link": {"kind": "operator"}}).verdict
        == verdict
    )


def test_the_command_and_the_report_show_the_evidence(tmp_path):
    args = "run", "--simulate", "client", "--test", "channel-move", "--seed", 1
    assert (
        "Not shown by this bench: The link speaks" in dfsgen(*args, "--out", tmp_path / "a").stdout
    )
    dfsgen("report", tmp_path / "a", "--format", "html")
    assert "The path was whole" in (tmp_path / "a" / "report.html").read_text()
    said = dfsgen(*args, "--mishap", "client-absent", "--out", tmp_path / "b", status=3).stdout
    assert "mishap 'client-absent'" in said and "never seen" in " ".join(said.split())
    assert "Choose from cable-off" in refusal(*args, "--mishap", "flood", "--out", tmp_path / "c")
