"""Channel move time and closing time: exact, and as an analyser would count them."""

from dataclasses import dataclass

import numpy as np

from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, LONGEST_PAUSE_US, transmissions
from dfsgen.bench.traces.analysis.verdict import (
    UNHEARD,
    Findings,
    Result,
    TraceVerdict,
    open_case,
    require_explained,
    show_us,
)
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.model.intervals import covered_us, on_time_us
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Response

ANALYSER_BINS = 8000
SWEEP_PER_MOVE_TIME = 1.2  # labs sweep 12 s for a move time of 10 s
_LEAST_TRAFFIC = 0.001  # beacons alone fill 0.3 % of the time, and a radar's pulses less than this


@dataclass(frozen=True, slots=True)
class AnalyserCount:
    """Each bin that a transmission touches, counted whole. The verdict does not rest on it."""

    dwell_ms: float
    initial_bins: int
    aggregate_bins: int
    closing_initial_ms: float
    closing_aggregate_ms: float


@dataclass(frozen=True, slots=True)
class Closing(Result):
    move_time_s: float  # 0 if the device had left before the radar ended
    closing_initial_ms: float
    closing_aggregate_ms: float  # the total, in an edition with no initial period
    move_verdict: TraceVerdict
    closing_verdict: TraceVerdict | None  # None where the edition's limit is unknown
    analyser: AnalyserCount
    loading_percent: float  # the UUT's, in the second before the radar
    unobserved_ms: float  # of the record after the radar


@dataclass(frozen=True, slots=True)
class _Times:
    radar_us: int
    initial_us: int
    move_us: int
    until_us: int


@dataclass(frozen=True, slots=True)
class _Sums:
    last_us: int
    initial_us: int
    aggregate_us: int
    analyser: AnalyserCount


def measure_closing(
    trace: Trace,
    levels: Levels,
    limits: Response,
    *,
    radar: Radar | None = None,
    until_s: float | None = None,
    bins: int = ANALYSER_BINS,
) -> Closing:
    """Judge from the end of the radar (by default the last) to `until_s` or the trace's end.

    The two closing times are separate sums: quiet in the first buys nothing in the second.
    """
    if not (radar := radar or next(reversed(trace.radars), None)):
        raise InputError("The record holds no radar, so it is unknown when the move time starts.")
    times = _times(trace, radar, limits, until_s)
    case, trusted = open_case(trace, levels)
    for problem in radar.problems:
        case.discredit(f"The radar was not sent as planned: {problem}.")
    dwell_us = trace.setup.dwell_us or limits.move_time_s * 1e6 * SWEEP_PER_MOVE_TIME / bins
    sums = _add_up(trace, levels, times, dwell_us)
    loading, pause_us = _traffic_before(trace, levels, radar)
    back = sums.last_us > radar.end_us + (trace.setup.dwell_us or trace.setup.bridge_us)
    if loading < _LEAST_TRAFFIC:
        case.doubts = [doubt for doubt in case.doubts if doubt != UNHEARD]
        case.doubts.insert(0, "There was no traffic from the UUT in the second before the radar.")
    elif pause_us > LONGEST_PAUSE_US and not back:
        case.doubts.append(
            f"The UUT was last heard {show_us(pause_us)} {'or more ' * radar.guessed}before the "
            "radar, so it may have left already."
        )
    sure = sums if trusted is levels else _add_up(trace, trusted, times, dwell_us)
    if sure != sums:
        case.notes.append(
            "The measured times count noise that passes the threshold. A breach is judged at "
            f"{trusted.threshold_db:.1f} {levels.unit}, which noise does not pass."
        )
    move = _judge_move(trace, times, sure)
    close = _judge_closing(trace, times, sure, limits.closing_aggregate_ms)
    require_explained(move, trace, levels, (times.move_us, times.until_us))
    if limits.closing_aggregate_ms is not None and not close.breaches:
        spare_us = round(limits.closing_aggregate_ms * 1e3) - sure.aggregate_us
        require_explained(close, trace, levels, (times.initial_us, times.move_us), spare_us)
    move_verdict, closing_verdict = (
        Findings(part.breaches, case.doubts + part.doubts, [], case.attributable).ruling()[
            "verdict"
        ]
        for part in (move, close)
    )
    case.notes += move.notes + close.notes
    case.breaches += move.breaches + close.breaches
    case.doubts += move.doubts + close.doubts
    return Closing(
        **case.ruling(),
        move_time_s=(sums.last_us - times.radar_us) / 1e6,
        closing_initial_ms=sums.initial_us / 1e3,
        closing_aggregate_ms=sums.aggregate_us / 1e3,
        move_verdict=move_verdict,
        closing_verdict=None if limits.closing_aggregate_ms is None else closing_verdict,
        analyser=sums.analyser,
        loading_percent=100 * loading,
        unobserved_ms=trace.unobserved_us(radar.end_us, max(radar.end_us, times.until_us)) / 1e3,
    )


def _times(trace: Trace, radar: Radar, limits: Response, until_s: float | None) -> _Times:
    initial_us = radar.end_us + round(limits.closing_initial_ms * 1e3)
    if trace.setup.dwell_us:  # a bin that straddles the boundary counts against the aggregate
        for block in trace.blocks(initial_us, initial_us + 1):
            edges_us = block.edges_us
            initial_us = max(radar.end_us, int(edges_us[edges_us <= initial_us][-1]))
    until_us = trace.end_us if until_s is None else min(trace.end_us, to_us(until_s))
    return _Times(radar.end_us, initial_us, radar.end_us + to_us(limits.move_time_s), until_us)


def _traffic_before(trace: Trace, levels: Levels, radar: Radar) -> tuple[float, int]:
    """The UUT's share of the second before the radar, and its silence at the end of that."""
    span_us = radar.start_us - BEFORE_RADAR_US, radar.start_us
    on_us, last_us = 0, span_us[0]
    for rows in transmissions(trace, levels, *span_us):
        on_us, last_us = on_us + on_time_us(rows, *span_us), int(rows[-1, 1])
    return on_us / max(1, BEFORE_RADAR_US - trace.unobserved_us(*span_us)), radar.start_us - last_us


def _add_up(trace: Trace, levels: Levels, times: _Times, dwell_us: float) -> _Sums:
    last_us, initial_us, aggregate_us = times.radar_us, 0, 0
    count = int(np.ceil(round((times.move_us - times.radar_us) / dwell_us, 6)))
    edges_us = times.radar_us + np.arange(count + 1) * dwell_us
    touched = np.zeros(count, bool)
    for rows in transmissions(trace, levels, times.radar_us, times.until_us):
        last_us = max(last_us, int(rows[-1, 1]))
        initial_us += on_time_us(rows, times.radar_us, times.initial_us)
        aggregate_us += on_time_us(rows, times.initial_us, times.move_us)
        if rows[0, 0] < times.move_us and not trace.setup.dwell_us:
            touched |= covered_us(rows, edges_us) > 1e-3
    if trace.setup.dwell_us:  # the trace's own bins are the analyser's
        early, late = round(initial_us / dwell_us), round(aggregate_us / dwell_us)
    else:
        early = int(touched[edges_us[1:] <= times.initial_us].sum())
        late = int(touched.sum()) - early
    dwell_ms = dwell_us / 1e3
    analyser = AnalyserCount(
        dwell_ms, early, late, round(early * dwell_ms, 6), round(late * dwell_ms, 6)
    )
    return _Sums(last_us, initial_us, aggregate_us, analyser)


def _judge_move(trace: Trace, times: _Times, sums: _Sums) -> Findings:
    case, limit = Findings(), show_us(times.move_us - times.radar_us)
    if sums.last_us > times.move_us:
        case.breaches.append(
            f"The last transmission ended {show_us(sums.last_us - times.radar_us)} after the "
            f"radar; the limit is {limit}."
        )
    if times.until_us <= times.move_us:
        case.doubts.append(
            f"The record is too short: it ends {show_us(max(0, times.until_us - times.radar_us))} "
            f"after the radar, and must go beyond {limit}."
        )
    elif lost_us := trace.unobserved_us(times.move_us, times.until_us):
        case.doubts.append(
            f"{show_us(lost_us)} after the move time was not observed, and could hide a "
            "transmission."
        )
    return case


def _judge_closing(trace: Trace, times: _Times, sums: _Sums, limit_ms: float | None) -> Findings:
    if limit_ms is None:
        return Findings(
            notes=["This edition's closing time limit is unknown, so it is not judged."]
        )
    case, limit_us = Findings(), round(limit_ms * 1e3)
    judged_us = min(times.move_us, max(times.initial_us, times.until_us))
    lost_us = trace.unobserved_us(times.initial_us, judged_us) + times.move_us - judged_us
    if sums.aggregate_us > limit_us:
        case.breaches.append(
            f"The UUT sent for {show_us(sums.aggregate_us)} while closing; the limit is "
            f"{show_us(limit_us)}."
        )
    elif sums.aggregate_us + lost_us > limit_us:
        case.doubts.append(
            f"{show_us(lost_us)} of the move time was not observed, which could take the closing "
            f"time over {show_us(limit_us)}."
        )
    return case
