"""What goes into one waveform file: a stretch of a trial's samples, with its markers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.files.samples import Datatype, Piece
from dfsgen.waveforms.iq import Segment
from dfsgen.waveforms.pulses import Pulse, Trial, by_burst
from dfsgen.waveforms.render import (
    EDGE_SAMPLES,
    render_pulse,
    rendered_pulses,
    sample_count,
    usable_band,
)

Span = tuple[int, int]  # first sample, and the one after the last

WIDEBAND_RATE_HZ = 500e6  # from here on, a hopper's file holds every hop
_WIDEBAND_FRACTION = 0.95  # of the rate that the hops may then span
_MARKER_US = 1.0
_GATE_MARGIN_US = 2.0  # for the RF switch to open before a pulse, and to close after it


@dataclass(frozen=True, slots=True)
class Clip:
    """`count` samples of a trial from `first_sample` on. It is rendered only when written."""

    trial: Trial
    pulses: tuple[Pulse, ...]  # those that get samples
    rate_hz: float
    center_mhz: float
    count: int
    window: Band | None = None  # a hopper's hops outside it are silent
    first_sample: int = 0
    is_segment: bool = False

    def sample_at(self, time_us: float) -> int:
        return round(time_us * self.rate_hz / 1e6) - self.first_sample

    def span_of(self, pulses: tuple[Pulse, ...]) -> Span:
        """The samples that these pulses touch, with their edges and their gate."""
        margin = math.ceil(_GATE_MARGIN_US * self.rate_hz / 1e6) + EDGE_SAMPLES
        end_us = max(pulse.end_us for pulse in pulses)
        return max(0, self.sample_at(pulses[0].start_us) - margin), self.sample_at(end_us) + margin

    def event_spans(self) -> list[Span]:
        """The start of the trial, and the instant at which the channel move time starts."""
        length = max(2, round(_MARKER_US * self.rate_hz / 1e6))
        starts = (self.sample_at(0), self.sample_at(self.trial.radar_end_us))
        return [(start, start + length) for start in starts]

    def markers(self) -> list[list[Span]]:
        """Where markers 1, 2 and 3 are high: trigger, start of the move time, RF on."""
        events = [[span] if 0 <= span[0] < self.count else [] for span in self.event_spans()]
        return [*events, merged(self.span_of((pulse,)) for pulse in self.pulses)]

    def segments(self) -> Iterator[Segment]:
        """The samples that are not zero, in order; pulses that overlap are added."""
        held = None
        for pulse in self.pulses:
            start, iq = render_pulse(pulse, self.center_mhz, self.rate_hz)
            start -= self.first_sample
            segment = Segment(max(0, start), iq[max(0, -start) :])
            if held and segment.start_sample < held.end_sample:
                end = max(held.end_sample, segment.end_sample)
                both = np.zeros(end - held.start_sample, np.complex64)
                held.add_to(both, held.start_sample)
                segment.add_to(both, held.start_sample)
                segment = Segment(held.start_sample, both)
            elif held:
                yield held
            held = segment
        if held:
            yield held

    def pieces(self, datatype: Datatype, header_bytes: int = 0) -> Iterator[Piece]:
        for start, iq in self.segments():
            yield header_bytes + start * datatype.sample_bytes, datatype.encode(iq)

    def burst_spans(self, tail_samples: int) -> list[Span]:
        spans = map(self.span_of, by_burst(self.pulses))
        return [(first, last + tail_samples) for first, last in spans]

    def cut(self, first: int, last: int) -> "Clip":
        inside = tuple(p for p in self.pulses if first <= self.sample_at(p.start_us) < last)
        return replace(self, pulses=inside, count=last - first, first_sample=first, is_segment=True)


def whole_clip(trial: Trial, rate_hz: float, hop_range: Band | None = None) -> Clip:
    """A trial at its own length. `hop_range` is where a hopper of its type may go."""
    pulses, center_mhz = tuple(rendered_pulses(trial, rate_hz)), trial.center_mhz
    window = usable_band(center_mhz, rate_hz) if trial.hopping else None
    if window and hop_range and rate_hz >= WIDEBAND_RATE_HZ:
        reach = Band.around(hop_range.center_mhz, _WIDEBAND_FRACTION * rate_hz / 1e6)
        if not all(map(window.holds, hop_range)) and all(map(reach.holds, hop_range)):
            pulses = tuple(pulse for pulse in trial.pulses if reach.holds(pulse.frequency_mhz))
            center_mhz, window = hop_range.center_mhz, reach
    return Clip(trial, pulses, rate_hz, center_mhz, sample_count(trial, rate_hz), window)


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorted, with those that touch joined."""
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined


def rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
