"""Stretches of like length side by side, so that one numpy call serves hundreds of pulses."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.iq import IQ, Segment

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_BATCH_SAMPLES = 1 << 16  # its working arrays then stay in the processor's cache
_LENGTH_STEP = 1.25  # between one class of lengths and the next


@dataclass(frozen=True, slots=True)
class Batch:
    """A row for each segment. Column 0 and at least the last are zeros, and no part of it."""

    segments: Sequence[Segment]
    iq: IQ
    envelope: NDArray[np.float32]
    sums: Floats  # the running sums of the envelope

    def only(self, rows: NDArray[np.bool_]) -> "Batch":
        if rows.all():
            return self
        segments = list(compress(self.segments, rows))
        return Batch(segments, self.iq[rows], self.envelope[rows], self.sums[rows])


def batches(segments: Iterable[Segment]) -> Iterator[Batch]:
    """Each segment once, though not in order."""
    waiting: dict[int, list[Segment]] = {}
    for segment in segments:
        length = len(segment.iq)
        size_class = int(math.log(length, _LENGTH_STEP))
        alike = waiting.setdefault(size_class, [])
        alike.append(segment)
        if len(alike) * length >= _BATCH_SAMPLES:
            yield _stack(waiting.pop(size_class))
    yield from map(_stack, waiting.values())


def _stack(segments: list[Segment]) -> Batch:
    iq = np.zeros((len(segments), max(len(segment.iq) for segment in segments) + 2), np.complex64)
    for row, segment in zip(iq, segments, strict=True):
        row[1 : len(segment.iq) + 1] = segment.iq
    squares = np.square(iq.view(np.float32))
    envelope = np.sqrt(squares[:, ::2] + squares[:, 1::2])
    return Batch(segments, iq, envelope, running_sums(envelope))


def running_sums(rows: NDArray[np.float32] | Floats) -> Floats:
    """Column k holds the sum of the k columns before it."""
    sums = np.empty((len(rows), rows.shape[1] + 1))
    sums[:, 0], sums[:, 1:] = 0, rows
    return np.cumsum(sums, axis=1, out=sums)


def at(rows: NDArray[np.float32] | Floats, columns: Indices) -> Floats:
    """From each row, the value in its own column."""
    return rows[np.arange(len(rows)), columns].astype(np.float64)
