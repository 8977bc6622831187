"""What the test needs from the receive side of a radio."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from dfsgen.bench.config.calibration import ReceiveSide
from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.channel import Band


class Receiver(Protocol):
    calibration: ReceiveSide | None  # set by the one who has checked that it is this radio's

    @property
    def gain_db(self) -> float: ...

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

    def window_for(self, band: Band) -> Band:
        """What it would see if asked for this band now."""

    def listen(self, band: Band) -> AbstractContextManager[Excerpts]:
        """While open, keep the samples of the spans that the caller puts in the excerpts."""


class Sweeper(Protocol):
    """What a receiver adds if it sweeps: each watch lasts as long as was fixed beforehand.

    Its levels are the peaks of bins. They are delivered once the clock has been waited on to the
    sweep's end, or when the watch is closed.
    """

    @property
    def late_s(self) -> float:
        """How much later than its stamps say the last sweep may have been."""

    @property
    def ends_s(self) -> float | None:
        """When the sweep that is under way ends; None if there is none."""

    def prepare(self, band: Band, lasts_s: float) -> float:
        """Set up the next watch. Return the length of its bins in microseconds."""
