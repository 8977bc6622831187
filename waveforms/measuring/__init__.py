"""Finding the pulses in IQ samples. It knows nothing of how dfsgen renders them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.units import parse_rate_hz
from dfsgen.waveforms.measuring.batches import Batch
from dfsgen.waveforms.measuring.edges import find_edges
from dfsgen.waveforms.measuring.floor import Floor, find_floor
from dfsgen.waveforms.measuring.recording import MemoryRecording, Recording
from dfsgen.waveforms.measuring.search import find_pulses
from dfsgen.waveforms.measuring.sweeps import find_sweeps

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
    abrupt: bool = False  # no sample lies on an edge, so each is known only to half a sample


def measure_samples(iq: IQ, rate_hz: float, center_mhz: float | None = None) -> list[MeasuredPulse]:
    """The pulses in an array. With no centre, frequencies are offsets from it."""
    if np.ndim(iq) != 1:
        raise InputError("Give the samples as one row of complex numbers.")
    with np.errstate(over="ignore"):
        segment = Segment(0, np.ascontiguousarray(iq, np.complex64))
    return measure(MemoryRecording([segment], len(iq), parse_rate_hz(rate_hz), center_mhz))


def measure(recording: Recording) -> list[MeasuredPulse]:
    """The pulses in a recording, in time order."""
    floor = find_floor(recording)
    pulses: list[MeasuredPulse] = []
    for batch in find_pulses(recording, floor):
        pulses += _measured(batch, recording, floor)
        if len(pulses) > MOST_PULSES:
            raise InputError(f"The recording holds over {MOST_PULSES:,} pulses. Split it.")
    weakest_db = max((pulse.level_dbfs for pulse in pulses), default=0.0) - _DYNAMIC_RANGE_DB
    kept = (pulse for pulse in pulses if pulse.level_dbfs >= weakest_db)
    return sorted(kept, key=lambda pulse: pulse.start_us)


def _measured(batch: Batch, recording: Recording, floor: Floor) -> Iterator[MeasuredPulse]:
    per_us = recording.rate_hz / 1e6
    noise_power = floor.noise_power + recording.quantum**2 / 6  # rounding is noise too
    edges = find_edges(batch, noise_power, floor.noise_span)
    sweeps = find_sweeps(batch.iq, edges, noise_power, floor.noise_span)
    origins = np.array([segment.start_sample - 1 for segment in batch.segments])
    rise, fall = origins + edges.rise, origins + edges.fall
    fields = (
        rise / per_us,
        (edges.fall - edges.rise) / per_us,
        (recording.center_mhz or 0.0) + sweeps.frequency * per_us,
        sweeps.sweep * per_us,
        20 * np.log10(edges.top),
        edges.error / per_us,
        sweeps.frequency_error * per_us,
        sweeps.sweep_error * per_us,
        20 * np.log10(1 + edges.top_error),
        (rise < -0.25) | (fall > recording.sample_count - 0.75),
        edges.top**2 < noise_power * 10 ** (_FAINT_DB / 10),
        edges.abrupt,
    )
    return starmap(MeasuredPulse, zip(*(field.tolist() for field in fields), strict=True))
