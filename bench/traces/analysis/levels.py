"""Choosing the threshold, and telling the UUT from its companion."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model import intervals
from dfsgen.bench.traces.model.facts import Levels, Radar, UutStrength
from dfsgen.bench.traces.model.intervals import Intervals
from dfsgen.bench.traces.model.power import NO_POWER_DB, to_us
from dfsgen.bench.traces.store.trace import Trace

OVER_NOISE_DB = 15.0
UNDER_TRAFFIC_DB = 7.0
APART_DB = 10.0
SLACK_DB = 0.5  # the three margins are compared with levels that are themselves estimates
BEFORE_RADAR_US = 1_000_000  # in which there must have been traffic
LONGEST_PAUSE_US = 500_000  # five beacon intervals: a UUT that is silent for longer may have left

_DEEPEST_DB = 20.0  # under the traffic: lower would gain nothing, and catch neighbours
_NOISE_REACH_DB = 12.0
_PEAKS_REACH_DB = 8.5  # the highest of 30 samples of noise tops its median so once in 10^10
_UNDER_STEP_DB = 6.0
_SAMPLED_BLOCKS = 12
_SHORTEST_US = 8  # of a transmission whose mean level says something


def propose_levels(
    trace: Trace,
    *,
    threshold_db: float | None = None,
    split_db: float | None = None,
    uut: UutStrength | None = None,
    radar: Radar | None = None,
) -> Levels:
    """Survey the second before the radar (by default the first), or else the whole trace."""
    uut, by_user = uut or trace.setup.uut, threshold_db is not None
    radar = radar or next(iter(trace.radars), None)
    noise_db = noise_floor_db(trace)
    span_us = trace.start_us, trace.end_us
    if radar:
        span_us = radar.start_us - BEFORE_RADAR_US, radar.start_us
    seen_db = _survey(trace, noise_db + _NOISE_REACH_DB, *span_us)
    if radar and threshold_db is not None and is_never_quiet(noise_db, threshold_db):
        after_db = _survey(trace, noise_db + _NOISE_REACH_DB, radar.end_us, trace.end_us)
        if not len(seen_db) and not len(after_db):  # the one level that there is, is the traffic
            seen_db, noise_db = np.array([noise_db], np.float32), NO_POWER_DB
    if uut == "only" and threshold_db is not None and (seen_db >= threshold_db).any():
        seen_db = seen_db[seen_db >= threshold_db - intervals.HYSTERESIS_DB]  # the rest is ignored
    weak_db, strong_db = _two_levels(seen_db, split_db, uut)

    traffic_db, companion_db = strong_db, weak_db
    if uut == "weaker" and weak_db is not None:
        traffic_db, companion_db = weak_db, strong_db
    if split_db is None and uut != "only" and weak_db is not None and strong_db is not None:
        split_db = round((weak_db + strong_db) / 2, 1)
    if threshold_db is None:
        room_db = OVER_NOISE_DB + UNDER_TRAFFIC_DB
        counted = uut == "only" and weak_db is not None and weak_db - noise_db >= room_db
        threshold_db = threshold_between(noise_db, weak_db if counted else traffic_db)
    return Levels(
        threshold_db=threshold_db,
        noise_db=noise_db,
        traffic_db=traffic_db,
        companion_db=None if uut == "only" else companion_db,
        split_db=None if uut == "only" else split_db,
        uut=uut,
        unit=trace.setup.unit,
        band=trace.setup.band,
        by_user=by_user,
    )


def is_never_quiet(floor_db: float, threshold_db: float) -> bool:
    """A busy channel can touch every bin of an analyser, which then shows no noise at all."""
    return floor_db >= threshold_db + UNDER_TRAFFIC_DB


def noise_floor_db(trace: Trace, span_us: tuple[int, int] | None = None) -> float:
    """The median level of the quiet time, found by climbing from the lowest levels."""
    blocks = list(trace.blocks(*span_us or (trace.start_us, trace.end_us), most=_SAMPLED_BLOCKS))
    if not blocks:
        return NO_POWER_DB
    levels_db = np.concatenate([block.rms_db for block in blocks])
    lengths_us = np.concatenate([np.diff(block.edges_us) for block in blocks])
    blank = levels_db <= NO_POWER_DB
    if lengths_us[blank].sum() < 0.05 * lengths_us.sum():  # padding, not a noiseless signal
        levels_db, lengths_us = levels_db[~blank], lengths_us[~blank]
    order = np.argsort(levels_db)
    levels_db, below_us = levels_db[order], np.cumsum(lengths_us[order])
    noise_db = levels_db[np.searchsorted(below_us, 0.005 * below_us[-1])]
    for _ in range(4):
        quiet_us = below_us[np.searchsorted(levels_db, noise_db + _NOISE_REACH_DB) - 1]
        noise_db = levels_db[np.searchsorted(below_us, quiet_us / 2)]
    # Noise under one step of integer samples shows as zeros, and now and then as a step.
    step_db = trace.setup.step_db
    return round(
        max(float(noise_db), NO_POWER_DB if step_db is None else step_db - _UNDER_STEP_DB), 2
    )


def transmissions(
    trace: Trace, levels: Levels, start_us: int, end_us: int, everyone: bool = False
) -> Iterator[Intervals]:
    """The UUT's transmissions that overlap a span, in pieces, so that memory stays small."""
    for heard in _hear(trace, levels.threshold_db, start_us, end_us):
        if levels.split_db is not None and not everyone:
            heard = heard[_is_uuts(heard, levels, levels.split_db)]
        if len(heard):
            yield intervals.spans(heard)


def companion_transmissions(
    trace: Trace, levels: Levels, start_us: int, end_us: int
) -> Iterator[intervals.Heard]:
    """What passes the threshold, and is not counted as the UUT's."""
    if levels.split_db is None or end_us <= start_us:
        return
    for heard in _hear(trace, levels.threshold_db, start_us, end_us):
        if len(others := heard[~_is_uuts(heard, levels, levels.split_db)]):
            yield others


def _is_uuts(heard: intervals.Heard, levels: Levels, split_db: float) -> NDArray[np.bool_]:
    return np.equal(intervals.mean_levels_db(heard) >= split_db, levels.uut == "stronger")


def faint_transmissions(
    trace: Trace, levels: Levels, start_us: int, end_us: int
) -> Iterator[intervals.Heard]:
    """What looks like a transmission, stays under the threshold, and is not the companion."""
    setup = trace.setup
    over_db = _PEAKS_REACH_DB if setup.peaks else OVER_NOISE_DB
    reach_db = levels.noise_db + (over_db if setup.dwell_us else _NOISE_REACH_DB)
    if levels.noise_db <= NO_POWER_DB or reach_db >= levels.threshold_db or end_us <= start_us:
        return
    for heard in _hear(trace, reach_db, start_us, end_us):
        faint = heard["peak_db"] < np.float32(levels.threshold_db)
        if not setup.dwell_us:
            faint &= heard["own_us"] >= 3 * setup.bridge_us
        for radar in trace.radars:  # a radio's carrier leaks while it sends
            faint &= (heard["end_us"] < radar.start_us) | (heard["start_us"] > radar.end_us)
        if levels.uut == "stronger" and levels.companion_db is not None:
            faint &= np.abs(intervals.mean_levels_db(heard) - levels.companion_db) > APART_DB
        if levels.skirts_db is not None:
            faint &= intervals.mean_levels_db(heard) > levels.skirts_db
        if faint.any():
            yield heard[faint]


def _hear(
    trace: Trace, threshold_db: float, start_us: int, end_us: int, most: int | None = None
) -> Iterator[intervals.Heard]:
    reach_db = threshold_db - (0 if most else intervals.HYSTERESIS_DB)
    blocks = trace.blocks(start_us, end_us, reach_db, most)
    whole_bins = trace.setup.dwell_us is not None
    ours, bridge_us = trace.radar_windows, trace.setup.bridge_us
    for heard in intervals.hear(blocks, threshold_db, ours, whole_bins, bridge_us):
        yield heard[(heard["end_us"] > start_us) & (heard["start_us"] < end_us)]


def survey_levels(
    trace: Trace, threshold_db: float, span_s: tuple[float, float] | None = None
) -> NDArray[np.float32]:
    """The mean level of each transmission in a short trace or span, from the weakest."""
    start_us, end_us = map(to_us, span_s) if span_s else (trace.start_us, trace.end_us)
    return _survey(trace, threshold_db, start_us, end_us)


def _survey(trace: Trace, threshold_db: float, start_us: int, end_us: int) -> NDArray[np.float32]:
    heard = np.concatenate(list(_hear(trace, threshold_db, start_us, end_us, _SAMPLED_BLOCKS)))
    if not trace.setup.dwell_us:
        heard = heard[heard["own_us"] >= _SHORTEST_US]
    return np.sort(intervals.mean_levels_db(heard))


def _two_levels(
    seen_db: NDArray[np.float32], split_db: float | None, uut: UutStrength
) -> tuple[float | None, float | None]:
    """The weaker and the stronger device's level. A single level is given as the stronger."""
    count = len(seen_db)
    if count < 2:
        return None, _middle(seen_db)
    if split_db is not None:
        cut = int(np.searchsorted(seen_db, split_db))
        if uut == "stronger" or cut < count:
            return _middle(seen_db[:cut]), _middle(seen_db[cut:])
        return _middle(seen_db), None
    # Otsu's method: the cut that puts the most variance between the two sides.
    below = np.arange(1, count)
    sums = np.cumsum(seen_db - seen_db.mean(), dtype=np.float64)[:-1]
    cut = int(np.argmax(sums**2 / (below * (count - below)))) + 1
    apart_db = float(np.median(seen_db[cut:]) - np.median(seen_db[:cut]))
    weak_share = cut / count
    # A few strong frames are the same device's beacons, whose power lies in a narrower band.
    if apart_db >= APART_DB - SLACK_DB:
        two = 0.02 <= weak_share <= (0.9 if uut == "stronger" else 0.98)
    else:
        two = apart_db >= 3 and 0.2 <= weak_share <= 0.8
    return (_middle(seen_db[:cut]), _middle(seen_db[cut:])) if two else (None, _middle(seen_db))


def _middle(levels_db: NDArray[np.float32]) -> float | None:
    return round(float(np.median(levels_db)), 2) if len(levels_db) else None


def threshold_between(noise_db: float, traffic_db: float | None) -> float:
    if traffic_db is None:
        return round(noise_db + OVER_NOISE_DB + 3, 1)
    lowest_db, highest_db = noise_db + OVER_NOISE_DB, traffic_db - UNDER_TRAFFIC_DB
    return round(max((lowest_db + highest_db) / 2, lowest_db, traffic_db - _DEEPEST_DB), 1)
