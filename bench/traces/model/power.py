"""Power against time, in microseconds of the radio's clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NO_POWER_DB = -200.0
BLANK_DB = -180.0  # no receiver is this quiet: it is filler, or exact zeros after a calibration


@dataclass(frozen=True, slots=True)
class PowerBlock:
    """Consecutive levels, each 1 us long, or each as long as `lengths_us` says."""

    start_us: int
    levels_db: NDArray[np.float32]
    lengths_us: NDArray[np.int64] | None = None
    clipped: bool = False  # the converter reached full scale somewhere in it
    means_db: NDArray[np.float32] | None = None  # where a level is the peak of an uneven run

    @property
    def end_us(self) -> int:
        length_us = len(self.levels_db) if self.lengths_us is None else self.lengths_us.sum()
        return self.start_us + int(length_us)

    @property
    def edges_us(self) -> NDArray[np.int64]:
        """When each level starts, and when the last one ends."""
        if self.lengths_us is None:
            return self.start_us + np.arange(len(self.levels_db) + 1)
        edges: NDArray[np.int64] = self.start_us + np.append(0, np.cumsum(self.lengths_us))
        return edges

    @property
    def rms_db(self) -> NDArray[np.float32]:
        return self.levels_db if self.means_db is None else self.means_db


def to_db(power: NDArray[np.float32] | NDArray[np.float64]) -> NDArray[np.float32]:
    levels = np.maximum(power, 1e-30, dtype=np.float32)
    np.log10(levels, out=levels)
    levels *= 10
    return np.maximum(levels, np.float32(NO_POWER_DB), out=levels)


def to_power(levels_db: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.exp(levels_db * np.float32(np.log(10) / 10))


def to_us(time_s: float) -> int:
    return round(time_s * 1e6)
