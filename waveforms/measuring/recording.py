"""What `measure` needs from a capture, wherever its samples are kept."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dfsgen.waveforms.core.iq import IQ, Segment


class Recording(Protocol):
    @property
    def rate_hz(self) -> float: ...

    @property
    def center_mhz(self) -> float | None:
        """None if unknown: frequencies are then offsets from the centre."""

    @property
    def sample_count(self) -> int: ...

    @property
    def quantum(self) -> float:
        """One step of an integer format, against a full scale of 1; 0 for floats."""

    def read(self, start_sample: int, count: int) -> IQ:
        """Samples that lie within the recording. The caller must not change them."""

    def spans(self) -> Iterable[tuple[int, int]]:
        """Start and end samples, in order, outside which there are only zeros."""


class Rereading:
    """A recording that keeps its last blocks, so that the pulses in them cost no second read."""

    def __init__(self, recording: Recording) -> None:
        self.rate_hz, self.center_mhz = recording.rate_hz, recording.center_mhz
        self.sample_count, self.quantum = recording.sample_count, recording.quantum
        self._recording = recording
        self._blocks: list[Segment] = []

    def read_block(self, start_sample: int, count: int) -> IQ:
        del self._blocks[1:]
        self._blocks.insert(0, Segment(start_sample, self._recording.read(start_sample, count)))
        return self._blocks[0].iq

    def read(self, start_sample: int, count: int) -> IQ:
        for start, iq in self._blocks:
            if 0 <= (first := start_sample - start) <= len(iq) - count:
                return iq[first : first + count].copy()  # a view would keep the block in memory
        return self._recording.read(start_sample, count)

    def spans(self) -> Iterable[tuple[int, int]]:
        return self._recording.spans()


@dataclass(frozen=True, slots=True)
class MemoryRecording:
    """Segments that are in time order and do not overlap."""

    segments: Sequence[Segment]
    sample_count: int
    rate_hz: float
    center_mhz: float | None = None
    quantum: float = 0.0

    def read(self, start_sample: int, count: int) -> IQ:
        out = np.zeros(count, np.complex64)
        first = bisect_right(self.segments, start_sample, key=lambda segment: segment.end_sample)
        for index in range(first, len(self.segments)):
            if self.segments[index].start_sample >= start_sample + count:
                break
            self.segments[index].add_to(out, start_sample)
        return out

    def spans(self) -> Iterable[tuple[int, int]]:
        return [
            (max(0, segment.start_sample), min(segment.end_sample, self.sample_count))
            for segment in self.segments
        ]
