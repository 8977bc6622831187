"""Which points a calibration visits. Each gain follows from the reading before it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from dfsgen.bench.config.calibration import Point, RadioFacts, Reading, Sweep
from dfsgen.bench.levels.reach import lo_offset_mhz, window_mhz
from dfsgen.bench.transmit.setting import highest_bare_gain_db
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.standards.standard import Standard

Measure = Callable[[Sweep, Point], float]

_BEYOND_MHZ = 20.0
_GAIN_SPAN_DB = 35.0
_STEEPEST = 1.25  # dB of level for a dB of gain, so that a step towards the cap stays under it
_LEAST_STEP_DB = 0.7
_LO_MHZ = 12.0  # just outside a 20 MHz channel
_MOST_DROOP_DB = 12.0
# Even counts, so that no tone falls on the LO.
_LO_POINTS = 8
_PASSBAND_POINTS = 10


class ImplausibleError(BenchError):
    """Readings that cannot all be right. They are to be taken again."""

    def __init__(self, message: str, *points: Point) -> None:
        super().__init__(f"{message} Check the instrument, then run the same command again.")
        self.points = points


@dataclass(frozen=True, slots=True)
class Grid:
    band: Band
    cap_dbm: float
    step_mhz: float = 50.0
    gain_step_db: float = 5.0
    lowest_gain_db: float | None = None

    def frequencies_mhz(self, radio: RadioFacts) -> list[float]:
        """Evenly over the band, which is widened to hold the radio's window."""
        width_mhz = max(self.band.width_mhz, window_mhz(radio.rate_hz, radio.room_mhz))
        band = Band.around(self.band.center_mhz, width_mhz)
        count = math.ceil(round(width_mhz / self.step_mhz, 6)) + 1
        return [round(float(mhz), 3) for mhz in np.linspace(*band, count)]

    def first_gain_db(self, radio: RadioFacts) -> float:
        wanted_db = self.lowest_gain_db
        if wanted_db is None:
            wanted_db = max(radio.lowest_gain_db, radio.highest_gain_db - _GAIN_SPAN_DB)
        if not radio.lowest_gain_db <= wanted_db <= radio.highest_gain_db:
            raise InputError(
                f"This radio has no gain of {wanted_db:g} dB. "
                f"Choose one from {radio.lowest_gain_db:g} to {radio.highest_gain_db:g}."
            )
        return radio.step_under(min(wanted_db, highest_bare_gain_db(radio, self.cap_dbm)))


def default_band(standard: Standard) -> Band:
    """The detection bandwidth test goes beyond a channel's edges, and so beyond a band's."""
    ranges = standard.bands.ranges_mhz
    low_mhz, high_mhz = min(b.low_mhz for b in ranges), max(b.high_mhz for b in ranges)
    return Band(low_mhz - _BEYOND_MHZ, high_mhz + _BEYOND_MHZ)


def sweep(radio: RadioFacts, grid: Grid, measure: Measure) -> list[Reading]:
    """Gain at each frequency; then, in the middle, the LO's offset and the passband."""
    lo_mhz = round(min(_LO_MHZ, 0.75 * radio.room_mhz), 3)
    readings: list[Reading] = []
    for frequency_mhz in grid.frequencies_mhz(radio):
        first = Point(
            frequency_mhz=frequency_mhz, gain_db=grid.first_gain_db(radio), lo_offset_mhz=lo_mhz
        )
        readings += _gain_sweep(radio, grid, first, measure)
    middle_mhz = round(grid.band.center_mhz, 3)
    nearest_mhz = min(grid.frequencies_mhz(radio), key=lambda mhz: abs(mhz - middle_mhz))
    curve = [reading for reading in readings if reading.point.frequency_mhz == nearest_mhz]
    base = curve[(len(curve) - 1) // 2]
    for name, offsets in _offsets(radio):
        point = base.point.model_copy(update={"frequency_mhz": middle_mhz} | offsets)
        dbm = measure(name, point)
        if abs(dbm - base.dbm) > _MOST_DROOP_DB:
            raise ImplausibleError(
                f"{dbm:+.2f} dBm at {point} is far from the {base.dbm:+.2f} dBm nearby.", point
            )
        readings.append(Reading(sweep=name, point=point, dbm=dbm))
    return readings


def _gain_sweep(radio: RadioFacts, grid: Grid, point: Point, measure: Measure) -> Iterator[Reading]:
    last = None
    while True:
        reading = Reading(sweep="gain", point=point, dbm=measure("gain", point))
        if reading.dbm > grid.cap_dbm + 1:
            raise ImplausibleError(
                f"{reading.dbm:+.2f} dBm at {point} is over the cap of {grid.cap_dbm:+g} dBm.",
                point,
            )
        if last:
            step_db, rise_db = point.gain_db - last.point.gain_db, reading.dbm - last.dbm
            if not 0 < rise_db < 1.5 * step_db + 1:
                raise ImplausibleError(
                    f"At {point}, {step_db:g} dB more gain gave {rise_db:+.2f} dB. "
                    "If the readings are in the noise, raise --lowest-gain.",
                    last.point,
                    point,
                )
        yield reading
        step_db = min(grid.gain_step_db, (grid.cap_dbm - reading.dbm) / _STEEPEST)
        gain_db = radio.step_under(point.gain_db + step_db)
        if gain_db - point.gain_db < _LEAST_STEP_DB:
            return
        last, point = reading, point.model_copy(update={"gain_db": gain_db})


def _offsets(radio: RadioFacts) -> Iterator[tuple[Sweep, dict[str, float]]]:
    for mhz in np.linspace(-radio.room_mhz, radio.room_mhz, _LO_POINTS):
        yield "lo", {"lo_offset_mhz": round(float(mhz), 3)}
    window = Band.around(0, window_mhz(radio.rate_hz, radio.room_mhz))
    lo_mhz = lo_offset_mhz(window, 0, [window], radio.room_mhz)
    lo_mhz = 0.0 if window.holds(lo_mhz) else round(lo_mhz, 3)
    for mhz in np.linspace(*window, _PASSBAND_POINTS):
        yield "passband", {"offset_mhz": round(float(mhz), 3), "lo_offset_mhz": lo_mhz}
