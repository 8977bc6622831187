"""What a second device leaves in doubt about a span in which the UUT seems silent."""

import numpy as np

from dfsgen.bench.traces.analysis.levels import companion_transmissions
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.intervals import mean_levels_db, merge, on_time_us, spans
from dfsgen.bench.traces.store.trace import Trace

FINE_DWELL_US = 20  # a pause that no such bin shows is only the space between two frames
_LONGEST_FRAME_US = 10_000  # 802.11 allows 5.5 ms
_SPREAD_DB = 6.0  # within which one device's frames lie of their median


def masked_us(trace: Trace, levels: Levels, span_us: tuple[int, int]) -> int:
    """How long a stronger companion could hide the UUT.

    Two devices take turns, so a frame hides nothing. A bin that it lit can, and so can a signal
    that is too long to be a frame.
    """
    if levels.uut != "weaker":
        return 0
    rows = merge([spans(heard) for heard in companion_transmissions(trace, levels, *span_us)], 0)
    if (trace.setup.dwell_us or 0) <= FINE_DWELL_US:
        rows = rows[rows[:, 1] - rows[:, 0] > _LONGEST_FRAME_US]
    return on_time_us(rows, *span_us)


def strays(trace: Trace, levels: Levels, span_us: tuple[int, int]) -> tuple[int, float]:
    """What is on the companion's side of the split, far from its level and towards the UUT's.

    That is its time in us, and the level of it that is nearest to the UUT's.
    """
    if levels.companion_db is None:
        return 0, 0.0
    towards = 1 if levels.uut == "stronger" else -1
    on_us, most_db = 0, _SPREAD_DB
    for heard in companion_transmissions(trace, levels, *span_us):
        off_db = towards * (mean_levels_db(heard) - levels.companion_db)
        on_us += on_time_us(spans(heard[off_db > _SPREAD_DB]), *span_us)
        most_db = max(most_db, float(np.max(off_db)))
    return on_us, levels.companion_db + towards * most_db
