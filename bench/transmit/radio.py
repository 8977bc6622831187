"""Any driver, with what makes its output known and safe: the bench, its files and its limits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from dfsgen.bench.config.calibration import Point
from dfsgen.bench.config.models import UNKNOWN
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.driver import Instruments
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.listening import receiver_caveats
from dfsgen.bench.levels.reach import wanted_lo_mhz
from dfsgen.bench.levels.uncertainty import level_uncertainty
from dfsgen.bench.transmit.attenuator import UNCHECKED, StepAttenuator
from dfsgen.bench.transmit.files import Files
from dfsgen.bench.transmit.response import AGAIN
from dfsgen.bench.transmit.setting import gain_on_bench, require_bare_gain, require_clean
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import AMPLITUDE, Amplitude

# UHD would change the gain with each retune, and not on time.
NO_RETUNED_REFERENCE = "UHD's power reference cannot level hops that retune. Run dfsgen calibrate."


@dataclass(frozen=True, slots=True)
class Drive:
    """How to render for a radio as it is now tuned."""

    amplitude: Amplitude
    gain_db: float
    # The pulse top at the radio's connector, less what a step attenuator adds on the way to the
    # receiver. None if uncalibrated.
    level_dbm: float | None


class Radio:
    """Its level is by a bare `gain_db`, or else a calibration, or else its power reference."""

    def __init__(
        self,
        opened: Instruments,
        settings: RadioSettings,
        bench: Bench | None,
        files: Files,
        gain_db: float | None = None,
    ) -> None:
        driver = self.transmitter = opened.transmitter
        self.settings, self.bench, self.versions = settings, bench, opened.versions
        self.clock, self.receiver = opened.timebase, opened.receiver
        self.other, self.sweeper = opened.other, opened.sweeper
        self.capabilities, self.simulated = driver.capabilities, driver.simulated
        self.facts, self.rate_hz, self.lead_s = driver.facts, driver.facts.rate_hz, settings.lead_s
        self.notes: list[str] = []
        self.channels = bench.channel_bands if bench else []  # the LO stays out of these
        self.leakage = files.leakage
        self._response = files.response if driver.armed and gain_db is None else None
        self._limits = None if driver.simulated else bench  # a simulated port takes any level
        if self._limits:
            self._limits.require_safe_devices()
        self._take_up(files)
        table = self._limits.settings.attenuator if self._limits and driver.armed else None
        self.attenuator = StepAttenuator(table, bench.folder) if table and bench else None
        self._gain_db = driver.set_gain(gain_db) if driver.armed and gain_db is not None else None
        self._source = self._level_source() if driver.armed else None
        if driver.model is UNKNOWN:
            self.note(f"dfsgen does not know the {self.facts.model}, and goes by what it reports.")
        model = driver.model
        self.note(*(model.sending_caveats if driver.armed else model.receiving_caveats))
        if not (self.capabilities.timed_bursts or model.sending_caveats or self.other):
            self.note("This radio cannot start a trial at a given time, only soon after it.")
        if not math.isclose(self.rate_hz, settings.rate_hz):
            self.note(
                f"The radio runs at {show(self.rate_hz / 1e6)} MS/s, not "
                f"{show(settings.rate_hz / 1e6)}; pulses are made for that rate."
            )

    @property
    def stamps_early_s(self) -> float:
        """By how much the times in the last trace may lie before the clock's."""
        return self.sweeper.late_s if self.sweeper else 0.0

    def describe(self) -> dict[str, Any]:
        """For the record of a run. Its notes grow as trials are sent."""
        calibration = self._response.calibration if self._response else None
        uncertainty = None
        if self.bench and self._source and self._gain_db is None:
            instrument_db = calibration.instrument_uncertainty_db if calibration else None
            uncertainty = level_uncertainty(
                self.bench.radar_path, instrument_db, self.bench.settings.attenuator
            )
        caveats = receiver_caveats(self.bench) if self.bench else []
        about = {"date", "instrument", "instrument_uncertainty_db", "reference_plane", "signal"}
        return {
            **self.facts.model_dump(include={"model", "serial", "port", "rate_hz"}),
            **self.transmitter.about,
            "clock_source": self.settings.clock_source,
            "hop": self.settings.hop,
            "level_source": self._source,
            "gain_db": self._gain_db,
            "calibration": calibration and calibration.model_dump(mode="json", include=about),
            "uncertainty_db": uncertainty and round(uncertainty.total_db, 2),
            "allowed_uncertainty_db": uncertainty and uncertainty.allowed_db,
            "receiver": self.other,
            "receive_unit": self.receiver and self.receiver.unit,
            "receive_gain_db": self.receiver and self.receiver.gain_db,
            "notes": self.notes + caveats + (uncertainty.notes if uncertainty else []),
        }

    def tune(
        self,
        center_mhz: float,
        level_dbm: float | None,
        tones_mhz: Sequence[float] = (),
        first_hop_mhz: float | None = None,
    ) -> Drive:
        """In silence, get ready to send these tones; with a first hop, by tuning to each.

        `level_dbm` counts a step attenuator at its least, where it stays with a bare gain.
        """
        attenuator, bench = self.attenuator, self.bench
        if not (attenuator and bench and (tones_mhz or level_dbm is not None)):
            return self._tune(center_mhz, level_dbm, tones_mhz, first_hop_mhz)
        if level_dbm is None or self._gain_db is not None:
            drive = self._tune(center_mhz, level_dbm, tones_mhz, first_hop_mhz)
            attenuator.set(attenuator.settings.least_db)
            return drive
        stepped = bench.stepped(level_dbm)
        assert stepped.setting_db is not None
        drive = self._tune(center_mhz, stepped.radio_dbm, tones_mhz, first_hop_mhz)
        attenuator.set(stepped.setting_db)  # now that tuning has waited for silence
        if not self.checks_attenuator(self.settings.witness):
            self.note(UNCHECKED)
        return replace(drive, level_dbm=stepped.radio_dbm - stepped.loop_added_db)

    def checks_attenuator(self, witnessed: bool) -> bool:
        """Whether a step attenuator that had not taken its setting would have shown."""
        if not self.attenuator:
            return False
        table, in_dbm = self.attenuator.settings, self.receiver and self.receiver.unit == "dBm"
        heard = witnessed and table.in_loop and in_dbm and self._gain_db is None
        # Another instrument gives only peaks, to which traffic may have added much.
        return bool(table.read_command or (heard and not self.other))

    def _tune(
        self,
        center_mhz: float,
        level_dbm: float | None,
        tones_mhz: Sequence[float],
        first_hop_mhz: float | None,
    ) -> Drive:
        tones_mhz, retuned = tones_mhz or [center_mhz], first_hop_mhz is not None
        self._require_allowed(center_mhz, level_dbm, tones_mhz)
        wanted_mhz = wanted_lo_mhz(
            center_mhz, tones_mhz, retuned, self.channels, self.facts.room_mhz
        )
        lo_mhz = self.transmitter.tune(first_hop_mhz or center_mhz, wanted_mhz)
        if retuned:
            self.note("Hopping by retuning is unconfirmed on hardware, and the LO hops along.")
        for band in self.channels:
            if band.holds(center_mhz + lo_mhz) and not retuned:
                self.note(
                    f"For some trials this radio cannot put its LO outside {band}, so the LO's "
                    "leakage is in the channel during their bursts."
                )
        if self._gain_db is not None:
            return Drive(AMPLITUDE, self.transmitter.set_gain(self._gain_db), None)
        if level_dbm is None:
            raise InputError("With no level there has to be a gain. Add --uncalibrated --gain DB.")
        if not self._response:
            return self._by_reference(level_dbm, retuned)
        gain_db, amplitude = gain_on_bench(
            self.bench, self._response, center_mhz, tones_mhz, level_dbm, lo_mhz, retuned
        )
        given_db = self.transmitter.set_gain(gain_db)
        scale = 10 ** ((gain_db - given_db) / 20)
        return Drive(cache(lambda offset_mhz: scale * amplitude(offset_mhz)), given_db, level_dbm)

    def set_point(self, point: Point) -> None:
        """In silence, set frequency, LO and gain as given. The caller answers for the level."""
        self.transmitter.tune(point.frequency_mhz, point.lo_offset_mhz)
        if abs((given_db := self.transmitter.set_gain(point.gain_db)) - point.gain_db) > 0.02:
            raise BenchError(f"The radio took a gain of {given_db:g} dB, not {point.gain_db:g}.")

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        return self.transmitter.send(bursts, at_s)

    def close(self) -> None:
        self.transmitter.close()

    def note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def _require_allowed(
        self, center_mhz: float, level_dbm: float | None, tones_mhz: Sequence[float]
    ) -> None:
        """The bench's cap, and the protection of the radio's ports."""
        if self._limits and self._gain_db is not None:
            require_bare_gain(self._limits, self.facts, self._gain_db, tones_mhz)
        elif self._limits and level_dbm is not None:
            for mhz in tones_mhz:
                self._limits.require_allowed(
                    mhz, level_dbm + self._limits.slope_db(center_mhz, mhz)
                )

    def _by_reference(self, level_dbm: float, retuned: bool) -> Drive:
        if retuned:
            raise InputError(NO_RETUNED_REFERENCE)
        wanted_dbm = level_dbm - 20 * math.log10(AMPLITUDE)
        gain_db, full_scale_dbm = self.transmitter.set_power_reference(wanted_dbm)
        amplitude = 10 ** ((level_dbm - full_scale_dbm) / 20)
        require_clean(amplitude, level_dbm)
        return Drive(amplitude, gain_db, level_dbm)

    def _level_source(self) -> str:
        if self._gain_db is not None:
            return "uncalibrated"
        if self._response:
            return "calibration"
        if not self.capabilities.power_reference:
            raise BenchError(
                "This radio has no power reference, so its level in dBm is unknown. Run "
                "dfsgen calibrate. A single run or transmit can use --uncalibrated --gain DB."
            )
        self.note("The level is by UHD's power reference, with no correction for droop.")
        return "UHD power reference"

    def _take_up(self, files: Files) -> None:
        """Refuse what was measured on another radio, and give the receiver its calibration."""
        settings, receiver, response = self.settings, self.receiver, files.response
        if self._response:
            self._response.require_for(self.facts)
        if self.bench and self.leakage:
            path = self.bench.file(settings.leakage)
            self.leakage.require_for(self.facts, settings.rx_port, path)
        if not response:
            return
        radio, table = response.calibration.radio, response.calibration.receive
        if (radio.model, radio.serial) != (self.facts.model, self.facts.serial):
            self.note(f"{response.source} is of {radio}, and is not used. {AGAIN}")
            return
        self.note(*response.age_notes(settings.calibration_days))
        if not receiver or self.sweeper:  # an analyser reads in dBm by itself
            return
        own = self.other, settings.rx_port, receiver.gain_db
        if table and (table.receiver, table.port, table.gain_db) == own:
            receiver.calibration = table
        else:
            self.note(
                "The receiver is not calibrated at this port and gain, so traces are in dBFS. "
                "Run dfsgen calibrate --receive."
            )
