"""A recording made of captures with time between them."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.measuring.recording import Recording


class GappedRecording:
    """Counts samples as the clock did. Those that were not recorded read as zeros."""

    def __init__(self, stored: Recording, missing: Sequence[tuple[int, int]]) -> None:
        """`missing` has the stored sample before which each gap lies, and the gap's length."""
        self.rate_hz, self.center_mhz = stored.rate_hz, stored.center_mhz
        self.quantum, self._stored = stored.quantum, stored
        self._pieces: list[tuple[int, int, int]] = []  # start, end, and how far it is shifted
        shift = 0
        for (first, gap), (end, _) in pairwise([(0, 0), *missing, (stored.sample_count, 0)]):
            shift += gap
            self._pieces.append((first + shift, end + shift, shift))
        self.sample_count = stored.sample_count + shift
        self.gaps = tuple((before[1], after[0]) for before, after in pairwise(self._pieces))

    def read(self, start_sample: int, count: int) -> IQ:
        out = np.zeros(count, np.complex64)
        index = bisect_right(self._pieces, start_sample, key=lambda piece: piece[1])
        while index < len(self._pieces) and self._pieces[index][0] < start_sample + count:
            first, end, shift = self._pieces[index]
            low, high = max(first, start_sample), min(end, start_sample + count)
            out[low - start_sample : high - start_sample] = self._stored.read(
                low - shift, high - low
            )
            index += 1
        return out

    def spans(self) -> Iterator[tuple[int, int]]:
        return ((first, end) for first, end, _ in self._pieces)
