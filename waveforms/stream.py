"""Trials one after another as a continuous stream of samples, silence included."""

from collections.abc import Iterable, Iterator

import numpy as np

from dfsgen.waveforms.iq import IQ, Segment
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.render import render_pulses, sample_count


def back_to_back(
    trials: Iterable[Trial], rate_hz: float, gap_s: float
) -> Iterator[tuple[int, Trial]]:
    """Each trial with the sample at which it starts, `gap_s` after the end of the one before."""
    start_sample = 0
    for trial in trials:
        yield start_sample, trial
        start_sample += sample_count(trial, rate_hz) + round(gap_s * rate_hz)


def trial_segments(
    trials: Iterable[Trial], rate_hz: float, gap_s: float, amplitude: float
) -> Iterator[Segment]:
    for start_sample, trial in back_to_back(trials, rate_hz, gap_s):
        for segment in render_pulses(trial, rate_hz, amplitude):
            yield Segment(start_sample + segment.start_sample, segment.iq)
        # An empty segment carries the stream through the silence that ends the trial.
        yield Segment(start_sample + sample_count(trial, rate_hz), np.zeros(0, np.complex64))


class SampleStream:
    """Fills buffers of any size from segments, with zeros between them."""

    def __init__(self, segments: Iterable[Segment]) -> None:
        self._segments = iter(segments)
        self._open: list[Segment] = []  # those that reach past the last buffer
        self._known_until = 0
        self.position = 0

    def fill(self, out: IQ) -> int:
        """Return how many samples were written: fewer than asked only at the end."""
        end = self.position + len(out)
        while not self._open or self._open[-1].start_sample < end:
            segment = next(self._segments, None)
            if segment is None:
                break
            self._open.append(segment)
            self._known_until = max(self._known_until, segment.end_sample)
        out.view(np.uint8).fill(0)  # bytes, because only then does numpy use memset
        for segment in self._open:
            segment.add_to(out, self.position)
        self._open = [segment for segment in self._open if segment.end_sample > end]
        written = min(end, self._known_until) - self.position
        self.position += written
        return written
