"""By how much an edit of a loss, a declared power or a calibration moves the levels of a run."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from dfsgen.bench.config.calibration import Calibration
from dfsgen.bench.engine.job import Job
from dfsgen.bench.record.entries import Basis, Header
from dfsgen.bench.transmit.response import Response, load_response
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.core.errors import InputError

SAME_DB = 0.005  # less than this is rounding
_POINTS = 17  # across a channel


@dataclass(frozen=True, slots=True)
class Shift:
    """The least and the most by which something was above what is now known to be right."""

    low_db: float
    high_db: float

    @property
    def size_db(self) -> float:
        return max(-self.low_db, self.high_db)

    def __add__(self, other: "Shift") -> "Shift":
        return Shift(self.low_db + other.low_db, self.high_db + other.high_db)

    def __str__(self) -> str:
        if self.low_db < -SAME_DB and self.high_db > SAME_DB:
            return f"between {-self.low_db:.2f} dB too weak and {self.high_db:.2f} dB too strong"
        least_db, most_db = sorted((abs(self.low_db), abs(self.high_db)))
        span = f"{least_db:.2f} to " if most_db - least_db > 2 * SAME_DB else ""
        return f"{span}{most_db:.2f} dB too {'strong' if self.high_db > SAME_DB else 'weak'}"


def level_basis(job: Job) -> Basis:
    bench = job.bench
    at_mhz = parse_channel(bench.settings.uut.channel).center_mhz
    received_db = {
        f"{side}_to_receiver": level_dbm
        for side in bench.devices
        if (level_dbm := bench.at_receiver_dbm(side, at_mhz)) is not None
    }
    if loop := bench.paths.get("radio_to_receiver"):
        received_db["radio_to_receiver"] = -loop.loss_db(at_mhz)
    response = None if job.simulated or job.gain_db is not None else load_response(bench)
    return Basis(
        radio_dbm={mhz: list(_across(job, bench.channel(mhz).band)) for mhz in job.bandwidths_mhz},
        received_db=received_db,
        calibration=response.calibration.model_dump(mode="json") if response else None,
    )


def radar_shift(old: Header, new: Header, bandwidth_mhz: float) -> Shift | None:
    """Of the radar that was sent under `old`, against the test level. None if it is unknown."""
    if new.settings.gain_db is not None:
        return Shift(0, 0)
    errors_db = [_level_dbm(old, bandwidth_mhz) - _level_dbm(new, bandwidth_mhz)]
    if old.basis and new.basis:
        pairs = zip(
            *(basis.radio_dbm[bandwidth_mhz] for basis in (old.basis, new.basis)), strict=True
        )
        errors_db += [was - now for was, now in pairs if was is not None and now is not None]
    shift = Shift(min(errors_db), max(errors_db))
    if old.settings.calibration_sha256 == new.settings.calibration_sha256:
        return shift
    before, after = _calibration(old), _calibration(new)
    band = parse_channel(new.settings.bench["uut"]["channel"], bandwidth_mhz).band
    output = _output_shift(before, after, band) if before and after else None
    return output and shift + output


def receive_shift_db(old: Header, new: Header, keys_changed: bool) -> float | None:
    """The most by which a received level moves against its prediction. None if it is unknown."""
    if not (old.basis and new.basis):
        same = old.settings.calibration_sha256 == new.settings.calibration_sha256
        return 0.0 if same and not keys_changed else None
    was, now = old.basis.received_db, new.basis.received_db
    if was.keys() != now.keys():
        return None
    shift_db = max((abs(now[key] - was[key]) for key in now), default=0.0)
    sides = [
        each.receive for each in (_calibration(old), _calibration(new)) if each and each.receive
    ]
    if len(sides) < 2:  # without one, no level was claimed
        return shift_db
    at_mhz = old.levels[0].frequency_mhz
    before_db, after_db = (
        side.gain_db + float(np.interp(at_mhz, side.frequencies_mhz, side.offsets_db))
        for side in sides
    )
    return shift_db + abs(after_db - before_db)


def _across(job: Job, band: Band) -> Iterator[float | None]:
    for frequency_mhz in np.linspace(*band, _POINTS):
        try:
            yield round(job.bench.budget(float(frequency_mhz)).radio_dbm, 4)
        except InputError:  # a part's file may end short of the channel's edge
            yield None


def _level_dbm(header: Header, bandwidth_mhz: float) -> float:
    """How the radio and a step attenuator share it is nothing to the device."""
    level = next(level for level in header.levels if level.bandwidth_mhz == bandwidth_mhz)
    return level.radio_dbm - level.attenuator_adds_db


def _calibration(header: Header) -> Calibration | None:
    stored = header.basis and header.basis.calibration
    return Calibration.model_validate(stored) if stored else None


def _output_shift(before: Calibration, after: Calibration, band: Band) -> Shift | None:
    """At every gain and offset that both cover, since the trials may have used any."""
    if (str(before.radio), before.radio.rate_hz) != (str(after.radio), after.radio.rate_hz):
        return None
    old, new = Response(before, Path()), Response(after, Path())
    points = [reading.point for reading in (*before.readings, *after.readings)]
    tones_mhz = {
        *band,
        band.center_mhz,
        *filter(band.holds, old.frequencies_mhz + new.frequencies_mhz),
    }
    gains_db = {point.gain_db for point in points}
    offsets_mhz = {(point.offset_mhz, point.lo_offset_mhz) for point in points}
    errors_db = []
    for tone_mhz, gain_db, offsets in product(tones_mhz, gains_db, offsets_mhz):
        with suppress(InputError):
            if all(min(known) <= gain_db <= max(known) for known in _gains(old, new, tone_mhz)):
                setting = tone_mhz, gain_db, *offsets
                errors_db.append(new.full_scale_dbm(*setting) - old.full_scale_dbm(*setting))
    return Shift(min(errors_db), max(errors_db)) if errors_db else None


def _gains(old: Response, new: Response, tone_mhz: float) -> list[list[float]]:
    return [response.gains_db([tone_mhz]) for response in (old, new)]
