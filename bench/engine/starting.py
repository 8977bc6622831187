"""When the availability check begins, and a start with no radar to compare others with."""

from dfsgen.bench.engine.case import Case, Invalid, Task
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.spectrum import wait_seen
from dfsgen.bench.record.entries import Plot, Start, Step
from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.model.facts import POWER_ON, Levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show

NO_CHECK_START = (
    "The start of the check is unknown: the link reported none, and uut.power_up_s is not declared."
)
CLEAN_START = "start with no radar"
_POLL_S = 0.2
_IN_FLIGHT_S = 0.01  # after power-on: a frame of its last life may still be under way
_LOOK_S = 5.0  # between looks for the first transmission, and of watching after it


def await_check(session: Session, power_on_s: float, until_s: float) -> None:
    """Listen until the link reports the start of the check, or the time has come."""
    clock, link = session.clock, session.job.bench.settings.link
    while session.job.link.live and clock.now_s() < until_s:
        # Reconnecting can take the link's whole timeout, and the radar must not be late.
        if link and (
            session.job.link.reconnects_at_once or until_s - clock.now_s() > link.timeout_s
        ):
            session.rig.link.problem()
        session.device.listen()
        if what_started(session, power_on_s).check_source == "link":
            return
        clock.wait_until(min(until_s, clock.now_s() + _POLL_S))


def what_started(session: Session, power_on_s: float, before_s: float | None = None) -> Start:
    """The link's word for when the check began, or else the maker's. Never the first beacon's.

    Of several checks, the one that counts is the last to begin before `before_s`.
    """
    events = [event for event in session.device.heard if event.time_s >= power_on_s]
    times_s = [e.time_s for e in events if e.kind == "cac-start" and e.concerns(session.channel)]
    unbroken = not any(event.kind == "lost" for event in events)
    start = Start(power_on_s=power_on_s, link_unbroken=unbroken)
    power_up_s = session.job.bench.settings.uut.power_up_s
    if times_s:
        at_s = max((t for t in times_s if before_s is None or t <= before_s), default=times_s[0])
        return start.model_copy(update={"check_start_s": at_s, "check_source": "link"})
    if power_up_s is not None:
        at_s = power_on_s + power_up_s
        return start.model_copy(update={"check_start_s": at_s, "check_source": "declared"})
    return start


def latest_check_s(session: Session, power_on_s: float) -> float:
    return power_on_s + session.job.power_up_s + session.job.settings.wait_s


def silent_from_s(recorder: Recorder, power_on_s: float) -> float:
    return power_on_s + _IN_FLIGHT_S + blur.bin_s(recorder.trace)


def restarting_s(session: Session) -> float:
    """For an analyser's sweep. If the restart takes longer than this, the next attempt knows."""
    return 1.5 * session.device.restart_s + _LOOK_S


def watch_clean_start(
    session: Session, step: Step, least_s: float = 0.0
) -> tuple[Recorder, Levels]:
    """Power on with no radar, and watch until the device transmits, for `least_s` at least."""
    clock, cac_s = session.clock, session.limits.cac_s
    lasts_s = restarting_s(session) + max(least_s, latest_check_s(session, 0.0) + cac_s)
    with session.watch(step, long=True, lasts_s=lasts_s) as recorder:
        power_on_s = session.device.restart(session.channel)
        power_up_s = session.job.bench.settings.uut.power_up_s
        latest_s = latest_check_s(session, power_on_s)
        declared_end_s = latest_s if power_up_s is None else power_on_s + power_up_s + cac_s
        await_check(session, power_on_s, min(latest_s, declared_end_s))
        check_s = what_started(session, power_on_s).check_start_s or power_on_s
        wait_seen(session, max(check_s + cac_s, power_on_s + least_s))
        while True:
            wait_seen(session, clock.now_s() + min(_LOOK_S, cac_s))
            session.see_out()
            levels = propose_levels(recorder.trace)
            from_s = silent_from_s(recorder, power_on_s)
            first_s = first_transmission(recorder.trace, levels, from_s).time_s
            if (levels.traffic_db is not None and first_s) or clock.now_s() > latest_s + cac_s:
                break
        session.device.listen()
        step.start = what_started(session, power_on_s, first_s).model_copy(
            update={"first_transmission_s": first_s}
        )
        mark_start(session, recorder, step.start)
        recorder.keep_levels(levels)
    step.plots = [Plot(title="Start with no radar", span_s=(power_on_s, clock.now_s()))]
    if levels.traffic_db is None or first_s is None:
        raise BenchError(
            f"The device was not seen at {show(session.target.placement.frequency_mhz)} MHz within "
            f"{show(clock.now_s() - power_on_s, 0)} s of power-on. Check its channel and the "
            "receive path, or raise run.wait_s."
        )
    return recorder, levels


def mark_start(session: Session, recorder: Recorder, start: Start) -> None:
    recorder.mark(POWER_ON, start.power_on_s)
    if start.check_start_s is not None:
        recorder.mark(f"check starts ({start.check_source})", start.check_start_s)
        recorder.mark(
            f"check + {show(session.limits.cac_s)} s", start.check_start_s + session.limits.cac_s
        )


def clean_start_s(case: Case, least_s: float = 0.0) -> float:
    """How long `watch_clean_start` takes with a device that complies."""
    if case.job.bench.settings.swept:  # a sweep cannot end early
        least_s = max(least_s, case.job.power_up_s + case.job.settings.wait_s + case.limits.cac_s)
    return max(case.job.power_up_s + case.limits.cac_s, least_s) + min(_LOOK_S, case.limits.cac_s)


def reference_start(case: Case) -> Step:
    """A start with no radar, in which the device was seen through the long watch's path."""
    earlier = case.earlier_steps()
    for step in reversed(earlier):
        usable = (step.bandwidth_mhz, step.outcome) == (case.bandwidth_mhz, "done")
        if usable and step.key.startswith(CLEAN_START):
            return step

    def act(session: Session, step: Step) -> None:
        watch_clean_start(session, step)

    return case.take(Task(CLEAN_START, act, clean_start_s(case), perishable=True))


def recalled(session: Session, reference: Step) -> tuple[Start, Levels]:
    levels = open_trace(session.record.folder / (reference.trace or "")).levels
    if not (reference.start and levels):
        raise Invalid(f"{reference.trace} is cut short")
    return reference.start, levels
