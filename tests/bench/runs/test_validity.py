"""What may be scored, and what may not."""

from dataclasses import replace

import pytest

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.engine.watching import stays
from dfsgen.bench.links.lines import LineReader
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.links.observers import air_link, operator_link
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.waveforms.core.errors import BenchError
from support.runs import after_sending, edition, inject, job, outcomes, result, run

BRIEF = {"run": {"wait_s": 5.0}}


def switch_off(rig):
    device = rig.radio.clock.device
    device.power_on(rig.radio.clock.now_s())
    device.state_at = lambda time_s: "operating"  # its link does not notice
    device.changes = lambda after_s, until_s: []


def losing_samples(rig, from_s, length_s):
    bench, watch = rig.radio.receiver, rig.radio.receiver.watch

    def lossy(band, deliver):
        opened_us = bench.now_s() * 1e6

        def some(block):
            lost_us = opened_us + from_s * 1e6, opened_us + (from_s + length_s) * 1e6
            if not (block.start_us < lost_us[1] and block.end_us > lost_us[0]):
                deliver(block)

        return watch(band, some)

    bench.watch = lossy


def test_a_late_burst_is_recorded_and_repeated_with_the_same_waveform(tmp_path):
    ending = run(
        tmp_path, job("statistical"), lambda rig: after_sending(rig, [2], lambda: ["it was late"])
    )
    assert outcomes(ending) == ["detected", "invalid", "detected", "detected"]
    _, void, again, _ = ending.record.steps
    assert (void.key, void.radar.rows, void.reason) == (again.key, again.radar.rows, "It was late.")
    assert not any(line.scored for line in void.log)
    assert (result(ending).figures.trials, summarise(ending.record).invalid_steps) == (3, 1)


def test_a_trial_that_stays_invalid_stops_the_run(tmp_path):
    ending = run(
        tmp_path, job("statistical"), lambda rig: after_sending(rig, range(9), lambda: ["late"])
    )
    assert outcomes(ending) == ["invalid"] * 3 and "invalid 3 times" in ending.stopped


@pytest.mark.parametrize("device", ["compliant", "deaf"])
def test_a_dead_link_scores_nothing_and_the_run_resumes(tmp_path, device):
    def tamper(rig):
        def kill():
            rig.link.problem = lambda channel=None: "no answer"

        after_sending(rig, [2], kill)

    asked = job("statistical", device, bench=BRIEF)
    ending = run(tmp_path, asked, tamper)
    assert outcomes(ending)[1:] == ["invalid", "invalid"]
    assert "within 5 s" in ending.stopped and "no answer" in ending.stopped
    assert summarise(ending.record).verdict == "invalid"
    ending = run(tmp_path, asked)
    assert (ending.resumed_trials, result(ending).figures.trials) == (1, 3)
    assert [r.verdict for r in ending.record.results][:-1] == ["invalid"]


@pytest.mark.parametrize("when_s", [-1e-3, 5])
def test_a_link_that_dropped_and_came_back_voids_the_trial(tmp_path, when_s):
    def tamper(rig):
        events, send = inject(rig), rig.radio.send

        def sending(*args):
            events.append(LinkEvent(rig.radio.clock.now_s() + when_s, "lost", "it ended"))
            rig.radio.send = send
            return send(*args)

        rig.radio.send = sending

    assert outcomes(run(tmp_path, job("statistical", "deaf"), tamper))[:2] == ["invalid", "missed"]


def test_a_radio_that_goes_away_stops_the_run(tmp_path):
    def unplug():
        raise BenchError("The radio is gone.")

    ending = run(tmp_path, job("statistical"), lambda rig: after_sending(rig, [2], unplug))
    assert (outcomes(ending), ending.stopped) == (["detected", "invalid"], "The radio is gone.")
    assert result(run(tmp_path, job("statistical"))).verdict == "pass"


@pytest.mark.parametrize("detect_only", [True, False])
def test_a_device_that_dies_during_a_trial_scores_no_miss(tmp_path, detect_only):
    settings = {"run": {"wait_s": 5.0, "restart_command": "x", "detect_only": detect_only}}
    asked = job("statistical", "deaf", bench=settings)
    ending = run(tmp_path, asked, lambda rig: after_sending(rig, [1], lambda: switch_off(rig)))
    assert outcomes(ending) == ["invalid", "missed", "missed", "missed"]
    assert "not on the air" in ending.record.steps[0].reason


def test_with_no_receive_path_a_device_in_its_check_is_waited_for(tmp_path):
    def tamper(rig):
        rig.radio.receiver = None
        rig.link.problem = lambda channel=None: None  # a log cannot be asked

    asked = job("statistical", bench={"uut": {"power_up_s": 1.0}})  # it takes 20 s
    ending = run(tmp_path, asked, tamper)
    assert outcomes(ending) == ["detected"] * 3
    assert ending.record.steps[0].radar.start_s > 1 + 20 + 61


@pytest.mark.parametrize(
    ("after_s", "frequency_mhz", "kind", "expected"),
    [
        (9.9, 5500, "radar", "detected"),
        (10.1, 5500, "radar", "invalid"),  # a log may be late
        (1, 5520, "radar", "missed"),
        (1, 5500, "old", "missed"),
    ],
)
def test_only_this_channel_in_this_window_counts(tmp_path, after_s, frequency_mhz, kind, expected):
    def tamper(rig):
        events = inject(rig)

        def log_twice():
            for time_s in (after_s, after_s + 1.9):  # the second reaches into the next trial
                at_s = rig.radio.clock.now_s() + time_s
                events.append(LinkEvent(at_s, kind, "the line", frequency_mhz))

        after_sending(rig, [1], log_twice)

    ending = run(tmp_path, job("statistical", "deaf"), tamper)
    assert outcomes(ending) == [expected, *["missed"] * (3 if expected == "invalid" else 2)]
    lines = [e for step in ending.record.steps for e in step.log if e.text == "the line"]
    assert [line.scored for line in lines] == [expected == "detected", False]


@pytest.mark.parametrize(("interface", "void"), [("wlan0", False), ("wlan1", True)])
def test_only_the_restart_of_the_radio_under_test_voids_a_trial(tmp_path, interface, void):
    def tamper(rig):
        events, reader = inject(rig), LineReader(LinkSettings())
        reader.read("wlan1: DFS-CAC-COMPLETED success=1 freq=5500", 0)

        def restart():
            for line in ("AP-DISABLED", "ACS-COMPLETED freq=5180 channel=36"):
                events.append(reader.read(f"{interface}: {line}", rig.radio.clock.now_s() + 1))

        after_sending(rig, [1], restart)

    assert ("invalid" in outcomes(run(tmp_path, job("statistical", "deaf"), tamper))) == void


def test_too_little_loading_voids_a_trial_and_fails_nobody(tmp_path):
    def tamper(rig):
        def starve():
            rig.radio.clock.device.set_load(rig.radio.clock.now_s(), 0.1)
            rig.control.set_traffic = lambda on: None

        after_sending(rig, [1], starve)

    ending = run(tmp_path, job("statistical", bench=BRIEF), tamper)
    assert outcomes(ending) == ["detected", "invalid", "invalid"]
    assert ending.record.steps[1].radar.start_s is None and "under 17 %" in ending.stopped


@pytest.mark.parametrize(
    ("test", "from_s"), [("non-occupancy", 900), ("cac-initial", 40), ("channel-move", 12)]
)
def test_a_gap_in_a_watch_is_no_pass(tmp_path, test, from_s):
    ending = run(tmp_path, job(test), lambda rig: losing_samples(rig, from_s, 0.001))
    assert (result(ending).verdict, ending.stopped) == ("invalid", None)
    assert "not observed" in result(ending).reason


def test_a_gap_during_the_radar_voids_the_trial(tmp_path):
    asked = job("statistical", standard=edition(types=["5"]))
    ending = run(tmp_path, asked, lambda rig: losing_samples(rig, 7, 0.001))
    assert set(outcomes(ending)) == {"invalid"} and "lost" in ending.stopped


@pytest.mark.parametrize("test", ["cac-initial", "cac-start", "cac-end", "non-occupancy"])
def test_silence_does_not_pass_when_the_receiver_cannot_hear_the_device(tmp_path, test):
    def unplug(rig):
        bench = rig.radio.receiver
        bench.wiring = replace(bench.wiring, master_at_monitor_dbm=-150, client_at_monitor_dbm=-150)

    ending = run(tmp_path, job(test, bench=BRIEF), unplug)
    assert result(ending).verdict == "invalid" and ending.stopped


@pytest.mark.parametrize(("test", "aim_s"), [("cac-start", 3), ("cac-end", 57)])
def test_the_radar_is_aimed_by_the_links_event_and_not_by_the_declaration(tmp_path, test, aim_s):
    ending = run(tmp_path, job(test, bench={"uut": {"power_up_s": 5.0}}))
    sighting, step = ending.record.steps
    assert sighting.radar is None and result(ending).verdict == "pass"
    middle_s = (step.radar.start_s + step.radar.end_s) / 2 - step.start.power_on_s
    assert middle_s == pytest.approx(20 + aim_s, abs=1e-3)


def test_without_the_event_the_declared_power_up_counts_and_without_that_nothing(tmp_path):
    def mute(rig):
        rig.link.events = list

    for declared_s, verdict in ((20.0, "fail"), (None, "invalid")):
        asked = job("cac-initial", "short-cac", bench={"uut": {"power_up_s": declared_s}})
        found = result(run(tmp_path / verdict, asked, mute))
        assert found.verdict == verdict
    assert "power_up_s" in found.reason


def test_radar_that_missed_the_reported_window_is_repeated(tmp_path):
    def slow_log(rig):
        events, pending = rig.link.events, []

        def late():  # the event of the start with no radar is lost
            pending.extend(e for e in events() if rig.radio.clock.now_s() > 180)
            return [pending.pop(0) for _ in list(pending)]

        rig.link.events = late

    ending = run(tmp_path, job("cac-start", bench={"uut": {"power_up_s": 5.0}}), slow_log)
    assert outcomes(ending) == ["done", "invalid", "done"]
    assert "outside 0-6 s" in ending.record.steps[1].reason and result(ending).verdict == "pass"


@pytest.mark.parametrize(("device", "expected"), [("compliant", "detected"), ("deaf", "missed")])
def test_the_air_alone_tells_detected_from_missed(tmp_path, monkeypatch, device, expected):
    monkeypatch.setitem(DEVICES, device, replace(DEVICES[device], guard_mhz=0))  # it goes next door
    standard = edition("etsi-301893", 2, ["2"], cac_threshold={"trials": 1, "min_detected": 1})
    asked = job("cac-threshold statistical", device, standard, bench={"link": {"kind": "air"}})

    def tamper(rig):
        link = air_link(lambda: stays(asked, rig.radio, asked.bench.channel()), 10, rig.radio.clock)
        return replace(rig, link=link)

    assert outcomes(run(tmp_path, asked, tamper)) == ["done", *[expected] * 3]


def test_the_operators_keys_score_and_the_device_is_left_out_of_detect_only_mode(tmp_path):
    class Operator:
        answers = iter("yrny")

        def ask(self, question, keys):
            return next(self.answers)

    rigs = []

    def tamper(rig):
        rigs.append(rig)
        return replace(rig, link=operator_link(Operator(), rig.radio.clock))

    ending = run(tmp_path, job("statistical", bench={"link": {"kind": "operator"}}), tamper)
    assert outcomes(ending) == ["detected", "invalid", "missed", "detected"]
    assert not rigs[0].radio.clock.device.detect_only


def test_a_device_with_no_detect_only_mode_is_restarted_after_each_detection(tmp_path):
    ending = run(tmp_path, job("statistical", bench={"run": {"detect_only": False}}))
    assert outcomes(ending) == ["detected"] * 3
    for step in ending.record.steps:
        assert [line.kind for line in step.log][:3] == ["cac-start", "up", "radar"]


@pytest.mark.parametrize(
    ("kind", "frequency_mhz", "cause"), [("radar", 5500, "before any"), ("cac-start", 5300, "5300")]
)
def test_silence_with_another_cause_than_our_radar_is_no_pass(tmp_path, kind, frequency_mhz, cause):
    def tamper(rig):
        rig.link.events = list
        events, restart = inject(rig), rig.control.restart

        def restarting():
            restart()
            if rig.radio.clock.now_s() > 100:  # after the starts with no radar
                events.append(
                    LinkEvent(rig.radio.clock.now_s() + 21, kind, "a line", frequency_mhz)
                )

        rig.control.restart = restarting

    found = result(run(tmp_path, job("cac-end"), tamper))
    assert found.verdict == "invalid" and cause in found.reason


def test_silence_is_no_pass_if_the_device_never_began_its_check(tmp_path):
    def tamper(rig):
        def never_boots():
            rig.control._install(rig.radio.clock.device.channel)

        restart = rig.control.restart

        def only_at_first():
            (restart if rig.radio.clock.now_s() < 100 else never_boots)()

        rig.control.restart = only_at_first

    found = result(run(tmp_path, job("cac-start"), tamper))
    assert found.verdict == "invalid" and "no availability check" in found.reason


def test_a_detection_before_its_first_pulse_is_not_the_trials(tmp_path):
    def tamper(rig):
        events, send = inject(rig), rig.radio.send

        def sending(*args):
            events.append(LinkEvent(rig.radio.clock.now_s(), "radar", "a false alarm"))
            return send(*args)

        rig.radio.send = sending

    assert outcomes(run(tmp_path, job("statistical", "deaf"), tamper)) == ["missed"] * 3


def test_a_channel_that_became_unloaded_gets_no_radar(tmp_path):
    def starve(record, test):
        if test.name == "channel-move" and len(record.steps) == 1:
            rigs[0].radio.clock.device.set_load(rigs[0].radio.clock.now_s(), 0.1)

    rigs = []
    ending = run(tmp_path, job("channel-loading channel-move"), rigs.append, observe=starve)
    assert outcomes(ending) == ["done", "invalid", "done"]
    assert ending.record.steps[1].radar.start_s is None


def test_silence_in_the_check_is_no_pass_with_a_dead_link(tmp_path):
    def tamper(rig):
        def kill():
            rig.link.problem = lambda channel=None: "no answer"

        after_sending(rig, [1], kill)

    assert result(run(tmp_path, job("cac-start"), tamper)).verdict == "invalid"


def test_a_real_device_has_to_be_seen_again_after_resuming(tmp_path):
    def real(rig):
        rig.radio.simulated = False

    def stop(record, test):
        if test.name == "cac-start":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, job("cac-initial cac-start cac-end"), real, observe=stop)
    steps = run(tmp_path, job("cac-initial cac-start cac-end"), real).record.steps
    assert [(step.invocation, bool(step.radar)) for step in steps] == [
        (1, False),
        (2, False),
        (2, True),
        (2, True),
    ]
