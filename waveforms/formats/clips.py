"""What goes into one waveform file: a stretch of a trial's samples, with its markers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.formats.samples import Datatype, Piece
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

    def _gates(self) -> Iterator[Span]:
        """The samples that each pulse touches, with its edges and time for an RF switch."""
        per_us = self.rate_hz / 1e6
        margin = math.ceil(_GATE_MARGIN_US * per_us) + EDGE_SAMPLES
        for pulse in self.pulses:
            first = round(pulse.start_us * per_us) - self.first_sample - margin
            yield max(0, first), round(pulse.end_us * per_us) - self.first_sample + margin

    def event_spans(self) -> list[Span]:
        """The start of the trial, and the instant at which the channel move time starts."""
        length = max(2, round(_MARKER_US * self.rate_hz / 1e6))
        starts = (self.sample_at(0), self.sample_at(self.trial.radar_end_us))
        return [(start, start + length) for start in starts]

    def markers(self) -> list[list[Span]]:
        """Where markers 1, 2 and 3 are high: trigger, start of the move time, RF on."""
        events = [[span] if 0 <= span[0] < self.count else [] for span in self.event_spans()]
        return [*events, merged(self._gates())]

    def _segments(self) -> Iterator[Segment]:
        """The samples that are not zero, in order; pulses that overlap are added."""
        held = None
        for segment in self._rendered():
            if held and segment.start_sample < held.end_sample:
                end = max(held.end_sample, segment.end_sample)
                both = np.zeros(end - held.start_sample, np.complex64)
                held.add_to(both, held.start_sample)
                segment.add_to(both, held.start_sample)
                if np.abs(both).max() > 1:
                    raise InputError(
                        f"Type {self.trial.radar_type}, trial {self.trial.number} has pulses that "
                        "overlap and add up beyond full scale. Move them apart."
                    )
                segment = Segment(held.start_sample, both)
            elif held:
                yield held
            held = segment
        if held:
            yield held

    def _rendered(self) -> Iterator[Segment]:
        per_us, known, shape = self.rate_hz / 1e6, None, Segment(0, np.zeros(0, np.complex64))
        for pulse in self.pulses:
            whole, fraction = divmod(pulse.start_us * per_us, 1)
            # At the centre there is no carrier whose phase runs on, so a train repeats its samples.
            at_center = pulse.frequency_mhz == self.center_mhz
            key = (round(fraction, 6), pulse.width_us, pulse.chirp_mhz) if at_center else pulse
            if key != known:
                start, iq = render_pulse(pulse, self.center_mhz, self.rate_hz)
                known, shape = key, Segment(start - int(whole), iq)
            start = int(whole) + shape.start_sample - self.first_sample
            yield Segment(start, shape.iq) if start >= 0 else Segment(0, shape.iq[-start:])

    def pieces(self, datatype: Datatype) -> Iterator[Piece]:
        size, known, data = datatype.sample_bytes, None, b""
        for start, iq in self._segments():
            if iq is not known:
                known, data = iq, datatype.encode(iq)
            yield start * size, data

    def pulse_spans(self, tail_samples: int) -> list[Span]:
        """Where the pulses are, each with a tail of zeros; those that then touch are joined."""
        return merged((first, last + tail_samples) for first, last in self._gates())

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
