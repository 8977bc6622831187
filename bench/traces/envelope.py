"""A trace thinned for drawing, in which no transmission is too short to show."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.power import PowerBlock


def peak_envelope(
    blocks: Iterable[PowerBlock], start_us: int, end_us: int, columns: int
) -> NDArray[np.float32]:
    """The highest level in each of `columns` equal stretches; NaN where nothing was observed."""
    peaks = np.full(columns, np.nan, np.float32)
    edges_us = np.linspace(start_us, end_us, columns + 1)
    for block in blocks:
        seen = np.flatnonzero((edges_us[1:] > block.start_us) & (edges_us[:-1] < block.end_us))
        if not seen.size or not block.levels_db.size:
            continue
        starts_us = block.times_us(np.arange(len(block.levels_db)))
        first = np.maximum(np.searchsorted(starts_us, edges_us[seen], "right") - 1, 0)
        last = np.searchsorted(starts_us, edges_us[seen + 1], "left") - 1
        inner = np.maximum.reduceat(block.levels_db[: last[-1] + 1], first)
        peaks[seen] = np.fmax(peaks[seen], np.maximum(inner, block.levels_db[last]))
    return peaks
