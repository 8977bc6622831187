"""A USRP's time, without asking it each time."""

import time
from collections.abc import Callable
from typing import Any

from dfsgen.blocks.burst_tags import DeviceTime
from dfsgen.blocks.drivers.uhd.side import answering
from dfsgen.blocks.drivers.uhd.watchdog import UsrpWatchdog

_FRESH_S = 20.0  # two crystals part by under a millisecond in this time


class UsrpClock:
    """Counts from the whole second in which the radio was opened.

    Between readings it follows the host's clock. A call to a radio that has stopped answering
    holds Python's lock until UHD gives up, so none is made while a trial is on the air, and
    the watchdog asks first.
    """

    def __init__(self, block: Any, watchdog: UsrpWatchdog) -> None:
        self._block = block
        self._watchdog: UsrpWatchdog | None = watchdog
        self.caught_up: Callable[[float], None] | None = None  # waits for the receiver
        self.epoch = DeviceTime(self._device_time().seconds, 0.0)
        self.read()

    def read(self) -> float:
        """Ask the radio, and keep the quickest of a few answers. Return its last."""
        assert self._watchdog
        self._watchdog.require_answer()
        answers = []
        for _ in range(3):
            before = time.monotonic()
            device_s = self._device_time().since(self.epoch)
            after = time.monotonic()
            answers.append((after - before, device_s - (before + after) / 2))
        self._ahead_s, self._read_at = min(answers)[1], time.monotonic()
        return device_s

    def estimate_s(self) -> float:
        return time.monotonic() + self._ahead_s

    def now_s(self) -> float:
        if time.monotonic() - self._read_at > _FRESH_S:
            self.read()
        return self.estimate_s()

    def wait_until(self, time_s: float) -> None:
        while (left_s := time_s - self.now_s()) > 0:
            time.sleep(min(left_s, 1.0))
            self._catch_up(min(time_s, self.estimate_s()))
        self._catch_up(time_s)

    def _catch_up(self, time_s: float) -> None:
        if self.caught_up:
            self.caught_up(time_s)

    def _device_time(self) -> DeviceTime:
        with answering():
            return DeviceTime.from_uhd(self._block.get_time_now())

    def release(self) -> None:
        if self._watchdog:
            self._watchdog.close()
        self._block = self._watchdog = self.caught_up = None
