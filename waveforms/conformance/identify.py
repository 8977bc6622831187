"""Telling which radar type trials are, when nothing says so."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

from dfsgen.waveforms.conformance import check_trial
from dfsgen.waveforms.conformance.burst import intervals_us
from dfsgen.waveforms.conformance.findings import Finding, Observed
from dfsgen.waveforms.standards.signals import (
    BurstSeries,
    Hopper,
    LongPulse,
    Pairs,
    Signal,
    Staggered,
)
from dfsgen.waveforms.standards.standard import Standard

Readings = Mapping[str, Observed]  # one trial, read as each type that it could be

_FEWEST_OF_A_TYPE = 0.15  # of a mixed list; fewer look like mistakes in a list of one type


def identify(standard: Standard, trials: Sequence[Readings]) -> tuple[list[str], list[Finding]]:
    """A type for each of trials that are kept together, and what to say about the choice.

    They get the one type that most of them fit, or that is nearest, unless they are clearly mixed.
    """
    fits = [[n for n, trial in one.items() if _fits(standard, trial)] for one in trials]
    votes = Counter(name for names in fits for name in names)
    shared = [name for name in trials[0] if all(name in readings for readings in trials)]

    def rank(name: str) -> tuple[int, float, float]:
        """Where types overlap, the one with the narrower range of PRIs is the likelier."""
        signal = standard.signal(name)
        distance = sum(_distance(signal, one[name]) for one in trials if name in one)
        shortest_us, longest_us = signal.pri_range_us
        return -votes[name], distance * (votes[name] < len(trials)), longest_us / shortest_us

    ranked = sorted(shared or votes or trials[0], key=rank)
    best = ranked[0]
    if votes[best] == len(trials):
        others = [name for name in ranked[1:] if votes[name] == len(trials)]
        also = f" (type {', '.join(others)} fits as well; choose with --type)" if others else ""
        return [best] * len(trials), [_remark(f"identified as type {best}{also}")]
    if all(fits):
        chosen = [max(names, key=votes.__getitem__) for names in fits]
        if min(Counter(chosen).values()) >= max(2, _FEWEST_OF_A_TYPE * len(trials)):
            kinds = ", ".join(dict.fromkeys(chosen))
            return chosen, [_remark(f"identified one by one, as types {kinds}")]
    message = f"no type of {standard.name} fits throughout; judged as the nearest, type {best}"
    return [best if best in one else next(iter(one)) for one in trials], [_remark(message)]


def _remark(message: str) -> Finding:
    return Finding("note", "type", message)


def _fits(standard: Standard, trial: Observed) -> bool:
    findings = check_trial(standard, trial)
    return all(f.severity != "breach" or f.rule == "band" for f in findings)


def _distance(signal: Signal, trial: Observed) -> float:
    """How far width, PRI and pulse count lie from the signal's ranges, as a sum of log ratios."""
    pulses = trial.pulses[:: 2 if isinstance(signal, Pairs) else 1]
    if not pulses:
        return 0.0
    fewest, most = signal.pulses.min, signal.pulses.max
    match signal:
        case Staggered():
            fewest, most = fewest * signal.prfs.min, most * signal.prfs.max
        case LongPulse():
            fewest, most = fewest * signal.bursts.min, most * signal.bursts.max
        case BurstSeries():
            fewest, most = fewest * signal.bursts, most * signal.bursts
        case Hopper() if not trial.lacks:
            most *= signal.hops
    gaps_us = sorted(intervals_us(pulses)) or [signal.pri_range_us[0]]
    ranges = [
        (median(p.width_us for p in pulses), signal.width_us.min, signal.width_us.max),
        (gaps_us[len(gaps_us) // 4], *signal.pri_range_us),
        (len(pulses), fewest, most),
    ]
    distance = sum(
        math.log(max(low / max(value, 1e-3), value / high, 1)) for value, low, high in ranges
    )
    hops = max(p.frequency_mhz for p in pulses) - min(p.frequency_mhz for p in pulses) > 1
    chirped = any(abs(p.chirp_mhz) > trial.tolerance.chirp_mhz for p in trial.pulses)
    odd = (hops != isinstance(signal, Hopper)) + (chirped != bool(signal.chirp_mhz))
    return distance + odd / 2
