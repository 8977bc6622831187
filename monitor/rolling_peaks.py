"""The end of a stream of levels, thinned to columns in which no pulse is too short to show."""

import math

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import InputError

_MOST_COLUMNS = 2000


class RollingPeaks:
    def __init__(self, bin_s: float, span_s: float) -> None:
        if not 0 < 2 * bin_s <= span_s < math.inf:
            raise InputError(
                f"A span of {span_s:g} s cannot show bins of {bin_s:g} s. "
                "Make the bin above 0, and the span two bins or more."
            )
        bins = round(span_s / bin_s)
        self._bins_per_column = -(-bins // _MOST_COLUMNS)
        self._shown = -(-bins // self._bins_per_column)
        self._column_s = self._bins_per_column * bin_s
        self._bins = 0
        self._peaks_db = np.zeros(0, np.float32)  # the last may still be filling

    def add(self, levels_db: NDArray[np.float32]) -> None:
        to_finish = -self._bins % self._bins_per_column
        if to_finish:
            self._peaks_db[-1] = levels_db[:to_finish].max(initial=self._peaks_db[-1])
        starts = np.arange(to_finish, len(levels_db), self._bins_per_column)
        peaks_db = np.maximum.reduceat(levels_db, starts)
        self._peaks_db = np.concatenate((self._peaks_db, peaks_db))[-self._shown :]
        self._bins += len(levels_db)

    def columns(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        end = -(-self._bins // self._bins_per_column)
        numbers = np.arange(end - len(self._peaks_db), end, dtype=np.float64)
        return numbers * self._column_s, self._peaks_db.copy()
