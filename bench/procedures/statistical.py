"""The statistical check, and the function check that the 2003 procedure puts before it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from dfsgen.bench.engine.capability import cannot_send
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.trial import detects, draw
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import (
    Aggregate,
    BandwidthFigures,
    DetectionFigures,
    Rate,
    Verdict,
)
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards import scoring
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import Hopper, LongPulse

_VERDICTS: dict[scoring.ScoreVerdict, Verdict | None] = {
    "pass": "pass",
    "fail": "fail",
    "incomplete": "not-covered",  # only a type that the radio cannot send is left so
    "not-scored": None,
}


def statistical(session: Session) -> Result:
    job, table = session.job, session.procedures.statistical
    assert table
    measured = _measured_band(session)
    hop_band = measured or job.occupied_band(session.bandwidth_mhz)
    outcomes: dict[str, list[bool]] = {}
    beyond = []
    for name in table.types:
        signal = job.standard.signal(name)
        band = hop_band if isinstance(signal, Hopper) else None
        placement = job.placement(session.bandwidth_mhz, band)
        if reason := cannot_send(job, name, placement, session.radio.rate_hz):
            beyond.append(reason)
            continue
        trials, found = _trials(session, name, placement), outcomes.setdefault(name, [])
        wanted = signal.trials or job.settings.trials
        while wanted:
            for trial in islice(trials, wanted):
                key = f"type {name}, trial {trial.number}"
                found.append(detects(session, key, trial, extra_db=table.extra_db))
            wanted = scoring.score(job.standard, {name: found}, complete=False).types[0].more_trials

    score = scoring.score(job.standard, outcomes)
    rates = [_rate(each) for each in score.types]
    checks = [_check(f"Type {rate.type}", rate) for rate in rates]
    aggregate = None
    if mean := score.aggregate:
        aggregate = Aggregate(
            types=list(mean.radar_types),
            percent=_number(mean.percent),
            required_percent=float(mean.required_percent),
            verdict=_VERDICTS[mean.verdict] or "invalid",
        )
        checks.append(_check(f"Mean of Types {', '.join(mean.radar_types)}", aggregate))
    failed = [f"{c.label}: {c.result}, and needs {c.limit}." for c in checks if c.verdict == "fail"]
    hops = any(isinstance(job.standard.signal(name), Hopper) for name in outcomes)
    verdict = _VERDICTS[score.verdict]
    return session.result(
        "not-covered" if beyond and verdict != "fail" else verdict,
        reason=" ".join(failed + beyond),
        checks=checks,
        figures=DetectionFigures(
            trials=sum(rate.trials for rate in rates),
            detected=sum(rate.detected for rate in rates),
            types=rates,
            aggregate=aggregate,
            hop_band_mhz=hop_band if hops else None,
            hop_band_source=("measured" if measured else "declared") if hops else None,
        ),
    )


def function_check(session: Session) -> Result:
    """Each type, strong and repeating, has to be detected at least once."""
    job, table = session.job, session.procedures.function_check
    assert table
    placement = job.placement(session.bandwidth_mhz)
    budget = job.bench.budget(placement.frequency_mhz)
    extra_db = budget.extra_db_for(table.level_dbm)
    rates, beyond = [], []
    for name in table.types:
        if reason := cannot_send(job, name, placement, session.radio.rate_hz):
            beyond.append(reason)
            continue
        period_s = job.standard.signal(name).burst_period_s or math.inf
        count = max(1, math.ceil(job.settings.function_check_s / period_s))
        first, *more = islice(draw(job, name, placement), count)
        found = detects(session, f"type {name}", first, extra_db=extra_db, repeats=more)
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
    missed = [f"Type {rate.type} was not {rate.rule}." for rate in rates if not rate.detected]
    return session.result(
        "fail" if missed else "not-covered" if beyond else "pass",
        reason=" ".join(missed + beyond),
        checks=[
            Check(
                label=f"Type {rate.type} at {show(table.level_dbm)} dBm",
                result="detected" if rate.detected else "missed",
                limit=rate.rule,
                verdict=rate.verdict,
            )
            for rate in rates
        ],
        figures=DetectionFigures(trials=len(rates), detected=len(rates) - len(missed), types=rates),
    )


def _measured_band(session: Session) -> Band | None:
    for result in reversed(session.record.results):
        found = result.figures
        if isinstance(found, BandwidthFigures) and result.bandwidth_mhz == session.bandwidth_mhz:
            return Band(found.low_mhz, found.high_mhz) if found.low_mhz and found.high_mhz else None
    return None


def _trials(session: Session, name: str, placement: Placement) -> Iterator[Trial]:
    """The seed's trials. Where the edition asks for it, they take several frequencies in turn."""
    job, table = session.job, session.procedures.statistical
    placed_itself = isinstance(job.standard.signal(name), Hopper | LongPulse)
    spread = table and table.spread and not placed_itself
    frequencies_mhz = spread_mhz(placement) if spread else []
    for index, trial in enumerate(draw(job, name, placement)):
        if frequencies_mhz:
            at_mhz = frequencies_mhz[index % len(frequencies_mhz)]
            pulses = tuple(replace(pulse, frequency_mhz=at_mhz) for pulse in trial.pulses)
            trial = replace(trial, pulses=pulses, center_mhz=at_mhz)
        yield trial


def spread_mhz(placement: Placement) -> list[float]:
    """The centre, the last whole MHz inside each edge, and each bonded channel's centre."""
    band, channel = placement.detection_band, placement.channel.band
    count = round(channel.width_mhz // PRIMARY_WIDTH_MHZ)
    bonded_mhz = [channel.low_mhz + PRIMARY_WIDTH_MHZ * (k + 0.5) for k in range(count)]
    edges_mhz = [float(math.floor(band.low_mhz) + 1), float(math.ceil(band.high_mhz) - 1)]
    every = dict.fromkeys([placement.frequency_mhz, *edges_mhz, *bonded_mhz])
    return [frequency_mhz for frequency_mhz in every if band.holds(frequency_mhz)]


def _rate(score: scoring.TypeScore) -> Rate:
    return Rate(
        type=score.radar_type,
        trials=score.trials,
        detected=score.detected,
        percent=_number(score.percent),
        required_percent=_number(score.required_percent),
        rule=score.rule,
        verdict=_VERDICTS[score.verdict],
    )


def _check(label: str, rate: Rate | Aggregate) -> Check:
    percent, required = rate.percent, rate.required_percent
    result = "not sent" if percent is None else f"{show(percent, 2)} %"
    if isinstance(rate, Rate) and rate.trials:
        result = f"{rate.detected} of {rate.trials}, {result}"
    judged = percent is not None and required is not None
    return Check(
        label=label,
        result=result,
        limit="" if required is None else f"at least {show(required)} %",
        margin=f"{show((percent or 0) - (required or 0), 2)} points" if judged else "",
        verdict=rate.verdict,
    )


def _number(value: Fraction | None) -> float | None:
    return None if value is None else float(value)
