"""A radio's time, by the host's clock."""

import time
from collections.abc import Callable

_FRESH_S = 20.0  # two crystals part by under a millisecond in this time


class HostClock:
    """For a radio that has no clock. It counts from when it was made."""

    def __init__(self) -> None:
        self.caught_up: Callable[[float], None] | None = None  # waits for the receiver
        self.ahead_s = -time.monotonic()

    def estimate_s(self) -> float:
        return time.monotonic() + self.ahead_s

    def now_s(self) -> float:
        return self.estimate_s()

    def wait_until(self, time_s: float) -> None:
        while (left_s := time_s - self.now_s()) > 0:
            time.sleep(min(left_s, 1.0))
            self._catch_up(min(time_s, self.estimate_s()))
        self._catch_up(time_s)

    def _catch_up(self, time_s: float) -> None:
        if self.caught_up:
            self.caught_up(time_s)


class DeviceClock(HostClock):
    """Follows the host's clock between readings of the radio's."""

    def __init__(self, device_s: Callable[[], float]) -> None:
        super().__init__()
        self._device_s = device_s
        self.read()

    def read(self) -> float:
        """Ask the radio, and keep the quickest of a few answers. Return its last."""
        answers = []
        for _ in range(3):
            before = time.monotonic()
            device_s = self._device_s()
            after = time.monotonic()
            answers.append((after - before, device_s - (before + after) / 2))
        self.ahead_s, self._read_at = min(answers)[1], time.monotonic()
        return device_s

    def now_s(self) -> float:
        if time.monotonic() - self._read_at > _FRESH_S:
            self.read()
        return self.estimate_s()
