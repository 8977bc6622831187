"""Beyond the rules: how often the device reports radar when none is sent."""

import math

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import answer_time_s, detects
from dfsgen.bench.procedures.sensitivity import probability
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import FalseAlarmFigures
from dfsgen.waveforms.core.units import show

_LONGEST_BLANK_S = 60.0  # between two looks at the device and its loading


class FalseAlarms(Procedure[list[bool]]):
    name = "false-alarms"
    title = "False alarms"
    needs = (RADAR_AT_THE_UUT,)
    on_request = True

    def steps(self, case: Case) -> list[bool]:
        count, blank_s = _blanks(case.job)
        return [
            detects(case, f"blank {number}", None, answer_s=blank_s, expected=False)
            for number in range(1, count + 1)
        ]

    def judge(self, case: Case, found: list[bool]) -> Result:
        rate, blank_s = probability(sum(found), len(found)), _blanks(case.job)[1]
        watched_s = len(found) * blank_s
        mean, low, high = (per_hour(p, blank_s) for p in (rate.percent, *rate.interval_percent))
        count = Check(
            label=f"False alarms in {show(watched_s)} s of blank trials",
            value=rate.detected,
            unit="trials",
            trials=rate.trials,
            interval=rate.interval_percent,
        )
        hourly = Check(
            label="Rate of false alarms",
            value=low if mean is None else mean,
            unit="per hour",
            interval=None if low is None or high is None else (low, high),
            open_ended=mean is None,
        )
        figures = FalseAlarmFigures(
            **rate.model_dump(), watched_s=watched_s, per_hour=mean, interval_per_hour=(low, high)
        )
        return case.result(None, checks=[count, hourly], figures=figures)


def per_hour(percent: float, blank_s: float) -> float | None:
    """The Poisson rate at which so many blank trials hold an alarm; None if all of them do.

    Counting trials, not reports, needs no guess at which lines of a log are echoes, and holds for
    a device that leaves at its first alarm.
    """
    return None if percent >= 100 else abs(math.log1p(-percent / 100)) * 3600 / blank_s


def _blanks(job: Job) -> tuple[int, float]:
    """How many blank trials, and how long each is."""
    if job.focus.hours is None:
        return job.settings.blank_trials, answer_time_s(job)
    count = math.ceil(round(job.focus.hours * 3600 / _LONGEST_BLANK_S, 6)) or 1
    return count, job.focus.hours * 3600 / count
