"""Trials as timed bursts, each handed over shortly before the radio has to send it."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dfsgen.blocks.burst_tags import DeviceTime, TimedBurst
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.stream import Placed, Programme, placed_pulses
from dfsgen.waveforms.render import render_bursts, sample_count

_AHEAD_S = 0.4  # what a radio has been given cannot be recalled, so this delays a disarm
_LEAST_AHEAD_S = 0.15  # a trial that would have less is put off
_IDLE_S = 0.3  # GNU Radio leaves a source that gives nothing alone for 0.25 s
_REPORT_S = 0.3  # a flowgraph that ends takes the radio's last reports with it
_TUNING_SLACK_HZ = 1e3


class TimedTrials:
    """With a `radio`, times come from its clock. Without, they count from `start_s`, unpaced."""

    def __init__(
        self, programme: Programme, gap_s: float, start_s: float, radio: Callable[[], Any] | None
    ) -> None:
        self._programme, self._radio, self._rate_hz = programme, radio, programme.rate_hz
        self._gap = round(gap_s * self._rate_hz)
        self._cuts = programme.cuts
        self._epoch = None if radio else DeviceTime(0, 0.0).plus(start_s)
        self._began_s: float | None = None
        self._waited = False
        # In samples from the epoch.
        self._trial_start = self._next_start = self._sent_until = 0
        self._bursts: Iterator[Segment] = iter(())
        self._burst: Segment | None = None
        self._pulses: deque[Placed] = deque()

    @property
    def finished(self) -> bool:
        if self._burst or not self._programme.finished:
            return False
        return not self._radio or self._now_s() > self._sent_until / self._rate_hz + _REPORT_S

    def next_burst(self, amplitude: float) -> tuple[TimedBurst, list[Placed]] | None:
        """A burst and its pulses, counted from its first sample; None while there is none."""
        while True:
            if self._cuts != (cuts := self._programme.cuts):
                self._cuts, self._burst = cuts, None
                after_sent = self._sent_until and self._sent_until + self._gap
                self._next_start = min(self._next_start, after_sent)
            if not self._burst and self._programme.finished:
                return None
            due = self._trial_start + self._burst.start_sample if self._burst else self._next_start
            wait_s = due / self._rate_hz - self._now_s() - _AHEAD_S if self._radio else 0.0
            if wait_s > _IDLE_S:
                return None
            if wait_s > 0:
                time.sleep(min(wait_s, 0.02))
            elif self._burst:
                return self._hand_over(self._burst, amplitude)
            elif not self._start_trial():
                return None

    def _start_trial(self) -> bool:
        now_s = self._now_s()
        if not (trial := self._programme.take()):
            self._waited = True
            return False
        start = self._next_start
        if self._radio:
            self._require_tuned(self._radio())
            if start / self._rate_hz < now_s + _LEAST_AHEAD_S:
                start = math.ceil((now_s + _AHEAD_S) * self._rate_hz)
        elif self._waited:
            start = max(start, math.ceil(now_s * self._rate_hz))
        self._trial_start, self._waited = start, False
        self._next_start = start + sample_count(trial, self._rate_hz) + self._gap
        self._pulses = placed_pulses(trial, self._rate_hz)
        self._bursts = render_bursts(trial, self._rate_hz, 1.0)
        self._burst = next(self._bursts, None)
        return True

    def _hand_over(self, burst: Segment, amplitude: float) -> tuple[TimedBurst, list[Placed]]:
        pulses = []
        while self._pulses and self._pulses[0].sample < burst.end_sample:
            placed = self._pulses.popleft()
            pulses.append(placed._replace(sample=placed.sample - burst.start_sample))
        self._sent_until = self._trial_start + burst.end_sample
        self._burst = next(self._bursts, None)
        assert self._epoch
        at = self._epoch.plus((self._trial_start + burst.start_sample) / self._rate_hz)
        return TimedBurst(at, burst.iq * np.float32(amplitude)), pulses

    def _now_s(self) -> float:
        if not self._radio:
            self._began_s = self._began_s or time.monotonic()
            return time.monotonic() - self._began_s
        now = DeviceTime.from_uhd(self._radio().get_time_now())
        self._epoch = self._epoch or DeviceTime(now.seconds, 0.0)
        return now.since(self._epoch)

    def _require_tuned(self, sink: Any) -> None:
        """UHD takes the nearest rate and frequency that it has, without a word."""
        rate_hz, center_hz = sink.get_samp_rate(), sink.get_center_freq(0)
        if not math.isclose(rate_hz, self._rate_hz, rel_tol=1e-7):
            raise BenchError(
                f"The radio runs at {show(rate_hz / 1e6, 6)} MS/s, and the pulses are made for "
                f"{show(self._rate_hz / 1e6, 6)} MS/s. Give both a rate that the radio has."
            )
        if abs(center_hz - self._programme.center_mhz * 1e6) > _TUNING_SLACK_HZ:
            raise BenchError(
                f"The radio is tuned to {show(center_hz / 1e6)} MHz, and the radar belongs at "
                f"{show(self._programme.center_mhz)} MHz. Give both a frequency that it reaches."
            )
