"""What the test needs from the receive side of a radio."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from dfsgen.bench.traces.power import PowerBlock
from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.iq import IQ


@dataclass(frozen=True, slots=True)
class Capture:
    """Consecutive samples with no gap, scaled so that |iq|^2 is in the receiver's unit."""

    iq: IQ
    start_s: float
    rate_hz: float
    center_mhz: float
    window: Band  # the part of the sampled spectrum that can be trusted
    clipped: bool = False


class Receiver(Protocol):
    @property
    def unit(self) -> str:
        """Of the levels: "dBm" when calibrated, else "dBFS"."""

    @property
    def widest_mhz(self) -> float:
        """The widest band that it can watch."""

    def watch(
        self, band: Band, deliver: Callable[[PowerBlock], None]
    ) -> AbstractContextManager[None]:
        """While open, deliver the power within `band` in time order, perhaps from another thread.

        The band's width is the resolution bandwidth. Time that no block covers was not observed.
        """

    def capture(self, band: Band, duration_s: float) -> Capture:
        """The next samples, with as much of `band` as fits. It never retunes under a watch."""
