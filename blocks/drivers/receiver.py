"""Any radio's receive side as a Receiver. It streams only while someone listens."""

import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import dfsgen.bench.traces.dsp.resolution  # noqa: F401  (slow to load, so not during the first trial)
from dfsgen.bench.config.calibration import RadioFacts, ReceiveSide
from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.levels.reach import window_mhz
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.blocks.drivers.clock import HostClock
from dfsgen.blocks.receive import SampleStream
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

BUFFER_S = 0.15  # between the source and the sink, for when Python is busy elsewhere
# The sink gives up Python's lock dozens of times in each call. Were it to wait the usual 5 ms
# each time for a busy thread, it would fall behind the stream.
_SWITCH_S = 0.0002
_SLACK_MHZ = 1e-3
_LAG_US = 60.0  # the most through both halves of a radio


class StreamReceiver(ABC):
    """The first to listen decides the tuning and the rate; others share that window."""

    def __init__(self, facts: RadioFacts, clock: HostClock, gain_db: float) -> None:
        self._facts, self._clock, self.gain_db = facts, clock, gain_db
        self.calibration: ReceiveSide | None = None
        self.widest_mhz = window_mhz(facts.rate_hz, facts.room_mhz)
        self.window: Band | None = None  # while it streams
        self._running: SampleStream | None = None
        self._users = 0
        self._usual_switch_s = sys.getswitchinterval()
        self._lock = threading.RLock()
        clock.caught_up = self._wait_until

    @property
    def unit(self) -> str:
        return "dBm" if self.calibration else "dBFS"

    def offset_db(self, frequency_mhz: float) -> float:
        """From dB full scale to `unit`."""
        if self.calibration:
            self.calibration.require_covers(frequency_mhz)
        return self._table_db(frequency_mhz)

    def _table_db(self, frequency_mhz: float) -> float:
        if not (table := self.calibration):
            return 0.0
        return float(np.interp(frequency_mhz, table.frequencies_mhz, table.offsets_db))

    @contextmanager
    def watch(self, band: Band, deliver: Callable[[PowerBlock], None]) -> Iterator[None]:
        if band.width_mhz > self.widest_mhz + _SLACK_MHZ:
            raise InputError(
                f"{band} is wider than the receiver's {show(self.widest_mhz)} MHz. "
                "Watch a part of it, or raise the rate."
            )
        offset_db = self.offset_db(band.center_mhz)
        with (
            self._streaming(band) as (sink, window),
            sink.watch(band, deliver, window.center_mhz, offset_db),
        ):
            self._wait_until(self._clock.estimate_s())  # so that all from now on is observed
            yield

    @contextmanager
    def listen(self, band: Band) -> Iterator[Excerpts]:
        with self._streaming(band) as (sink, window):
            rate_hz, center_mhz = sink.rate_hz, window.center_mhz
            self.offset_db(center_mhz)  # refuses a frequency that is not calibrated

            def offset_db(tone_mhz: float) -> float:
                droop_db = self._droop_db((tone_mhz - center_mhz) * 1e6, rate_hz)
                return self._table_db(tone_mhz) + droop_db

            excerpts = Excerpts(_LAG_US, offset_db)
            with sink.tap(
                lambda iq, start_s: excerpts.feed(Capture(iq, start_s, rate_hz, center_mhz, window))
            ):
                yield excerpts

    def capture(self, band: Band, duration_s: float) -> Capture:
        with self._streaming(band) as (sink, window):
            center_mhz = window.center_mhz
            capture = sink.capture(duration_s, center_mhz, self.offset_db(center_mhz))
        return replace(capture, window=window)

    def window_for(self, band: Band) -> Band:
        room_mhz = self._facts.room_mhz
        width_mhz = window_mhz(self._rate_for(band), room_mhz)
        return self.window or Band.around(band.center_mhz, width_mhz)

    def close(self) -> None:
        with self._lock:
            running, self._running, self.window = self._running, None, None
            if running:
                sys.setswitchinterval(self._usual_switch_s)
                self._stop()

    @contextmanager
    def _streaming(self, band: Band) -> Iterator[tuple[SampleStream, Band]]:
        with self._lock:
            if not self._running:
                window = self.window_for(band)
                self._running, self.window = self._start(window, self._rate_for(band)), window
                sys.setswitchinterval(_SWITCH_S)
            assert self._running and self.window
            shared = self._running, self.window
            self._users += 1
        try:
            # The buffer's memory is slow at its first use, and samples may be lost meanwhile.
            shared[0].wait_for(round(BUFFER_S * shared[0].rate_hz))
            yield shared
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self.close()

    @abstractmethod
    def _start(self, window: Band, rate_hz: float) -> SampleStream:
        """Tune to the window's centre, and begin to stream."""

    @abstractmethod
    def _stop(self) -> None: ...

    def _rate_for(self, band: Band) -> float:
        return self._facts.rate_hz

    def _droop_db(self, offset_hz: float, rate_hz: float) -> float:
        """The loss in the radio's digital filters, as far as it is known."""
        return 0.0

    def _wait_until(self, time_s: float) -> None:
        if running := self._running:
            running.wait_until(time_s)
