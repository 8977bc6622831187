"""What dfsgen needs from a radio's driver, be it a USRP's or the simulated bench's.

Times are seconds on the radio's clock, counted from about when it was opened, so that a float
holds them to well under a nanosecond.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import RadioModel
from dfsgen.bench.instruments.receiver import Receiver
from dfsgen.waveforms.core.iq import Segment


class Clock(Protocol):
    def now_s(self) -> float: ...

    def wait_until(self, time_s: float) -> None:
        """Return once the time has passed, and every open watch has been given all up to it."""


class Driver(Protocol):
    """It does as it is told. Levels, limits and the witness are `transmit.radio.Radio`'s."""

    @property
    def simulated(self) -> bool: ...

    @property
    def armed(self) -> bool:
        """Whether it can emit."""

    @property
    def facts(self) -> RadioFacts:
        """With the rate that it really has."""

    @property
    def model(self) -> RadioModel: ...

    @property
    def about(self) -> dict[str, Any]:
        """What else the record of a run should say of it."""

    @property
    def has_power_reference(self) -> bool:
        """Whether it knows its own output in dBm."""

    @property
    def clock(self) -> Clock: ...

    @property
    def receiver(self) -> Receiver | None:
        """None on a bench with no receive path."""

    def tune(self, center_mhz: float, lo_offset_mhz: float) -> float:
        """Wait for silence, and tune. Return the LO's offset as it came out."""

    def set_gain(self, gain_db: float) -> float:
        """Return the step that it took."""

    def set_power_reference(self, full_scale_dbm: float) -> tuple[float, float]:
        """Return the gain that it took, and what a full-scale tone then gives."""

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        """Send bursts whose sample 0 is at `at_s`, and wait until the last has gone.

        Return the reasons why they cannot be vouched for: none if all went out on time.
        """

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        """As `send`, and in the silence before each burst, tune to its frequency."""

    def close(self) -> None:
        """Fall silent and release the radio."""
