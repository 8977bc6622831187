"""The frequency and the chirp of each pulse in a batch, from a parabola through its phase."""

import math
from dataclasses import dataclass

import numpy as np

from dfsgen.waveforms.iq import IQ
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
    columns = np.arange(max(2, count.max()))
    inside = columns < count[:, None]
    body = np.take_along_axis(iq, np.minimum(first[:, None] + columns, iq.shape[1] - 1), axis=1)
    n = count.astype(np.float64)
    time = (columns - (n[:, None] - 1) / 2) * inside
    phase = _unwrapped(body * inside, count, time) * inside

    # Over evenly spaced samples these two shapes and a constant are orthogonal.
    bow = (time**2 - (n[:, None] ** 2 - 1) / 12) * inside
    time_norm = np.maximum(n * (n**2 - 1) / 12, 1e-3)
    bow_norm = np.maximum(n * (n**2 - 1) * (n**2 - 4) / 180, 1e-3)
    linear, square = _dot(time, phase) / time_norm, _dot(bow, phase) / bow_norm
    phase -= (phase.sum(axis=1) / n)[:, None] * inside
    phase -= linear[:, None] * time + square[:, None] * bow
    misfit = np.sqrt(_dot(phase, phase) / np.maximum(1, n - 3))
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


def _unwrapped(body: IQ, count: Indices, time: Floats) -> Floats:
    """In cycles. Each step is taken nearest to a rough line, so that noise causes no slip."""
    steps = body[:, 1:] * body[:, :-1].conj()
    sums = np.zeros_like(body)
    np.cumsum(steps, axis=1, out=sums[:, 1:])
    bounds = (count[:, None] - 1) * np.arange(_PARTS + 1) // _PARTS
    parts = np.diff(np.take_along_axis(sums, bounds, axis=1)).astype(np.complex128)
    turn = np.angle((parts[:, 1:] * parts[:, :-1].conj()).sum(axis=1, keepdims=True))
    from_middle = np.arange(_PARTS) - (_PARTS - 1) / 2
    middle = np.angle((parts * np.exp(-1j * turn * from_middle)).sum(axis=1, keepdims=True))
    slope = turn * _PARTS / np.maximum(count[:, None] - 1, 1)
    rough = (middle + slope * (time[:, :-1] + 0.5)) / math.tau
    cycles = np.diff(np.angle(body).astype(np.float64)) / math.tau
    cycles -= np.rint(cycles - rough)
    phase = np.zeros(body.shape)
    np.cumsum(cycles, axis=1, out=phase[:, 1:])
    return phase


def _dot(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->i", left, right)
