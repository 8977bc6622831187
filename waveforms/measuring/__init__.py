"""Finding the pulses in IQ samples. It knows nothing of how dfsgen renders them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import IQ, Segment, true_runs
from dfsgen.waveforms.measuring.estimate import find_edges, find_sweep
from dfsgen.waveforms.measuring.recording import MemoryRecording, Recording
from dfsgen.waveforms.measuring.search import Floor, find_floor, find_stretches
from dfsgen.waveforms.units import parse_rate_hz, show

_LONGEST_PULSE_SAMPLES = 2_000_000
_DYNAMIC_RANGE_DB = 50  # weaker "pulses" are the ringing of stronger ones


@dataclass(frozen=True, slots=True)
class MeasuredPulse:
    """A pulse found in samples. The errors are the standard errors due to noise."""

    start_us: float
    width_us: float
    frequency_mhz: float
    chirp_mhz: float
    level_dbfs: float
    edge_error_us: float
    frequency_error_mhz: float
    chirp_error_mhz: float
    cut_off: bool  # it runs into the start or the end of the recording


def measure_samples(iq: IQ, rate_hz: float, center_mhz: float | None = None) -> list[MeasuredPulse]:
    """The pulses in an array. With no centre, frequencies are offsets from it."""
    segment = Segment(0, np.ascontiguousarray(iq, np.complex64))
    return measure(MemoryRecording([segment], len(iq), parse_rate_hz(rate_hz), center_mhz))


def measure(recording: Recording) -> list[MeasuredPulse]:
    """The pulses in a recording, in time order."""
    floor = find_floor(recording)
    pulses = [
        pulse
        for start, end in find_stretches(recording, floor)
        for pulse in _pulses_in(recording, floor, start, end)
    ]
    weakest_db = max((pulse.level_dbfs for pulse in pulses), default=0.0) - _DYNAMIC_RANGE_DB
    return [pulse for pulse in pulses if pulse.level_dbfs >= weakest_db]


def _pulses_in(recording: Recording, floor: Floor, start: int, end: int) -> Iterator[MeasuredPulse]:
    per_us, cell = recording.rate_hz / 1e6, floor.cell_samples
    if end - start > _LONGEST_PULSE_SAMPLES:
        raise InputError(
            f"The signal at {show(start / per_us)} us lasts {show((end - start) / per_us)} us, "
            "which is no radar pulse. Check the data type, or record the radar alone."
        )
    start, end = max(0, start - 2 * cell), min(recording.sample_count, end + 2 * cell)
    iq = recording.read(start, end - start) - np.complex64(floor.offset)

    # A stretch holds several pulses when the tails of a filter join them.
    window = min(cell, len(iq))
    smooth = np.convolve(np.abs(iq), np.full(window, 1 / window), "same")
    runs = true_runs(smooth > 0.4 * smooth.max(), bridge=cell)
    cuts = [0, *((left[1] + right[0]) // 2 for left, right in pairwise(runs)), len(iq)]
    for (first, last), (low, high) in zip(runs, pairwise(cuts), strict=False):
        piece = iq[low:high]
        edges = find_edges(piece, float(np.median(smooth[first:last])), floor.noise_power)
        sweep = find_sweep(piece, edges, floor.noise_power)
        rise, fall = start + low + edges.rise, start + low + edges.fall
        yield MeasuredPulse(
            start_us=rise / per_us,
            width_us=(fall - rise) / per_us,
            frequency_mhz=(recording.center_mhz or 0.0) + sweep.frequency * per_us,
            chirp_mhz=sweep.sweep * per_us,
            level_dbfs=20 * math.log10(edges.top),
            edge_error_us=edges.error / per_us,
            frequency_error_mhz=sweep.frequency_error * per_us,
            chirp_error_mhz=sweep.sweep_error * per_us,
            cut_off=rise < -0.25 or fall > recording.sample_count - 0.75,
        )
