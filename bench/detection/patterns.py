"""Matching heard pulses to the radar patterns of a standard, with some of them missing."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.waveforms.signals import Hopper, LongPulse, Signal, Train
from dfsgen.waveforms.units import show

_TIME_SLACK_US = 0.75
_WIDTH_SLACK_US = 0.4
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


class PatternMatcher:
    """Takes pulses in time order. It forgets them all after a match."""

    def __init__(self, signals: Mapping[str, Signal]) -> None:
        self._signals = signals
        self._heard: deque[HeardPulse] = deque(maxlen=_MEMORY_PULSES)

    def reset(self) -> None:
        self._heard.clear()

    def add(self, pulse: HeardPulse) -> Match | None:
        self._heard.append(pulse)
        for name, signal in self._signals.items():
            if isinstance(signal, LongPulse):
                match = self._long_pulse(name, signal)
            else:
                match = self._train(name, signal)
            if match:
                self.reset()
                return match
        return None

    def _since(self, span_us: float) -> list[HeardPulse]:
        earliest_s = self._heard[-1].time_s - span_us / 1e6
        return [pulse for pulse in self._heard if pulse.time_s >= earliest_s]

    def _train(self, name: str, signal: Train | Hopper) -> Match | None:
        """Enough pulses of one width on a grid of one PRI that ends at the newest pulse."""
        newest, width, pri = self._heard[-1], signal.width_us, signal.pri_us
        if not width.min - _WIDTH_SLACK_US <= newest.width_us <= width.max + _WIDTH_SLACK_US:
            return None
        needed = max(_FEWEST_PULSES, math.ceil(signal.pulses.min * _SHARE_OF_PULSES))
        needed = min(needed, int(signal.pulses.min))
        alike = [
            pulse
            for pulse in self._since((signal.pulses.max - 1) * pri.max + _TIME_SLACK_US)
            if abs(pulse.width_us - newest.width_us) <= _WIDTH_SLACK_US
        ]
        if len(alike) < needed:
            return None
        ages_us = [(newest.time_s - pulse.time_s) * 1e6 for pulse in reversed(alike)]
        for age_us in ages_us[1 : _MOST_MISSED_IN_A_ROW + 2]:
            for steps in range(1, _MOST_MISSED_IN_A_ROW + 2):
                if pri.min - _TIME_SLACK_US <= age_us / steps <= pri.max + _TIME_SLACK_US:
                    on_grid, pri_us = _follow_grid(ages_us, age_us / steps, signal.pulses.max)
                    if len(on_grid) >= needed:
                        reason = (
                            f"{len(on_grid)} pulses {show(newest.width_us, 1)} us wide, "
                            f"on a grid of {show(pri_us, 0)} us"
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
        longest_burst_us = (signal.pulses.max - 1) * signal.pri_us.max + _TIME_SLACK_US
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
