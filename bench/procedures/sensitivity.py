"""Beyond the rules: detection probability against level."""

import math
from collections.abc import Iterator
from itertools import islice, pairwise

from scipy.special import bdtrc, betaincinv

from dfsgen.bench.engine.case import Case, NotCovered
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    CALIBRATED_LEVEL,
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import (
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
_USUAL_MARGIN_DB = 2.5  # under the test level; the dry run's device detects down to this
_HALF_PERCENT = 50.0


def _types(job: Job) -> list[str]:
    if asked := job.focus.radar_types or job.settings.sensitivity_types:
        return job.standard.select(asked)
    table = job.standard.procedures.statistical
    return [table.types[0] if table else next(iter(job.standard.signals))]


class Sensitivity(Procedure[SensitivityFigures]):
    name = "sensitivity"
    title = "Sensitivity"
    needs = (RADAR_AT_THE_UUT, CALIBRATED_LEVEL)
    on_request = True

    def steps(self, case: Case) -> SensitivityFigures:
        budget = case.job.bench.budget(case.placement.frequency_mhz)
        threshold_dbm, level_dbm = budget.port_threshold_dbm, budget.target_dbm
        sweeps = [_sweep(case, name, level_dbm, threshold_dbm) for name in _types(case.job)]
        return SensitivityFigures(
            threshold_dbm=threshold_dbm, test_level_dbm=level_dbm, sweeps=sweeps
        )

    def judge(self, case: Case, found: SensitivityFigures) -> Result:
        checks = [check for sweep in found.sweeps for check in _checks(sweep, found)]
        return case.result(None, checks=checks, figures=found)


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


def _sweep(case: Case, name: str, target_dbm: float, threshold_dbm: float) -> Sweep:
    """From the test level down until nothing is detected, and up until everything is."""
    job, signal, at_mhz = case.job, case.job.standard.signal(name), case.placement.frequency_mhz
    if not case.can_send(name):
        raise NotCovered(" ".join(case.unsendable))
    count = job.settings.sensitivity_trials
    trials = list(islice(case.draw(name), count))
    room_db = job.bench.most_output_dbm(at_mhz) - job.bench.budget(at_mhz).radio_dbm
    detected: dict[int, int] = {}
    for direction, enough in ((-1, 0), (1, count)):
        for steps in range(0, direction * (_MOST_STEPS + 1), direction):
            extra_db = steps * _STEP_DB
            if steps and extra_db > room_db and not job.simulated:
                break
            where = f"type {name}, {show(target_dbm + extra_db)} dBm"
            detected[steps] = sum(
                detects(
                    case,
                    f"{where}, trial {trial.number}",
                    trial,
                    extra_db=extra_db,
                    expected=extra_db > -_USUAL_MARGIN_DB,
                )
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


def _checks(sweep: Sweep, found: SensitivityFigures) -> Iterator[Check]:
    yield Check(
        label=f"Type {sweep.type}: level for {show(sweep.required_percent)} % detection",
        value=sweep.crossing_dbm,
        unit="dBm",
        reference=found.threshold_dbm,
    )
    point = next(point for point in sweep.points if point.level_dbm == found.test_level_dbm)
    if point.pass_chance_percent is not None:
        yield Check(
            label=f"Type {sweep.type}: chance of passing {sweep.test_trials} trials",
            value=point.pass_chance_percent,
            unit="%",
            interval=point.pass_chance_interval_percent,
        )
