"""The statistical check."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from dfsgen.bench.engine.case import Case
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    Procedure,
)
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.record.entries import Check, Result
from dfsgen.bench.record.figures import (
    Aggregate,
    BandwidthFigures,
    DetectionFigures,
    Rate,
    Verdict,
)
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band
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

    def steps(self, case: Case) -> dict[str, list[bool]]:
        job, table = case.job, case.procedures.statistical
        assert table
        outcomes: dict[str, list[bool]] = {}
        for name in table.types:
            signal = job.standard.signal(name)
            band = _measured_band(case) if isinstance(signal, Hopper) else None
            placement = job.placement(case.bandwidth_mhz, band)
            if not case.can_send(name, placement):
                continue
            trials, found = _trials(case, name, placement), outcomes.setdefault(name, [])
            wanted = signal.trials or job.settings.trials
            while wanted:
                for trial in islice(trials, wanted):
                    key = f"type {name}, trial {trial.number}"
                    found.append(detects(case, key, trial, extra_db=table.extra_db))
                so_far = scoring.score(job.standard, {name: found}, complete=False)
                wanted = so_far.types[0].more_trials
        return outcomes

    def judge(self, case: Case, found: dict[str, list[bool]]) -> Result:
        standard, measured = case.job.standard, _measured_band(case)
        score = scoring.score(standard, found)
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
            reason=" ".join([shortfalls(checks), *case.unsendable]).strip(),
            checks=checks,
            figures=DetectionFigures.of(
                rates,
                aggregate=aggregate,
                hop_band_mhz=(measured or case.placement.detection_band) if hops else None,
                hop_band_source=("measured" if measured else "declared") if hops else None,
            ),
        )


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


def _trials(case: Case, name: str, placement: Placement) -> Iterator[Trial]:
    """The seed's trials. Where the edition asks for it, they take several frequencies in turn."""
    job, table = case.job, case.procedures.statistical
    placed_itself = isinstance(job.standard.signal(name), Hopper | LongPulse)
    spread = table and table.spread and not placed_itself
    frequencies_mhz = spread_mhz(placement) if spread else []
    for index, trial in enumerate(case.draw(name, placement)):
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


def _number(value: Fraction | None) -> float | None:
    return None if value is None else float(value)
