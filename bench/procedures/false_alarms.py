"""Beyond the rules: how often the device reports radar when none is sent."""

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import answer_time_s, detects
from dfsgen.bench.procedures.sensitivity import probability
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import FalseAlarmFigures
from dfsgen.waveforms.core.units import show


class FalseAlarms(Procedure[list[bool]]):
    name = "false-alarms"
    title = "False alarms"
    needs = (RADAR_AT_THE_UUT,)
    on_request = True

    def steps(self, case: Case) -> list[bool]:
        numbers = range(1, case.job.settings.blank_trials + 1)
        return [detects(case, f"blank {number}", None, expected=False) for number in numbers]

    def judge(self, case: Case, found: list[bool]) -> Result:
        rate, watched_s = probability(sum(found), len(found)), len(found) * answer_time_s(case.job)
        check = Check(
            label=f"False alarms in {show(watched_s)} s of blank trials",
            value=rate.detected,
            unit="trials",
            trials=rate.trials,
            interval=rate.interval_percent,
        )
        figures = FalseAlarmFigures(**rate.model_dump(), watched_s=watched_s)
        return case.result(None, checks=[check], figures=figures)
