"""What passes between the monitor's window and the process that owns the radio. No Qt here."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.spectrum import OccupiedBandwidth
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.standards.standard import Standard

WINDOW_MODULE = "dfsgen.monitor.window_process"
WATERFALL_BINS = 128
UNFINISHED = "it has not ended"  # the problem of a radar that is on record before it is sent


@dataclass(frozen=True, slots=True)
class Opening:
    """What a window starts with. It reads the power from the record itself."""

    path: Path  # of a record
    name: str
    mode: Literal["saved", "live"] = "saved"
    standard: Standard | None = None
    question: Question = field(default_factory=Question)
    prefer_recorded: bool = True  # judge a radar by the edition that it was sent under
    can_send: bool = False
    calibrated: bool = True  # the radar's level can be chosen
    kept: bool = True  # what is shown is still there when the window has closed


@dataclass(frozen=True, slots=True)
class Line:
    """One line of the waterfall."""

    window: Band
    levels_db: NDArray[np.float32]
    radar: NDArray[np.bool_]  # where our own pulses were since the line before


@dataclass(frozen=True, slots=True)
class Tuning:
    """The band to watch. With no resolution bandwidth, it is all that there is to see."""

    rbw_mhz: float | None = None
    offset_mhz: float = 0.0
    channel: Channel | None = None  # None for the one that the watch began on


@dataclass(frozen=True, slots=True)
class Status:
    """The answer to a Poll. Nothing is sent unasked, so a stalled window holds nobody up."""

    armed: bool = False
    sending: bool = False
    message: str = ""
    lines: tuple[Line, ...] = ()
    record: tuple[Path, Tuning] | None = None  # the one that is being written
    bandwidth: OccupiedBandwidth | None = None


@dataclass(frozen=True, slots=True)
class Poll:
    pass


@dataclass(frozen=True, slots=True)
class Arm:
    """Disarming also stops a trial that is on the air."""

    on: bool


@dataclass(frozen=True, slots=True)
class Fire:
    standard: Standard
    radar_type: str
    trial: int
    frequency_mhz: float | None = None  # None for the edition's own choice
    extra_db: float = 0.0  # over the test level


@dataclass(frozen=True, slots=True)
class PowerOn:
    """The UUT is being switched on now."""


Request = Poll | Arm | Fire | PowerOn | Levels | Tuning
