"""Edges, level, frequency and chirp of one pulse, each with its standard error."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.iq import IQ

_SIGNIFICANT_SIGMAS = 5
_LONGEST_RAMP = 32  # samples; a longer look would gather more noise than edge
_SMALLEST_SWEEP = 1e-4  # cycles per sample; below this a sweep is rounding error


@dataclass(frozen=True, slots=True)
class Edges:
    """Half-amplitude points in samples, and the flat top between them."""

    rise: float
    fall: float
    top: float
    error: float  # of either edge
    top_error: float  # as a fraction of the top
    ramp: float  # the length of an edge


@dataclass(frozen=True, slots=True)
class Sweep:
    """Frequency at the middle and the sweep over the whole width, in cycles per sample."""

    frequency: float
    sweep: float
    frequency_error: float
    sweep_error: float


def find_edges(iq: IQ, rough_top: float, noise_power: float, noise_span: float) -> Edges:
    """`iq` holds one pulse and some quiet on each side."""
    envelope = np.pad(np.abs(iq).astype(np.float64), 1)
    first, last = _above(envelope, rough_top / 2)
    trim = (last - first) // 4 if last - first > 5 else (last - first - 1) // 2
    flat = envelope[first + trim : last - trim]
    top_power = float(np.mean(flat**2) if noise_power else np.median(flat) ** 2)
    top = math.sqrt(max(top_power - noise_power, top_power / 2))

    half = top / 2
    first, last = _above(envelope, half)
    rise = first - (envelope[first] - half) / (envelope[first] - envelope[first - 1])
    fall = last - 1 + (envelope[last - 1] - half) / (envelope[last - 1] - envelope[last])
    # Noise moves an edge by its own size over the edge's slope. Slow edges show as the area
    # that the envelope lacks just inside them: a ramp of n samples lacks n / 8.
    reach = min(trim, _LONGEST_RAMP // 2) + 1
    inside = np.concatenate((envelope[first : first + reach], envelope[last - reach : last]))
    lacking = float(np.sum(1 - inside / np.mean(flat))) / 2
    ramp = max(2.0, 8 * lacking) if trim > 2 else 2.0
    spread = math.sqrt(noise_power / 2) / top
    error = spread * min(ramp, 2 * math.sqrt(ramp * noise_span))
    top_error = spread * math.sqrt(min(1.0, noise_span / len(flat)))
    return Edges(float(rise) - 1, float(fall) - 1, top, error, top_error, ramp)


def _above(envelope: NDArray[np.float64], level: float) -> tuple[int, int]:
    """The run whose sum over `level` is greatest: noise cannot split it or add to it."""
    excess = np.concatenate(([0.0], np.cumsum(envelope - level)))
    last = int(np.argmax(excess - np.minimum.accumulate(excess)))
    return int(np.argmin(excess[: last + 1])), last


def find_sweep(iq: IQ, edges: Edges, noise_power: float, noise_span: float) -> Sweep:
    """Fit a parabola to the phase. A sweep that noise could explain is reported as none."""
    width = edges.fall - edges.rise
    skip = min(edges.ramp / 2, width / 8) if width > 8 else 0.0  # filters bend an edge's phase
    first = max(0, math.ceil(edges.rise + skip))
    last = min(len(iq), math.floor(edges.fall - skip) + 1)
    body = iq[first:last].astype(np.complex128)
    count = len(body)
    if count < 4:
        turn = float(np.angle(np.vdot(body[:-1], body[1:]))) / math.tau
        return Sweep(turn, 0.0, 0.5 / max(count, 1), 0.5)
    time = np.arange(first, last) - (edges.rise + edges.fall) / 2

    # A rough line through the phase steps first, so that what is left unwraps safely in noise.
    steps = body[1:] * body[:-1].conj()
    parts = min(8, count // 2)
    size = len(steps) // parts
    turns = np.unwrap(np.angle(steps[: parts * size].reshape(parts, size).sum(axis=1))) / math.tau
    part_times = time[0] + size * (np.arange(parts) + 0.5)
    slope, frequency = _polynomial(part_times, turns, 1)[::-1]
    rest = body * np.exp(-1j * math.tau * time * (frequency + slope / 2 * time))
    phase = np.unwrap(np.angle(rest)) / math.tau
    constant, linear, square = _polynomial(time, phase, 2)

    misfit = float(np.std(phase - constant - time * (linear + square * time)))
    phase_error = max(math.sqrt(noise_power / 2) / edges.top / math.tau, misfit)
    phase_error *= math.sqrt(noise_span)
    sweep_error = 2 * width * phase_error * math.sqrt(180 / count**5)
    sweep = (slope + 2 * square) * width
    if abs(sweep) < max(_SIGNIFICANT_SIGMAS * sweep_error, _SMALLEST_SWEEP):
        sweep = 0.0
    frequency = (frequency + linear + 0.5) % 1 - 0.5
    return Sweep(frequency, sweep, phase_error * math.sqrt(12 / count**3), sweep_error)


def _polynomial(x: NDArray[np.float64], y: NDArray[np.float64], degree: int) -> list[float]:
    """Least-squares coefficients, lowest power first."""
    scale = max(abs(x[0]), abs(x[-1]), 1.0)
    basis = np.vander(x / scale, degree + 1, increasing=True)
    solved = np.linalg.solve(basis.T @ basis, basis.T @ y)
    return [float(value / scale**power) for power, value in enumerate(solved)]
