"""Measuring planned pulses in a receiver's samples, whatever else is on the air.

Each is mixed down along its own sweep and averaged over cells of a microsecond. That leaves its
top, and takes about 12 dB off Wi-Fi traffic. The cells on either side show what traffic is left.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.traces.dsp.meter import is_clipped
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.pulses import Pulse

_EARLY_US = 5.0  # a radio's time stamps may run this far ahead of its samples
_BESIDE_CELLS = 10  # on either side, after one that is left clear
_CHIRP_POINTS = 9  # at which the receiver's response is looked up
_EDGE_SAMPLES = 1.5  # of the receiver, on either side of a pulse's edge
_FLAT_US = 4.0  # a shorter pulse may have no flat top after the receiver's filter
_ALIGNED_PULSES = 12


class Top(NamedTuple):
    """Amplitudes, in the square root of the receiver's unit."""

    pulse: Pulse
    amplitude: float
    noise: float  # the r.m.s. of what else is in that figure
    full_scale: float
    clipped: bool


def spans_s(pulses: Sequence[Pulse], start_s: float, lag_us: float) -> list[tuple[float, float]]:
    """The samples that `measure_tops` needs."""
    reach_us = _EARLY_US + _BESIDE_CELLS + 2
    return [
        (start_s + (p.start_us - reach_us) / 1e6, start_s + (p.end_us + reach_us + lag_us) / 1e6)
        for p in pulses
    ]


def measure_tops(
    pulses: Sequence[Pulse], start_s: float, excerpts: Excerpts
) -> tuple[list[Top], float]:
    """Those whose samples are whole, and the delay that they share, in microseconds."""
    gaps_us = [np.inf, *(b.start_us - a.end_us for a, b in pairwise(pulses)), np.inf]
    found = [
        (pulse, capture, min(gaps_us[index : index + 2]))
        for index, pulse in enumerate(pulses)
        if (capture := excerpts.whole(index))
    ]
    if not found:
        return [], 0.0
    chosen = np.linspace(0, len(found) - 1, min(len(found), _ALIGNED_PULSES)).round().astype(int)
    rate_hz = found[0][1].rate_hz
    lags_us = np.arange(-_EARLY_US, excerpts.lag_us + _EARLY_US, 1e6 / rate_hz)
    aligned = (found[index] for index in chosen)
    match = np.sum([_match(p, capture, start_s, len(lags_us)) for p, capture, _ in aligned], axis=0)
    lag_us = float(lags_us[np.argmax(match)])
    return [_top(*each, start_s + lag_us / 1e6, excerpts) for each in found], lag_us


def _carrier(
    pulse: Pulse, center_mhz: float, times_us: NDArray[np.float64]
) -> NDArray[np.complex64]:
    """The pulse's own, at times from its middle. Beside the pulse it does not sweep."""
    within_us = np.clip(times_us, -pulse.width_us / 2, pulse.width_us / 2)
    cycles = (pulse.frequency_mhz - center_mhz) * times_us
    cycles += pulse.chirp_mhz / (2 * pulse.width_us) * within_us**2
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    carrier: NDArray[np.complex64] = np.cos(angle) + np.complex64(1j) * np.sin(angle)
    return carrier


def _in_window(pulse: Pulse, capture: Capture, times_us: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A chirp may be wider than the receiver's window. Its middle is within it."""
    swept_mhz = pulse.frequency_mhz + pulse.chirp_mhz / pulse.width_us * times_us
    inside = (capture.window.low_mhz <= swept_mhz) & (swept_mhz <= capture.window.high_mhz)
    return inside | (np.abs(times_us) <= 1) | (not pulse.chirp_mhz)


def _match(pulse: Pulse, capture: Capture, start_s: float, lags: int) -> NDArray[np.float64]:
    """At each lag, the share of the samples' energy that is this pulse's."""
    per_us = capture.rate_hz / 1e6
    times_us = np.arange(max(1, round(pulse.width_us * per_us))) / per_us
    times_us -= times_us[-1] / 2
    shape = _carrier(pulse, capture.center_mhz, times_us) * _in_window(pulse, capture, times_us)
    middle_us = (start_s - capture.start_s) * 1e6 + pulse.start_us + pulse.width_us / 2
    first = round((middle_us + times_us[0] - _EARLY_US) * per_us)
    iq = capture.iq[first : first + lags + len(shape)]
    size = 1 << len(iq).bit_length()
    match = np.fft.ifft(np.fft.fft(iq, size) * np.fft.fft(shape, size).conj())[:lags]
    energy = float(np.vdot(iq, iq).real) * float(np.vdot(shape, shape).real)
    share: NDArray[np.float64] = np.abs(match) ** 2 / (energy or 1.0)
    return share


def _top(pulse: Pulse, capture: Capture, gap_us: float, start_s: float, excerpts: Excerpts) -> Top:
    per_us, iq = capture.rate_hz / 1e6, capture.iq
    middle = ((start_s - capture.start_s) * 1e6 + pulse.start_us + pulse.width_us / 2) * per_us
    reach = pulse.width_us * per_us / 2 + _EDGE_SAMPLES
    first, end = math.ceil(middle - reach), math.ceil(middle + reach)
    clipped = is_clipped(iq[first:end])
    if pulse.chirp_mhz or pulse.frequency_mhz != capture.center_mhz:
        iq = iq * _carrier(pulse, capture.center_mhz, (np.arange(len(iq)) - middle) / per_us).conj()
    cell = max(1, math.floor(min(1.0, gap_us / 3) * per_us))
    count = int(max(1, min(_BESIDE_CELLS, gap_us * per_us / cell - 2, first // cell - 1)))
    before, after = iq[: first - cell][-count * cell :], iq[end + cell :][: count * cell]
    noise = max(_steady(_cells(before, cell)), _steady(_cells(after, cell)))
    full_scale = 10 ** (excerpts.offset_db(pulse.frequency_mhz) / 20)
    if pulse.width_us < _FLAT_US:  # a filter changes its shape, and keeps its area
        amplitude = abs(complex(iq[first:end].sum())) / (pulse.width_us * per_us)
        noise *= math.sqrt((end - first) * cell) / (pulse.width_us * per_us)
    else:
        edge = round(2 * _EDGE_SAMPLES)
        tops = _cells(iq[first + edge : end - edge], cell)
        if pulse.chirp_mhz:
            times_us = (first + edge + cell * (np.arange(len(tops)) + 0.5) - middle) / per_us
            seen = _in_window(pulse, capture, times_us)
            swept_mhz = pulse.frequency_mhz + pulse.chirp_mhz / pulse.width_us * times_us[seen]
            knots_mhz = np.linspace(swept_mhz.min(), swept_mhz.max(), _CHIRP_POINTS)
            offsets_db = np.interp(swept_mhz, knots_mhz, list(map(excerpts.offset_db, knots_mhz)))
            tops = (np.array(tops)[seen] * 10 ** (offsets_db / 20) / full_scale).tolist()
        amplitude = median(tops)
        spread = fmean((top - amplitude) ** 2 for top in tops)  # a frame may lie within the pulse
        noise = max(noise, math.sqrt(2 * spread))
    return Top(pulse, amplitude * full_scale, noise * full_scale, full_scale, clipped)


def _cells(iq: IQ, cell: int) -> list[float]:
    """The amplitude of each whole cell's mean."""
    sums = iq[: len(iq) // cell * cell].reshape(-1, cell).sum(axis=1)
    return [abs(total) / cell for total in sums.tolist()]


def _steady(cells: list[float]) -> float:
    """Their r.m.s. A frame that reaches a pulse fills them, so a stray one or two do not count."""
    return min(math.hypot(*cells) / math.sqrt(len(cells)), 2 * median(cells)) if cells else 0.0
