"""Trials one after another as a continuous stream of samples, which can be steered as it plays."""

import math
import threading
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import endless_trials, trial_count
from dfsgen.waveforms.render import (
    EDGE_SAMPLES,
    USABLE_FRACTION,
    render_pulse,
    rendered_pulses,
    require_rate_for_signal,
    sample_count,
)
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import LongPulse
from dfsgen.waveforms.standards.standard import Standard


class Programme:
    """Which trial comes next, and whether one may. Any thread may steer it.

    A stream has one centre, so a trial that lies off it is rendered at its offset.
    """

    def __init__(
        self,
        standard: Standard,
        radar_type: str,
        seed: int,
        placement: Placement,
        rate_hz: float,
        count: int | None,
        triggered: bool,
    ) -> None:
        self.rate_hz, self.center_mhz = rate_hz, placement.frequency_mhz
        self.cuts = 0  # rises whenever the trial under way has to be dropped
        self._standard, self._seed, self._placement = standard, seed, placement
        self._left = math.inf if count is None else trial_count(standard, radar_type, count)
        self._triggered, self._fired, self._armed = triggered, 0, True
        self._radar_type: str | None = None
        self._lock = threading.Lock()
        self.choose(radar_type)

    @property
    def finished(self) -> bool:
        return not self._left

    def choose(self, radar_type: str) -> None:
        """Go on with the first trial of another type."""
        if radar_type != self._radar_type:
            self._require_rate(radar_type)
            trials = endless_trials(self._standard, radar_type, self._seed, self._placement)
            with self._lock:
                self._radar_type, self._trials = radar_type, trials
                self.cuts += 1

    def arm(self, armed: bool) -> None:
        with self._lock:
            self._armed = armed
            if not armed:
                self._fired = 0
                self.cuts += 1

    def fire(self) -> None:
        """Ask for one trial. Disarmed, the request is dropped rather than kept for later."""
        with self._lock:
            self._fired += self._armed

    def take(self) -> Trial | None:
        with self._lock:
            if self.finished or not self._armed or (self._triggered and not self._fired):
                return None
            self._left -= 1
            self._fired = max(0, self._fired - 1)
            trial = next(self._trials)
        if trial.center_mhz == self.center_mhz:
            return trial
        return replace(trial, center_mhz=self.center_mhz)

    def _require_rate(self, radar_type: str) -> None:
        signal = self._standard.signal(radar_type)
        require_rate_for_signal({radar_type: signal}, self._placement, self.rate_hz)
        if isinstance(signal, LongPulse) and self._left > (signal.subset_trials or math.inf):
            edge_mhz = max(abs(mhz - self.center_mhz) for mhz in self._placement.detection_band)
            chirps_mhz = (signal.chirp_mhz.min, signal.chirp_mhz.max)
            reach_mhz = edge_mhz + max(mhz * (0.5 - signal.edge_inset) for mhz in chirps_mhz)
            if self.rate_hz < reach_mhz * 1e6 / USABLE_FRACTION:
                raise InputError(
                    f"After trial {signal.subset_trials}, Type {radar_type} moves to the channel's "
                    f"edges, which {show(self.rate_hz / 1e6)} MS/s cannot reach from its centre. "
                    f"Use a rate of {math.ceil(reach_mhz / USABLE_FRACTION)}e6 or more."
                )


class Placed(NamedTuple):
    """A pulse, and the sample nearest to its start."""

    sample: int
    trial: Trial
    pulse: Pulse


def placed_pulses(trial: Trial, rate_hz: float, start_sample: int = 0) -> deque[Placed]:
    return deque(
        Placed(start_sample + round(pulse.start_us * rate_hz / 1e6), trial, pulse)
        for pulse in rendered_pulses(trial, rate_hz)
    )


class SampleStream:
    """Fills buffers of any size. A pulse that has begun is always finished as it began."""

    def __init__(self, programme: Programme, gap_s: float) -> None:
        self._programme, self._rate_hz = programme, programme.rate_hz
        self._gap = round(gap_s * programme.rate_hz)
        self._cuts = programme.cuts
        self._position = self._trial_start = 0
        self._trial_end = -self._gap
        self._pending: deque[Placed] = deque()
        self._open: list[Segment] = []  # pulses that reach past the last buffer

    def fill(self, out: IQ, amplitude: float) -> tuple[int, list[Placed]]:
        """How many samples were written, fewer only at the end; and the pulses that began."""
        start, end = self._position, self._position + len(out)
        if self._cuts != (cuts := self._programme.cuts):
            self._cuts = cuts
            self._pending.clear()
            self._trial_end = min(
                self._trial_end, max([start, *(s.end_sample for s in self._open)])
            )
        begun = []
        while self._pending or self._start_trial(start, end):
            if self._pending and self._pending[0].sample - EDGE_SAMPLES >= end:
                break
            if self._pending:
                begun.append(placed := self._pending.popleft())
                first, iq = render_pulse(
                    placed.pulse, placed.trial.center_mhz, self._rate_hz, amplitude
                )
                self._open.append(Segment(self._trial_start + first, iq))
        out.view(np.uint8).fill(0)  # bytes, because only then does numpy use memset
        for segment in self._open:
            segment.add_to(out, start)
        self._open = [segment for segment in self._open if segment.end_sample > end]
        self._position = max(start, min(end, self._trial_end)) if self._programme.finished else end
        return self._position - start, begun

    def _start_trial(self, start: int, end: int) -> bool:
        first = max(start, self._trial_end + self._gap)
        if first >= end or not (trial := self._programme.take()):
            return False
        self._trial_start, self._trial_end = first, first + sample_count(trial, self._rate_hz)
        self._pending = placed_pulses(trial, self._rate_hz, first)
        return True
