"""A spectrum analyser or a power sensor that speaks SCPI, through PyVISA."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal, Protocol

from dfsgen.bench.config.calibration import TestSignal
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.text import parse_number

Kind = Literal["analyser", "sensor"]

_TIMEOUT_MS = 10_000
_RBW_HZ = {"carrier": 300_000, "pulses": 3_000_000}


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
        import pyvisa  # slow to import

        if kind == "sensor" and signal != "carrier":
            raise InputError("A power sensor averages the pulses away. Use --signal carrier.")
        self._resource, self._kind = resource, kind
        self._link: Any = None
        with self._talking():
            self._link = pyvisa.ResourceManager(library).open_resource(
                resource, read_termination="\n", write_termination="\n", timeout=_TIMEOUT_MS
            )
        try:
            self.name = self._ask("*IDN?")
            self._tell("*CLS", ":UNIT:POW DBM", ":INIT:CONT OFF")
            if kind == "analyser":
                self._tell(
                    ":FREQ:SPAN 0",
                    f":BAND {_RBW_HZ[signal]}",
                    f":BAND:VID {_RBW_HZ[signal]}",
                    ":DET POS",
                    ":SWE:TIME 0.02",
                    f":DISP:WIND:TRAC:Y:RLEV {most_dbm + 5:.0f}",
                    ":CALC:MARK1:STAT ON",
                )
            self._require_no_error()
        except BaseException:
            self.close()
            raise

    def read_dbm(self, frequency_mhz: float) -> float:
        if self._kind == "sensor":
            self._tell(f":SENS:FREQ {frequency_mhz * 1e6:.0f}")
            answer = self._ask(":READ?")
        else:
            self._tell(f":FREQ:CENT {frequency_mhz * 1e6:.0f}", ":INIT")
            self._ask("*OPC?")
            self._tell(":CALC:MARK1:MAX")
            answer = self._ask(":CALC:MARK1:Y?")
        self._require_no_error()
        dbm = parse_number(answer)
        if dbm is None or abs(dbm) > 200:  # SCPI writes "no reading" as 9.91E37
            raise BenchError(f"{self._resource} answered '{answer}', which is no level in dBm.")
        return dbm

    def close(self) -> None:
        with suppress(BenchError), self._talking():
            self._link.close()

    def _require_no_error(self) -> None:
        answer = self._ask(":SYST:ERR?")
        if parse_number(answer.partition(",")[0]) != 0:
            raise BenchError(
                f"{self._resource} reports '{answer}'. Check that it is a SCPI {self._kind}, "
                "or leave it out and type the readings."
            )

    def _tell(self, *commands: str) -> None:
        with self._talking():
            for command in commands:
                self._link.write(command)

    def _ask(self, query: str) -> str:
        with self._talking():
            if not (answer := str(self._link.query(query)).strip()):
                raise OSError(f"no answer to {query}")
        return answer

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except Exception as error:  # PyVISA's back ends raise plain Exception too
            cause = (str(error).strip() or type(error).__name__).splitlines()[0]
            cause = cause.partition("'Traceback")[0].rstrip(". ")  # PyVISA quotes its own
            raise BenchError(
                f"Cannot talk to {self._resource}: {cause}. Check its address and its cable."
            ) from None
