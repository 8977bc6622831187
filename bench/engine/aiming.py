"""Putting a radar at a chosen moment of the availability check."""

from dfsgen.bench.engine import starting
from dfsgen.bench.engine.case import Inconclusive, Invalid
from dfsgen.bench.engine.evidence.control import measured_delay_s
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import Session
from dfsgen.bench.record.entries import Start, Step
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show

OVERDUE_SHARE = 0.5  # of the check's length: watched beyond when the device usually appears
LATE_REMEDY = "Use a link that is not buffered, such as hostapd's socket, on a host that is idle"
_TUNING_S = 0.3
_SMALL_DELAY_S = 0.25
_EARLY_S = 3.0  # the radio is tuned this long before, where there is time


def require_knowable(job: Job) -> None:
    if not job.link.tells_check and job.bench.settings.uut.power_up_s is None:
        raise Inconclusive(starting.NO_CHECK_START)


def send_in_check(
    session: Session,
    step: Step,
    trial: Trial,
    extra_db: float,
    aim_s: float,
    window_s: tuple[float, float],
    usual: Start | None,
    needs_link: bool = False,
) -> tuple[Start, SentTrial]:
    """Power on, and send a trial whose middle lies `aim_s` into the check."""
    earlier = [s.start for s in session.record.steps if s.start and s.start.check_source]
    reports = bool(earlier and earlier[-1].check_source == "link")
    reports |= bool(usual and usual.check_source == "link" and usual.link_unbroken)
    power_on_s = session.device.restart(session.channel)
    begin_s = aim_s - min(trial.radar_end_us / 2e6, aim_s)
    if reports and session.device.delay_s > _SMALL_DELAY_S:  # the check began that much earlier
        earliest_s = min(begin_s, window_s[0] + session.radio.lead_s + 2 * _TUNING_S)
        begin_s = max(earliest_s, begin_s - session.device.delay_s / 2)
    lead_s = session.radio.lead_s + session.radio.capabilities.start_within_s + _TUNING_S
    declared_s = starting.what_started(session, power_on_s).check_start_s
    if reports or declared_s is None:
        starting.await_check(session, power_on_s, starting.latest_check_s(session, power_on_s))
    else:
        starting.await_check(session, power_on_s, declared_s + begin_s - lead_s)
    step.start = start = starting.what_started(session, power_on_s)
    if reports and start.check_source != "link":
        raise Invalid("the link reported no availability check on this channel, as it did before")
    if start.check_start_s is None:
        raise Inconclusive(starting.NO_CHECK_START)
    at_s = start.check_start_s + begin_s
    if needs_link or not session.job.link.live:
        session.clock.wait_until(at_s - min(begin_s / 2, 2 * _EARLY_S))
        problem = session.rig.link.problem()
        if problem and needs_link:
            raise Invalid(f"the link is lost: {problem}")
        session.device.listen()
        session.link_was_read = not problem
    session.clock.wait_until(at_s - _EARLY_S)
    return start, session.send(step, trial, extra_db, at_s)


def confirm(session: Session, step: Step, sent: SentTrial, window_s: tuple[float, float]) -> Start:
    """With all that the link has said by now: was the radar where it was meant to be?"""
    assert step.start
    session.device.listen()
    step.start = start = starting.what_started(session, step.start.power_on_s, sent.start_s)
    first_s, last_s = (t - (start.check_start_s or 0) for t in (sent.start_s, sent.over_s))
    if first_s < window_s[0] - 1e-6 or last_s > window_s[1]:
        when = show(first_s) + f" to {show(first_s + sent.late_s)}" * (sent.late_s >= 0.01)
        raise Invalid(
            f"the radar came {when} s into the check that the link reported, outside "
            f"{show(window_s[0])}-{show(window_s[1])} s"
        )
    early_s = start_doubt_s(session, step) if step.breaches else _known_doubt_s(session, start)
    if early_s is None or last_s + early_s > window_s[1]:
        raise Invalid(
            f"the radar came {show(first_s, 1)} s after the start of the check was known, but "
            f"{doubt_text(early_s)}, so it may have come after {show(window_s[1])} s. {LATE_REMEDY}"
        )
    for event in session.device.heard:
        ours = event.concerns(session.channel)
        if not start.power_on_s < event.time_s < sent.start_s:
            continue
        if event.kind == "radar" and ours:
            raise Invalid("the device reported radar before any was sent, which ended its check")
        checks_another = event.kind == "cac-start" and event.names_5_ghz and not ours
        if checks_another and start.check_source != "link":
            raise Invalid(f"the device checked {show(event.frequency_mhz or 0)} MHz instead")
    return start


def start_doubt_s(session: Session, step: Step) -> float | None:
    """How much earlier than stamped the check may have begun. None if that is unknown."""
    start = step.start
    assert start and start.check_start_s is not None
    if start.check_source == "link" and session.job.link.buffered:
        delay_s = measured_delay_s(session, step)
        return None if delay_s is None else delay_s + session.rig.held_s(start.check_start_s)
    return _known_doubt_s(session, start)


def doubt_text(early_s: float | None) -> str:
    if early_s is None:
        return "it is unknown how late the link is"
    return f"the link or this host may have been {show(early_s, 1)} s late"


def _known_doubt_s(session: Session, start: Start) -> float:
    if start.check_source != "link":
        return session.rig.held_s(start.power_on_s)
    return session.device.delay_s + session.rig.held_s(start.check_start_s or 0)
