"""The detection threshold during the availability check."""

from collections.abc import Iterable
from functools import partial
from itertools import islice

from dfsgen.bench.engine import starting
from dfsgen.bench.engine.aiming import OVERDUE_SHARE, confirm, require_knowable, send_in_check
from dfsgen.bench.engine.session import Inconclusive, Invalid, Session
from dfsgen.bench.engine.trial import score, stayed_invalid
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.record.figures import DetectionFigures, Rate, Verdict
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.generation.trials import mixed_cac_trials


def cac_threshold(session: Session) -> Result:
    """Each trial has a check of its own, since a detection ends it."""
    job, table = session.job, session.procedures.cac_threshold
    assert table
    require_knowable(session)
    groups = [("mixed", table.types, table.extra_db, table.trials, table.min_detected)]
    if job.standard.weather_on(session.channel.band) and table.weather_trials:
        count, extra_db = table.weather_trials, table.weather_extra_db
        types = table.weather_types or table.types
        groups.append(("weather", types, extra_db, count, table.weather_min_detected or count))
    rates, checks = [], []
    for name, types, extra_db, count, needed in groups:
        placement = job.placement(session.bandwidth_mhz)
        trials = islice(mixed_cac_trials(job.standard, types, job.seed, placement), count)
        detected = sum(_detections(session, name, trials, extra_db, table.at_s))
        verdict: Verdict = "pass" if detected >= needed else "fail"
        limit = f"at least {needed} of {count}"
        rates.append(
            Rate(
                type=name,
                trials=count,
                detected=detected,
                percent=100 * detected / count,
                required_percent=100 * needed / count,
                rule=limit,
                verdict=verdict,
            )
        )
        checks.append(
            Check(
                label=f"Detected during the check, {name} signals",
                result=f"{detected} of {count}",
                limit=limit,
                margin=f"{detected - needed} trials",
                verdict=verdict,
            )
        )
    failed = [check for check in checks if check.verdict == "fail"]
    return session.result(
        "fail" if failed else "pass",
        reason=" ".join(f"It detected {c.result}, and needs {c.limit}." for c in failed),
        checks=checks,
        figures=DetectionFigures(
            trials=sum(rate.trials for rate in rates),
            detected=sum(rate.detected for rate in rates),
            types=rates,
        ),
    )


def _detections(
    session: Session, group: str, trials: Iterable[Trial], extra_db: float, at_s: float
) -> Iterable[bool]:
    job, cac_s = session.job, session.limits.cac_s
    # By the air alone, a detection shows only as a device that does not come up when it would.
    usual = starting.sighting(session)[0] if job.link_kind == "air" else None

    def act(trial: Trial, step: Step) -> None:
        start, sent = send_in_check(session, step, trial, extra_db, at_s, usual, needs_link=True)
        closes_s = sent.radar_end_s + job.settings.answer_s
        if usual:
            usual_s = (usual.first_transmission_s or 0) - usual.power_on_s
            closes_s = start.power_on_s + usual_s + OVERDUE_SHARE * cac_s
        window_s = sent.pulse_times_s[0][0], closes_s
        score(session, step, window_s, sent.radar_end_s, trial.center_mhz)
        confirm(session, step, sent, (0.0, cac_s))

    for trial in trials:
        key = f"{group}, type {trial.radar_type}, trial {trial.number}"
        try:
            step = session.step(key, partial(act, trial), session.describe(trial, extra_db))
        except Inconclusive:
            raise
        except Invalid as error:
            raise stayed_invalid(session, key, error) from None
        yield step.outcome == "detected"
