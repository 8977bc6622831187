"""Zero-wait DFS: the availability check by a second receiver, while the device serves a channel."""

from dfsgen.bench.engine import spectrum, watching
from dfsgen.bench.engine.aiming import LATE_REMEDY
from dfsgen.bench.engine.case import Case, Invalid, Task
from dfsgen.bench.engine.elsewhere import (
    await_first_transmission,
    background_target,
    result_of,
    silence_check,
    start_background,
)
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    LIVE_LINK,
    RADAR_AT_THE_UUT,
    RECEIVER,
    STREAMING_RECEIVER,
    Excuse,
    Procedure,
)
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.record.entries import Plot, Result, Step
from dfsgen.bench.record.figures import Silence
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.waveforms.core.pulses import Trial

_UNDECLARED = "The device declares no check in the background (uut.background_channel)."


class BackgroundCac(Procedure[list[Step]]):
    """The FCC's rule has no such variant. Labs repeat its check's tests on that receiver."""

    name = "background-cac"
    title = "Availability check in the background"
    needs = (RECEIVER, STREAMING_RECEIVER, RADAR_AT_THE_UUT, LIVE_LINK)
    limits = ("cac_s", "non_occupancy_s")
    watches_long = True

    def is_listed(self, job: Job) -> bool:
        declared = job.bench.settings.uut.background_channel is not None
        return declared and job.standard.procedures.off_channel_cac is None

    def excuse(self, job: Job) -> Excuse | None:
        if job.bench.settings.uut.background_channel is None:
            return "not-applicable", _UNDECLARED
        if not (job.standard.procedures.cac_start or job.standard.procedures.cac_end):
            return "not-covered", f"{job.standard.name} has no test of radar during the check."
        return self.lacks(job)

    def steps(self, case: Case) -> list[Step]:
        job, target = case.job, background_target(case.job)
        table = case.procedures.cac_start or case.procedures.cac_end
        assert table
        cac_s, window_s = job.standard.response_for(target.struck).cac_s, table.window_s
        free = case.take(_without_radar(case, target, cac_s))
        trial = next(case.draw(table.types[0], target.placement, cac=True))
        windows_s = {
            "at its start": (0.0, window_s),
            "at its end": (cac_s - window_s, cac_s),
            "after it": (cac_s + window_s, cac_s + 2 * window_s),
        }
        tasks = (
            _with_radar(
                case, target, free, trial, table.extra_db, when, span_s, cac_s + 2 * window_s
            )
            for when, span_s in windows_s.items()
        )
        return [free, *map(case.take, tasks)]

    def judge(self, case: Case, found: list[Step]) -> Result:
        cac_s = case.job.standard.response_for(background_target(case.job).struck).cac_s
        checks = [silence_check("First use with no radar", found[0], cac_s)]
        checks += [
            silence_check(f"Unused after {step.key}", step, case.limits.non_occupancy_s)
            for step in found[1:]
        ]
        return result_of(case, found, checks)


def _without_radar(case: Case, target: Target, cac_s: float) -> Task:
    """Told to move at once, it has to finish its check first. This also shows that it obeys."""

    def act(session: Session, step: Step) -> None:
        with session.watch(step, target, long=True) as recorder:
            session.clock.wait_until(session.clock.now_s() + watching.SETTLING_S)
            earliest_s, latest_s = start_background(session, target)
            session.rig.control.switch_to(target.channel)
            levels = await_first_transmission(session, recorder, earliest_s, latest_s + cac_s)
        step.plots = [Plot(title="With no radar", span_s=(earliest_s, session.clock.now_s()))]
        first = first_transmission(recorder.trace, levels, earliest_s, latest_s + cac_s)
        step.origin_s, span_s = latest_s, (earliest_s, latest_s + cac_s)
        step.silence = Silence(span_s=span_s, transmissions=1, on_time_ms=0, first_s=first.time_s)
        rule(step, first)
        if step.breaches and (first.time_s or 0) >= earliest_s + cac_s:
            raise Invalid(
                f"the check may have been long enough, if the link was late. {LATE_REMEDY}"
            )

    return Task("no radar", act, cac_s + 4, case.mode(), drives_off=True, target=target)


def _with_radar(
    case: Case,
    target: Target,
    free: Step,
    trial: Trial,
    extra_db: float,
    when: str,
    window_s: tuple[float, float],
    switch_s: float,
) -> Task:
    """`window_s` and `switch_s` count from the start of the check."""
    barred_s = case.limits.non_occupancy_s

    def act(session: Session, step: Step) -> None:
        if not (levels := open_trace(session.record.folder / (free.trace or "")).levels):
            raise Invalid(f"{free.trace} is cut short")
        with session.watch(step, target, long=True) as recorder:
            session.clock.wait_until(session.clock.now_s() + watching.SETTLING_S)
            earliest_s, latest_s = start_background(session, target)
            soonest_s = max(
                latest_s + window_s[0], session.clock.now_s() + 2 * session.radio.lead_s
            )
            last_s = earliest_s + window_s[1] - trial.radar_end_us / 1e6
            if soonest_s > last_s:
                raise Invalid(f"the start of the check is not known well enough. {LATE_REMEDY}")
            sent = session.send(step, trial, extra_db, (soonest_s + last_s) / 2)
            step.origin_s = sent.radar_end_s
            session.clock.wait_until(latest_s + switch_s)
            session.rig.control.switch_to(target.channel)
            span_s = earliest_s, sent.radar_end_s + barred_s
            span_s = earliest_s, spectrum.watch_while_silent(session, recorder, levels, span_s)
        step.plots = [Plot(title=f"Radar {when}", span_s=span_s)]
        spectrum.rule_silence(session, step, recorder, levels, span_s)

    duration_s = sum(window_s) / 2 + barred_s
    return Task(
        f"radar {when}",
        act,
        duration_s,
        case.mode(),
        rests_on_silence=True,
        trial=trial,
        target=target,
        extra_db=extra_db,
    )
