"""Finding the pulses in IQ samples. It knows nothing of how dfsgen renders them."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.units import parse_rate_hz
from dfsgen.waveforms.measuring.batches import Batch
from dfsgen.waveforms.measuring.edges import find_edges
from dfsgen.waveforms.measuring.floor import Floor, find_floor
from dfsgen.waveforms.measuring.frames import Frame, is_peak_of_frame, joined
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
    cut_off: bool  # it runs into the start or the end of the recording, or into a gap
    faint: bool  # so near the noise that others like it may have been missed
    abrupt: bool = False  # no sample lies on an edge, so each is known only to half a sample


@dataclass(frozen=True, slots=True)
class Survey:
    """What a recording holds, in time order."""

    pulses: list[MeasuredPulse]
    frames: list[Frame]
    noisy: bool = False  # so it was received, and is no generator's file

    def about_frames(self, recording: Recording) -> str:
        share = sum(f.width_us for f in self.frames) * recording.rate_hz / recording.sample_count
        count = len(self.frames)
        return (
            f"{count:,} Wi-Fi frame{'s' * (count > 1)} ({share / 1e4:.1f} % of the time) "
            f"{'were' if count > 1 else 'was'} left out; a pulse that falls on one is seen only "
            "if it is about 12 dB stronger"
        )


def measure_samples(iq: IQ, rate_hz: float, center_mhz: float | None = None) -> list[MeasuredPulse]:
    """The radar pulses in an array. With no centre, frequencies are offsets from it."""
    if np.ndim(iq) != 1:
        raise InputError("Give the samples as one row of complex numbers.")
    with np.errstate(over="ignore"):
        segment = Segment(0, np.ascontiguousarray(iq, np.complex64))
    return measure(MemoryRecording([segment], len(iq), parse_rate_hz(rate_hz), center_mhz))


def measure(recording: Recording) -> list[MeasuredPulse]:
    """The radar pulses in a recording, in time order."""
    return survey(recording).pulses


def survey(recording: Recording, gaps: Sequence[tuple[int, int]] = ()) -> Survey:
    """Its pulses and its frames. The `gaps` are spans of samples that were not recorded."""
    floor = find_floor(recording, gaps)
    narrow_us = 2e6 * floor.cell_samples / recording.rate_hz
    pulses: list[MeasuredPulse] = []
    frames: list[Frame] = []
    for found in find_pulses(recording, floor):
        if isinstance(found, Frame):
            frames.append(found)
        else:
            for pulse in _measured(found[0], recording, found[1]):
                doubtful = pulse.faint or pulse.width_us < narrow_us
                place = pulse.start_us, pulse.width_us, pulse.level_dbfs
                if doubtful and found[1] is floor and is_peak_of_frame(recording, floor, *place):
                    frames.append(Frame(*place))
                else:
                    pulses.append(pulse)
        if len(pulses) + len(frames) > MOST_PULSES:
            raise InputError(f"The recording holds over {MOST_PULSES:,} pulses. Split it.")
    weakest_db = max((pulse.level_dbfs for pulse in pulses), default=-math.inf) - _DYNAMIC_RANGE_DB
    pulses = sorted((p for p in pulses if p.level_dbfs >= weakest_db), key=lambda p: p.start_us)
    if gaps:
        pulses = _cut_off_by(gaps, pulses, recording.rate_hz / 1e6)
    frames = joined(frame for frame in frames if frame.level_dbfs >= weakest_db)
    return Survey(pulses, frames, noisy=floor.noise_power > 0)


def _cut_off_by(
    gaps: Sequence[tuple[int, int]], pulses: list[MeasuredPulse], per_us: float
) -> list[MeasuredPulse]:
    def touches(pulse: MeasuredPulse) -> bool:
        rise, fall = pulse.start_us * per_us, (pulse.start_us + pulse.width_us) * per_us
        index = bisect_right(gaps, rise + 0.25, key=lambda gap: gap[1])
        return index < len(gaps) and fall > gaps[index][0] - 0.75

    return [replace(pulse, cut_off=True) if touches(pulse) else pulse for pulse in pulses]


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
