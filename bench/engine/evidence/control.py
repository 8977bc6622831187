"""A strong burst that is not scored, which shows that the link works and how late it is."""

from itertools import islice

from dfsgen.bench.engine.case import Invalid
from dfsgen.bench.engine.session import Session
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import LinkState, Step
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import Hopper, LongPulse

APART_S = 5.0  # from the trial, so that two reports cannot be taken for one and its echo
_EXTRA_DB = 10.0
_TRIES = 2
_BEACON_INTERVAL_S = 0.1024
_LOG_REMEDY = "Mend the log, for instance its buffering (stdbuf -oL, ssh -tt), or use another link"


def require_link_worked(session: Session, step: Step) -> str:
    """After a miss. Return how the link was shown to work."""
    device, clock = session.device, session.clock
    assert step.window_s
    if device.link.deaf:
        return "The link works, and the device ignores even a stronger burst."
    opened_s = step.window_s[0]
    clock.wait_until(opened_s + APART_S)
    if late := device.reports_since(opened_s):
        raise _late(late[0].time_s - opened_s)
    answer = _send_controls(session, step)
    if answer is None:
        return _require_deaf(session, step)
    if step.radar is None:  # a blank trial has no report that could be taken for the control's
        return "After each blank trial, the link reported a burst."
    # Had the first report been the trial's, the control's would follow it by this much.
    sent, report = answer
    gap_s = sent.start_s - (step.controls[-2].start_s or 0 if len(step.controls) > 1 else opened_s)
    clock.wait_until(report.time_s + sent.start_s - opened_s + 1.0)
    if later := device.reports_since(report.time_s + min(gap_s, APART_S) / 2):
        device.link = LinkState(delay_s=later[-1].time_s - sent.start_s)
        raise _late(device.delay_s)
    return "After each miss, the link reported a stronger burst."


def measured_delay_s(session: Session, step: Step) -> float | None:
    """The most by which the link is late now. The device must be on the air, and then leaves."""
    device = session.device
    if not session.job.link.buffered:
        return 0.0
    sent_s = step.radar.start_s if step.radar else None
    if (sent_s and device.reports_since(sent_s)) or _send_controls(session, step):
        return device.delay_s
    # It reports no radar at all. Its first beacon follows the end of its check.
    first_s = (
        step.silence.first_s if step.silence else step.start and step.start.first_transmission_s
    )
    ups = [e.time_s for e in device.heard if e.kind == "up" and e.concerns(session.channel)]
    return max(0.0, ups[-1] - first_s + _BEACON_INTERVAL_S) if ups and first_s else None


def _late(delay_s: float) -> Invalid:
    return Invalid(
        f"the link reported radar {show(delay_s, 1)} s after it was sent, when the trial's window "
        f"had closed. Later windows allow for that delay; if it lasts: {_LOG_REMEDY.lower()}"
    )


def _control_trials(session: Session) -> list[Trial]:
    signals = session.job.standard.signals
    short = (name for name in signals if not isinstance(signals[name], Hopper | LongPulse))
    known = len(session.unsendable)
    names = list(islice(filter(session.can_send, short), _TRIES)) or list(signals)[:1]
    del session.unsendable[known:]
    return [next(session.draw(name)) for name in (names * _TRIES)[:_TRIES]]


def _send(session: Session, step: Step, trial: Trial) -> SentTrial:
    bench, at_mhz = session.job.bench, trial.center_mhz
    room_db = bench.most_output_dbm(at_mhz) - bench.budget(at_mhz).radio_dbm
    # A path that slopes needs some of that room at the trial's other frequencies.
    extra_db = _EXTRA_DB if session.radio.simulated else max(0.0, min(_EXTRA_DB, room_db - 0.5))
    try:
        session.tune(trial, extra_db)
    except InputError:  # beyond what the calibration reaches
        extra_db = 0.0
    if not (session.device.mode and session.device.mode.detect_only):
        session.device.mode = None
    return session.send(step, trial, extra_db, control=True)


def _send_controls(session: Session, step: Step) -> tuple[SentTrial, LinkEvent] | None:
    device = session.device
    for trial in _control_trials(session):
        sent = _send(session, step, trial)
        if report := _await_report(session, sent):
            return sent, report
    if problem := session.rig.link.problem() or _lost(device.heard, step):
        raise Invalid(f"the link was lost: {problem}")
    return None


def _await_report(session: Session, sent: SentTrial) -> LinkEvent | None:
    device = session.device
    device.wait_for(
        lambda: device.reports_since(sent.start_s), sent.radar_end_s + device.patience_s
    )
    return next(iter(device.reports_since(sent.start_s)), None)


def _lost(heard: list[LinkEvent], step: Step) -> str | None:
    since_s = step.window_s[0] if step.window_s else step.controls[0].start_s or 0
    return next((e.text for e in heard if e.kind == "lost" and e.time_s >= since_s), None)


def _require_deaf(session: Session, step: Step) -> str:
    """No control burst was reported. Either the log has stalled, or the device hears nothing."""
    device, clock, limits = session.device, session.clock, session.limits
    stalled = f"the link reported no radar, not even a stronger burst. {_LOG_REMEDY}"
    if device.link.delay_s is not None:
        device.mode = None
        raise Invalid(f"after earlier detections, {stalled}; and check the radar's cable")
    mode, in_check = device.mode, step.start is not None
    if mode and mode.detect_only:  # let it show by leaving whether it hears
        device.bring_up(mode.model_copy(update={"detect_only": False}))
        sent = _send(session, step, _control_trials(session)[0])
        clock.wait_until(sent.radar_end_s + limits.move_time_s)
        if _await_report(session, sent):
            raise Invalid(f"in detect-only mode, {stalled}")
    if session.radio.receiver and not in_check:
        if device.off_air():
            raise Invalid(f"the device left the channel, but {stalled}")
        how = "The device stayed on the air after a stronger burst, so it is not the link's fault."
    else:
        since_s = clock.now_s() if not in_check else step.controls[0].start_s or 0
        if not in_check:
            device.restart(session.channel)
        kinds = ("down", "cac-start", "up")
        spoke = device.wait_for(
            lambda: any(e.kind in kinds and e.time_s >= since_s for e in device.heard),
            clock.now_s() + session.job.power_up_s + limits.cac_s + device.patience_s,
        )
        said = [
            e for e in device.heard if e.time_s >= since_s and e.kind in (*kinds, "lost", "radar")
        ]
        if not spoke or said[0].kind not in kinds or device.reports_since(since_s):
            raise Invalid(stalled)
        how = "The link went on to report the device's next state, and no radar."
    device.link = LinkState(deaf=True)
    step.warnings.append(
        "The device has reported no radar at all, not even a stronger burst. If that surprises "
        "you, check the path from the radio to it."
    )
    return how
