"""The function check of the 2003 procedure: each type, strong and repeating, has to be detected."""

import math
from itertools import islice

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import DetectionFigures, Rate
from dfsgen.waveforms.core.units import show


class FunctionCheck(Procedure[list[Rate]]):
    name = "function-check"
    title = "Function check"
    needs = (RADAR_AT_THE_UUT,)
    scores_trials = of_few_editions = True

    def steps(self, case: Case) -> list[Rate]:
        job, table = case.job, case.procedures.function_check
        assert table
        extra_db = job.bench.budget(case.placement.frequency_mhz).extra_db_for(table.level_dbm)
        rates = []
        for name in filter(case.can_send, table.types):
            period_s = job.standard.signal(name).burst_period_s or math.inf
            count = max(1, math.ceil(job.settings.function_check_s / period_s))
            first, *more = islice(case.draw(name), count)
            found = detects(case, f"type {name}", first, extra_db=extra_db, repeats=more)
            rates.append(
                Rate(
                    type=name,
                    trials=1,
                    detected=found,
                    percent=100 * found,
                    rule=f"detected within {show(job.settings.function_check_s)} s",
                    verdict="pass" if found else "fail",
                )
            )
        return rates

    def judge(self, case: Case, found: list[Rate]) -> Result:
        assert case.procedures.function_check
        level = f"{show(case.procedures.function_check.level_dbm)} dBm"
        missed = [f"Type {rate.type} was not {rate.rule}." for rate in found if not rate.detected]
        return case.result(
            "fail" if missed else "not-covered" if case.unsendable else "pass",
            reason=" ".join(missed + case.unsendable),
            checks=[
                Check(
                    label=f"Type {rate.type} at {level}, {rate.rule}",
                    value=rate.detected,
                    unit="trials",
                    least=1,
                    trials=1,
                    verdict=rate.verdict,
                )
                for rate in found
            ],
            figures=DetectionFigures.of(found),
        )
