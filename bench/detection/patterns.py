"""Matching heard pulses to the radar patterns of a standard, with some of them missing."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Grid
from dfsgen.waveforms.standards.signals import LongPulse, Pairs, Signal, Staggered

_TIME_SLACK_US = 0.75
_WIDTH_SLACK_US = 0.4
_WIDTH_SLACK_SHARE = 0.01
_FEWEST_PULSES = 5
_SHARE_OF_PULSES = 1 / 3  # a device is deaf while it transmits, so it cannot wait for all
_MOST_MISSED_IN_A_ROW = 3
_FEWEST_LONG_BURSTS = 3
_SHORTEST_HEARD_SHARE = 0.5  # of a chirp that runs over the channel's edge
_MEMORY_PULSES = 256


@dataclass(frozen=True, slots=True)
class Match:
    """A decision that there is radar, and why."""

    radar_type: str  # the first that fits; types overlap
    pulses: tuple[HeardPulse, ...]
    reason: str

    @property
    def time_s(self) -> float:
        return self.pulses[-1].time_s + self.pulses[-1].width_us / 1e6


@dataclass(frozen=True, slots=True)
class _Comb:
    """Pulses of one width at one period. A staggered burst is several, interleaved."""

    width_us: Grid
    period_us: tuple[float, float]
    teeth: Grid
    interleaved: int = 1


class PatternMatcher:
    """Takes pulses in time order. It forgets them all after a match."""

    def __init__(self, signals: Mapping[str, Signal]) -> None:
        # Plain trains come first, so that none is named as a part of a staggered burst.
        self._patterns = sorted(
            ((name, pattern) for name, signal in signals.items() for pattern in _patterns(signal)),
            key=lambda entry: isinstance(entry[1], _Comb) and entry[1].interleaved,
        )
        self._heard: deque[HeardPulse] = deque(maxlen=_MEMORY_PULSES)

    def reset(self) -> None:
        self._heard.clear()

    def add(self, pulse: HeardPulse) -> Match | None:
        self._heard.append(pulse)
        for name, pattern in self._patterns:
            if isinstance(pattern, LongPulse):
                match = self._long_pulse(name, pattern)
            else:
                match = self._comb(name, pattern)
            if match:
                self.reset()
                return match
        return None

    def _since(self, span_us: float) -> list[HeardPulse]:
        earliest_s = self._heard[-1].time_s - span_us / 1e6
        return [pulse for pulse in self._heard if pulse.time_s >= earliest_s]

    def _comb(self, name: str, comb: _Comb) -> Match | None:
        """Enough pulses of one width on a grid of one period that ends at the newest pulse."""
        newest, width, (shortest_us, longest_us) = self._heard[-1], comb.width_us, comb.period_us
        slack_us = _WIDTH_SLACK_US + _WIDTH_SLACK_SHARE * newest.width_us
        if not width.min - slack_us <= newest.width_us <= width.max + slack_us:
            return None
        needed = max(_FEWEST_PULSES, math.ceil(comb.teeth.min * _SHARE_OF_PULSES))
        needed = min(needed, int(comb.teeth.min))
        alike = [
            pulse
            for pulse in self._since((comb.teeth.max - 1) * longest_us + _TIME_SLACK_US)
            if abs(pulse.width_us - newest.width_us) <= slack_us
        ]
        if len(alike) < needed:
            return None
        if needed == 1:
            return Match(name, (newest,), f"a pulse {show(newest.width_us, 1)} us wide")
        ages_us = [(newest.time_s - pulse.time_s) * 1e6 for pulse in reversed(alike)]
        for age_us in ages_us[1 : (_MOST_MISSED_IN_A_ROW + 1) * comb.interleaved + 1]:
            for steps in range(1, _MOST_MISSED_IN_A_ROW + 2):
                step_us = age_us / steps
                if (
                    step_us
                    and shortest_us - _TIME_SLACK_US <= step_us <= longest_us + _TIME_SLACK_US
                ):
                    on_grid, step_us = _follow_grid(ages_us, step_us, comb.teeth.max)
                    # Among many pulses, some lie on a grid by chance.
                    stands_out = on_grid[-1] < (comb.interleaved + 1) * len(on_grid)
                    if len(on_grid) >= needed and stands_out:
                        reason = (
                            f"{len(on_grid)} pulses {show(newest.width_us, 1)} us wide, "
                            f"on a grid of {show(step_us, 0)} us"
                        )
                        return Match(name, tuple(alike[-1 - i] for i in reversed(on_grid)), reason)
        return None

    def _long_pulse(self, name: str, signal: LongPulse) -> Match | None:
        """Several small bursts of long chirps, no denser than the signal's intervals allow."""

        def fits(pulse: HeardPulse) -> bool:
            widths_us = (signal.width_us.min * _SHORTEST_HEARD_SHARE, signal.width_us.max * 1.05)
            chirped = abs(pulse.chirp_mhz) >= signal.chirp_mhz.min * _SHORTEST_HEARD_SHARE
            return chirped and widths_us[0] <= pulse.width_us <= widths_us[1]

        if not fits(self._heard[-1]):
            return None
        chirps = [pulse for pulse in self._since(signal.period_us) if fits(pulse)]
        longest_burst_us = (signal.pulses.max - 1) * signal.pri_range_us[1] + _TIME_SLACK_US
        bursts = 1 + sum(
            (b.time_s - a.time_s) * 1e6 > longest_burst_us for a, b in pairwise(chirps)
        )
        span_us = (chirps[-1].time_s - chirps[0].time_s) * 1e6
        # Between the first burst and the last lie the whole intervals of all the others.
        sparse = span_us >= (bursts - 2) * signal.period_us / signal.bursts.max
        if bursts >= _FEWEST_LONG_BURSTS and sparse and len(chirps) <= bursts * signal.pulses.max:
            reason = f"{bursts} bursts of long chirped pulses in {show(span_us / 1e6, 1)} s"
            return Match(name, tuple(chirps), reason)
        return None


def _patterns(signal: Signal) -> list[_Comb | LongPulse]:
    shortest_us, longest_us = period_us = signal.pri_range_us
    match signal:
        case LongPulse():
            return [signal]
        case Staggered():
            return [
                _Comb(signal.width_us, (prfs * shortest_us, prfs * longest_us), signal.pulses, prfs)
                for prfs in range(int(signal.prfs.min), int(signal.prfs.max) + 1)
            ]
        case Pairs():
            widths_us = (signal.width_us, signal.long_width_us)
            return [_Comb(width_us, period_us, signal.pulses) for width_us in widths_us]
    return [_Comb(signal.width_us, period_us, signal.pulses)]


def _follow_grid(
    ages_us: list[float], pri_us: float, most_pulses: float
) -> tuple[list[int], float]:
    """Which of the ages lie on a grid, refining its step with each one that does."""
    on_grid, last_step = [0], 0
    for index, age_us in enumerate(ages_us):
        step = round(age_us / pri_us)
        if last_step < step < most_pulses and abs(age_us - step * pri_us) <= _TIME_SLACK_US:
            on_grid.append(index)
            pri_us, last_step = age_us / step, step
    return on_grid, pri_us
