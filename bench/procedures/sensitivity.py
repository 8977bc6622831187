"""Beyond the rules: detection probability against level, and false alarms."""

import math
from itertools import islice, pairwise

from scipy.special import bdtrc, betaincinv

from dfsgen.bench.engine.capability import cannot_reach, cannot_send
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import Inconclusive, Session
from dfsgen.bench.engine.trial import answer_time_s, detects, draw
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import (
    FalseAlarmFigures,
    Probability,
    SensitivityFigures,
    SensitivityPoint,
    Sweep,
)
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import exact
from dfsgen.waveforms.standards.signals import Signal

_STEP_DB = 1.0
_MOST_STEPS = 15  # on each side of the test level
_TAIL = 0.025
_HALF_PERCENT = 50.0


def sensitivity_types(job: Job) -> list[str]:
    if job.settings.sensitivity_types:
        return job.standard.select(job.settings.sensitivity_types)
    table = job.standard.procedures.statistical
    return [table.types[0] if table else next(iter(job.standard.signals))]


def sensitivity(session: Session) -> Result:
    job = session.job
    budget = job.bench.budget(job.placement(session.bandwidth_mhz).frequency_mhz)
    threshold_dbm = budget.port_threshold_dbm
    sweeps = [
        _sweep(session, name, budget.target_dbm, threshold_dbm) for name in sensitivity_types(job)
    ]
    return session.result(
        None,
        checks=[check for sweep in sweeps for check in _checks(sweep, budget.target_dbm)],
        figures=SensitivityFigures(
            threshold_dbm=threshold_dbm, test_level_dbm=budget.target_dbm, sweeps=sweeps
        ),
    )


def false_alarms(session: Session) -> Result:
    count = session.job.settings.blank_trials
    alarms = sum(detects(session, f"blank {number}", None) for number in range(1, count + 1))
    rate, watched_s = probability(alarms, count), count * answer_time_s(session.job)
    check = Check(
        label=f"False alarms in {show(watched_s)} s",
        result=f"{alarms} of {count} blank trials, {_interval(rate.interval_percent)}",
    )
    figures = FalseAlarmFigures(**rate.model_dump(), watched_s=watched_s)
    return session.result(None, checks=[check], figures=figures)


def probability(detected: int, trials: int) -> Probability:
    """With the Clopper-Pearson interval, which holds for few trials and at 0 and 100 %."""
    missed = trials - detected
    low = betaincinv(detected, missed + 1, _TAIL) if detected else 0.0
    high = betaincinv(detected + 1, missed, 1 - _TAIL) if missed else 1.0
    return Probability(
        trials=trials,
        detected=detected,
        percent=100 * detected / trials,
        interval_percent=(100 * float(low), 100 * float(high)),
    )


def pass_chance_percent(percent: float, trials: int, required_percent: float) -> float:
    needed = math.ceil(exact(required_percent) * trials / 100)
    return 100 * float(bdtrc(needed - 1, trials, percent / 100))


def crossing_dbm(points: list[tuple[float, float]], required_percent: float) -> float | None:
    """The highest level, interpolated, at which (level, percent) points fall under the mark."""
    for (high_dbm, high), (low_dbm, low) in pairwise(sorted(points, reverse=True)):
        if high >= required_percent > low:
            return low_dbm + (high_dbm - low_dbm) * (required_percent - low) / (high - low)
    return None


def _sweep(session: Session, name: str, target_dbm: float, threshold_dbm: float) -> Sweep:
    """From the test level down until nothing is detected, and up until everything is."""
    job, signal = session.job, session.job.standard.signal(name)
    placement, count = job.placement(session.bandwidth_mhz), job.settings.sensitivity_trials
    if reason := cannot_send(job, name, placement, session.radio.rate_hz):
        raise Inconclusive(reason)
    trials = list(islice(draw(job, name, placement), count))
    detected: dict[int, int] = {}
    for direction, enough in ((-1, 0), (1, count)):
        for steps in range(0, direction * (_MOST_STEPS + 1), direction):
            extra_db = steps * _STEP_DB
            if steps and cannot_reach(job, placement.frequency_mhz, extra_db):
                break
            where = f"type {name}, {show(target_dbm + extra_db)} dBm"
            detected[steps] = sum(
                detects(session, f"{where}, trial {trial.number}", trial, extra_db=extra_db)
                for trial in trials
            )
            if detected[steps] == enough:
                break
    points = [
        _point(signal, target_dbm + steps * _STEP_DB, probability(found, count))
        for steps, found in sorted(detected.items())
    ]
    required_percent = signal.min_detection_percent or _HALF_PERCENT
    level_dbm = crossing_dbm([(p.level_dbm, p.percent) for p in points], required_percent)
    return Sweep(
        type=name,
        points=points,
        required_percent=required_percent,
        test_trials=signal.trials if signal.scored else None,
        crossing_dbm=level_dbm,
        margin_db=None if level_dbm is None else threshold_dbm - level_dbm,
    )


def _point(signal: Signal, level_dbm: float, rate: Probability) -> SensitivityPoint:
    chance, interval = None, None
    if signal.trials and signal.min_detection_percent:
        chance, low, high = (
            pass_chance_percent(percent, signal.trials, signal.min_detection_percent)
            for percent in (rate.percent, *rate.interval_percent)
        )
        interval = low, high
    return SensitivityPoint(
        **rate.model_dump(),
        level_dbm=level_dbm,
        pass_chance_percent=chance,
        pass_chance_interval_percent=interval,
    )


def _checks(sweep: Sweep, target_dbm: float) -> list[Check]:
    crossing, margin = sweep.crossing_dbm, sweep.margin_db
    checks = [
        Check(
            label=f"Type {sweep.type}: level for {show(sweep.required_percent)} % detection",
            result="outside the sweep" if crossing is None else f"{show(crossing, 1)} dBm",
            margin="" if margin is None else f"{show(margin, 1)} dB to the threshold",
        )
    ]
    point = next(point for point in sweep.points if point.level_dbm == target_dbm)
    chance, interval = point.pass_chance_percent, point.pass_chance_interval_percent
    if chance is not None and interval:
        label = f"Type {sweep.type}: chance of passing {sweep.test_trials} trials"
        checks.append(Check(label=label, result=f"{show(chance, 1)} %, {_interval(interval)}"))
    return checks


def _interval(percents: tuple[float, float]) -> str:
    return f"95 % interval {show(percents[0], 1)}-{show(percents[1], 1)} %"
