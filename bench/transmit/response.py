"""A radio's output at any setting, from the readings of its calibration.

In dB it is the sum of three parts: the gain sweep at the tone's own frequency, the analogue
filter at the tone's distance from the LO, and the digital filters at its offset in baseband.
"""

import datetime
import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from dfsgen.bench.config.calibration import Calibration, RadioFacts, Reading, read_stored
from dfsgen.bench.levels.bench import Bench
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

WIDEST_STEP_MHZ = 100.0  # a wider gap between two calibrated frequencies is not bridged
AGAIN = "Run dfsgen calibrate."
_SLACK = 1e-3


class Response:
    def __init__(self, calibration: Calibration, source: Path) -> None:
        self.calibration, self.source = calibration, source
        self._full_scale_db = -20 * math.log10(calibration.amplitude)
        self._curves: dict[float, dict[float, float]] = {}
        for reading in self._sweep("gain"):
            curve = self._curves.setdefault(reading.point.frequency_mhz, {})
            curve[reading.point.gain_db] = reading.dbm + self._full_scale_db
        self.frequencies_mhz = sorted(self._curves)
        for frequency_mhz, curve in self._curves.items():
            if any(curve[low] >= curve[high] for low, high in pairwise(sorted(curve))):
                raise InputError(
                    f"{source}: at {show(frequency_mhz)} MHz the level does not rise with the "
                    f"gain. {AGAIN}"
                )
        self._analogue = {-self._sweep("gain")[0].point.lo_offset_mhz: 0.0}
        self._analogue |= {-r.point.lo_offset_mhz: self._excess_db(r) for r in self._sweep("lo")}
        self._digital = {0.0: 0.0} | {
            r.point.offset_mhz: self._excess_db(r)
            - _between(self._analogue, r.point.offset_mhz - r.point.lo_offset_mhz)
            for r in self._sweep("passband")
        }

    @property
    def band(self) -> Band:
        return Band(self.frequencies_mhz[0], self.frequencies_mhz[-1])

    def full_scale_dbm(
        self, tone_mhz: float, gain_db: float, offset_mhz: float, lo_offset_mhz: float
    ) -> float:
        """A tone of amplitude 1 that is `offset_mhz` from the centre of the baseband."""
        from_lo_mhz = offset_mhz - lo_offset_mhz
        for table, value in ((self._digital, offset_mhz), (self._analogue, from_lo_mhz)):
            if not min(table) - _SLACK <= value <= max(table) + _SLACK:
                raise InputError(f"{self.source} covers no offset of {show(value)} MHz. {AGAIN}")
        return (
            self._swept_dbm(tone_mhz, gain_db)
            + _between(self._digital, offset_mhz)
            + _between(self._analogue, from_lo_mhz)
        )

    def gains_db(self, tones_mhz: Iterable[float]) -> list[float]:
        """The radio's gain steps that are calibrated at all these frequencies, rising."""
        curves = [self._curves[mhz] for tone_mhz in tones_mhz for mhz in self._around(tone_mhz)]
        low_db, high_db = max(map(min, curves)), min(map(max, curves))
        if low_db > high_db:
            raise InputError(f"{self.source} has no gain that suits all frequencies. {AGAIN}")
        step_db = self.calibration.radio.gain_step_db
        return [low_db + k * step_db for k in range(int((high_db - low_db) / step_db + _SLACK) + 1)]

    def require_for(self, radio: RadioFacts) -> None:
        self.calibration.radio.require_same(radio, self.source, AGAIN)
        if not math.isclose(own_hz := self.calibration.radio.rate_hz, radio.rate_hz):
            raise InputError(
                f"{self.source} was made at {show(own_hz / 1e6)} MS/s, and the radio runs at "
                f"{show(radio.rate_hz / 1e6)} MS/s. Set radio.rate_hz as it was then; if it is, "
                "run dfsgen calibrate again."
            )

    def age_notes(self, most_days: float) -> list[str]:
        days = (datetime.date.today() - self.calibration.date).days
        if days > most_days:
            return [f"The calibration is {days} days old. Run dfsgen calibrate --check."]
        return []

    def _sweep(self, name: str) -> list[Reading]:
        if readings := [r for r in self.calibration.readings if r.sweep == name]:
            return readings
        raise InputError(f"{self.source} has no readings of the {name} sweep. {AGAIN}")

    def _excess_db(self, reading: Reading) -> float:
        point = reading.point
        return reading.dbm + self._full_scale_db - self._swept_dbm(point.tone_mhz, point.gain_db)

    def _swept_dbm(self, tone_mhz: float, gain_db: float) -> float:
        levels = {mhz: _between(self._curves[mhz], gain_db) for mhz in self._around(tone_mhz)}
        return _between(levels, tone_mhz)

    def _around(self, tone_mhz: float) -> list[float]:
        """The calibrated frequency that it is, or the two that it lies between."""
        known = self.frequencies_mhz
        index = bisect_left(known, tone_mhz - _SLACK)
        if index < len(known) and known[index] <= tone_mhz + _SLACK:
            return [known[index]]
        if 0 < index < len(known) and known[index] - known[index - 1] <= WIDEST_STEP_MHZ + _SLACK:
            return known[index - 1 : index + 1]
        raise InputError(
            f"{self.source} does not cover {show(tone_mhz)} MHz (it has {len(known)} frequencies "
            f"in {self.band}). Run dfsgen calibrate with a --band that holds it."
        )


def _between(table: Mapping[float, float], at: float) -> float:
    keys = sorted(table)
    return float(np.interp(at, keys, [table[key] for key in keys]))


def load_response(bench: Bench) -> Response | None:
    """None if the bench has no calibration file."""
    path = bench.file(bench.settings.radio.calibration)
    calibration = read_stored(path, Calibration)
    return Response(calibration, path) if calibration else None


def require_response(bench: Bench) -> Response:
    if response := load_response(bench):
        return response
    raise InputError(
        f"There is no calibration at {bench.file(bench.settings.radio.calibration)}, so no level "
        "in dBm can be claimed. Run dfsgen calibrate. A single run or transmit can use "
        "--uncalibrated --gain DB."
    )
