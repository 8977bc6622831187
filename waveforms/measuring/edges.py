"""The half-amplitude points and the flat top of each pulse in a batch."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.measuring.batches import Batch, Floats, Indices, at, running_sums

_RAMP_LEVELS = (0.3, 0.7)  # of the top; noise 15 dB down seldom reaches either
_ABRUPT_STEP = 0.7  # of the top, from one sample to the next


@dataclass(frozen=True, slots=True)
class Edges:
    """Places and lengths are in samples. The errors are standard errors."""

    rise: Floats
    fall: Floats
    top: Floats
    error: Floats  # of either edge
    top_error: Floats  # as a fraction of the top
    ramp: Floats  # the length of an edge
    abrupt: NDArray[np.bool_]


def find_edges(batch: Batch, noise_power: float, noise_span: float) -> Edges:
    """Each row holds one pulse and some quiet on each side, and starts and ends with a zero."""
    envelope, sums = batch.envelope, batch.sums
    first, last = _above(sums, 0.4 * envelope.max(axis=1).astype(np.float64))
    first, last = _above(sums, (at(sums, last) - at(sums, first)) / (last - first) / 2)
    length = last - first
    trim = np.maximum(length // 4, np.minimum(2, (length - 1) // 2))
    flat_count = length - 2 * trim
    mean = (at(sums, last - trim) - at(sums, first + trim)) / flat_count
    mean = np.maximum(mean, (at(sums, last) - at(sums, first)) / length / 2)  # if it is hollow
    # Noise at right angles to the signal lifts its envelope.
    top = np.sqrt(np.maximum(mean**2 - noise_power / 2, mean**2 / 2))
    spread = math.sqrt(noise_power / 2) / top

    def level(share: float) -> Floats:
        return np.minimum(np.sqrt((share * top) ** 2 + noise_power / 2), 0.9 * mean)

    low, high = (np.subtract(*_above(sums, level(share))[::-1]) for share in _RAMP_LEVELS)
    ramp = np.maximum(2.0, (low - high) / (2 * (_RAMP_LEVELS[1] - _RAMP_LEVELS[0])))
    # Noise makes a slow edge cross its middle many times. The mean over half of it crosses once.
    reach = np.where(spread * ramp > 0.25, np.minimum(ramp, length) // 4, 0).astype(np.intp)
    half = level(0.5)
    first, last = _above(sums, half)
    if (slow := reach > 0).any():
        envelope = envelope.copy()
        envelope[slow] = _smoothed(sums[slow], reach[slow])
        first[slow], last[slow] = _above(running_sums(envelope[slow]), half[slow])
    up = at(envelope, first) - at(envelope, first - 1)
    down = at(envelope, last - 1) - at(envelope, last)
    rise = first - _share(at(envelope, first) - half, up)
    fall = last - 1 + _share(at(envelope, last - 1) - half, down)

    top_error = spread * np.sqrt(np.minimum(1.0, noise_span / flat_count))
    wobble = spread * np.sqrt(np.minimum(1.0, noise_span / (2 * reach + 1)))
    # Noise also blurs the ramp's own length, and too short a one would understate the error.
    error = (ramp + 8 * spread) * np.hypot(wobble, top_error / 2)
    return Edges(rise, fall, top, error, top_error, ramp, up + down > 2 * _ABRUPT_STEP * top)


def _above(sums: Floats, level: Floats) -> tuple[Indices, Indices]:
    """The run whose sum over `level` is greatest: noise cannot split it or add to it."""
    excess = np.einsum("i,j->ij", -level, np.arange(sums.shape[1], dtype=np.float64))
    excess += sums
    first, last = excess.argmin(axis=1), excess.argmax(axis=1)
    # That is the run wherever the lowest point comes first, as it does in all but short pulses.
    if (short := last <= first).any():
        excess = excess[short]
        lowest = np.minimum.accumulate(excess, axis=1)
        last[short] = np.argmax(excess - lowest, axis=1)
        first[short] = np.argmax(lowest <= at(lowest, last[short])[:, None], axis=1)
    return first, np.maximum(last, first + 1)


def _smoothed(sums: Floats, reach: Indices) -> NDArray[np.float32]:
    width = sums.shape[1] - 1
    columns, reach = np.arange(width), reach[:, None]
    ends = np.take_along_axis(sums, np.minimum(columns + reach + 1, width), axis=1)
    starts = np.take_along_axis(sums, np.maximum(columns - reach, 0), axis=1)
    smooth = ((ends - starts) / (2 * reach + 1)).astype(np.float32)
    smooth[:, [0, -1]] = 0
    return smooth


def _share(part: Floats, whole: Floats) -> Floats:
    return np.clip(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0), 0, 1)
