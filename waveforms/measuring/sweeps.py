"""The frequency and the chirp of each pulse in a batch, from a parabola through its phase."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.measuring.batches import Floats, Indices
from dfsgen.waveforms.measuring.edges import Edges

_SIGNIFICANT_SIGMAS = 6
_SMALLEST_SWEEP = 1e-4  # cycles per sample; below this a sweep is rounding error
_PARTS = 4  # a sweep over the whole band turns by a quarter of a cycle from one to the next


@dataclass(frozen=True, slots=True)
class Sweeps:
    """Frequency at the middle and the sweep over the whole width, in cycles per sample."""

    frequency: Floats
    sweep: Floats
    frequency_error: Floats
    sweep_error: Floats


def find_sweeps(iq: IQ, edges: Edges, noise_power: float, noise_span: float) -> Sweeps:
    """A sweep that noise could explain is reported as none."""
    width = edges.fall - edges.rise
    skip = np.where(width > 8, np.minimum(edges.ramp / 2, width / 8), 0)  # filters bend an edge
    first = np.ceil(edges.rise + skip).astype(np.intp)
    count = np.maximum(1, np.floor(edges.fall - skip).astype(np.intp) + 1 - first)
    n = count.astype(np.float64)
    rough_linear, rough_square, phase = _unwrapped(_bodies(iq, first, count), count)

    # Over evenly spaced samples a constant, a line and a bow about the middle are orthogonal.
    columns, middle = np.arange(phase.shape[1], dtype=np.float64), (n - 1) / 2
    total = phase.sum(axis=1)
    moment, second = (np.einsum("ij,j->i", phase, columns**power) for power in (1, 2))
    along_line = moment - middle * total
    along_bow = second - 2 * middle * moment + (middle**2 - (n**2 - 1) / 12) * total
    time_norm = np.maximum(n * (n**2 - 1) / 12, 1e-3)
    bow_norm = np.maximum(n * (n**2 - 1) * (n**2 - 4) / 180, 1e-3)
    linear, square = along_line / time_norm, along_bow / bow_norm
    fitted = total**2 / n + linear * along_line + square * along_bow
    left = np.maximum(0, np.einsum("ij,ij->i", phase, phase) - fitted)
    misfit = np.sqrt(left / np.maximum(1, n - 3))
    linear, square = linear + rough_linear, square + rough_square
    phase_error = np.maximum(math.sqrt(noise_power / 2) / edges.top / math.tau, misfit)
    phase_error *= math.sqrt(noise_span)

    sweep_error = 2 * width * phase_error / np.sqrt(bow_norm)
    least = np.maximum(_SIGNIFICANT_SIGMAS * sweep_error, _SMALLEST_SWEEP)
    slope = np.where((np.abs(2 * square * width) >= least) & (count > 4), 2 * square, 0.0)
    off_middle = (edges.rise + edges.fall) / 2 - first - (n - 1) / 2
    # Where a pulse sweeps, an error in its edges is one in its frequencies too.
    return Sweeps(
        (linear + slope * off_middle + 0.5) % 1 - 0.5,
        slope * width,
        np.hypot(phase_error / np.sqrt(time_norm), slope * edges.error / math.sqrt(2)),
        np.hypot(sweep_error, slope * edges.error * math.sqrt(2)),
    )


def _bodies(iq: IQ, first: Indices, count: Indices) -> IQ:
    """Each row from its `first` column on. What follows its `count` samples means nothing."""
    length = max(2, int(count.max()))
    flat = np.concatenate([iq.ravel(), np.zeros(length, np.complex64)])
    starts = np.arange(len(iq)) * iq.shape[1] + np.minimum(first, iq.shape[1] - 1)
    return sliding_window_view(flat, length)[starts]


def _unwrapped(body: IQ, count: Indices) -> tuple[Floats, Floats, Floats]:
    """A rough parabola's two coefficients, and the phase that is left over it, in cycles.

    Each step is taken nearest to the parabola's, so that noise causes no slip.
    """
    rows, length = body.shape
    steps = np.zeros(body.size + 1, np.complex64)  # each from the sample before
    np.multiply(body.ravel()[1:], body.ravel()[:-1].conj(), out=steps[1:-1])
    bounds = 1 + (count[:, None] - 1) * np.arange(_PARTS + 1) // _PARTS
    sums = np.add.reduceat(steps, (bounds + length * np.arange(rows)[:, None]).ravel())
    parts = sums.reshape(rows, -1)[:, :-1].astype(np.complex128) * (np.diff(bounds) > 0)
    turn = np.angle((parts[:, 1:] * parts[:, :-1].conj()).sum(axis=1))
    from_middle = np.arange(_PARTS) - (_PARTS - 1) / 2
    linear = np.angle((parts * np.exp(-1j * np.outer(turn, from_middle))).sum(axis=1)) / math.tau
    slope = turn * _PARTS / np.maximum(count - 1, 1) / math.tau

    angles = np.arctan2(body.imag.copy(), body.real.copy()).ravel()  # copies allow SIMD
    cycles = np.zeros(body.shape, np.float32)
    np.subtract(angles[1:], angles[:-1], out=cycles.ravel()[1:])
    cycles *= np.float32(1 / math.tau)
    columns = np.arange(length, dtype=np.float32)
    cycles -= np.einsum("i,j->ij", slope.astype(np.float32), columns)
    cycles -= (linear - slope * count / 2).astype(np.float32)[:, None]
    cycles -= np.rint(cycles)
    cycles[:, 0] = 0
    phase = cycles.astype(np.float64)
    np.cumsum(phase, axis=1, out=phase)
    np.copyto(phase, 0, where=columns >= count.astype(np.float32)[:, None])
    return linear, slope / 2, phase
