"""The clock of a bench.

Times are seconds on it, counted from about when it was opened, so that a float holds them to well
under a nanosecond.
"""

from typing import Protocol


class Timebase(Protocol):
    def now_s(self) -> float: ...

    def wait_until(self, time_s: float) -> None:
        """Return once the time has passed, and every open watch has been given all up to it."""
