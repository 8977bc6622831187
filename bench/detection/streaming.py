"""The energy detector on a stream: the same pulses, however the samples are cut into buffers."""

import math

import numpy as np

from dfsgen.bench.detection.pulses import HeardPulse, detect_pulses, sliding_power
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.units import parse_rate_hz

_LONGEST_PULSE_S = 0.01  # what stays loud for longer is no radar, and is reported in pieces
_TAIL_SAMPLES = 256  # where a quiet window is looked for first


def may_reach(iq: IQ, level_db: float) -> bool:
    """False only if no sample does, which is the usual case and quick to see."""
    parts = iq.view(np.float32)
    return 2 * float(max(parts.max(initial=0), -parts.min(initial=0))) ** 2 > 10 ** (level_db / 10)


class StreamingDetector:
    """Holds back what follows the last quiet window, since a pulse may be under way there."""

    def __init__(self, rate_hz: float, threshold_db: float, window_s: float) -> None:
        self._rate_hz = parse_rate_hz(rate_hz)
        if not 0 < window_s <= _LONGEST_PULSE_S:
            raise InputError(
                f"A window of {window_s:g} s cannot find pulses. Make it about half as long as "
                "the shortest one, such as 0.5e-6."
            )
        self._window = max(1, round(window_s * self._rate_hz))
        self._held: IQ = np.zeros(0, np.complex64)
        self._held_from = 0
        self.set_threshold_db(threshold_db)

    def set_threshold_db(self, threshold_db: float) -> None:
        if not math.isfinite(threshold_db):
            raise InputError(f"A threshold of {threshold_db} dB is no level. Give a number.")
        self._threshold_db = float(threshold_db)

    def feed(self, iq: IQ) -> list[HeardPulse]:
        """The pulses that have ended. Times count from the first sample that was fed."""
        iq = np.concatenate((self._held, iq))
        quiet = self._last_quiet(iq)
        if len(iq) - quiet > _LONGEST_PULSE_S * self._rate_hz + self._window:
            quiet = len(iq) - self._window
        pulses = self._detect(iq[: quiet + self._window]) if quiet else []
        self._held = iq[quiet:].copy()
        self._held_from += quiet
        return pulses

    def _last_quiet(self, iq: IQ) -> int:
        edge = 10 ** (self._threshold_db / 10) / 2
        for first in (max(0, len(iq) - self._window - _TAIL_SAMPLES), 0):
            quiet = np.flatnonzero(sliding_power(iq[first:], self._window) <= edge)
            if quiet.size:
                return first + int(quiet[-1])
        return 0

    def _detect(self, iq: IQ) -> list[HeardPulse]:
        if not may_reach(iq, self._threshold_db):
            return []
        start_s = self._held_from / self._rate_hz
        return detect_pulses(iq, start_s, self._rate_hz, self._threshold_db, self._window)
