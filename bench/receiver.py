"""What the test needs from the receive side of a radio."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

from dfsgen.bench.traces.power import PowerBlock
from dfsgen.waveforms.channel import Band


class Receiver(Protocol):
    @property
    def unit(self) -> str:
        """Of the levels: "dBm" when calibrated, else "dBFS"."""

    def watch(
        self, band: Band, deliver: Callable[[PowerBlock], None]
    ) -> AbstractContextManager[None]:
        """While open, deliver the power within `band` in time order, perhaps from another thread.

        Time that no block covers was not observed.
        """
