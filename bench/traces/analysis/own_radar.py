"""Finding our own pulses in a trace whose clock is not the transmitter's.

They have to be the strongest thing in it. The first and the last bin over a threshold then fix
when the trial went out, every pulse between has to light a bin, and nothing else may.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.intervals import RADAR_GUARD_US
from dfsgen.bench.traces.model.power import NO_POWER_DB
from dfsgen.bench.traces.store.trace import Trace

CLEAR_DB = 3.0  # over all else, where bins are too long to show the pulses' pattern
_DEPTHS_DB = np.arange(1.5, 15.1, 1.5)  # of the thresholds that are tried, under the highest level
_CONTEXT_US = 350_000  # before the search, so that a beacon is compared with its like
_BINS_APART = 3  # pulses that are nearer to each other cannot be counted
_LEAST_PATTERN = 5  # pulses; fewer might be matched by chance
# Of one clock against another. A HackRF's crystal is within 20 ppm, and analysers' data sheets
# allow 0.1 % in a zero-span sweep's length (both unconfirmed).
_RADIO_DRIFT, _SWEEP_DRIFT = 1e-4, 1e-3

Times = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Found:
    """Each pulse, and the radar's end, came between `early_us` and `late_us` after its plan."""

    early_us: float
    late_us: float
    top_db: float  # of the median pulse
    others_db: float  # the strongest of all else
    counted: bool  # the bins are short enough to show each pulse by itself


def find_radar(
    trace: Trace, pulses_us: Times, whole: NDArray[np.bool_], end_us: float, within_us: float
) -> Found | None:
    """`pulses_us` are rows of planned start and end, each up to `within_us` out.

    Those that are not `whole` lie on the filter's slope, and need not show.
    """
    dwell_us = trace.setup.dwell_us or 0.0
    drift = _SWEEP_DRIFT if dwell_us else _RADIO_DRIFT
    reach_us = within_us + drift * (end_us - pulses_us[0, 0]) + dwell_us
    span_us = pulses_us[0, 0] - reach_us, pulses_us[-1, 1] + reach_us
    context = list(trace.blocks(span_us[0] - _CONTEXT_US, span_us[1]))
    if not context:
        return None
    bins_us = np.concatenate([np.column_stack((b.edges_us[:-1], b.edges_us[1:])) for b in context])
    levels_db = np.concatenate([block.levels_db for block in context])
    near = (bins_us[:, 1] > span_us[0] - _CONTEXT_US) & (bins_us[:, 0] < span_us[1])
    bins_us, levels_db = bins_us[near], levels_db[near]
    searched = bins_us[:, 1] > span_us[0]
    pulses_us = pulses_us + np.array([-RADAR_GUARD_US, RADAR_GUARD_US])
    counted = bool(np.diff(pulses_us[:, 0]).min(initial=np.inf) > _BINS_APART * dwell_us)
    margin_db = 0.0 if counted and whole.sum() >= _LEAST_PATTERN else CLEAR_DB
    highest_db = levels_db[searched].max(initial=NO_POWER_DB)
    for depth_db in _DEPTHS_DB:
        lit_us = bins_us[searched & (levels_db >= highest_db - depth_db)]
        for early_us, late_us in _shifts(lit_us, pulses_us, whole, drift, reach_us):
            windows_us = pulses_us + np.column_stack((early_us, late_us))
            if not (_meets(lit_us, windows_us).all() and _meets(windows_us[whole], lit_us).all()):
                continue
            others_db = levels_db[~_meets(bins_us, windows_us)].max(initial=NO_POWER_DB)
            tops_db = [levels_db[a:b].max() for a, b in _overlaps(windows_us[whole], bins_us).T]
            if min(tops_db) > others_db + margin_db:
                beyond_us = drift * max(0.0, end_us - lit_us[-1, 1] + late_us[-1])
                return Found(
                    float(min(early_us[0], early_us[-1] - beyond_us)),
                    float(max(late_us[0], late_us[-1] + beyond_us)),
                    float(np.median(tops_db)),
                    float(others_db),
                    counted,
                )
    return None


def _shifts(
    lit_us: NDArray[np.int64], pulses_us: Times, whole: NDArray[np.bool_], drift: float, most: float
) -> list[tuple[Times, Times]]:
    """For each way to give the outer bins a pulse: how early and how late every pulse may be."""
    if not len(lit_us):
        return []
    found, starts_us, needed = [], pulses_us[:, 0], np.flatnonzero(whole)
    for first, last in product(range(needed[0] + 1), range(needed[-1], len(pulses_us))):
        head, tail = lit_us[0] - pulses_us[first, ::-1], lit_us[-1] - pulses_us[last, ::-1]
        slack_us = drift * (starts_us[last] - starts_us[first])
        early_us = max(head[0], tail[0] - slack_us), max(tail[0], head[0] - slack_us)
        late_us = min(head[1], tail[1] + slack_us), min(tail[1], head[1] + slack_us)
        if early_us[0] <= late_us[0] and early_us[0] <= most and late_us[0] >= -most:
            knots_us = starts_us[[first, last]]
            found.append(
                (np.interp(starts_us, knots_us, early_us), np.interp(starts_us, knots_us, late_us))
            )
    return found


def _overlaps(
    spans_us: Times | NDArray[np.int64], others_us: Times | NDArray[np.int64]
) -> NDArray[np.intp]:
    """For each span, the first of the others that it overlaps, and the one after the last."""
    return np.array(
        [
            np.searchsorted(others_us[:, 1], spans_us[:, 0], "right"),
            np.searchsorted(others_us[:, 0], spans_us[:, 1], "left"),
        ]
    )


def _meets(
    spans_us: Times | NDArray[np.int64], others_us: Times | NDArray[np.int64]
) -> NDArray[np.bool_]:
    first, end = _overlaps(spans_us, others_us)
    return end > first
