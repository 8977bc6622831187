"""What the test needs from a radio, be it a USRP or the simulated bench.

Times are seconds on the radio's clock, counted from about when it was opened, so that a float
holds them to well under a nanosecond.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from dfsgen.bench.config.calibration import Point, RadioFacts
from dfsgen.bench.instruments.receiver import Receiver
from dfsgen.bench.transmit.witness import Hearing
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.render import Amplitude


class Clock(Protocol):
    def now_s(self) -> float: ...

    def wait_until(self, time_s: float) -> None:
        """Return once the time has passed, and every open watch has been given all up to it."""


@dataclass(frozen=True, slots=True)
class Drive:
    """How to render for a radio as it is now tuned."""

    amplitude: Amplitude
    level_dbm: float | None  # the pulse top at the radio's connector; None if uncalibrated
    lead_us: float = 100.0  # of zeros in front of each burst


class Radio(Protocol):
    @property
    def simulated(self) -> bool: ...

    @property
    def rate_hz(self) -> float:
        """The rate that the radio really has."""

    @property
    def lead_s(self) -> float:
        """How far ahead a trial has to be scheduled."""

    @property
    def clock(self) -> Clock: ...

    @property
    def receiver(self) -> Receiver | None:
        """None on a bench with no receive path."""

    def tune(self, center_mhz: float, level_dbm: float | None) -> Drive:
        """In silence, get ready to send pulses of this level at the radio's connector."""

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        """Send bursts whose sample 0 is at `at_s`, and wait until the last has gone.

        Return the reasons why they cannot be vouched for: none if all went out on time.
        """

    def close(self) -> None:
        """Fall silent and release the radio."""


@dataclass(frozen=True, slots=True)
class Plan:
    """How a radio, as it is now tuned, will send one trial."""

    drive: Drive
    pulses: tuple[Pulse, ...]  # all, but for hops outside its window
    retunes: bool = False  # it tunes to each hop, and no hop is silent
    hearing: Hearing | None = None  # None if no receiver can witness it


@runtime_checkable
class RealRadio(Radio, Protocol):
    """A radio with an analogue side: an LO to keep out of the way, and a gain to calibrate."""

    @property
    def facts(self) -> RadioFacts: ...

    def plan(self, trial: Trial, level_dbm: float | None) -> Plan:
        """In silence, tune for this trial and set its level."""

    def set_point(self, point: Point) -> None:
        """In silence, set frequency, LO and gain as given. The caller answers for the level."""

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        """As `send`, and in the silence before each burst, tune to its frequency."""
