"""Timed bursts as gr-uhd wants them: a time tag and a length tag on each first sample.

With `tx_sob` and `tx_eob` instead, libuhd never ends a first burst that fits in one call.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pmt

from dfsgen.waveforms.core.iq import IQ

LENGTH_TAG = "packet_len"
TIME_TAG = "tx_time"


class DeviceTime(NamedTuple):
    """Kept in two parts, because one float holds a Unix time only to 240 ns."""

    seconds: int
    fraction_s: float

    def plus(self, duration_s: float) -> "DeviceTime":
        whole = math.floor(duration_s)
        carry, fraction_s = divmod(self.fraction_s + (duration_s - whole), 1.0)
        return DeviceTime(self.seconds + whole + int(carry), fraction_s)

    def since(self, other: "DeviceTime") -> float:
        return (self.seconds - other.seconds) + (self.fraction_s - other.fraction_s)

    def to_tag(self) -> Any:
        return pmt.make_tuple(pmt.from_uint64(self.seconds), pmt.from_double(self.fraction_s))

    @classmethod
    def from_uhd(cls, stamp: Any) -> "DeviceTime":
        return cls(int(stamp.get_full_secs()), stamp.get_frac_secs())

    @classmethod
    def from_tag(cls, value: Any) -> "DeviceTime":
        return cls(pmt.to_uint64(pmt.tuple_ref(value, 0)), pmt.to_double(pmt.tuple_ref(value, 1)))


class TimedBurst(NamedTuple):
    time: DeviceTime
    iq: IQ
    more: int = 0  # samples of it that follow as plain arrays


class BurstWriter:
    """Copies bursts into a source block's output, in pieces of any size, and tags them."""

    def __init__(self, next_burst: Callable[[], TimedBurst | IQ | None]) -> None:
        self._next_burst = next_burst
        self._left: IQ | None = None

    @property
    def idle(self) -> bool:
        """Whether it has written all that it was given."""
        return self._left is None or not len(self._left)

    def write(self, block: Any, out: IQ) -> int:
        """Return how many samples were written; 0 when there are no more bursts."""
        if self.idle:
            if (burst := self._next_burst()) is None:
                return 0
            if isinstance(burst, TimedBurst):
                offset, length = block.nitems_written(0), len(burst.iq) + burst.more
                block.add_item_tag(0, offset, pmt.intern(TIME_TAG), burst.time.to_tag())
                block.add_item_tag(0, offset, pmt.intern(LENGTH_TAG), pmt.from_long(length))
                burst = burst.iq
            self._left = burst
        assert self._left is not None
        count = min(len(out), len(self._left))
        out[:count], self._left = self._left[:count], self._left[count:]
        return count
