"""A trace thinned for drawing, in which no transmission is too short to show."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import PowerBlock, to_db, to_power


@dataclass(frozen=True, slots=True)
class Envelope:
    """The peak and the RMS level between each pair of edges; NaN where nothing was observed."""

    edges_us: NDArray[np.float64]
    peak_db: NDArray[np.float32]
    energy: NDArray[np.float64]
    observed_us: NDArray[np.float64]

    @classmethod
    def empty(cls, edges_us: NDArray[np.float64]) -> "Envelope":
        count = len(edges_us) - 1
        return cls(edges_us, np.full(count, np.nan, np.float32), np.zeros(count), np.zeros(count))

    @property
    def rms_db(self) -> NDArray[np.float32]:
        with np.errstate(invalid="ignore"):
            return to_db(self.energy / self.observed_us)

    def add(self, block: PowerBlock) -> None:
        edges_us = block.edges_us
        low = max(0, int(np.searchsorted(self.edges_us, edges_us[0], "right")) - 1)
        high = min(len(self.peak_db), int(np.searchsorted(self.edges_us, edges_us[-1], "left")))
        if low >= high:
            return
        cuts_us = np.clip(self.edges_us[low : high + 1], edges_us[0], edges_us[-1])
        first = np.searchsorted(edges_us, cuts_us[:-1], "right") - 1
        last = np.searchsorted(edges_us, cuts_us[1:], "left") - 1
        inner = np.maximum.reduceat(block.levels_db[: last[-1] + 1], first)
        peaks_db = np.maximum(inner, block.levels_db[last])
        self.peak_db[low:high] = np.fmax(self.peak_db[low:high], peaks_db)

        # Summed column by column: a running total would lose the noise behind a strong pulse.
        pieces_us = np.concatenate((cuts_us, edges_us[first[0] + 1 : last[-1] + 1]))
        pieces_us.sort(kind="stable")
        run = np.minimum(np.searchsorted(edges_us, pieces_us[:-1], "right") - 1, last[-1])
        energy = to_power(block.rms_db[run]) * np.diff(pieces_us)
        self.energy[low:high] += np.add.reduceat(energy, np.searchsorted(pieces_us, cuts_us[:-1]))
        self.observed_us[low:high] += np.diff(cuts_us)


def peak_envelope(
    blocks: Iterable[PowerBlock], start_us: int, end_us: int, columns: int
) -> NDArray[np.float32]:
    """The highest level in each of `columns` equal stretches; NaN where nothing was observed."""
    envelope = Envelope.empty(np.linspace(start_us, end_us, columns + 1))
    for block in blocks:
        envelope.add(block)
    return envelope.peak_db
