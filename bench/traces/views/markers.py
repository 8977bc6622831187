"""What an analyser's markers find: the peak, the next edge, and the on-time between two."""

import numpy as np

from dfsgen.bench.traces.analysis.levels import transmissions
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model import intervals
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store.trace import Trace, true_edges_us

_COLUMNS = 1000
_FIRST_REACH_US = 200_000


def peak_us(trace: Trace, start_us: float, end_us: float) -> int | None:
    """When the highest level of a span begins; None if nothing of it was observed."""
    envelope = trace.envelope(start_us, end_us, _COLUMNS)
    if np.isnan(envelope.peak_db).all():
        return None
    column = int(np.nanargmax(envelope.peak_db))
    low_us, high_us = true_edges_us(envelope.edges_us)[column : column + 2]
    runs = []
    for block in trace.blocks(low_us, high_us):
        edges_us = block.edges_us
        inside = np.flatnonzero((edges_us[1:] > low_us) & (edges_us[:-1] < high_us))
        best = inside[np.argmax(block.levels_db[inside])]
        runs.append((-block.levels_db[best], max(int(edges_us[best]), int(np.ceil(start_us)))))
    return min(runs)[1] if runs else None


def edge_us(trace: Trace, threshold_db: float, from_us: int, forward: bool) -> int | None:
    """The nearest start or end of anything over the threshold, be it radar or companion."""
    setup, reach_us = trace.setup, _FIRST_REACH_US
    # Where the observing starts or stops, the level does not.
    unreal_us = trace.gaps(trace.start_us - 1, trace.end_us + 1).ravel()
    while True:
        low_us, high_us = (
            (from_us, from_us + reach_us) if forward else (from_us - reach_us, from_us)
        )
        margin_us = setup.bridge_us + 1
        reaching_db = threshold_db - intervals.HYSTERESIS_DB
        blocks = trace.blocks(low_us - margin_us, high_us + margin_us, reaching_db)
        heard = intervals.hear(
            blocks, threshold_db, whole_bins=bool(setup.dwell_us), bridge_us=setup.bridge_us
        )
        edges_us = intervals.merge([intervals.spans(each) for each in heard], 0).ravel()
        edges_us = np.setdiff1d(edges_us[(edges_us > low_us) & (edges_us < high_us)], unreal_us)
        if len(edges_us):
            return int(edges_us[0 if forward else -1])
        if high_us > trace.end_us if forward else low_us < trace.start_us:
            return None
        reach_us *= 4


def on_time_text(trace: Trace, levels: Levels, first_us: int, second_us: int) -> str:
    """The UUT's alone, counted as the closing time is."""
    start_us, end_us = sorted((first_us, second_us))
    found = transmissions(trace, levels, start_us, end_us)
    on_us = sum(intervals.on_time_us(rows, start_us, end_us) for rows in found)
    text = f"UUT on {show_us(on_us)}"
    if lost_us := trace.unobserved_us(start_us, end_us):
        return f"{text}, {show_us(lost_us)} not observed"
    return f"{text} ({100 * on_us / max(1, end_us - start_us):.2f} %)"
