"""A USRP as a Radio."""

import gc
import math
from collections.abc import Iterable, Sequence
from typing import Any

from dfsgen.bench.config.calibration import LEAKAGE_AGAIN, Leakage, Point, read_stored
from dfsgen.bench.config.models import UNKNOWN
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.radio import Drive, Plan
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import lo_offset_mhz, occupied, retune_limit, sent_pulses
from dfsgen.bench.levels.uncertainty import level_uncertainty
from dfsgen.bench.transmit.response import AGAIN, Response, load_response, require_response
from dfsgen.bench.transmit.witness import Hearing
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.levels import Tuning, UsrpLevels
from dfsgen.blocks.drivers.uhd.receiver import UsrpReceiver
from dfsgen.blocks.drivers.uhd.sender import UsrpSender
from dfsgen.blocks.drivers.uhd.side import UsrpSide
from dfsgen.blocks.drivers.uhd.watchdog import UsrpWatchdog
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show


def open_usrp(
    bench: Bench | str,
    *,
    rate_hz: float | None = None,
    gain_db: float | None = None,
    armed: bool,
    use_files: bool = True,
    receives: bool = False,
    calibrated_hz: float | None = None,
) -> "UsrpRadio":
    """Open a bench's radio, or the one that UHD's arguments name. Unarmed, it cannot emit.

    A `gain_db` means uncalibrated. Those who make the calibration and the leakage file open the
    radio without `use_files`. With `receives` it has a receiver whatever the bench says. A
    calibration's rate, `calibrated_hz`, goes before an even ratio.
    """
    if isinstance(bench, str):
        settings, wiring = RadioSettings(args=bench, power_reference=True), None
    else:
        settings, wiring = bench.settings.radio, bench
    settings = settings.model_copy(update={"rate_hz": rate_hz or settings.rate_hz})
    return UsrpRadio(
        settings,
        wiring,
        gain_db,
        armed,
        use_files=use_files,
        receives=receives,
        calibrated_hz=calibrated_hz,
    )


class UsrpRadio:
    simulated = False

    def __init__(
        self,
        settings: RadioSettings,
        bench: Bench | None,
        gain_db: float | None,
        armed: bool,
        *,
        use_files: bool = True,
        receives: bool = False,
        calibrated_hz: float | None = None,
    ) -> None:
        receives = receives or (bench.settings.receives if bench else not armed)
        response = self._leakage = None
        if bench and use_files:
            needed = armed and gain_db is None and not settings.power_reference
            response = require_response(bench) if needed else load_response(bench)
            if armed and receives:
                self._leakage = read_stored(bench.file(settings.leakage), Leakage)
        if response and armed and gain_db is None:
            calibrated_hz = response.calibration.radio.rate_hz
        self.settings, self._bench, self.lead_s = settings, bench, settings.lead_s
        self.notes: list[str] = []
        self.channels = bench.channel_bands if bench else []  # the LO stays out of these
        self._sender: UsrpSender | None = None
        self._levels: UsrpLevels | None = None
        self.receiver: UsrpReceiver | None = None
        watchdog = UsrpWatchdog(settings.args)  # first, since opening may reset the settings
        self._side = side = UsrpSide(settings, transmits=armed, calibrated_hz=calibrated_hz)
        self.facts, self.model, self.rate_hz = side.facts, side.model, side.rate_hz
        self.front_end = side.front_end
        heard_on = None
        if receives:
            heard_on = UsrpSide(settings, transmits=False) if armed else side
            side.hold_clock()
        self.clock = UsrpClock(side.block, watchdog)
        if heard_on:
            self.receiver = UsrpReceiver(heard_on, self.clock, settings.rx_gain_db)
        self._response = response if armed and gain_db is None else None
        self._check_files(response)
        if armed:
            self._levels = UsrpLevels(side, bench, self._response, gain_db)
            if gain_db is None and not self._response:
                self._note("The level is by UHD's power reference, with no correction for droop.")
            self._sender = UsrpSender(side, self.clock, self.lead_s)
        if self.model is UNKNOWN:
            self._note(f"dfsgen does not know the {self.facts.model}, and goes by what it reports.")
        if not math.isclose(self.rate_hz, settings.rate_hz):
            self._note(
                f"The radio runs at {show(self.rate_hz / 1e6)} MS/s, not "
                f"{show(settings.rate_hz / 1e6)}; pulses are made for that rate."
            )

    def describe(self) -> dict[str, Any]:
        """For the record of a run. Its notes grow as trials are sent."""
        calibration = self._response.calibration if self._response else None
        uncertainty = None
        if self._bench and self._levels and self._levels.gain_db is None:
            instrument_db = calibration.instrument_uncertainty_db if calibration else None
            uncertainty = level_uncertainty(self._bench.radar_path, instrument_db)
        about = {"date", "instrument", "instrument_uncertainty_db", "reference_plane", "signal"}
        return {
            "model": self.facts.model,
            "serial": self.facts.serial,
            "front_end": self.front_end,
            "port": self.facts.port,
            "rate_hz": self.rate_hz,
            "clock_source": self.settings.clock_source,
            "hop": self.settings.hop,
            "level_source": self._levels.source if self._levels else None,
            "gain_db": self._levels.gain_db if self._levels else None,
            "calibration": calibration and calibration.model_dump(mode="json", include=about),
            "uncertainty_db": uncertainty and round(uncertainty.total_db, 2),
            "allowed_uncertainty_db": uncertainty and uncertainty.allowed_db,
            "receive_unit": self.receiver and self.receiver.unit,
            "receive_gain_db": self.receiver and self.receiver.gain_db,
            "receive_top_rate_hz": self.receiver and self.receiver.side.facts.rate_hz,
            "notes": self.notes + (uncertainty.notes if uncertainty else []),
        }

    def tune(self, center_mhz: float, level_dbm: float | None) -> Drive:
        return self._prepare(center_mhz, [center_mhz], level_dbm)[0]

    def plan(self, trial: Trial, level_dbm: float | None) -> Plan:
        retunes = trial.hopping and self.settings.hop == "retune"
        if retunes and (limit := retune_limit(self.model)):
            raise InputError(limit)
        pulses = sent_pulses(trial, self.rate_hz, self.facts.room_mhz, self.settings.hop)
        tones_mhz = {p.frequency_mhz + k * p.chirp_mhz / 2 for p in pulses for k in (-1, 0, 1)}
        first_mhz = pulses[0].frequency_mhz if retunes else None
        drive, gain_db = self._prepare(
            trial.center_mhz, sorted(tones_mhz) or [trial.center_mhz], level_dbm, first_mhz
        )
        hearing = None
        if self.receiver and self.settings.witness and pulses:
            hearing = self._hearing(self.receiver, trial, drive, gain_db)
        return Plan(drive, tuple(pulses), retunes, hearing)

    def set_point(self, point: Point) -> None:
        self._silent()
        self._side.tune(point.frequency_mhz, point.lo_offset_mhz)
        if abs((given_db := self._side.set_gain(point.gain_db)) - point.gain_db) > 0.02:
            raise BenchError(f"The radio took a gain of {given_db:g} dB, not {point.gain_db:g}.")

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        return self._armed()[0].send(bursts, at_s)

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        pending = self.settings.retunes_pending
        return self._armed()[0].send_hops(bursts, frequencies_mhz, at_s, self._lo_mhz, pending)

    def close(self) -> None:
        try:
            if self._sender:
                self._sender.close()
        finally:
            self._sender = None
            if self.receiver:
                self.receiver.close()
                self.receiver.side.block = None
            self.clock.release()
            self._side.block = None
            gc.collect()  # the device is free once no flowgraph refers to its blocks

    def _armed(self) -> tuple[UsrpSender, UsrpLevels]:
        if not (self._sender and self._levels):
            raise InputError("The radio is not armed, so it cannot emit. Add --arm.")
        return self._sender, self._levels

    def _silent(self) -> None:
        self._armed()[0].await_silence()
        self.clock.read()

    def _prepare(
        self,
        center_mhz: float,
        tones_mhz: list[float],
        level_dbm: float | None,
        first_hop_mhz: float | None = None,
    ) -> tuple[Drive, float]:
        self._silent()
        retuned = first_hop_mhz is not None
        signal = occupied([center_mhz] if retuned else tones_mhz)
        wanted_mhz = lo_offset_mhz(signal, center_mhz, self.channels, self.facts.room_mhz)
        self._lo_mhz = self._side.tune(first_hop_mhz or center_mhz, wanted_mhz)
        if retuned:
            self._note("Hopping by retuning is unconfirmed on hardware, and the LO hops along.")
        for band in self.channels:
            if band.holds(center_mhz + self._lo_mhz) and not retuned:
                self._note(
                    f"For some trials this radio cannot put its LO outside {band}, so the LO's "
                    "leakage is in the channel during their bursts."
                )
        levels = self._armed()[1]
        tuning = Tuning(center_mhz, tones_mhz, self._lo_mhz, retuned)
        gain_db, amplitude = levels.set(tuning, level_dbm)
        level_dbm = level_dbm if levels.gain_db is None else None
        return Drive(amplitude, level_dbm, self.settings.lead_zeros_us), gain_db

    def _hearing(
        self, receiver: UsrpReceiver, trial: Trial, drive: Drive, gain_db: float
    ) -> Hearing:
        center_mhz = trial.center_mhz
        window = receiver.window_for(Band.around(center_mhz, 1e3 if trial.hopping else 0))
        if not window.holds(center_mhz):
            self._note("Some trials lay outside the band being watched, and had no witness.")
        expected_db = leakage_db = None
        if self._bench and receiver.calibration and drive.level_dbm is not None:
            loop = self._bench.paths["radio_to_receiver"]
            expected_db = drive.level_dbm - loop.loss_db(center_mhz)
        if self._leakage:
            top = drive.amplitude(0.0) if callable(drive.amplitude) else drive.amplitude
            leakage_db = self._leakage.at_gains_dbfs(gain_db, receiver.gain_db)
            leakage_db += 20 * math.log10(top) + receiver.offset_db(window.center_mhz)
        else:
            self._note(f"The witness may be hearing only the radio's own leakage. {LEAKAGE_AGAIN}")
        return Hearing(window, expected_db, leakage_db)

    def _check_files(self, response: Response | None) -> None:
        """Refuse what was measured on another radio, and take up the receiver's calibration."""
        bench, receiver = self._bench, self.receiver
        if self._response:
            self._response.require_for(self.facts)
        if bench and receiver and self._leakage:
            path = bench.file(self.settings.leakage)
            self._leakage.require_for(self.facts, receiver.side.facts.port, path)
        if not response:
            return
        radio, table = response.calibration.radio, response.calibration.receive
        if (radio.model, radio.serial) != (self.facts.model, self.facts.serial):
            self._note(f"{response.source} is of {radio}, and is not used. {AGAIN}")
            return
        self._note(*response.age_notes(self.settings.calibration_days))
        if not receiver:
            return
        if table and (table.port, table.gain_db) == (receiver.side.facts.port, receiver.gain_db):
            receiver.calibration = table
        else:
            self._note(
                "The receiver is not calibrated at this port and gain, so traces are in dBFS. "
                "Run dfsgen calibrate --receive."
            )

    def _note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]
