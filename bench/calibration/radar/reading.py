"""What a zero-span trace says of pulses whose table is known.

A peak detector lifts a weak pulse by its noise, and the more so the longer its bins. So the level
is taken from single pulses, in bins that are shorter than the filter's rise. The pulses of a whole
trial are only counted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.config.radar_sweeps import SweptTrace
from dfsgen.bench.instruments.analyser import Sweep
from dfsgen.waveforms.core.pulses import Pulse

Levels = NDArray[np.float32]

_STEP_US = 0.005  # of the model of a pulse
_TOP = 0.7  # of its highest amplitude: the part of it that is read
_CLOCK_ERROR = 30e-6  # between a cheap radio and the analyser
_MOST_POINTS = 1000  # that are kept of a trace


@dataclass(frozen=True, slots=True)
class PulseReading:
    start_us: float  # within the sweep
    top_mw: float  # as the filter passes it, less the noise
    filter_loss_db: float
    looks: float  # how many independent values of the noise it averages


def rise_us(rbw_mhz: float) -> float:
    """For how long a filter answers, before and after a pulse."""
    return 1.5 / rbw_mhz


def filtered(pulse: Pulse, rbw_mhz: float, times_us: NDArray[np.float64]) -> NDArray[np.float64]:
    """The amplitude of a pulse of 1 behind a Gaussian filter on its centre, from its start."""
    grid_us = np.arange(-rise_us(rbw_mhz), pulse.width_us + rise_us(rbw_mhz), _STEP_US)
    middle_us = grid_us - pulse.width_us / 2
    iq = np.exp(1j * np.pi * pulse.chirp_mhz / pulse.width_us * middle_us**2)
    spectrum = np.fft.fft(iq * (np.abs(middle_us) < pulse.width_us / 2))
    spectrum *= 2 ** (-2 * (np.fft.fftfreq(len(iq), _STEP_US) / rbw_mhz) ** 2)
    return np.interp(times_us, grid_us, np.abs(np.fft.ifft(spectrum)), 0, 0)


def read_pulse(dbm: Levels, sweep: Sweep, pulse: Pulse, noise_mw: float) -> PulseReading:
    """Fit the shape that the pulse should have, wherever it lies."""
    bin_us, margin_us = sweep.bin_s * 1e6, rise_us(sweep.rbw_mhz)
    times_us = np.arange(-margin_us, pulse.width_us + margin_us, bin_us)
    shape, mw = filtered(pulse, sweep.rbw_mhz, times_us), 10 ** (dbm.astype(float) / 10)
    first = int(np.correlate(np.sqrt(mw), shape, "valid").argmax())
    top = shape > _TOP * shape.max()
    share = np.mean(mw[first : first + len(shape)][top] - noise_mw) / np.mean(shape[top] ** 2)
    return PulseReading(
        start_us=(first + 0.5) * bin_us + margin_us,
        top_mw=max(float(share * shape.max() ** 2), noise_mw),
        filter_loss_db=max(0.0, -20 * math.log10(shape.max())),
        looks=max(1.0, top.sum() * bin_us * sweep.rbw_mhz),
    )


def find_pulses(
    dbm: Levels, sweep: Sweep, pulses: Sequence[Pulse], earlier: Sequence[Pulse], mark_dbm: float
) -> tuple[float, int]:
    """Where the first of `pulses` starts, and how many of them pass the mark at their times.

    The first thing in the trace may be one of the `earlier` pulses, on a frequency nearby.
    """
    bin_us, over = sweep.bin_s * 1e6, dbm > mark_dbm
    before = np.concatenate(([0], np.cumsum(over)))
    starts_us = np.array([pulse.start_us - pulses[0].start_us for pulse in pulses])
    widths_us = np.array([pulse.width_us for pulse in pulses])
    # A chirp passes through the filter, and so shows, only in its middle.
    slack_us = bin_us + rise_us(sweep.rbw_mhz) + _CLOCK_ERROR * starts_us
    slack_us += pulses[0].width_us / 2 * bool(pulses[0].chirp_mhz)

    def seen(at_us: float) -> int:
        spans_us = at_us + starts_us - slack_us, at_us + starts_us + widths_us + slack_us + bin_us
        low, high = (np.clip(us / bin_us, 0, len(over)).astype(int) for us in spans_us)
        return int(np.count_nonzero(before[high] > before[low]))

    first_us = (int(over.argmax()) + 0.5) * bin_us
    # A neighbouring hop has the same pattern, but is weaker.
    places_us = [first_us + pulses[0].start_us - p.start_us for p in (*earlier, pulses[0])]
    best_us = max(places_us, key=lambda at_us: (seen(at_us), _height(dbm, at_us / bin_us)))
    return best_us, seen(best_us)


def _height(dbm: Levels, at: float) -> float:
    return float(dbm[max(0, round(at) - 2) : round(at) + 3].max(initial=-np.inf))


def kept(dbm: Levels, sweep: Sweep, origin_us: float, span_us: tuple[float, float]) -> SweptTrace:
    """The part of a trace within `span_us` of `origin_us`, with the peak of every few bins."""
    bin_us = sweep.bin_s * 1e6
    first, end = (int(np.clip((origin_us + us) / bin_us, 0, len(dbm) - 1)) for us in span_us)
    each = math.ceil((end + 1 - first) / _MOST_POINTS)
    peaks = np.maximum.reduceat(dbm[first : end + 1], np.arange(0, end + 1 - first, each))
    return SweptTrace(
        start_us=round(first * bin_us - origin_us, 3),
        end_us=round((first + each * len(peaks)) * bin_us - origin_us, 3),
        levels_dbm=tuple(round(float(level), 1) for level in peaks),
        sweep_us=round(sweep.duration_s * 1e6, 3),
        sweep_points=sweep.points,
    )
