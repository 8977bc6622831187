"""The calibration file and the leakage file."""

import datetime
import math
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import CALIBRATION
from dfsgen.waveforms.core.schema import Model, require_version, validate
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.core.text import parse_json, read_text
from dfsgen.waveforms.core.units import show

FORMAT_VERSION = 1
LEAKAGE_AGAIN = "Terminate both ports, and run dfsgen doctor --leakage --arm."

Db = Annotated[float, Field(strict=True, ge=-250, le=250)]
Mhz = Annotated[float, Field(strict=True, gt=0, le=1e5)]
Offset = Annotated[float, Field(strict=True, ge=-1e3, le=1e3)]
Sweep = Literal["gain", "lo", "passband"]
TestSignal = Literal["carrier", "pulses"]


class RadioFacts(Model):
    """A radio as it was opened."""

    model: str
    serial: str
    port: str
    rate_hz: Annotated[float, Field(strict=True, ge=1, le=1e10)]
    room_mhz: Mhz  # how far from its LO it passes a signal
    lowest_gain_db: Db
    highest_gain_db: Db
    gain_step_db: Annotated[float, Field(strict=True, ge=0.001, le=20)]

    def step_under(self, gain_db: float) -> float:
        """The highest of its gains that is not above this one, or else its lowest."""
        above_db = max(0.0, min(gain_db, self.highest_gain_db) - self.lowest_gain_db)
        steps = math.floor(round(above_db / self.gain_step_db, 6))
        return self.lowest_gain_db + steps * self.gain_step_db

    def require_same(self, other: "RadioFacts", source: Path, remedy: str) -> None:
        """Refuse what was measured on another radio or port than `other`."""
        if (self.model, self.serial, self.port) != (other.model, other.serial, other.port):
            raise InputError(f"{source} is of {self}, and this is {other}. {remedy}")

    def __str__(self) -> str:
        return f"{self.model} {self.serial}, port {self.port}"


class Point(Model):
    """A tone at `frequency_mhz + offset_mhz`, with the LO at `frequency_mhz + lo_offset_mhz`."""

    frequency_mhz: Mhz
    gain_db: Db
    offset_mhz: Offset = 0.0
    lo_offset_mhz: Offset = 0.0

    @property
    def tone_mhz(self) -> float:
        return self.frequency_mhz + self.offset_mhz

    def __str__(self) -> str:
        return f"{show(self.tone_mhz)} MHz, gain {show(self.gain_db)} dB"


class Reading(Model):
    sweep: Sweep
    point: Point
    dbm: Db  # at the reference plane


class ReceiveSide(Model):
    """What to add to dB full scale to get dBm at the receive port."""

    date: datetime.date
    receiver: str | None = None  # the model and serial of a second radio; None for the radio's own
    port: str
    gain_db: Db
    frequencies_mhz: Annotated[tuple[Mhz, ...], Field(min_length=1)]
    offsets_db: tuple[Db, ...]

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if len(self.offsets_db) != len(self.frequencies_mhz):
            raise ValueError("give one offset for each frequency")
        if list(self.frequencies_mhz) != sorted(set(self.frequencies_mhz)):
            raise ValueError("the frequencies must rise")
        return self

    def require_covers(self, frequency_mhz: float) -> None:
        covered = Band(self.frequencies_mhz[0], self.frequencies_mhz[-1])
        if not covered.holds(frequency_mhz, 1e-3):
            raise InputError(
                f"The receiver's calibration covers {covered}, not {show(frequency_mhz)} MHz. "
                "Run dfsgen calibrate with a --band that holds it."
            )


class Calibration(Model):
    format_version: int = FORMAT_VERSION
    radio: RadioFacts
    date: datetime.date
    instrument: str
    instrument_uncertainty_db: Annotated[float, Field(strict=True, ge=0, le=20)]
    reference_plane: str
    loss_to_instrument: tuple[Db | str, ...] = ()  # already added to each reading
    signal: TestSignal
    amplitude: Annotated[float, Field(strict=True, ge=0.01, le=1)]
    readings: tuple[Reading, ...]
    receive: ReceiveSide | None = None

    @model_validator(mode="after")
    def _of_its_radio(self) -> Self:
        for number, reading in enumerate(self.readings, 1):
            if not self.radio.lowest_gain_db <= reading.point.gain_db <= self.radio.highest_gain_db:
                raise ValueError(f"readings[{number}]: the radio has no such gain")
        return self


class Leakage(Model):
    """What the radio hears of itself with no cable, where that is most."""

    format_version: int = FORMAT_VERSION
    radio: RadioFacts
    date: datetime.date
    rx_port: str
    rx_gain_db: Db
    tx_gain_db: Db
    frequency_mhz: Mhz
    level_dbfs: Db  # of a full-scale pulse

    def require_for(self, radio: RadioFacts, rx_port: str, source: Path) -> None:
        self.radio.require_same(radio, source, LEAKAGE_AGAIN)
        if rx_port != self.rx_port:
            raise InputError(f"{source} is of {self.rx_port}, not {rx_port}. {LEAKAGE_AGAIN}")

    def at_gains_dbfs(self, tx_gain_db: float, rx_gain_db: float) -> float:
        return self.level_dbfs + tx_gain_db - self.tx_gain_db + rx_gain_db - self.rx_gain_db


_Stored = TypeVar("_Stored", bound=Model)


def read_stored(path: Path, kind: type[_Stored], newest: int = FORMAT_VERSION) -> _Stored | None:
    """None if there is no such file."""
    if not path.exists():
        return None
    document = parse_json(read_text(path, CALIBRATION), path)
    version = document.get("format_version") if isinstance(document, dict) else None
    require_version(version, newest, str(path))
    return validate(document, kind, str(path))


def write_stored(path: Path, stored: Calibration | Leakage) -> None:
    with staged_file(path) as partial:
        partial.write_text(stored.model_dump_json(indent=1) + "\n", encoding="utf-8")
