"""A USRP's time, without asking it each time."""

from typing import Any

from dfsgen.blocks.burst_tags import DeviceTime
from dfsgen.blocks.drivers.clock import DeviceClock
from dfsgen.blocks.drivers.uhd.side import answering
from dfsgen.blocks.drivers.uhd.watchdog import UsrpWatchdog


class UsrpClock(DeviceClock):
    """Counts from the whole second in which the radio was opened.

    A call to a radio that has stopped answering holds Python's lock until UHD gives up, so none
    is made while a trial is on the air, and the watchdog asks first.
    """

    def __init__(self, block: Any, watchdog: UsrpWatchdog) -> None:
        self._block = block
        self._watchdog: UsrpWatchdog | None = watchdog
        self.epoch = DeviceTime(self._device_time().seconds, 0.0)
        super().__init__(lambda: self._device_time().since(self.epoch))

    def read(self) -> float:
        assert self._watchdog
        self._watchdog.require_answer()
        return super().read()

    def _device_time(self) -> DeviceTime:
        with answering():
            return DeviceTime.from_uhd(self._block.get_time_now())

    def release(self) -> None:
        if self._watchdog:
            self._watchdog.close()
        self._block = self._watchdog = self.caught_up = None
