"""From power to transmissions: the threshold code that every route shares."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.power import PowerBlock

# Rows of (start_us, end_us), in order and not overlapping.
Intervals = NDArray[np.int64]

HYSTERESIS_DB = 3.0
BRIDGE_US = 3  # Wi-Fi is noise-like, and dips this short occur inside a packet
RADAR_GUARD_US = 3  # our own pulses spread this far in the receiver's filter


def find_transmissions(block: PowerBlock, threshold_db: float) -> Intervals:
    """Stretches that reach the threshold, for as long as they stay within the hysteresis."""
    on = np.concatenate(([False], block.levels_db >= threshold_db - HYSTERESIS_DB, [False]))
    runs = np.flatnonzero(on[1:] != on[:-1]).reshape(-1, 2)
    if len(runs):
        runs = runs[np.maximum.reduceat(block.levels_db, runs[:, 0]) >= threshold_db]
    return block.times_us(runs)


def merge(parts: Sequence[Intervals], bridge_us: int = BRIDGE_US) -> Intervals:
    """The union of intervals, joined over gaps of up to `bridge_us`."""
    rows = np.concatenate([np.zeros((0, 2), np.int64), *parts])
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    ends = np.maximum.accumulate(rows[:, 1])
    apart = rows[1:, 0] - ends[:-1] > bridge_us
    return np.column_stack((rows[np.append(True, apart), 0], ends[np.append(apart, True)]))


def radar_intervals(pulse_times_s: Sequence[tuple[float, float]]) -> Intervals:
    times_us = np.reshape(np.asarray(pulse_times_s, np.float64), (-1, 2)) * 1e6
    starts, ends = (
        np.floor(times_us[:, 0]) - RADAR_GUARD_US,
        np.ceil(times_us[:, 1]) + RADAR_GUARD_US,
    )
    return merge([np.column_stack((starts, ends)).astype(np.int64)], 0)


def without_radar(transmissions: Intervals, radar: Intervals) -> Intervals:
    """Drop what lies wholly within one of our own pulses. What outlasts one is the device's."""
    if not len(radar):
        return transmissions
    pulse = np.searchsorted(radar[:, 0], transmissions[:, 0], "right") - 1
    ours = (pulse >= 0) & (transmissions[:, 1] <= radar[pulse, 1])
    kept: Intervals = transmissions[~ours]
    return kept


def on_time_us(intervals: Intervals, start_us: int, end_us: int) -> int:
    return int(np.diff(np.clip(intervals, start_us, end_us), axis=1).sum())
