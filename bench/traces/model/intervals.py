"""From power to transmissions: the threshold code that every route shares."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import PowerBlock, to_db, to_power

# Rows of (start_us, end_us), in order and not overlapping.
Intervals = NDArray[np.int64]
# Stretches of power. `energy` and `own_us` leave out the time of our own pulses.
Heard = NDArray[Any]
_HEARD = np.dtype(
    [("start_us", "i8"), ("end_us", "i8"), ("peak_db", "f4"), ("energy", "f8"), ("own_us", "f8")]
)

HYSTERESIS_DB = 3.0
BRIDGE_US = 6  # Wi-Fi is noise-like, and dips this short occur inside a packet; a SIFS is 16 us
RADAR_GUARD_US = 3  # our own pulses spread this far in the receiver's filter
_NOTHING: Intervals = np.zeros((0, 2), np.int64)


def hear(
    blocks: Iterable[PowerBlock],
    threshold_db: float,
    radar: Intervals = _NOTHING,
    whole_bins: bool = False,
    bridge_us: int = BRIDGE_US,
) -> Iterator[Heard]:
    """Stretches that reach the threshold, for as long as they stay within the hysteresis.

    What lies wholly within `radar` is ours, and is dropped. With `whole_bins`, each level is an
    analyser's bin, and is judged by itself.
    """
    threshold = np.float32(threshold_db)
    unfinished: Heard = np.zeros(0, _HEARD)
    for block in blocks:
        rows = _runs(block, threshold - np.float32(0 if whole_bins else HYSTERESIS_DB), radar)
        if not whole_bins:
            rows = _join(np.concatenate((unfinished, rows)), bridge_us)
            rows, unfinished = rows[:-1], rows[-1:]
        yield rows[(rows["peak_db"] >= threshold) & (rows["own_us"] > 0)]
    yield unfinished[(unfinished["peak_db"] >= threshold) & (unfinished["own_us"] > 0)]


def spans(heard: Heard) -> Intervals:
    return np.column_stack((heard["start_us"], heard["end_us"]))


def mean_levels_db(heard: Heard) -> NDArray[np.float32]:
    return to_db(heard["energy"] / heard["own_us"])


def merge(parts: Sequence[Intervals], bridge_us: int = BRIDGE_US) -> Intervals:
    """The union of intervals, joined over gaps of up to `bridge_us`."""
    rows = np.concatenate([_NOTHING, *parts])
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    ends = np.maximum.accumulate(rows[:, 1])
    apart = rows[1:, 0] - ends[:-1] > bridge_us
    return np.column_stack((rows[np.append(True, apart), 0], ends[np.append(apart, True)]))


def radar_windows(pulses_us: Sequence[tuple[int, int]], lag_us: int = 0) -> Intervals:
    """When the receiver may hear these pulses."""
    rows = np.array(pulses_us, np.int64).reshape(-1, 2)
    return merge([rows + np.array([-RADAR_GUARD_US, RADAR_GUARD_US + lag_us])], 0)


def on_time_us(intervals: Intervals, start_us: int, end_us: int) -> int:
    return int(np.diff(np.clip(intervals, start_us, end_us), axis=1).sum())


def covered_us(intervals: Intervals, edges_us: NDArray[Any]) -> NDArray[np.float64]:
    """How much of the time between each pair of edges the intervals take."""
    if not len(intervals):
        return np.zeros(len(edges_us) - 1)
    totals_us = np.repeat(np.append(0, np.cumsum(np.diff(intervals))), 2)[1:-1]
    return np.diff(np.interp(edges_us, intervals.ravel(), totals_us))


def _runs(block: PowerBlock, low_db: np.float32, radar: Intervals) -> Heard:
    on, edges_us = np.flatnonzero(block.levels_db >= low_db), block.edges_us
    rows: Heard = np.empty(len(on), _HEARD)
    rows["start_us"], rows["end_us"] = edges_us[on], edges_us[on + 1]
    rows["peak_db"] = block.levels_db[on]
    rows["own_us"] = (np.diff(edges_us) - covered_us(radar, edges_us))[on]
    rows["energy"] = to_power(block.rms_db[on]) * rows["own_us"]
    return rows


def _join(rows: Heard, bridge_us: int) -> Heard:
    if not len(rows):
        return rows
    apart = rows["start_us"][1:] - rows["end_us"][:-1] > bridge_us
    first = np.flatnonzero(np.append(True, apart))
    joined: Heard = rows[first]
    joined["end_us"] = rows["end_us"][np.append(apart, True)]
    joined["peak_db"] = np.maximum.reduceat(rows["peak_db"], first)
    for name in ("energy", "own_us"):
        joined[name] = np.add.reduceat(rows[name], first)
    return joined
