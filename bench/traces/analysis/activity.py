"""Whether and how much a device sends: loading, its first transmission, and silence."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dfsgen.bench.traces.analysis.companion import FINE_DWELL_US
from dfsgen.bench.traces.analysis.levels import transmissions
from dfsgen.bench.traces.analysis.verdict import (
    Findings,
    Result,
    open_case,
    require_explained,
    show_us,
)
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.intervals import covered_us, merge, on_time_us
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.procedures import ChannelLoading

_SHORTEST_FRAME_US = 24  # of 802.11 at 5 GHz


@dataclass(frozen=True, slots=True)
class Loading(Result):
    percent: float  # of the time that was observed
    transmissions: int
    observed_s: float


@dataclass(frozen=True, slots=True)
class FirstTransmission(Result):
    time_s: float | None  # on the radio's clock; None if there was none


@dataclass(frozen=True, slots=True)
class Silence(Result):
    transmissions: int
    on_time_ms: float
    first_s: float | None  # on the radio's clock
    unobserved_ms: float


def measure_loading(
    trace: Trace,
    levels: Levels,
    start_s: float | None = None,
    end_s: float | None = None,
    *,
    least_percent: float = 0.0,
    everyone: bool = False,
) -> Loading:
    """The share of a span (by default the trace) that the UUT fills, or with `everyone` both."""
    start_us = trace.start_us if start_s is None else to_us(start_s)
    end_us = trace.end_us if end_s is None else to_us(end_s)
    case, _ = open_case(trace, levels)
    case.attributable &= not case.doubts  # too little is no breach if some may have gone unheard
    count, on_us, _first = _tally(trace, levels, start_us, end_us, everyone)
    lost_us = trace.unobserved_us(start_us, end_us)
    observed_us = max(0, end_us - start_us - lost_us)
    percent = 100 * on_us / max(1, observed_us)
    needed_us = Fraction(str(least_percent)) / 100 * (end_us - start_us)
    if not observed_us:
        case.doubts.append("Nothing of the span was observed.")
    elif on_us + lost_us < needed_us:
        case.breaches.append(f"The loading is {show(percent)} %, under {show(least_percent)} %.")
    elif on_us < needed_us:
        case.doubts.append(f"{show_us(lost_us)} was not observed, and the loading depends on it.")
    elif (
        (dwell_us := trace.setup.dwell_us)
        and needed_us
        and needed_us > least_on_time_us(trace, levels, start_us, end_us, everyone)
    ):
        points = (end_us - start_us) / dwell_us
        finer_us = min(FINE_DWELL_US, dwell_us / 2)
        remedy = (
            f"Use bins of {show_us(finer_us)} or less: with these {points:,.0f} points, a sweep "
            f"time of {show_us(round(points * finer_us, -2))}."
        )
        case.doubts.append(
            f"A bin of {show_us(dwell_us)} counts whole however little was sent in it, so "
            f"{show(percent, 1)} % is only an upper bound. "
            + ("Send more traffic." if trace.setup.peaks else remedy)
        )
    return Loading(
        **case.ruling(), percent=percent, transmissions=count, observed_s=observed_us / 1e6
    )


def judged_span_s(
    trace: Trace, levels: Levels, rule: ChannelLoading | None, look_s: tuple[float, float]
) -> tuple[float, float]:
    """The span of a look that the edition judges: its end, or else its emptiest window."""
    start_us, end_us = map(to_us, look_s)
    length_us = min(round(rule.over_ms * 1e3), end_us - start_us) if rule and rule.over_ms else None
    if not (rule and length_us):
        return look_s
    from_us = end_us - length_us
    if rule.any_window:
        sent = merge(list(transmissions(trace, levels, start_us, end_us, False)), 0)
        # The emptiest window opens as a transmission ends, or closes as one begins.
        opens_us = np.concatenate(([start_us, from_us], sent[:, 1], sent[:, 0] - length_us))
        opens_us = np.clip(opens_us, start_us, from_us)
        filled_us = covered_us(sent, np.column_stack((opens_us, opens_us + length_us)).ravel())
        from_us = int(opens_us[np.argmin(filled_us[::2])])
    return from_us / 1e6, (from_us + length_us) / 1e6


def first_transmission(
    trace: Trace,
    levels: Levels,
    after_s: float,
    not_before_s: float | None = None,
    *,
    power_up_known: bool = True,
) -> FirstTransmission:
    """The UUT's first transmission from `after_s` on. One before `not_before_s` is a breach."""
    case, trusted = open_case(trace, levels)
    after_us = to_us(after_s)
    rows = next(transmissions(trace, trusted, after_us, trace.end_us), None)
    first_us = None if rows is None else max(after_us, int(rows[0, 0]))
    quiet_us = first_us if not_before_s is None else to_us(not_before_s)
    if first_us is None:
        case.doubts.append("The UUT never transmitted during the watch.")
    elif quiet_us is not None and first_us < quiet_us:
        case.breaches.append(f"The UUT transmitted {show_us(quiet_us - first_us)} too early.")
    if not power_up_known:
        case.doubts.append("It is unknown how long the UUT takes to power up. Add --power-up.")
    if quiet_us is not None:
        _require_observed(case, trace, after_us, quiet_us)
        require_explained(case, trace, levels, (after_us, quiet_us))
    return FirstTransmission(**case.ruling(), time_s=None if first_us is None else first_us / 1e6)


def measure_silence(
    trace: Trace, levels: Levels, start_s: float, end_s: float, *, until_s: float | None = None
) -> Silence:
    """Silence passes only with `levels` from a trace in which the UUT was seen.

    What comes after `until_s` counts as not observed.
    """
    case, trusted = open_case(trace, levels)
    start_us, end_us = to_us(start_s), to_us(end_s)
    until_us = end_us if until_s is None else min(end_us, max(start_us, to_us(until_s)))
    count, on_us, first_us = _tally(trace, trusted, start_us, until_us)
    if until_us < end_us:
        case.doubts.append(f"The watch ends {show_us(end_us - until_us)} before the silence may.")
    if first_us is not None:
        case.breaches.append(
            f"The UUT sent for {show_us(on_us)} in a span that must be silent, starting "
            f"{show_us(first_us - start_us)} into it."
        )
    if end_us <= start_us:
        case.doubts.append("The span that must be silent is empty.")
    require_explained(case, trace, levels, (start_us, until_us))
    lost_us = _require_observed(case, trace, start_us, until_us) + end_us - until_us
    return Silence(
        **case.ruling(),
        transmissions=count,
        on_time_ms=on_us / 1e3,
        first_s=None if first_us is None else first_us / 1e6,
        unobserved_ms=lost_us / 1e3,
    )


def least_on_time_us(
    trace: Trace, levels: Levels, start_us: int, end_us: int, everyone: bool = False
) -> float:
    """The least that can have lit an analyser's bins in a span. Other traces are exact."""
    runs = merge(list(transmissions(trace, levels, start_us, end_us, everyone)), 0)
    on_us, dwell_us = on_time_us(runs, start_us, end_us), trace.setup.dwell_us or 0
    if dwell_us > 2 * FINE_DWELL_US:  # each pair of bins may hold one frame of the shortest kind
        return on_us * _SHORTEST_FRAME_US / (2 * dwell_us)
    return max(0, on_us - 2 * len(runs) * dwell_us)


def _tally(
    trace: Trace, levels: Levels, start_us: int, end_us: int, everyone: bool = False
) -> tuple[int, int, int | None]:
    count, on_us, first_us = 0, 0, None
    for rows in transmissions(trace, levels, start_us, end_us, everyone):
        if first_us is None:
            first_us = max(start_us, int(rows[0, 0]))
        count += len(rows)
        on_us += on_time_us(rows, start_us, end_us)
    return count, on_us, first_us


def _require_observed(case: Findings, trace: Trace, start_us: int, end_us: int) -> int:
    if lost_us := trace.unobserved_us(start_us, max(start_us, end_us)):
        case.doubts.append(f"{show_us(lost_us)} was not observed, and could hide a transmission.")
    return lost_us
