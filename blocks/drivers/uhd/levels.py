"""The three ways to a USRP's level: a calibration, UHD's power reference, or a bare gain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.response import Response
from dfsgen.bench.transmit.setting import choose_gain, highest_bare_gain_db, require_clean
from dfsgen.blocks.drivers.uhd.side import UsrpSide, answering
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.render import AMPLITUDE, Amplitude

_BACK_OFF_DB = 20 * math.log10(AMPLITUDE)


@dataclass(frozen=True, slots=True)
class Tuning:
    center_mhz: float
    tones_mhz: Sequence[float]  # the frequencies that will be sent
    lo_offset_mhz: float
    retuned: bool = False


class UsrpLevels:
    """A `gain_db` goes before the calibration, and that before the power reference."""

    def __init__(
        self, side: UsrpSide, bench: Bench | None, response: Response | None, gain_db: float | None
    ) -> None:
        self._side, self._bench, self._response, self.gain_db = side, bench, response, gain_db
        if gain_db is not None:
            self.source = "uncalibrated"
            self.gain_db = side.set_gain(gain_db)
        elif response:
            self.source = "calibration"
        else:
            self.source = "UHD power reference"
            with answering():
                if not side.block.has_power_reference(0):
                    raise BenchError(
                        "This radio has no power reference, so its level in dBm is unknown. Run "
                        "dfsgen calibrate, or send with --uncalibrated --gain DB."
                    )

    def set(self, tuning: Tuning, level_dbm: float | None) -> tuple[float, Amplitude]:
        """Return the gain that was set, and the amplitude to go with it."""
        if self.gain_db is not None:
            self._require_gain_allowed(tuning, self.gain_db)
            return self._side.set_gain(self.gain_db), AMPLITUDE
        if level_dbm is None:
            raise InputError("With no level there has to be a gain. Add --uncalibrated --gain DB.")
        bench, center_mhz = self._bench, tuning.center_mhz

        def level_at(tone_mhz: float) -> float:
            """What is the same at the device, whose path may slope."""
            loss_db = bench.radar_path.loss_db if bench else lambda _: 0.0
            return level_dbm + loss_db(tone_mhz) - loss_db(center_mhz)

        if bench:
            for tone_mhz in tuning.tones_mhz:
                bench.require_allowed(tone_mhz, level_at(tone_mhz))
        if not self._response:
            if tuning.retuned:  # UHD would change the gain with each retune, and not on time
                raise InputError(
                    "UHD's power reference cannot level hops that retune. Run dfsgen calibrate."
                )
            return self._by_reference(level_dbm)
        gain_db, amplitude = choose_gain(
            self._response,
            center_mhz,
            tuning.tones_mhz,
            level_at,
            tuning.lo_offset_mhz,
            tuning.retuned,
        )
        given_db = self._side.set_gain(gain_db)
        return (
            given_db,
            lambda offset_mhz: amplitude(offset_mhz) * 10 ** ((gain_db - given_db) / 20),
        )

    def _by_reference(self, level_dbm: float) -> tuple[float, float]:
        block = self._side.block
        with answering():
            block.set_power_reference(level_dbm - _BACK_OFF_DB, 0)  # of a full-scale tone
            amplitude = 10 ** ((level_dbm - block.get_power_reference(0)) / 20)
            require_clean(amplitude, level_dbm)
            return float(block.get_gain(0)), amplitude

    def _require_gain_allowed(self, tuning: Tuning, gain_db: float) -> None:
        """The cap holds for a bare gain too, by the most that such a radio gives."""
        if not self._bench:
            return
        cap_dbm = self._bench.most_output_dbm(tuning.center_mhz)
        if gain_db > (most_db := highest_bare_gain_db(self._side.facts, cap_dbm)):
            raise InputError(
                f"A gain of {gain_db:g} dB may give more than the {cap_dbm:+.1f} dBm that "
                f"{self._bench.source} allows (radio.max_output_dbm, and the receive port's "
                f"limit). Keep the gain to {most_db:g} dB, or calibrate."
            )
