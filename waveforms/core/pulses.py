"""The pulse table: the one description of what is sent."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True, slots=True)
class Pulse:
    """One pulse; start and width are taken at half amplitude."""

    start_us: float  # from the start of the trial
    width_us: float
    frequency_mhz: float
    chirp_mhz: float = 0.0  # full sweep, centred on frequency_mhz; positive is upward
    burst: int = 1

    @property
    def end_us(self) -> float:
        return self.start_us + self.width_us


@dataclass(frozen=True, slots=True)
class Trial:
    """One radar waveform, with its pulses in time order."""

    standard: str
    radar_type: str
    number: int  # from 1, within its type
    pulses: tuple[Pulse, ...]
    center_mhz: float  # what a file or a radio is centred on
    duration_us: float  # the length of its recording
    radar_end_us: float  # the instant at which the channel move time starts
    hopping: bool = False  # hops outside the usable bandwidth are left silent
    burst_period_s: float | None = None  # start to start, where the rule repeats the waveform

    @property
    def bursts(self) -> list[tuple[Pulse, ...]]:
        return by_burst(self.pulses)


def by_burst(pulses: Iterable[Pulse]) -> list[tuple[Pulse, ...]]:
    return [tuple(group) for _, group in groupby(pulses, lambda pulse: pulse.burst)]
