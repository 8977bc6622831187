"""The pulses of a train that a capture from a live bench does not show."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from dfsgen.waveforms.conformance.findings import Observed
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.measuring import Survey
from dfsgen.waveforms.measuring.frames import Frame
from dfsgen.waveforms.measuring.recording import Recording

_MOST_PULSES = 1000  # no train of any edition comes near this
_PERIODS_TRIED = 12
_REACH_US = 2.0  # a pulse this near a frame runs into it
_MOST_STAGGER = 5.0  # the longest interval of a train over its shortest
_SURELY_SEEN_DB = 16.0  # above a frame; from about 12 dB, most pulses are


def strong_frames(held: Survey) -> list[Frame]:
    """Those that could hide a pulse as weak as the weakest that was seen."""
    weakest_dbfs = min((pulse.level_dbfs for pulse in held.pulses), default=-math.inf)
    return [frame for frame in held.frames if frame.level_dbfs > weakest_dbfs - _SURELY_SEEN_DB]


def open_ends(held: Survey, recording: Recording) -> list[str]:
    """The ends of a received train beyond which one more pulse would not have been seen."""
    pulses, per_us = held.pulses, recording.rate_hz / 1e6
    intervals_us = [later.start_us - pulse.start_us for pulse, later in pairwise(pulses)]
    if not held.noisy or len(pulses) < 3 or max(intervals_us) > _MOST_STAGGER * min(intervals_us):
        return []
    frames = strong_frames(held)

    def is_unseen(start_us: float, width_us: float) -> bool:
        from_us, to_us = start_us - _REACH_US, start_us + width_us + _REACH_US
        first, last = math.floor(from_us * per_us), math.ceil(to_us * per_us)
        return (
            first < 0
            or last > recording.sample_count
            or not recording.read(first, last - first).any()  # samples that were lost
            or any(frame.start_us <= to_us and frame.end_us >= from_us for frame in frames)
        )

    # A staggered train goes on with one of its last three intervals.
    ends = (
        ("before its first", pulses[0], [-each_us for each_us in intervals_us[:3]]),
        ("after its last", pulses[-1], intervals_us[-3:]),
    )
    return [
        name
        for name, pulse, steps_us in ends
        if any(is_unseen(pulse.start_us + step_us, pulse.width_us) for step_us in steps_us)
    ]


def completions(trial: Observed, frames: Sequence[Frame]) -> Iterator[Observed]:
    """The train with pulses put where its own rhythm has one and a frame lies; fewest first.

    Nothing is put where the air was clear, and at least half of the pulses must have been seen.
    """
    seen = list(trial.pulses)
    if not frames or not 4 <= len(seen) <= _MOST_PULSES:
        return
    starts_us = [frame.start_us for frame in frames]

    def is_hidden(pulse: Pulse) -> bool:
        index = bisect_right(starts_us, pulse.end_us + _REACH_US) - 1
        return index >= 0 and frames[index].end_us + _REACH_US >= pulse.start_us

    slack_us = 2 * trial.tolerance.time_us
    for period_us in _periods_us(seen, slack_us):
        whole, room = list(seen), 2 * len(seen)
        for step_us in (period_us, -period_us):
            for pulse in seen:
                while len(whole) <= 4 * room:
                    pulse = replace(pulse, start_us=pulse.start_us + step_us)
                    if _holds(whole, pulse, 1.0 + slack_us) or not is_hidden(pulse):
                        break
                    whole.insert(bisect_left(whole, pulse.start_us, key=_start_us), pulse)
        first, last = whole.index(seen[0]), whole.index(seen[-1]) + 1
        # How many lie before the first that was seen, and after the last, only the standard says.
        for more in range(min(room - (last - first), len(whole) - (last - first)) + 1):
            before = min(first, more)
            if len(pulses := whole[first - before : last + more - before]) > len(seen):
                yield replace(trial, pulses=pulses)


def _periods_us(pulses: list[Pulse], slack_us: float) -> list[float]:
    """The intervals that most often part two pulses. A staggered train repeats after several."""
    intervals_us = sorted(
        later.start_us - pulse.start_us
        for index, pulse in enumerate(pulses)
        for later in pulses[index + 1 : index + 4]
    )
    groups: list[list[float]] = []
    for interval_us in intervals_us:
        if not groups or interval_us - groups[-1][0] > 2 * slack_us:
            groups.append([])
        groups[-1].append(interval_us)
    usual = sorted((group for group in groups if len(group) > 1), key=len, reverse=True)
    return sorted(median(group) for group in usual[:_PERIODS_TRIED])


def _holds(pulses: list[Pulse], pulse: Pulse, slack_us: float) -> bool:
    index = bisect_left(pulses, pulse.start_us - slack_us, key=_start_us)
    return index < len(pulses) and pulses[index].start_us <= pulse.start_us + slack_us


def _start_us(pulse: Pulse) -> float:
    return pulse.start_us
