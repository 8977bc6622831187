"""The file of what an analyser saw of each radar type at the device's port."""

import datetime
from pathlib import Path
from typing import Annotated

from pydantic import Field

from dfsgen.bench.config.calibration import Db, Mhz, RadioFacts, read_stored
from dfsgen.bench.config.settings import Hop, Side
from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.core.staging import staged_file

FORMAT_VERSION = 1
_Microseconds = Annotated[float, Field(strict=True, ge=-1e9, le=1e9)]
_Count = Annotated[int, Field(strict=True, ge=0, le=10**7)]


class Conditions(Model):
    """A sweep holds for a run in which all of these are the same."""

    edition: str
    radar_type: str
    frequency_mhz: Mhz  # of the trial; for a hopper, the middle of the radio's window
    inject_at: Side
    signal_sha256: str  # of the edition's figures for this type
    hop: Hop | None  # None unless it hops
    calibration_sha256: str | None  # of the transmitter's part; None with a power reference
    losses_db: tuple[Db, ...]  # of each part of the radar's path
    attenuator_db: Db | None
    level_dbm: Db  # the pulse top that is wanted at the device

    @property
    def subject(self) -> tuple[str, str, float, Side]:
        """A file keeps only the latest sweep of each."""
        return self.edition, self.radar_type, self.frequency_mhz, self.inject_at


class SweptTrace(Model):
    """Peaks at the device's port, in equal bins. Time counts from the start of the first pulse."""

    start_us: _Microseconds
    end_us: _Microseconds
    levels_dbm: Annotated[tuple[Db, ...], Field(min_length=1)]
    sweep_us: _Microseconds  # of the analyser's sweep, from which it was cut and reduced
    sweep_points: _Count


class RadarSweep(Model):
    conditions: Conditions
    radio: RadioFacts
    instrument: str
    date: datetime.date
    center_mhz: Mhz  # of the analyser: for a hopper, that of one hop
    rbw_mhz: Mhz
    reference_dbm: Db
    to_analyser_db: Db  # the loss from the device's port; already added to every level
    width_us: _Microseconds  # of the first pulse
    chirp_mhz: Db
    read_dbm: Db  # the top of that pulse, as the analyser's filter passes it
    filter_loss_db: Db  # by which that filter reads such a pulse low
    readings: _Count  # of which `read_dbm` is the mean
    allowed_db: Db
    pulses_sent: _Count  # of a hopper: in that hop
    pulses_seen: _Count
    trial: SweptTrace
    pulse: SweptTrace

    @property
    def level_dbm(self) -> float:
        return self.read_dbm + self.filter_loss_db

    @property
    def error_db(self) -> float:
        return round(self.level_dbm - self.conditions.level_dbm, 2)

    @property
    def fault(self) -> str | None:
        if abs(self.error_db) > self.allowed_db:
            side = "over" if self.error_db > 0 else "under"
            return f"{abs(self.error_db):.1f} dB {side} its level"
        if self.pulses_seen < self.pulses_sent:
            return f"with only {self.pulses_seen} of its {self.pulses_sent} pulses"
        return None


class _File(Model):
    format_version: int
    sweeps: tuple[RadarSweep, ...]


def read_sweeps(path: Path) -> list[RadarSweep]:
    """None are on file if there is no such file."""
    stored = read_stored(path, _File, FORMAT_VERSION)
    return list(stored.sweeps) if stored else []


def write_sweeps(path: Path, sweeps: list[RadarSweep]) -> None:
    text = _File(format_version=FORMAT_VERSION, sweeps=tuple(sweeps)).model_dump_json()
    with staged_file(path) as partial:
        partial.write_text(text + "\n", encoding="utf-8")
