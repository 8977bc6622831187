"""A recording made of parts, each at its own time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.measuring.recording import Recording

Step = tuple[int, Recording]  # a part, after the sample at which it starts


@dataclass(frozen=True, slots=True)
class JoinedRecording:
    """Between its parts it reads as zeros."""

    steps: Sequence[Step]
    sample_count: int
    rate_hz: float
    center_mhz: float | None
    quantum: float

    def read(self, start_sample: int, count: int) -> IQ:
        out = np.zeros(count, np.complex64)
        index = max(0, bisect_right(self.steps, start_sample, key=lambda step: step[0]) - 1)
        while index < len(self.steps) and self.steps[index][0] < start_sample + count:
            start, part = self.steps[index]
            first = max(0, start_sample - start)
            last = min(part.sample_count, start_sample + count - start)
            if first < last:
                Segment(start + first, part.read(first, last - first)).add_to(out, start_sample)
            index += 1
        return out

    def spans(self) -> Iterator[tuple[int, int]]:
        for start, part in self.steps:
            yield from ((start + first, start + last) for first, last in part.spans())


def labelled_with_gaps(steps: Sequence[Step], name: str) -> LabelledRecording:
    """Captures, counted as the clock did. The time between them was not recorded."""
    last_start, last = steps[-1]
    if len(steps) == 1:
        return LabelledRecording(last)
    count = last_start + last.sample_count
    whole = JoinedRecording(steps, count, last.rate_hz, last.center_mhz, last.quantum)
    between = ((start + part.sample_count, end) for (start, part), (end, _) in pairwise(steps))
    gaps = tuple((first, end) for first, end in between if first < end)
    lost_s = show(sum(end - first for first, end in gaps) / last.rate_hz, 9)
    note = f"{name} did not record {lost_s} s between its captures, so anything may lie there."
    return LabelledRecording(whole, gaps=gaps, notes=(note,) * bool(gaps))
