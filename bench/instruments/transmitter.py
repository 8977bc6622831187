"""What dfsgen needs from anything that sends radar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import RadioModel
from dfsgen.waveforms.core.iq import Segment


@dataclass(frozen=True, slots=True)
class Capabilities:
    """Callers ask these, and never which driver it is."""

    window_mhz: float  # that it can send at once
    timed_bursts: bool = True  # it starts a burst at the time that it is given
    start_within_s: float = 0.0  # if not, how far to either side of that time it may start
    reports_underflow: bool = True  # if not, only a witness can vouch for a trial
    duplex: bool = True  # its own receiver works while it sends
    timed_retune: bool = False
    power_reference: bool = False  # it knows its own output in dBm
    measures_buffer: bool = False  # it is also a `BufferGauge`


class Transmitter(Protocol):
    """It does as it is told. Levels, limits and the witness are `transmit.radio.Radio`'s."""

    @property
    def capabilities(self) -> Capabilities: ...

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


class BufferGauge(Protocol):
    """A transmitter that can find out how much it buffers."""

    def measure_buffer_s(self) -> float:
        """The least that it holds of samples which are not yet due."""
