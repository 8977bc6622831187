"""A spectrum analyser as a receiver. Each watch is one sweep in zero span, on the host's clock."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from dfsgen.bench.config.calibration import ReceiveSide
from dfsgen.bench.instruments.analyser import Sweep, ZeroSpanAnalyser
from dfsgen.bench.traces.importers.points import Points
from dfsgen.bench.traces.model.power import PowerBlock, to_us
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show

# This passes a pulse of 1 us at nearly its level. Through more, a device's peaks come nearer.
RBW_MHZ = 3.0
_FINEST_S = 10e-6  # of a bin: shorter than any frame, and than the space between two
_ROUNDING = 1.005  # an analyser may keep only three digits of a sweep time
_POLL_S, _STRIDE_S = 0.01, 5.0
_LAST_LOOK_S = 0.05  # before its end, to see that a sweep still runs
_SLACK = 1e-3  # of its sweep time against the host's clock
_OVERDUE_S = 60.0  # an analyser may align itself before it sweeps


@dataclass(frozen=True, slots=True)
class _Running:
    band: Band
    sweep: Sweep
    asked_s: float  # it cannot have begun earlier, so its bins are stamped from then
    ends_s: float
    deliver: Callable[[PowerBlock], None]


class SweptReceiver:
    """It is the bench's Timebase and Sweeper too."""

    unit, gain_db, widest_mhz = "dBm", 0.0, RBW_MHZ

    def __init__(self, analyser: ZeroSpanAnalyser, reference_dbm: float) -> None:
        self.calibration: ReceiveSide | None = None  # it has its own, so this is never used
        self.late_s = 0.0
        self._analyser, self._reference_dbm = analyser, reference_dbm
        self._opened_s = time.monotonic()
        self._next: tuple[Sweep, float] | None = None
        self._running: _Running | None = None

    @property
    def ends_s(self) -> float | None:
        return self._running.ends_s if self._running else None

    def now_s(self) -> float:
        return time.monotonic() - self._opened_s

    def wait_until(self, time_s: float) -> None:
        if self._running and time_s >= self._running.ends_s:
            self._finish()
        self._sleep_until(time_s)

    def prepare(self, band: Band, lasts_s: float) -> float:
        analyser = self._analyser
        if _ROUNDING * lasts_s > analyser.longest_s:
            raise BenchError(
                f"This watch lasts {show(lasts_s, 0)} s, and the analyser sweeps for at most "
                f"{show(analyser.longest_s, 0)} s. Use a radio as the receiver for this test."
            )
        points = round(lasts_s / _FINEST_S) + 1
        sweep = analyser.prepare(
            band.center_mhz, band.width_mhz, _ROUNDING * lasts_s, self._reference_dbm, points
        )
        self._next = sweep, lasts_s
        return sweep.bin_s * 1e6

    @contextmanager
    def watch(self, band: Band, deliver: Callable[[PowerBlock], None]) -> Iterator[None]:
        if self._running or not self._next:
            raise InputError(
                "An analyser takes one sweep at a time, of a length that is set first."
            )
        (sweep, lasts_s), self._next = self._next, None
        asked_s = self.now_s()
        self._analyser.start()
        try:
            asked_s = self._await(self._analyser.began, asked_s, "begun")
            self._running = _Running(band, sweep, asked_s, asked_s + lasts_s, deliver)
            yield
            if self._running:
                self._finish()
        finally:
            self._running = None
            with suppress(BenchError):  # it has stopped answering, and that is being said
                self._analyser.abort()

    def window_for(self, band: Band) -> Band:
        return self._running.band if self._running else Band.around(band.center_mhz, RBW_MHZ)

    def capture(self, band: Band, duration_s: float) -> NoReturn:
        raise InputError("An analyser gives levels, and this needs samples. Use a radio for it.")

    def listen(self, band: Band) -> NoReturn:
        self.capture(band, 0.0)

    def _finish(self) -> None:
        running = self._running
        assert running
        sweep, due_s = running.sweep, running.asked_s + running.sweep.duration_s
        self._sleep_until(due_s - _LAST_LOOK_S - _SLACK * sweep.duration_s)
        time.sleep(max(0.0, due_s - self.now_s()))
        self._await(self._analyser.done, due_s, "ended")
        self.late_s, self._running = self.now_s() - due_s, None
        levels_db = self._analyser.fetch()
        bin_us = sweep.bin_s * 1e6
        edges_us = to_us(running.asked_s) + np.rint(np.arange(len(levels_db) + 1) * bin_us)
        for block in Points(edges_us.astype(np.int64), levels_db, bin_us, True).blocks():
            running.deliver(block)

    def _sleep_until(self, time_s: float) -> None:
        """A sweep that is stopped counts as complete, and the rest of its trace is an old one."""
        while (left_s := time_s - self.now_s()) > 0:
            time.sleep(min(left_s, _STRIDE_S))
            if (running := self._running) and self._analyser.done():
                took_s, due_s = self.now_s() - running.asked_s, running.sweep.duration_s
                if took_s < (1 - _SLACK) * due_s:
                    raise BenchError(
                        f"The analyser ended a sweep of {show(due_s)} s after {show(took_s)} s. "
                        "See that nobody else is using it."
                    )

    def _await(self, happened: Callable[[], bool], since_s: float, what: str) -> float:
        """Return the last time at which it had surely not happened."""
        not_yet_s, asked_s = since_s, self.now_s()
        while not happened():
            if asked_s > since_s + _OVERDUE_S:
                raise BenchError(
                    f"The analyser has not {what} its sweep {_OVERDUE_S:g} s after it should have. "
                    "See that no other program is using it."
                )
            time.sleep(_POLL_S)
            not_yet_s, asked_s = asked_s, self.now_s()
        return not_yet_s
