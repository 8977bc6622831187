"""Finding the pulses in IQ samples. It knows nothing of how dfsgen renders them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import IQ, Segment, true_runs
from dfsgen.waveforms.measuring.estimate import find_edges, find_sweep
from dfsgen.waveforms.measuring.recording import MemoryRecording, Recording
from dfsgen.waveforms.measuring.search import Floor, find_floor, find_stretches
from dfsgen.waveforms.units import parse_rate_hz, show

LONGEST_PULSE_SAMPLES = 2_000_000
MOST_PULSES = 1_000_000
_FAINT_DB = 12  # above the noise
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
    level_error_db: float
    cut_off: bool  # it runs into the start or the end of the recording
    faint: bool  # so near the noise that others like it may have been missed


def measure_samples(iq: IQ, rate_hz: float, center_mhz: float | None = None) -> list[MeasuredPulse]:
    """The pulses in an array. With no centre, frequencies are offsets from it."""
    segment = Segment(0, np.ascontiguousarray(iq, np.complex64))
    return measure(MemoryRecording([segment], len(iq), parse_rate_hz(rate_hz), center_mhz))


def measure(recording: Recording) -> list[MeasuredPulse]:
    """The pulses in a recording, in time order."""
    floor = find_floor(recording)
    pulses: list[MeasuredPulse] = []
    for start, end in find_stretches(recording, floor):
        pulses += _pulses_in(recording, floor, start, end)
        if len(pulses) > MOST_PULSES:
            raise InputError(f"The recording holds over {MOST_PULSES:,} pulses. Split it.")
    weakest_db = max((pulse.level_dbfs for pulse in pulses), default=0.0) - _DYNAMIC_RANGE_DB
    return [pulse for pulse in pulses if pulse.level_dbfs >= weakest_db]


def _pulses_in(recording: Recording, floor: Floor, start: int, end: int) -> Iterator[MeasuredPulse]:
    per_us, cell = recording.rate_hz / 1e6, floor.cell_samples
    if end - start > LONGEST_PULSE_SAMPLES:
        raise InputError(
            f"The signal at {show(start / per_us)} us lasts {show((end - start) / per_us)} us, "
            "which is no radar pulse. Check the data type, or record the radar alone."
        )
    start, end = max(0, start - 2 * cell), min(recording.sample_count, end + 2 * cell)
    iq = recording.read(start, end - start) - np.complex64(floor.offset)

    # A stretch holds several pulses when the tails of a filter join them.
    smooth = _moving_mean(np.abs(iq), cell)
    runs = _runs_of_pulses(smooth, floor)
    noise_power = floor.noise_power + recording.quantum**2 / 6  # rounding is noise too
    cuts = [0, *((left[1] + right[0]) // 2 for left, right in pairwise(runs)), len(iq)]
    for (first, last), (low, high) in zip(runs, pairwise(cuts), strict=False):
        piece = iq[low:high]
        edges = find_edges(
            piece, float(np.median(smooth[first:last])), noise_power, floor.noise_span
        )
        sweep = find_sweep(piece, edges, noise_power, floor.noise_span)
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
            level_error_db=20 * math.log10(1 + edges.top_error),
            cut_off=rise < -0.25 or fall > recording.sample_count - 0.75,
            faint=edges.top**2 < noise_power * 10 ** (_FAINT_DB / 10),
        )


def _moving_mean(values: NDArray[np.float32], window: int) -> NDArray[np.float64]:
    padded = np.pad(values, (window // 2 + 1, (window - 1) // 2))
    sums = np.cumsum(padded, dtype=np.float64)
    return (sums[window:] - sums[:-window]) / window


def _runs_of_pulses(smooth: NDArray[np.float64], floor: Floor) -> list[tuple[int, int]]:
    """Runs near the stretch's top level, without those that the noise beside it could make."""
    level = 0.4 * float(np.quantile(smooth[smooth >= 0.4 * smooth.max()], 0.5))
    runs: list[tuple[int, int]] = []
    for first, last in true_runs(smooth > level, bridge=floor.cell_samples):
        if smooth[first:last].max() ** 2 > floor.threshold_power / 2:
            runs.append((first, last))
    return runs
