"""Levels and verdicts when the receiver is an analyser, whose bins read the peak of their time."""

import math

from dfsgen.bench.engine.case import Inconclusive
from dfsgen.bench.traces.analysis.levels import noise_floor_db, propose_levels, threshold_between
from dfsgen.bench.traces.model.facts import Levels, Setup
from dfsgen.bench.traces.store.trace import Trace

_FRAME_US = 1000  # a longer bin is seldom full
_MOST_NOISE_RISE_DB = 6.0  # of its peaks, from a bin of 25 us to one of a second
_EULER = 0.5772


def crest_db(setup: Setup) -> float:
    """By how much a bin reads over a frame's mean: the highest of so many samples of noise."""
    if not (setup.dwell_us and setup.band):
        return 0.0
    samples = max(1.0, setup.band.width_mhz * min(setup.dwell_us, _FRAME_US))
    return 10 * math.log10(max(1.0, math.log(samples) + _EULER))


def mean_levels(levels: Levels, trace: Trace) -> Levels:
    """With the devices' mean levels in place of what the bins read."""
    return _devices_raised(levels, -crest_db(trace.setup))


def levels_from(close_look: Trace, trace: Trace) -> Levels:
    """For a sweep whose bins are too long to show two devices apart, or any noise between them."""
    more_db = crest_db(trace.setup) - crest_db(close_look.setup)
    levels = _devices_raised(propose_levels(close_look), more_db)
    noise_db = min(noise_floor_db(trace), levels.noise_db + _MOST_NOISE_RISE_DB)
    threshold_db = threshold_between(noise_db, levels.traffic_db)
    return levels.model_copy(update={"noise_db": noise_db, "threshold_db": threshold_db})


def require_sure(doubt: str | None) -> None:
    """Of a doubt from `analysis.blur`, which another attempt would not remove."""
    if doubt:
        raise Inconclusive(doubt)


def _devices_raised(levels: Levels, more_db: float) -> Levels:
    keys = ("traffic_db", "companion_db", "split_db")
    raised = {
        key: round(db + more_db, 2) for key in keys if (db := getattr(levels, key)) is not None
    }
    return levels.model_copy(update=raised)
