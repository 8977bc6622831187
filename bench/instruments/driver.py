"""What a driver is asked for, and what it opens. One USRP gives all three instruments."""

from collections.abc import Callable
from dataclasses import dataclass, field

from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.receiver import Receiver, Sweeper
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.instruments.transmitter import Transmitter


@dataclass(frozen=True, slots=True)
class Opening:
    settings: RadioSettings
    armed: bool  # if not, it must be unable to emit
    receives: bool
    calibrated_hz: float | None = None  # the rate that its calibration was made at


@dataclass(frozen=True, slots=True)
class Instruments:
    """Closing the transmitter closes them all."""

    transmitter: Transmitter
    timebase: Timebase
    receiver: Receiver | None = None
    versions: dict[str, str] = field(default_factory=dict)  # of the software behind them
    other: str | None = None  # the name of a receiver that has another clock than the transmitter
    sweeper: Sweeper | None = None


Driver = Callable[[Opening], Instruments]
