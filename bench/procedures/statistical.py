"""The statistical check."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.record.entries import Check, Omission, Result
from dfsgen.bench.record.figures import (
    Aggregate,
    BandwidthFigures,
    DetectionFigures,
    Rate,
    Verdict,
)
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.standards import scoring
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import Hopper, LongPulse

_VERDICTS: dict[scoring.ScoreVerdict, Verdict | None] = {
    "pass": "pass",
    "fail": "fail",
    "incomplete": "not-covered",  # only a type that the radio cannot send is left so
    "not-scored": None,
}


class Statistical(Procedure[dict[str, list[bool]]]):
    name = "statistical"
    title = "Statistical check"
    needs = (RADAR_AT_THE_UUT,)
    scores_trials = True

    def omissions(self, job: Job) -> list[Omission]:
        return [Omission(name="the rest of the statistical check")] if _only(job) else []

    def steps(self, case: Case) -> dict[str, list[bool]]:
        job, table = case.job, case.procedures.statistical
        assert table
        outcomes: dict[str, list[bool]] = {}
        for name in statistical_types(job):
            signal = job.standard.signal(name)
            band = _measured_band(case) if isinstance(signal, Hopper) else None
            placement = job.placement(case.bandwidth_mhz, band)
            if not case.can_send(name, placement):
                continue
            trials, found = statistical_trials(case, name, placement), outcomes.setdefault(name, [])
            wanted = signal.trials or job.settings.trials
            if job.focus.trial_numbers:
                chosen = _chosen(job, name, trials)
                trials, wanted = iter(chosen), len(chosen)
            while wanted:
                for trial in islice(trials, wanted):
                    key = f"type {name}, trial {trial.number}"
                    found.append(detects(case, key, trial, extra_db=table.extra_db))
                so_far = scoring.score(job.standard, {name: found}, complete=False)
                wanted = 0 if job.focus.trial_numbers else so_far.types[0].more_trials
        return outcomes

    def judge(self, case: Case, found: dict[str, list[bool]]) -> Result:
        standard, measured = case.job.standard, _measured_band(case)
        if case.job.focus.trial_numbers and not case.unsendable:
            return _without_a_pass_mark(case, found)
        every = {name: found.get(name, []) for name in statistical_types(case.job)}
        score = scoring.score(standard, every, complete=False)
        rates = [_rate(each) for each in score.types]
        checks = [_check(f"Type {rate.type}", rate, rate.trials) for rate in rates]
        aggregate = None
        if mean := score.aggregate:
            aggregate = Aggregate(
                types=list(mean.radar_types),
                percent=_number(mean.percent),
                required_percent=float(mean.required_percent),
                verdict=_VERDICTS[mean.verdict] or "invalid",
            )
            trials = 0 if mean.percent is None else None
            checks.append(_check(f"Mean of Types {', '.join(mean.radar_types)}", aggregate, trials))
        hops = any(isinstance(standard.signal(name), Hopper) for name in found)
        verdict = _VERDICTS[score.verdict]
        return case.result(
            "not-covered" if case.unsendable and verdict != "fail" else verdict,
            reason=" ".join([shortfalls(checks), *case.unsendable, *_only(case.job)]).strip(),
            checks=checks,
            figures=DetectionFigures.of(
                rates,
                aggregate=aggregate,
                hop_band_mhz=(measured or case.placement.detection_band) if hops else None,
                hop_band_source=("measured" if measured else "declared") if hops else None,
            ),
        )


def statistical_types(job: Job) -> list[str]:
    """Those of the check, or as many of them as were asked for."""
    table, asked = job.standard.procedures.statistical, job.focus.radar_types
    every = list(table.types if table else job.standard.signals)
    if stray := [name for name in asked if name not in every]:
        raise InputError(
            f"Type {stray[0]} is not in the statistical check of {job.standard.name}. "
            f"Choose from {', '.join(every)}."
        )
    return [name for name in every if name in asked] or every[: 1 if job.shortened else None]


def _chosen(job: Job, name: str, trials: Iterator[Trial]) -> list[Trial]:
    signal, numbers = job.standard.signal(name), job.focus.trial_numbers
    most = (signal.trials or job.settings.trials) * (2 if signal.retest else 1)
    every = {trial.number: trial for trial in islice(trials, most)}
    if stray := [number for number in numbers if number not in every]:
        raise InputError(
            f"The whole run has no trial {stray[0]} of Type {name}. "
            f"Its {most} trials go from {min(every)} to {max(every)}."
        )
    return [trial for number, trial in every.items() if number in numbers]


def _only(job: Job) -> list[str]:
    """A sentence, if the check has been narrowed."""
    table, types = job.standard.procedures.statistical, statistical_types(job)
    if numbers := sorted(set(job.focus.trial_numbers)):
        which = f"trial{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
        return [f"Of Type {', '.join(types)}, the run sent only {which}."]
    return (
        [f"Only Type {', '.join(types)} was sent."]
        if table and len(types) < len(table.types) and not job.shortened
        else []
    )


def _without_a_pass_mark(case: Case, found: dict[str, list[bool]]) -> Result:
    """Trials that were picked out are no sample, so a percentage of them decides nothing."""
    numbers = sorted(set(case.job.focus.trial_numbers))
    checks = [
        Check(label=f"Type {name}, trial {number}", value=hit, unit="trials", trials=1)
        for name, hits in found.items()
        for number, hit in zip(numbers, hits, strict=True)
    ]
    rates = [
        Rate(type=name, trials=len(hits), detected=sum(hits), percent=100 * sum(hits) / len(hits))
        for name, hits in found.items()
    ]
    (reason,) = _only(case.job)
    return case.result(None, reason=reason, checks=checks, figures=DetectionFigures.of(rates))


def _check(label: str, rate: Rate | Aggregate, trials: int | None) -> Check:
    return Check(
        label=label,
        value=rate.percent,
        unit="%",
        least=rate.required_percent,
        trials=trials,
        verdict=rate.verdict,
    )


def _measured_band(case: Case) -> Band | None:
    for result in reversed(case.earlier_results()):
        found = result.figures
        if isinstance(found, BandwidthFigures) and result.bandwidth_mhz == case.bandwidth_mhz:
            return Band(found.low_mhz, found.high_mhz) if found.low_mhz and found.high_mhz else None
    return None


def statistical_trials(case: Case, name: str, placement: Placement) -> Iterator[Trial]:
    """The seed's trials. Where the edition asks for it, they take several frequencies in turn."""
    job, table = case.job, case.procedures.statistical
    placed_itself = isinstance(job.standard.signal(name), Hopper | LongPulse)
    spread = table and table.spread and not placed_itself
    frequencies_mhz = spread_mhz(placement) if spread else []
    used = job.used_subchannels(case.bandwidth_mhz)
    frequencies_mhz = [mhz for mhz in frequencies_mhz if any(part.holds(mhz) for part in used)]
    for index, trial in enumerate(case.draw(name, placement)):
        if frequencies_mhz:
            at_mhz = frequencies_mhz[index % len(frequencies_mhz)]
            pulses = tuple(replace(pulse, frequency_mhz=at_mhz) for pulse in trial.pulses)
            trial = replace(trial, pulses=pulses, center_mhz=at_mhz)
        yield trial


def spread_mhz(placement: Placement) -> list[float]:
    """The centre, the last whole MHz inside each edge, and each bonded channel's centre."""
    band = placement.detection_band
    bonded_mhz = [part.center_mhz for part in placement.channel.subchannels]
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


def _number(value: Fraction | None) -> float | None:
    return None if value is None else float(value)
