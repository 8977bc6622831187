"""The end of a stream of levels, thinned to columns in which no pulse is too short to show."""

import math

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import InputError

_MOST_COLUMNS = 2000
_BEFORE_TRIGGER = 0.1  # of the span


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
        self.set_trigger(None)

    def set_trigger(self, level_db: float | None) -> None:
        """It rolls until the level next rises through `level_db`; with None, for good."""
        self._trigger_db = level_db
        self._searched = self._bins // self._bins_per_column  # columns, counted from the first
        self._begins: int | None = None  # of a sweep that is under way
        self._sweep: tuple[int, NDArray[np.float32]] | None = None

    @property
    def waiting(self) -> bool:
        return self._trigger_db is not None and self._begins is None

    def add(self, levels_db: NDArray[np.float32]) -> None:
        to_finish = -self._bins % self._bins_per_column
        if to_finish:
            self._peaks_db[-1] = levels_db[:to_finish].max(initial=self._peaks_db[-1])
        starts = np.arange(to_finish, len(levels_db), self._bins_per_column)
        peaks_db = np.maximum.reduceat(levels_db, starts)
        self._peaks_db = np.concatenate((self._peaks_db, peaks_db))
        self._bins += len(levels_db)
        if self._trigger_db is not None:
            self._trigger(self._trigger_db)
        self._peaks_db = self._peaks_db[-self._shown :]

    def columns(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        first, peaks_db = self._sweep or (self._first, self._peaks_db)
        return (
            first + np.arange(len(peaks_db), dtype=np.float64)
        ) * self._column_s, peaks_db.copy()

    @property
    def _first(self) -> int:
        return -(-self._bins // self._bins_per_column) - len(self._peaks_db)

    def _trigger(self, level_db: float) -> None:
        first, whole = self._first, self._bins // self._bins_per_column
        while True:
            if self._begins is None:
                start = max(self._searched, first + 1)
                over = self._peaks_db[start - 1 - first : whole - first] >= level_db
                if not len(rises := np.flatnonzero(over[1:] & ~over[:-1])):
                    self._searched = whole
                    return
                self._begins = max(
                    first, start + int(rises[0]) - int(_BEFORE_TRIGGER * self._shown)
                )
            self._sweep = self._begins, self._peaks_db[self._begins - first :][: self._shown].copy()
            if whole < self._begins + self._shown:
                return
            self._searched, self._begins = self._begins + self._shown, None
