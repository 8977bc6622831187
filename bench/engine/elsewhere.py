"""Following the device to another channel: one that it moves to, or checks in the background."""

from collections.abc import Callable

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, NotApplicable
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.targets import Target, other_target
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.bench.traces.analysis.levels import propose_levels, transmissions
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

_GONE_S = 0.5  # five beacon intervals of silence
_LOOK_S = 2.0


def await_event(
    session: Session, since_s: float, wait_s: float, fits: Callable[[LinkEvent], object]
) -> LinkEvent | None:
    """The first that the link has given since then, or gives within `wait_s` from now."""

    def found() -> list[LinkEvent]:
        return [e for e in session.device.heard if e.time_s >= since_s and fits(e)]

    session.device.wait_for(found, session.clock.now_s() + wait_s)
    return next(iter(found()), None)


def follow_move(
    session: Session, recorder: Recorder, levels: Levels, sent: SentTrial
) -> tuple[Target, float]:
    """Watch until it has gone. Return its new primary, and when it last sent on the old one."""
    clock, channel, last_s = session.clock, session.channel, sent.radar_end_s
    while clock.now_s() < last_s + _GONE_S:
        if last_s > sent.radar_end_s + session.limits.move_time_s:
            raise Inconclusive("the device did not leave the channel; see channel-move")
        clock.wait_until(last_s + _GONE_S + watching.SETTLING_S)
        for rows in transmissions(recorder.trace, levels, to_us(last_s), to_us(clock.now_s())):
            last_s = max(last_s, int(rows[-1, 1]) / 1e6)

    def names_another(event: LinkEvent) -> bool:
        ours = event.from_another_radio(channel) or event.frequency_mhz == channel.primary_mhz
        return event.kind in ("moved", "cac-start") and event.names_5_ghz and not ours

    event = await_event(session, sent.start_s, session.device.patience_s, names_another)
    if not (event and event.frequency_mhz):
        if session.device.reports_since(sent.start_s) and await_event(
            session, sent.start_s, 0, lambda e: e.kind == "moved" and e.concerns(channel)
        ):
            raise NotApplicable("it stayed on a part of its channel, which it had checked")
        raise Invalid("the link did not say where the device went. See that it logs its moves")
    if channel.band.holds(event.frequency_mhz):
        raise NotApplicable("it stayed on a part of its channel, which it had checked")
    if not (target := other_target(session.job, event.frequency_mhz)):
        raise NotApplicable(f"it moved to {show(event.frequency_mhz)} MHz, which needs no DFS")
    require_within_reach(session, target)
    return target, last_s


def require_within_reach(session: Session, target: Target) -> None:
    try:
        session.job.bench.budget(target.placement.frequency_mhz)
    except InputError as error:
        raise Inconclusive(f"the device went to {target.struck}. {error}") from None


def background_target(job: Job) -> Target:
    number = job.bench.settings.uut.background_channel
    assert number
    if not (target := other_target(job, number)):
        raise InputError(
            f"{job.bench.source}: uut.background_channel needs no DFS under {job.standard.name}."
        )
    return target


def start_background(session: Session, target: Target) -> tuple[float, float]:
    """Return the earliest and the latest that its check can have begun.

    From here on the device needs a restart.
    """
    asked_s, session.device.mode = session.clock.now_s(), None
    session.rig.control.check_in_background(target.channel)
    event = await_event(
        session,
        asked_s,
        session.device.patience_s,
        lambda e: e.kind == "background-start" and e.concerns(target.channel),
    )
    if not event:
        raise Invalid(
            f"the link reported no background check of {target.struck}. See to "
            "run.background_command and uut.background_channel"
        )
    return asked_s, event.time_s


def await_first_transmission(
    session: Session, recorder: Recorder, from_s: float, due_s: float
) -> Levels:
    """Watch until the device appears on a channel that it was not on."""
    until_s = due_s + session.job.settings.wait_s
    while session.clock.now_s() < until_s:
        session.clock.wait_until(session.clock.now_s() + _LOOK_S)
        session.rig.control.set_traffic(True)
        levels = propose_levels(recorder.trace, uut="only")
        if (
            levels.traffic_db is not None
            and first_transmission(recorder.trace, levels, from_s).time_s
        ):
            recorder.keep_levels(levels)
            return levels
    raise Invalid(
        f"the device was never seen at {recorder.setup.band}. See that it goes there, and that the "
        "receive path passes that frequency"
    )


def silence_check(label: str, step: Step, least_s: float) -> Check:
    """Of a step whose silence counts from its `origin_s`."""
    assert step.silence and step.origin_s is not None
    first_s, until_s = step.silence.first_s, step.silence.span_s[1]
    return Check(
        label=label,
        value=(until_s if first_s is None else first_s) - step.origin_s,
        unit="s",
        least=least_s,
        open_ended=first_s is None,
        verdict="fail" if step.breaches else "pass",
    )


def result_of(case: Case, steps: list[Step], checks: list[Check]) -> Result:
    breaches = [breach for step in steps for breach in step.breaches]
    notes = list(dict.fromkeys(note for step in steps for note in step.notes))
    return case.result(
        "fail" if breaches else "pass", reason=" ".join(breaches), checks=checks, notes=notes
    )
