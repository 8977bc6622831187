"""Beyond the rules: the misses of an earlier run, sent again to tell a blind spot from bad luck."""

from dataclasses import replace

from dfsgen.bench.engine.case import Case, NotCovered
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import RADAR_AT_THE_UUT, Procedure
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.procedures.sensitivity import probability
from dfsgen.bench.record.entries import Check, Radar, Result
from dfsgen.waveforms.conformance.findings import Observed
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.lists.replay import playable

_TIMES = 5


class Misses(Procedure[dict[str, list[bool]]]):
    name = "misses"
    title = "Earlier misses, sent again"
    needs = (RADAR_AT_THE_UUT,)
    scores_trials = on_request = True

    def bandwidths_mhz(self, job: Job, among_mhz: list[float]) -> list[float]:
        if not job.focus.misses:
            raise InputError(
                "The test 'misses' sends those of an earlier run. Add --misses-of DIR."
            )
        return [mhz for mhz in among_mhz if any(m.bandwidth_mhz == mhz for m in job.focus.misses)]

    def steps(self, case: Case) -> dict[str, list[bool]]:
        """Round by round, so that a bad minute does not fall on one waveform alone."""
        job, table = case.job, case.procedures.statistical
        radars = [m.radar for m in job.focus.misses if m.bandwidth_mhz == case.bandwidth_mhz]
        if not all(map(case.can_send, dict.fromkeys(radar.type for radar in radars))):
            raise NotCovered(" ".join(case.unsendable))
        trials = {_title(radar): _as_it_was(case, radar) for radar in radars}
        found: dict[str, list[bool]] = {title: [] for title in trials}
        for count in range(1, (job.focus.count or _TIMES) + 1):
            for title, trial in trials.items():
                key, extra_db = f"{title.lower()}, time {count}", table.extra_db if table else 0.0
                found[title].append(detects(case, key, trial, extra_db=extra_db))
        return found

    def judge(self, case: Case, found: dict[str, list[bool]]) -> Result:
        checks = [
            Check(
                label=f"{title}, detected",
                value=sum(outcomes),
                unit="trials",
                trials=len(outcomes),
                interval=probability(sum(outcomes), len(outcomes)).interval_percent,
            )
            for title, outcomes in found.items()
        ]
        never = sum(not any(outcomes) for outcomes in found.values())
        reason = f"{never} of {len(found)} waveforms were missed every time."
        return case.result(None, reason=reason, checks=checks)


def _title(radar: Radar) -> str:
    return f"Type {radar.type}, trial {radar.number}"


def _as_it_was(case: Case, radar: Radar) -> Trial:
    trial = playable(
        Observed(radar.type, radar.number, radar.pulses), case.job.standard, case.placement
    )
    return replace(trial, center_mhz=radar.frequency_mhz)
