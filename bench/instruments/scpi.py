"""The level at the input of a spectrum analyser or a power sensor that speaks SCPI."""

import math
import time
from typing import Protocol

from dfsgen.bench.config.calibration import TestSignal
from dfsgen.bench.instruments import presets, visa
from dfsgen.bench.instruments.presets import Kind
from dfsgen.bench.instruments.visa import ScpiLink
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show

_RBW_HZ = {"carrier": 300_000, "pulses": 3_000_000}
_HEADROOM_DB = 5  # of the reference level over the signal
_QUIET_AWAY_MHZ = 150  # beyond anything that the radio sends
_LEAST_OVER_NOISE_DB = 25  # noise peaks that far down add at most 0.5 dB
_AVERAGES = 16  # about a second; automatic averaging of a weak signal can take minutes
_MEASURING = 16  # the bit of STATus:OPERation


class Instrument(Protocol):
    @property
    def name(self) -> str: ...

    def read_dbm(self, frequency_mhz: float) -> float:
        """The carrier, or the top of the pulses, at the instrument's input."""


class ScpiInstrument:
    """An analyser reads the peak in zero span. A sensor reads the mean, so it needs a carrier."""

    def __init__(
        self, resource: str, kind: Kind, signal: TestSignal, most_dbm: float, library: str = ""
    ) -> None:
        if kind == "sensor" and signal != "carrier":
            raise InputError("A power sensor averages the pulses away. Use --signal carrier.")
        wanted = f"a SCPI {kind} for this frequency, or leave it out and type the readings"
        self._link = link = ScpiLink(resource, wanted, library)
        try:
            self.name = presets.identify(link)
            presets.reset(link, kind, self.name, "as --path")
            is_nrp_z = presets.is_model(presets.NRP_Z, self.name)
            self._meter = (
                _Sensor(link, is_nrp_z) if kind == "sensor" else _Analyser(link, signal, most_dbm)
            )
        except BaseException:
            self.close()
            raise

    def read_dbm(self, frequency_mhz: float) -> float:
        return self._meter.read_dbm(frequency_mhz)

    def close(self) -> None:
        self._link.close()


class _Sensor:
    """An NRP-Z has no unit but watts, and is asked for its status where others take *OPC?."""

    def __init__(self, link: ScpiLink, is_nrp_z: bool) -> None:
        self._link, self._is_nrp_z = link, is_nrp_z
        link.prefer(":SENS:AVER:COUN:AUTO OFF", f":SENS:AVER:COUN {_AVERAGES}")
        link.prefer(":SENS:AVER:STAT ON", ":SENS:AVER:TCON REP")  # no share of the last level
        if not is_nrp_z:
            presets.read_in_dbm(link)

    def read_dbm(self, frequency_mhz: float) -> float:
        link = self._link
        presets.tune(link, ":SENS:FREQ", frequency_mhz)
        if not self._is_nrp_z:
            _measure(link)
            return link.ask_number(":FETC?")
        link.tell(":INIT:IMM")
        deadline_s = time.monotonic() + visa.TIMEOUT_S
        while int(link.ask_number(":STAT:OPER:COND?")) & _MEASURING:
            if time.monotonic() > deadline_s:
                raise BenchError(f"{link.resource} does not finish measuring. Plug it in again.")
            time.sleep(0.02)
        if (watts := link.ask_number(":FETC?")) <= 0:
            raise BenchError(
                f"{link.resource} reads {watts:g} W, which is only its noise. "
                "Check the cable and zero the sensor, or raise --lowest-gain."
            )
        return 10 * math.log10(watts) + 30


class _Analyser:
    def __init__(self, link: ScpiLink, signal: TestSignal, most_dbm: float) -> None:
        self._link, self._most_dbm = link, most_dbm
        presets.read_in_dbm(link)
        wanted_hz = _RBW_HZ[signal]
        presets.zero_span(link)
        link.tell(f":BAND {wanted_hz}", f":BAND:VID {wanted_hz}")
        link.tell(":DET POS", ":SWE:TIME 0.02", ":CALC:MARK1:STAT ON")
        self._expect(most_dbm)
        for query, what in ((":BAND?", "resolution"), (":BAND:VID?", "video")):
            if (hz := link.ask_number(query)) < 0.99 * wanted_hz:
                remedy = "--signal carrier" if signal == "pulses" else "another instrument"
                raise BenchError(
                    f"{link.resource} limits its {what} bandwidth to {show(hz / 1e6)} MHz, and "
                    f"would read low. It needs {show(wanted_hz / 1e6)} MHz. Use {remedy}."
                )

    def read_dbm(self, frequency_mhz: float) -> float:
        """The peak detector adds the noise, which falls with the reference level."""
        first_dbm = self._peak_dbm(frequency_mhz)
        self._expect(min(first_dbm, self._most_dbm))
        try:
            dbm = self._peak_dbm(frequency_mhz)
            noise_dbm = self._peak_dbm(frequency_mhz - _QUIET_AWAY_MHZ)
        finally:
            self._expect(self._most_dbm)  # the next level may be far higher
        if dbm - noise_dbm < _LEAST_OVER_NOISE_DB:
            raise BenchError(
                f"{self._link.resource} reads {dbm:+.1f} dBm, and its noise peaks at "
                f"{noise_dbm:+.1f} dBm. A true reading needs {_LEAST_OVER_NOISE_DB} dB between "
                "them. Check the cable, use a smaller pad, or raise --lowest-gain."
            )
        return dbm

    def _expect(self, dbm: float) -> None:
        self._link.tell(f":DISP:WIND:TRAC:Y:RLEV {dbm + _HEADROOM_DB:.0f}")

    def _peak_dbm(self, frequency_mhz: float) -> float:
        presets.tune(self._link, ":FREQ:CENT", frequency_mhz)
        _measure(self._link)
        self._link.tell(":CALC:MARK1:MAX")
        return self._link.ask_number(":CALC:MARK1:Y?")


def _measure(link: ScpiLink) -> None:
    link.tell(":INIT")
    link.ask("*OPC?")
