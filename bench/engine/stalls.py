"""Measuring how long this host was held up, which makes every time that it stamps late."""

import threading
import time
from collections import deque

from dfsgen.bench.instruments.timebase import Timebase

_BEAT_S = 0.25
_LEAST_S = 0.1  # of lateness that counts
_MOST_STALLS = 1000


class StallMeter:
    """A thread that only sleeps, and notes when it woke late."""

    def __init__(self, clock: Timebase) -> None:
        self._clock = clock
        self._stalls: deque[tuple[float, float]] = deque(maxlen=_MOST_STALLS)
        self._beat = time.monotonic()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def held_s(self, time_s: float) -> float:
        """By how much a time that was stamped on the radio's clock may be late."""
        now = time.monotonic()
        stamp = time_s - self._clock.now_s() + now
        stalls = [*self._stalls.copy(), (self._beat, now)]  # it may not have woken yet
        late = (s for s in stalls if s[1] - s[0] > _BEAT_S + _LEAST_S)
        return max((stamp - a for a, b in late if a < stamp < b + _BEAT_S), default=0.0)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stop.wait(_BEAT_S):
            now = time.monotonic()
            if now - self._beat > _BEAT_S + _LEAST_S:
                self._stalls.append((self._beat, now))
            self._beat = now
