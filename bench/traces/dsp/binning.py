"""Zero span: from IQ to one level per bin, however the samples are cut into buffers."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import to_db
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.units import parse_rate_hz

AVERAGE_S = 1e-6  # the time over which DFS rules define power
DETECTORS = ("peak", "mean")


class PowerBinner:
    """Averages power over cells of about 1 us, then takes the peak or the mean of each bin's."""

    def __init__(self, rate_hz: float, bin_s: float = AVERAGE_S, detector: str = "peak") -> None:
        rate_hz = parse_rate_hz(rate_hz)
        if detector not in DETECTORS:
            raise InputError(f"There is no detector '{detector}'. Choose peak or mean.")
        if not (rate_hz * bin_s >= 1 - 1e-9 and bin_s <= 10):
            raise InputError(
                f"A bin of {bin_s:g} s must be from one sample ({1 / rate_hz:g} s) to 10 s long."
            )
        self.samples_per_bin = Fraction(rate_hz * bin_s).limit_denominator(10**9)
        self._cells_per_bin = max(
            1, min(round(bin_s / AVERAGE_S), math.floor(self.samples_per_bin))
        )
        cell = self.samples_per_bin / self._cells_per_bin
        self._over, self._under = cell.numerator, cell.denominator  # samples in a cell
        self._peak = detector == "peak"
        self._next_cell = 0
        self._samples = np.zeros(0, np.complex64)  # of the cell that is not yet whole
        self._cells = np.zeros(0, np.float32)  # of the bin that is not yet whole

    def samples_for(self, bins: int) -> int:
        """How many more samples would give exactly `bins` more bins."""
        last_cell = self._next_cell - len(self._cells) + bins * self._cells_per_bin
        return self._edge(last_cell) - self._edge(self._next_cell) - len(self._samples)

    def feed(self, iq: IQ) -> NDArray[np.float32]:
        """Take any number of samples; return the levels, in dB, of the bins that they complete."""
        parts = [self._cells]
        if len(self._samples):
            # Finish the open cell by itself, so that the bulk of `iq` is never copied.
            head = self._over // self._under + 2
            parts.append(self._whole_cells(np.concatenate((self._samples, iq[:head]))))
            if len(iq) > head:
                parts.append(self._whole_cells(iq[head - len(self._samples) :]))
        else:
            parts.append(self._whole_cells(iq))
        cells = np.concatenate(parts)
        whole = len(cells) - len(cells) % self._cells_per_bin
        self._cells = cells[whole:].copy()
        if self._cells_per_bin == 1:
            return to_db(cells)
        bins = cells[:whole].reshape(-1, self._cells_per_bin)
        return to_db(bins.max(axis=1) if self._peak else bins.mean(axis=1, dtype=np.float64))

    def _edge(self, cell: int) -> int:
        """round(cell * samples in a cell), ties to even, in integers: a Fraction is slow."""
        whole, rest = divmod(cell * self._over, self._under)
        return whole + (2 * rest + whole % 2 > self._under)

    def _whole_cells(self, iq: IQ) -> NDArray[np.float32]:
        """The mean power of each whole cell in `iq`, which starts on a cell. Keeps the rest."""
        first = self._edge(self._next_cell)
        count = (first + len(iq) + 1) * self._under // self._over - self._next_cell
        while (used := self._edge(self._next_cell + count) - first) > len(iq):
            count -= 1
        parts = iq[:used].view(np.float32)
        power: NDArray[np.float32]
        if self._under == 1:
            rows = parts.reshape(count, 2 * self._over)
            power = np.einsum("ij,ij->i", rows, rows)
            power /= np.float32(self._over)
        else:
            edges = self._edges(count, first)
            sums = np.add.reduceat(parts * parts, 2 * edges[:-1]) if count else parts
            power = np.divide(sums, edges[1:] - edges[:-1], dtype=np.float32)
        self._next_cell += count
        self._samples = iq[used:].copy()
        return power

    def _edges(self, count: int, first: int) -> NDArray[np.int64]:
        # Counted from an even sample near by: exact after any time, and ties round as in _edge.
        pairs, rest = divmod(self._next_cell * self._over, 2 * self._under)
        samples = (rest + np.arange(count + 1.0) * self._over) / self._under
        edges: NDArray[np.int64] = np.rint(samples).astype(np.int64) + (2 * pairs - first)
        return edges
