"""The level block: from a threshold or a bench file to amplitude and radio gain.

In Companion it is a variable, whose attributes other blocks take as parameters.
"""

import math
from pathlib import Path
from typing import Any

from dfsgen.bench.config.models import model_in_args
from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.levels.budget import whole_db
from dfsgen.bench.levels.reach import lo_offset_mhz, occupied
from dfsgen.bench.transmit.attenuator import StepAttenuator
from dfsgen.bench.transmit.response import require_response
from dfsgen.bench.transmit.setting import HIGHEST_AMPLITUDE, bench_setting, require_bare_gain
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import AMPLITUDE
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import standard_names

_MOST_DB = 300


class ThresholdLevel:
    """`amplitude` and `gain_db` for a pulse of threshold plus margin at the end of a path.

    It goes by your word that amplitude 1 gives `full_scale_dbm` at `full_scale_gain_db`, and that
    each dB less of gain gives a dB less. The defaults suit a simulation, where |iq|^2 is in mW.
    """

    def __init__(
        self,
        threshold_dbm: float,
        margin_db: float = 0.0,
        path_loss_db: float = 0.0,
        full_scale_dbm: float = 0.0,
        full_scale_gain_db: float = 0.0,
    ) -> None:
        for name, value, least in (
            ("threshold_dbm", threshold_dbm, -_MOST_DB),
            ("margin_db", margin_db, -_MOST_DB),
            ("path_loss_db", path_loss_db, 0),
            ("full_scale_dbm", full_scale_dbm, -_MOST_DB),
            ("full_scale_gain_db", full_scale_gain_db, 0),
        ):
            if not least <= value <= _MOST_DB:
                raise InputError(f"{name} is {value:g}. Choose from {least} to {_MOST_DB}.")
        below_db = full_scale_dbm - (threshold_dbm + margin_db + path_loss_db)
        spare_db = below_db + 20 * math.log10(AMPLITUDE)
        cut_db = min(max(0, math.floor(spare_db)), full_scale_gain_db)  # every USRP has whole dBs
        self.gain_db = float(full_scale_gain_db - cut_db)
        self.amplitude: float = 10 ** ((cut_db - below_db) / 20)
        if self.amplitude > HIGHEST_AMPLITUDE:
            raise InputError(
                f"That level is too near full scale, or beyond it. Remove {whole_db(-spare_db)} dB "
                "of attenuation."
            )
        self.summary = f"Uncalibrated: gain {show(self.gain_db)} dB, amplitude {self.amplitude:.3g}"


class BenchLevel:
    """`amplitude` and `gain_db` for the test level at a bench's device, from its calibration.

    With `uncalibrated_gain_db` it needs no calibration, and `target_dbm` is None. `standard`,
    `channel`, `bandwidth_mhz` and `sample_rate` are the bench's, ready for a RadarSource.
    """

    def __init__(self, bench: str | Path, *, uncalibrated_gain_db: float | None = None) -> None:
        self._bench = loaded = load_bench(bench)
        settings, channel = loaded.settings, loaded.channel()
        shipped = settings.standard.lower() in standard_names()
        self.standard = settings.standard if shipped else str(loaded.file(settings.standard))
        self.channel, self.bandwidth_mhz = str(settings.uut.channel), channel.bandwidth_mhz
        self.center_mhz = center_mhz = place(loaded.standard, channel).frequency_mhz
        self.target_dbm: float | None = None
        table = settings.attenuator
        self._attenuator_db = table.least_db if table else None
        self._response = require_response(loaded) if uncalibrated_gain_db is None else None
        if self._response:
            room_mhz = self._response.calibration.radio.room_mhz
            self.lo_offset_mhz = self._lo_offset_mhz(room_mhz)
            setting = bench_setting(loaded, center_mhz, lo_offset_mhz=self.lo_offset_mhz)
            self.gain_db, self.amplitude = setting.gain_db, setting.amplitude
            self.sample_rate, self._attenuator_db = setting.rate_hz, setting.attenuator_db
            self.target_dbm = loaded.budget(center_mhz).target_dbm
            claim = f"{show(self.target_dbm, 1)} dBm at the device, at {show(center_mhz)} MHz."
            self.summary = " ".join((claim, *setting.notes))
        elif uncalibrated_gain_db is not None:
            self.gain_db, self.amplitude = float(uncalibrated_gain_db), AMPLITUDE
            self.lo_offset_mhz = 0.0
            self.sample_rate = model_in_args(settings.radio.args).rate_for(settings.radio.rate_hz)
            self.summary = f"Uncalibrated, level unknown: gain {show(self.gain_db)} dB."

    def usrp_sink(self) -> Any:
        """Open gr-uhd's sink for timed bursts, with all that was set read back and checked."""
        side = self._open(transmits=True)
        if self._response:
            self._response.require_for(side.facts)
        else:
            require_bare_gain(self._bench, side.facts, self.gain_db, [self.center_mhz])
        side.tune(self.center_mhz, self.lo_offset_mhz)
        given_db = side.set_gain(self.gain_db)
        if self._response and abs(given_db - self.gain_db) > 0.02:
            raise BenchError(
                f"The radio took a gain of {given_db:g} dB, not {self.gain_db:g} dB. "
                "Run dfsgen calibrate."
            )
        if (table := self._bench.settings.attenuator) and self._attenuator_db is not None:
            StepAttenuator(table, self._bench.folder).set(self._attenuator_db)
        return side.block

    def usrp_source(self) -> Any:
        """Open gr-uhd's source on the same channel, at the bench's receive gain."""
        if not self._bench.settings.receives:
            raise InputError(
                f"{self._bench.source} has no receive path. Add [paths.uut_to_receiver], so that "
                "the level at the receive port can be checked."
            )
        if self._bench.settings.receiver:
            raise InputError("This block opens the bench's radio, and its receiver is another one.")
        side = self._open(transmits=False)
        side.tune(self.center_mhz, self._lo_offset_mhz(side.facts.room_mhz))
        side.set_gain(self._bench.settings.radio.rx_gain_db)
        return side.block

    def _open(self, transmits: bool) -> Any:
        from dfsgen.blocks.drivers.registry import driver_name
        from dfsgen.blocks.drivers.uhd.side import UsrpSide  # Companion's canvas must not load UHD

        if (driver := driver_name(self._bench.settings.radio.args)) != "uhd":
            raise InputError(
                f"This block opens only a USRP, and the bench has driver={driver}. "
                "Use dfsgen transmit or dfsgen monitor."
            )
        side = UsrpSide(
            self._bench.settings.radio, transmits=transmits, calibrated_hz=self.sample_rate
        )
        if not math.isclose(side.rate_hz, self.sample_rate, rel_tol=1e-7):
            raise InputError(
                f"The radio runs at {show(side.rate_hz / 1e6)} MS/s, not "
                f"{show(self.sample_rate / 1e6)}. Put that rate in radio.rate_hz, and calibrate."
            )
        return side

    def _lo_offset_mhz(self, room_mhz: float) -> float:
        """With room for the whole channel, since the radar's type may change as it runs."""
        band = self._bench.channel().band
        return lo_offset_mhz(occupied(band), self.center_mhz, [band], room_mhz)
