"""Calibrating the transmit side, and checking it again later."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dfsgen.bench.calibration.emitting import read_at
from dfsgen.bench.calibration.sweeps import Grid, ImplausibleError, sweep
from dfsgen.bench.config.calibration import (
    Calibration,
    Point,
    Reading,
    Sweep,
    TestSignal,
    read_stored,
    write_stored,
)
from dfsgen.bench.instruments.scpi import Instrument
from dfsgen.bench.levels.paths import RfPath
from dfsgen.bench.levels.touchstone import TwoPort
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.response import Response
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.render import AMPLITUDE

_RESUME_DAYS = 7  # after that, the first readings and the last are of different radios


@dataclass(frozen=True, slots=True)
class Hookup:
    """An instrument behind the radio's connector."""

    instrument: Instrument
    path: RfPath
    signal: TestSignal
    uncertainty_db: float

    def read_dbm(self, radio: Radio, point: Point) -> float:
        """At the connector."""
        loss_db = self.path.loss_db(point.tone_mhz)
        dbm = read_at(radio, point, self.signal, lambda: self.instrument.read_dbm(point.tone_mhz))
        return round(dbm + loss_db, 3)


def progress_path(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def calibrate(
    radio: Radio, hookup: Hookup, grid: Grid, path: Path, taken: Callable[[Reading], None]
) -> Calibration:
    """Each reading is kept in a file beside `path`, which itself changes only at the end."""
    parts = [part.name if isinstance(part, TwoPort) else part for part in hookup.path.parts]
    head = Calibration(
        radio=radio.facts,
        date=datetime.date.today(),
        instrument=hookup.instrument.name,
        instrument_uncertainty_db=hookup.uncertainty_db,
        reference_plane=f"the radio's {radio.facts.port} connector",
        loss_to_instrument=tuple(parts),
        signal=hookup.signal,
        amplitude=AMPLITUDE,
        readings=(),
    )
    for frequency_mhz in grid.frequencies_mhz(radio.facts):
        hookup.path.loss_db(frequency_mhz)  # refuse now what the Touchstone files do not cover
    partial = progress_path(path)
    if earlier := read_stored(partial, Calibration):
        _require_resumable(earlier, head, partial)
        head = head.model_copy(update={"date": earlier.date})
    known = {reading.point: reading for reading in earlier.readings} if earlier else {}

    def keep() -> None:
        write_stored(partial, head.model_copy(update={"readings": tuple(known.values())}))

    def measure(name: Sweep, point: Point) -> float:
        if point not in known:
            known[point] = Reading(sweep=name, point=point, dbm=hookup.read_dbm(radio, point))
            keep()
            taken(known[point])
        return known[point].dbm

    keep()
    try:
        calibration = head.model_copy(update={"readings": tuple(sweep(radio.facts, grid, measure))})
    except ImplausibleError as error:
        for point in error.points:
            del known[point]
        keep()
        raise
    Response(calibration, partial)  # what cannot be used must not replace what can
    write_stored(path, calibration)
    partial.unlink()
    return calibration


def _require_resumable(earlier: Calibration, head: Calibration, partial: Path) -> None:
    changed = [
        key.replace("_", " ")
        for key in ("radio", "instrument", "loss_to_instrument", "signal", "amplitude")
        if getattr(earlier, key) != getattr(head, key)
    ]
    if earlier.readings and (changed or (head.date - earlier.date).days > _RESUME_DAYS):
        reason = f"with another {changed[0]}" if changed else f"on {earlier.date}"
        raise InputError(f"{partial} was begun {reason}. Add --restart to begin again.")


def check_drift(
    radio: Radio, hookup: Hookup, response: Response, near_mhz: float, cap_dbm: float
) -> list[tuple[Reading, float]]:
    """A few stored readings, each with how much more the radio gives now."""
    response.require_for(radio.facts)
    swept = [r for r in response.calibration.readings if r.sweep == "gain" and r.dbm <= cap_dbm]
    if not swept:
        raise InputError(f"All readings of {response.source} are over radio.max_output_dbm.")
    chosen: dict[Reading, None] = {}
    for wanted_mhz in (response.band.low_mhz, near_mhz, response.band.high_mhz):
        away_mhz = [abs(reading.point.frequency_mhz - wanted_mhz) for reading in swept]
        curve = [r for r, away in zip(swept, away_mhz, strict=True) if away == min(away_mhz)]
        chosen[curve[len(curve) // 2]] = None
        if wanted_mhz == near_mhz:
            chosen |= {curve[0]: None, curve[-1]: None}
    return [(reading, hookup.read_dbm(radio, reading.point) - reading.dbm) for reading in chosen]
