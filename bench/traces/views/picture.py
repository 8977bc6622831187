"""What a zero-span picture shows, whichever library draws it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.analysis.closing import Closing
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.model.intervals import Intervals, covered_us, merge
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace, true_edges_us
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Response

RADAR_END = "radar end"


class Theme(NamedTuple):
    """From the Okabe-Ito palette, which stays distinct for colour-blind readers."""

    background: str
    text: str
    traffic: str
    radar: str
    threshold: str
    split: str
    gap: str


DARK = Theme("#14181D", "#E6E6E6", "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#8C8C8C")
LIGHT = Theme("#FFFFFF", "#111111", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#8C8C8C")


@dataclass(frozen=True, slots=True)
class Columns:
    """A span of a trace in equal columns. Levels are NaN where nothing was observed."""

    edges_us: NDArray[np.float64]
    levels_db: NDArray[np.float32]
    radar: NDArray[np.bool_]  # holds one of our pulses
    gaps: Intervals  # each at least a column wide, so that none is too short to show
    clipped: Intervals


def columns(
    trace: Trace, start_us: float, end_us: float, count: int, detector: str = "peak"
) -> Columns:
    envelope = trace.envelope(start_us, end_us, count)
    ours = trace.radar_windows
    if unlisted := [(r.start_us, r.end_us) for r in trace.radars if not (r.pulses_us or r.guessed)]:
        ours = merge([ours, np.array(unlisted)], 0)
    inside_us = max(round(start_us), trace.start_us), min(round(end_us), trace.end_us)
    gaps = trace.gaps(inside_us[0], max(inside_us))
    gaps[:, 1] = np.maximum(gaps[:, 1], gaps[:, 0] + round((end_us - start_us) / count))
    clipped = trace.clipped
    return Columns(
        envelope.edges_us,
        envelope.peak_db if detector == "peak" else envelope.rms_db,
        covered_us(ours, true_edges_us(envelope.edges_us)) > 0,
        merge([gaps], 0),
        clipped[(clipped[:, 1] > start_us) & (clipped[:, 0] < end_us)],
    )


def limit_lines(radar: Radar, limits: Response | None) -> list[tuple[int, str]]:
    """The time and label of the radar's end, and of each limit that counts from it."""
    after_us = [to_us(limits.closing_initial_ms / 1e3), to_us(limits.move_time_s)] if limits else []
    lines = [(radar.end_us + each, f"+{show_us(each)}") for each in after_us if each]
    return [(radar.end_us, RADAR_END), *lines]


def settings_line(trace: Trace, levels: Levels | None, detector: str = "peak") -> str:
    setup = trace.setup
    parts = ["SIMULATED"] if setup.simulated else []
    if setup.band:
        parts += [f"{show(setup.band.center_mhz)} MHz"] if setup.band.center_mhz else []
        parts.append(f"RBW {show(setup.band.width_mhz)} MHz")
    if setup.dwell_us:
        parts.append(f"dwell {show_us(setup.dwell_us)}")
    else:
        parts.append(f"{'peak' if detector == 'peak' else 'RMS'} detector")
    if levels:
        parts.append(f"threshold {show(levels.threshold_db, 1)} {setup.unit}")
        if levels.split_db is not None:
            side = "above" if levels.uut == "stronger" else "below"
            parts.append(f"UUT {side} {show(levels.split_db, 1)} {setup.unit}")
    return "  |  ".join(parts)


def radar_line(radar: Radar | None) -> str:
    """What is known of the radar that was sent, such as its width, PRI and level."""

    def spread(ends: tuple[float, float]) -> str:
        return " to ".join(dict.fromkeys(show(end, 1) for end in ends))

    if radar is None:
        return ""
    parts = [radar.label] if radar.label else []
    if radar.widths_us:
        parts.append(f"{len(radar.pulses_us)} pulses of {spread(radar.widths_us)} us")
    if radar.pris_us:
        parts.append(f"PRI {spread(radar.pris_us)} us")
    if radar.frequency_mhz:
        parts.append(f"{show(radar.frequency_mhz)} MHz")
    if radar.level_dbm is not None:
        parts.append(f"{show(radar.level_dbm, 1)} dBm at the UUT")
    return "  |  ".join([*parts, *radar.problems])


def label_rows(spans: Sequence[tuple[float, float]]) -> list[int]:
    """A row for each label, given its left and right ends, so that none lies over another.

    Each is beyond those that begin under it, so its own line crosses no label on the way there.
    """
    rows: dict[int, int] = {}
    for index in sorted(range(len(spans)), key=lambda index: -spans[index][0]):
        under = [row for other, row in rows.items() if spans[other][0] < spans[index][1]]
        rows[index] = max(under, default=-1) + 1
    return [rows[index] for index in range(len(spans))]


def level_label(unit: str) -> str:
    return "dB full scale" if unit == "dBFS" else unit


def closing_rows(result: Closing, limits: Response) -> list[tuple[str, str, str, str, str]]:
    """What was measured, the exact figure, the analyser's, the limit and the verdict."""
    counted, initial = result.analyser, f"{show(limits.closing_initial_ms)} ms"

    def both(exact_ms: float, bins: int, total_ms: float) -> tuple[str, str]:
        return f"{exact_ms:.3f} ms", f"{bins} x {show(counted.dwell_ms, 4)} = {show(total_ms)} ms"

    move = f"{result.move_time_s:.6f} s"
    rows = [("Move time", move, "", f"{show(limits.move_time_s)} s", str(result.move_verdict))]
    if limits.closing_initial_ms:
        first = both(result.closing_initial_ms, counted.initial_bins, counted.closing_initial_ms)
        rows.append((f"Closing, first {initial}", *first, initial, ""))
    rest = both(result.closing_aggregate_ms, counted.aggregate_bins, counted.closing_aggregate_ms)
    name = "Closing, aggregate" if limits.closing_initial_ms else "Closing, total"
    limit_ms = limits.closing_aggregate_ms
    limit = "unknown" if limit_ms is None else f"{show(limit_ms)} ms"
    rows.append((name, *rest, limit, result.closing_verdict or ""))
    return rows
