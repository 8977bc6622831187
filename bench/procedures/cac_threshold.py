"""The detection threshold during the availability check."""

import hashlib
from itertools import islice

from dfsgen.bench.engine import starting
from dfsgen.bench.engine.aiming import OVERDUE_SHARE, confirm, require_knowable, send_in_check
from dfsgen.bench.engine.case import Case, Task
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Need,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.trial import score
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.record.figures import DetectionFigures, Rate
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.generation.trials import mixed_cac_trials

_HEARS_THE_CHECK = Need(
    lambda job: not job.link.on_channel_only,
    'A device sends no frame during its check: run it with another link, such as kind = "air".',
)


class CacThreshold(Procedure[list[Rate]]):
    """Each trial has a check of its own, since a detection ends it."""

    name = "cac-threshold"
    title = "Threshold during the check"
    needs = (RADAR_AT_THE_UUT, _HEARS_THE_CHECK)
    limits = ("cac_s",)
    scores_trials = of_few_editions = True

    def steps(self, case: Case) -> list[Rate]:
        job, table = case.job, case.procedures.cac_threshold
        assert table
        require_knowable(job)
        groups = [("mixed", table.types, table.extra_db, table.trials, table.min_detected)]
        if job.standard.weather_on(case.channel.band) and table.weather_trials:
            count, extra_db = table.weather_trials, table.weather_extra_db
            types = table.weather_types or table.types
            groups.append(("weather", types, extra_db, count, table.weather_min_detected or count))
        # By the air alone, a detection shows only as a device that does not come up when it would.
        reference = starting.reference_start(case) if job.link.by_silence else None
        rates = []
        for name, types, extra_db, count, needed in groups:
            trials = islice(
                mixed_cac_trials(job.standard, types, job.seed, case.target.placement), count
            )
            tasks = (
                _task(case, name, trial, extra_db, table.at_s or _moment_s(case, trial), reference)
                for trial in trials
            )
            detected = sum(case.take(task).outcome == "detected" for task in tasks)
            rates.append(
                Rate(
                    type=name,
                    trials=count,
                    detected=detected,
                    percent=100 * detected / count,
                    required_percent=100 * needed / count,
                    rule=f"at least {needed} of {count}",
                    verdict="pass" if detected >= needed else "fail",
                )
            )
        return rates

    def judge(self, case: Case, found: list[Rate]) -> Result:
        checks = [
            Check(
                label=f"Detected during the check, {rate.type} signals",
                value=rate.detected,
                unit="trials",
                least=round((rate.required_percent or 0) * rate.trials / 100),
                trials=rate.trials,
                verdict=rate.verdict,
            )
            for rate in found
        ]
        reason, figures = shortfalls(checks), DetectionFigures.of(found)
        return case.result(
            "fail" if reason else "pass", reason=reason, checks=checks, figures=figures
        )


def _moment_s(case: Case, trial: Trial) -> float:
    """Drawn from the seed, and clear of both ends of the check."""
    key = f"{case.job.seed}/{trial.radar_type}/{trial.number}".encode()
    share = int.from_bytes(hashlib.sha256(key).digest()[:4]) / 2**32
    return case.limits.cac_s * (0.05 + 0.85 * share)


def _task(
    case: Case, group: str, trial: Trial, extra_db: float, at_s: float, reference: Step | None
) -> Task:
    job, cac_s = case.job, case.limits.cac_s

    def act(session: Session, step: Step) -> None:
        usual = starting.recalled(session, reference)[0] if reference else None
        start, sent = send_in_check(
            session, step, trial, extra_db, at_s, (0.0, cac_s), usual, needs_link=True
        )
        closes_s = sent.radar_end_s + job.settings.answer_s
        if usual:
            usual_s = (usual.first_transmission_s or 0) - usual.power_on_s
            closes_s = start.power_on_s + usual_s + OVERDUE_SHARE * cac_s
        window_s = sent.pulse_times_s[0][0], closes_s
        score(session, step, window_s, sent.radar_end_s, trial.center_mhz)
        confirm(session, step, sent, (0.0, cac_s))

    watch_s = (1 + OVERDUE_SHARE) * cac_s if reference else at_s + job.settings.answer_s
    key = f"{group}, type {trial.radar_type}, trial {trial.number}"
    return Task(
        key,
        act,
        job.power_up_s + watch_s,
        rests_on_silence=job.link.by_silence,
        trial=trial,
        target=case.target,
        extra_db=extra_db,
        expected="detected",
    )
