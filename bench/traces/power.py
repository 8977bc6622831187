"""Power against time, in microseconds of the radio's clock."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

NO_POWER_DB = -200.0


@dataclass(frozen=True, slots=True)
class PowerBlock:
    """Consecutive levels, each 1 us long, or each as long as `lengths_us` says."""

    start_us: int
    levels_db: NDArray[np.float32]
    lengths_us: NDArray[np.int64] | None = None
    clipped: bool = False  # the converter reached full scale somewhere in it

    @property
    def end_us(self) -> int:
        length_us = len(self.levels_db) if self.lengths_us is None else self.lengths_us.sum()
        return self.start_us + int(length_us)

    def times_us(self, indices: NDArray[np.int64]) -> NDArray[np.int64]:
        """When the levels at `indices` start; one past the last gives the block's end."""
        if self.lengths_us is None:
            return self.start_us + indices
        times: NDArray[np.int64] = self.start_us + np.append(0, np.cumsum(self.lengths_us))[indices]
        return times


def to_db(power: NDArray[np.float32] | NDArray[np.float64]) -> NDArray[np.float32]:
    levels = np.log10(np.maximum(power, 1e-30), dtype=np.float32)
    levels *= 10
    return np.maximum(levels, np.float32(NO_POWER_DB), out=levels)
