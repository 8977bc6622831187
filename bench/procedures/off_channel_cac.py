"""ETSI's off-channel availability check: repeated bursts on a channel that is only sampled."""

from itertools import count, islice

from dfsgen.bench.engine.case import Case, Invalid, Task
from dfsgen.bench.engine.elsewhere import (
    await_event,
    background_target,
    start_background,
)
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import LIVE_LINK, RADAR_AT_THE_UUT, Excuse, Procedure
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import mixed_cac_trials

_FIRST_S = 5.0  # into the check


class OffChannelCac(Procedure[list[Step]]):
    name = "off-channel-cac"
    title = "Off-channel availability check"
    needs = (RADAR_AT_THE_UUT, LIVE_LINK)
    scores_trials = of_few_editions = True

    def excuse(self, job: Job) -> Excuse | None:
        if job.standard.procedures.off_channel_cac and not job.bench.settings.uut.off_channel_cac_s:
            return "not-applicable", "The device declares none (uut.off_channel_cac_s)."
        return super().excuse(job)

    def steps(self, case: Case) -> list[Step]:
        job, table, target = case.job, case.procedures.off_channel_cac, background_target(case.job)
        assert table
        if not job.standard.weather_on(target.struck):
            return [case.take(_task(case, target, table.types, table.every_s, table.extra_db, 1))]
        bursts = table.weather_types, table.weather_every_s
        return [
            case.take(_task(case, target, *bursts, table.extra_db, 1)),
            case.take(_task(case, target, *bursts, table.weather_extra_db, None)),
        ]

    def judge(self, case: Case, found: list[Step]) -> Result:
        table, declared_s = case.procedures.off_channel_cac, _declared_s(case)
        assert table
        least_s, most_s = table.shortest_s, table.longest_s
        if len(found) > 1:
            least_s, most_s = table.weather_shortest_s, table.weather_longest_s
        checks = [
            _check("Declared time", declared_s, "s", least=least_s),
            _check("Declared time", declared_s, "s", most=most_s),
        ]
        for step, needed in zip(found, (1, table.detections_needed(declared_s)), strict=False):
            label = f"Detected within {show(declared_s)} s, {step.key}"
            checks.append(
                _check(label, step.detected_bursts or 0, "trials", least=needed).model_copy(
                    update={"trials": 1 + len(step.repeats)}
                )
            )
        reason = shortfalls(checks)
        return case.result("fail" if reason else "pass", reason=reason, checks=checks)


def _check(
    label: str, value: float, unit: str, least: float | None = None, most: float | None = None
) -> Check:
    met = (least is None or value >= least) and (most is None or value <= most)
    return Check(
        label=label,
        value=value,
        unit=unit,
        least=least,
        most=most,
        verdict="pass" if met else "fail",
    )


def _declared_s(case: Case) -> float:
    return case.job.bench.settings.uut.off_channel_cac_s or 0.0


def _task(
    case: Case,
    target: Target,
    types: tuple[str, ...],
    every_s: float,
    extra_db: float,
    enough: int | None,
) -> Task:
    """One burst that the seed picks, until `enough` are reported or the declared time is over."""
    job, declared_s = case.job, _declared_s(case)
    table = case.procedures.off_channel_cac
    assert table
    needed = enough or table.detections_needed(declared_s)
    trials = mixed_cac_trials(job.standard, types, job.seed, target.placement)
    trial = next(islice(trials, job.seed % len(types), None))

    def act(session: Session, step: Step) -> None:
        earliest_s, latest_s = start_background(session, target)
        ends_s, detected = earliest_s + declared_s, 0
        step.window_s = earliest_s, ends_s

        def reports(event: LinkEvent) -> bool:
            return (
                event.kind == "radar"
                and bool(event.frequency_mhz)
                and event.concerns(target.channel)
            )

        for at_s in count(latest_s + _FIRST_S, every_s):
            if at_s + trial.radar_end_us / 1e6 > ends_s or detected == enough:
                break
            session.clock.wait_until(at_s - _FIRST_S / 2)
            sent = session.send(step, trial, extra_db, at_s)
            wait_s = min(every_s - _FIRST_S, ends_s + session.device.delay_s - sent.radar_end_s)
            if report := await_event(session, sent.start_s, wait_s, reports):
                detected, session.scored = detected + 1, session.scored or report
            if problem := session.rig.link.problem() or next(
                (
                    e.text
                    for e in session.device.heard
                    if e.kind == "lost" and e.time_s > earliest_s
                ),
                None,
            ):
                raise Invalid(f"the link was lost: {problem}")
        step.detected_bursts = detected
        step.outcome = "detected" if detected >= needed else "missed"

    key = "at the threshold" if enough else f"{show(extra_db)} dB over the threshold"
    duration_s = _FIRST_S + 1 if enough else declared_s
    return Task(
        key,
        act,
        duration_s,
        case.mode(),
        drives_off=True,
        trial=trial,
        target=target,
        extra_db=extra_db,
        expected="detected",
    )
