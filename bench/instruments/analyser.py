"""Single sweeps in zero span, on an R&S FSV or FSW or a Keysight X-series analyser."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.instruments import presets
from dfsgen.bench.instruments.dialects import DIALECTS
from dfsgen.bench.instruments.visa import ScpiLink
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.units import show

_WANTED = "an R&S FSV or FSW, or a Keysight X-series analyser, that covers this frequency"
_NOTICES = "overload|over range"  # these may be queued as errors; the status registers are asked
_REFERENCE = ":DISP:WIND:TRAC:Y:RLEV"
_MIXER_DBM = -10  # the most that the input attenuator lets through
_PREAMPLIFY_DBM = -40  # at this reference level and under
_CREDIBLE_DBM = (-250, 60)  # SCPI writes "no reading" as 9.91E37
_COMPLETE = 1  # the bit of *ESR?
_SWEEPING, _WAITING = 8, 32  # bits of STATus:OPERation


class OverloadError(BenchError):
    """The input was too strong during the sweep, so `dbm` may read low or show false signals."""

    def __init__(self, message: str, dbm: NDArray[np.float32]) -> None:
        super().__init__(message)
        self.dbm = dbm


@dataclass(frozen=True)
class Trigger:
    """The trace starts `before_s` before the level first rises through `level_dbm`."""

    level_dbm: float
    before_s: float = 0.0


@dataclass(frozen=True)
class Sweep:
    """What the instrument took, which need not be what it was asked."""

    center_mhz: float
    rbw_mhz: float
    duration_s: float
    points: int
    reference_dbm: float

    @property
    def bin_s(self) -> float:
        """Some models put their first and last points on the ends: allow one bin for that."""
        return self.duration_s / self.points


class ZeroSpanAnalyser:
    """`prepare`, then any number of times `start`, `done` and `fetch`, all from one thread."""

    def __init__(self, resource: str, library: str = "") -> None:
        self._link = link = ScpiLink(resource, _WANTED, library, _NOTICES)
        self._sweep: Sweep | None = None
        self._started_s: float | None = None  # None unless a sweep of ours runs, or has ended
        self._ended = self._closed = False
        try:
            self.name = presets.identify(link)
            known = [each for each in DIALECTS if presets.is_model(each.models, self.name)]
            if not known:
                raise BenchError(f"{resource} is '{self.name[:80]}'. It must be {_WANTED}.")
            self._dialect = known[0]
            presets.reset(link, "analyser", self.name, "in the bench file's paths")
            link.tell(":STAT:PRES")  # so that an overload is latched
            presets.read_in_dbm(link)
            presets.zero_span(link)
            video_hz = self._set(":BAND:VID", "MAX")
            if (widest_hz := self._set(":BAND", "MAX")) > video_hz:
                widest_hz = self._set(":BAND", video_hz)
            self.widest_mhz = widest_hz / 1e6
            self.most_points = round(self._set(":SWE:POIN", "MAX"))
            self.longest_s = self._set(":SWE:TIME", "MAX")
        except BaseException:
            link.close()
            raise

    def prepare(
        self,
        center_mhz: float,
        rbw_mhz: float,
        duration_s: float,
        reference_dbm: float,
        points: int | None = None,
        trigger: Trigger | None = None,
    ) -> Sweep:
        """`reference_dbm` is the strongest input, in or out of the resolution bandwidth."""
        link, dialect = self._link, self._dialect
        if duration_s > self.longest_s:
            raise BenchError(
                f"{link.resource} sweeps for at most {show(self.longest_s)} s, and "
                f"{show(duration_s)} s are needed. Use another receiver."
            )
        self.abort()
        self._sweep = None
        presets.tune(link, ":FREQ:CENT", center_mhz)
        presets.zero_span(link)
        for header, value in ((":INIT:CONT", "0"), (":FORM", "REAL,32"), *dialect.choices):
            self._choose(header, value)
        rbw_hz = self._set(":BAND", min(rbw_mhz, self.widest_mhz) * 1e6)
        if (video_hz := self._set(":BAND:VID", "MAX")) < 0.99 * rbw_hz:
            raise BenchError(
                f"{link.resource} limits its video bandwidth to {show(video_hz / 1e6)} MHz, under "
                f"its resolution bandwidth of {show(rbw_hz / 1e6)} MHz. Use another instrument."
            )
        self._set(":SWE:POIN", min(points or self.most_points, self.most_points))
        self._set(":SWE:TIME", duration_s)
        self._expect(reference_dbm)
        sweep = self._settings()
        self._choose(":TRIG:SOUR", "VID" if trigger else "IMM")
        before_s = min(trigger.before_s, dialect.longest_before_s) if trigger else 0
        self._set(dialect.trigger_delay, -before_s)
        if trigger:
            level = dialect.trigger_value(trigger.level_dbm, sweep.reference_dbm)
            if abs(self._set(dialect.trigger_level, level) - level) > 1:
                raise BenchError(
                    f"{link.resource} cannot trigger at {trigger.level_dbm:+.1f} dBm. "
                    f"Check that it is {_WANTED}."
                )
        self._sweep = sweep
        return sweep

    def start(self) -> None:
        """The sweep itself begins later: by milliseconds, or by seconds after an alignment."""
        self.abort()
        self._link.tell("*CLS")  # forgets the last sweep's end, and its overload
        asked_s = time.monotonic()
        self._link.tell(":INIT;*OPC")
        self._started_s = asked_s

    def began(self) -> bool:
        """Whether it has begun to sweep, or to wait for its trigger."""
        return bool(self._bits(":STAT:OPER:COND?") & (_SWEEPING | _WAITING)) or self.done()

    def done(self) -> bool:
        if self._sweep is None or self._started_s is None:
            return False
        if not self._ended and self._bits("*ESR?") & _COMPLETE:  # asking clears the bit
            if (took_s := time.monotonic() - self._started_s) < 0.99 * self._sweep.duration_s:
                self._started_s = None
                raise BenchError(
                    f"{self._link.resource} ended a sweep of {show(self._sweep.duration_s)} s "
                    f"after {took_s:.3g} s. Check that nobody else is using it."
                )
            self._ended = True
        return self._ended

    def abort(self) -> None:
        running = self._started_s is not None and not self._ended
        self._started_s, self._ended = None, False
        if running:
            self._link.tell(":ABOR")

    def fetch(self) -> NDArray[np.float32]:
        """The highest level in each bin of the sweep that has just ended, in dBm."""
        link, sweep = self._link, self._sweep
        if sweep is None or not self.done():
            raise BenchError(
                f"{link.resource} has not finished its sweep, so its trace is an old one. "
                "Check that nobody else is using it."
            )
        dbm = link.ask_floats(":TRAC? TRACE1")
        stale = any(self._bits(f"{name}:COND?") & bits for name, bits in self._dialect.stale)
        if stale or self._settings() != sweep:
            raise BenchError(
                f"{link.resource} had its settings changed during the sweep. "
                "Check that nobody else is using it."
            )
        lowest, highest = _CREDIBLE_DBM
        if (good := np.sum((dbm > lowest) & (dbm < highest))) != sweep.points or good != len(dbm):
            raise BenchError(
                f"{link.resource} sent {len(dbm)} points, of which {good} are readings, for a "
                f"sweep of {sweep.points}. Restart it, and check that it is {_WANTED}."
            )
        self._started_s, self._ended = None, False  # the next question clears the latched bits
        if self._overloaded():
            raise OverloadError(
                f"{link.resource} was overloaded at a reference level of "
                f"{sweep.reference_dbm:+.0f} dBm. Check the pads and the losses in the bench file.",
                dbm,
            )
        return dbm

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with suppress(BenchError):
                self._link.write(":ABOR")  # with no question, in case it has stopped answering
            self._link.close()

    def _expect(self, reference_dbm: float) -> None:
        """Left to itself it keeps some attenuation, whose noise would hide a radar."""
        link, dialect = self._link, self._dialect
        link.prefer(f"{dialect.preamplifier} OFF")  # an option, which not every one has
        self._set(dialect.attenuation, 10 * max(0, math.ceil((reference_dbm - _MIXER_DBM) / 10)))
        self._set(_REFERENCE, reference_dbm)
        if reference_dbm <= _PREAMPLIFY_DBM:
            link.prefer(*dialect.preamplifier_band, f"{dialect.preamplifier} ON")

    def _overloaded(self) -> bool:
        """An event is latched only as an overload begins, so one that lasts is a condition."""
        return any(
            (self._bits(f"{name}:EVEN?") | self._bits(f"{name}:COND?")) & bits
            for name, bits in self._dialect.overloads
        )

    def _settings(self) -> Sweep:
        ask = self._link.ask_number
        return Sweep(
            center_mhz=ask(":FREQ:CENT?") / 1e6,
            rbw_mhz=ask(":BAND?") / 1e6,
            duration_s=ask(":SWE:TIME?"),
            points=round(ask(":SWE:POIN?")),
            reference_dbm=ask(f"{_REFERENCE}?"),
        )

    def _set(self, header: str, value: float | str) -> float:
        self._link.tell(f"{header} {value if isinstance(value, str) else f'{value + 0:.10g}'}")
        return self._link.ask_number(f"{header}?")

    def _choose(self, header: str, value: str) -> None:
        self._link.tell(f"{header} {value}")
        answer = self._link.ask(f"{header}?")
        if answer.upper().replace(" ", "").replace("+", "") != value:
            raise BenchError(
                f"{self._link.resource} keeps {header} at {answer[:40]} when set to {value}. "
                f"Check that it is {_WANTED}."
            )

    def _bits(self, query: str) -> int:
        return int(self._link.ask_number(query))
