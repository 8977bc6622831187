"""From a level for each microsecond to runs, with no threshold chosen yet.

The microseconds around every edge stay as they are. Noise, and the body of a packet, become
runs with a peak and a mean. Any valid threshold finds the same edges in the runs as in the levels.
"""

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import PowerBlock, to_db, to_power

_CELL_US = 4  # a dip that fills no cell is one that gets bridged anyway
_JUMP_DB = 6.0
_NOISE_SPREAD_DB = 10.0
_BUSY_RUN_CELLS, _QUIET_RUN_CELLS = 32, 128


def condense(block: PowerBlock) -> PowerBlock:
    count = len(block.levels_db) // (4 * _CELL_US) * 4
    if block.lengths_us is not None or not count:
        return block
    levels_db = block.levels_db
    tops_db = _peaks_of_four(levels_db[: count * _CELL_US])
    floor_db = _peaks_of_four(tops_db).min()
    busy = tops_db > floor_db + _NOISE_SPREAD_DB
    # What was taken for the floor may be traffic that pauses only briefly.
    pause = tops_db < floor_db - _NOISE_SPREAD_DB
    edge = (busy[1:] != busy[:-1]) | (pause[1:] != pause[:-1])
    edge |= busy[1:] & (np.abs(np.diff(tops_db)) > _JUMP_DB)
    exact = np.append(True, edge) | np.append(edge, True)

    begins = np.ones(len(levels_db), bool)
    cells = begins[: count * _CELL_US].reshape(count, _CELL_US)
    cells.view(np.uint32)[:, 0] *= exact
    cells[1:, 0] |= exact[:-1]
    cells[::_BUSY_RUN_CELLS, 0] |= busy[::_BUSY_RUN_CELLS]
    cells[::_QUIET_RUN_CELLS, 0] = True
    starts = np.flatnonzero(begins)
    lengths_us = np.diff(starts, append=len(levels_db))
    return PowerBlock(
        block.start_us,
        np.maximum.reduceat(levels_db, starts),
        lengths_us,
        block.clipped,
        to_db(np.add.reduceat(to_power(levels_db), starts) / lengths_us),
    )


def _peaks_of_four(levels_db: NDArray[np.float32]) -> NDArray[np.float32]:
    pairs = np.maximum(levels_db[0::2], levels_db[1::2])
    return np.maximum(pairs[0::2], pairs[1::2])
