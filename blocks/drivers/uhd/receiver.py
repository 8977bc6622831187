"""A USRP's receive side as a Receiver. It streams only while someone listens."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pmt

import dfsgen.bench.traces.dsp.resolution  # noqa: F401  (slow to load, so not during the first trial)
from dfsgen.bench.config.calibration import ReceiveSide
from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.levels.reach import lo_offset_mhz, window_mhz
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.priority import hurry
from dfsgen.blocks.drivers.uhd.side import UsrpSide
from dfsgen.blocks.flowgraph import Flowgraph
from dfsgen.blocks.receive import PowerSink
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import USABLE_FRACTION

_LOWEST_RATE_HZ = 5e6  # still follows a pulse of 1 us
_BUFFER_S = 0.15  # between the source and the sink, for when Python is busy elsewhere
_PRIORITY = 2
# The sink gives up Python's lock dozens of times in each call. Were it to wait the usual 5 ms
# each time for a busy thread, it would fall behind the stream.
_SWITCH_S = 0.0002
_SLACK_MHZ = 1e-3
_LAG_US = 60.0  # the most through both halves of a radio


class UsrpReceiver:
    """The first to listen decides the tuning and the rate; others share that window."""

    def __init__(self, side: UsrpSide, clock: UsrpClock, gain_db: float) -> None:
        self.side, self._clock = side, clock
        self.gain_db = side.set_gain(gain_db)
        self.calibration: ReceiveSide | None = None
        self.widest_mhz = window_mhz(side.facts.rate_hz, side.facts.room_mhz)
        self.window: Band | None = None  # while it streams
        self._running: tuple[Flowgraph, PowerSink] | None = None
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
            model, rate_hz, center_mhz = self.side.model, sink.rate_hz, window.center_mhz
            ratio = round(self.side.clock_hz / rate_hz)
            self.offset_db(center_mhz)  # refuses a frequency that is not calibrated

            def offset_db(tone_mhz: float) -> float:
                droop_db = model.droop_db(ratio, (tone_mhz - center_mhz) * 1e6 / rate_hz)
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
        room_mhz = self.side.facts.room_mhz
        width_mhz = window_mhz(self._rate_for(band), room_mhz)
        return self.window or Band.around(band.center_mhz, width_mhz)

    def close(self) -> None:
        with self._lock:
            running, self._running, self.window = self._running, None, None
            if running:
                flowgraph, sink = running
                sys.setswitchinterval(self._usual_switch_s)
                flowgraph.stop()
                try:
                    flowgraph.wait()
                finally:
                    flowgraph.disconnect_all()
                    sink.on_error = None  # a cycle, which would keep the buffers for long

    @contextmanager
    def _streaming(self, band: Band) -> Iterator[tuple[PowerSink, Band]]:
        with self._lock:
            if not self._running:
                self._start(band)
            assert self._running and self.window
            shared = self._running[1], self.window
            self._users += 1
        try:
            # The buffer's memory is slow at its first use, and samples may be lost meanwhile.
            shared[0].wait_for(round(_BUFFER_S * shared[0].rate_hz))
            yield shared
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self.close()

    def _start(self, band: Band) -> None:
        side, room_mhz = self.side, self.side.facts.room_mhz
        asked_s = self._clock.read()  # a radio that has hung is found out here, and not below
        side.set_rate(self._rate_for(band))
        window = Band.around(band.center_mhz, window_mhz(side.rate_hz, room_mhz))
        side.tune(band.center_mhz, lo_offset_mhz(window, band.center_mhz, [window], room_mhz))
        side.block.set_max_output_buffer(0, -1)  # GNU Radio keeps the last size as a limit
        side.block.set_min_output_buffer(0, round(_BUFFER_S * side.rate_hz))
        flowgraph, sink = Flowgraph("dfsgen receive"), PowerSink(side.rate_hz, self._clock.epoch)
        # The FPGA closes a stream with one more packet, after gr-uhd has stopped reading. Only a
        # stream's first packet gives its time, so that one would date the whole of this watch.
        # A second stop() would drop it, but an N2x0 answers that with another stray packet.
        sink.refuse_stamps_before(asked_s, self._ask_for_time)
        flowgraph.connect(side.block, sink)
        sys.setswitchinterval(_SWITCH_S)
        flowgraph.start()
        hurry(side.block, _PRIORITY)
        self._running, self.window = (flowgraph, sink), window

    def _ask_for_time(self) -> None:
        command = pmt.dict_add(pmt.make_dict(), pmt.intern("tag"), pmt.PMT_T)
        self.side.block.to_basic_block()._post(pmt.intern("command"), command)

    def _rate_for(self, band: Band) -> float:
        """The lowest that holds the band. UHD's filters are flat at even ratios to the clock."""
        needed_hz = max(_LOWEST_RATE_HZ, band.width_mhz * 1e6 / (2 * USABLE_FRACTION))
        ratio = math.floor(self.side.clock_hz / needed_hz + 1e-9) // 2 * 2
        return min(self.side.facts.rate_hz, self.side.clock_hz / ratio if ratio else math.inf)

    def _wait_until(self, time_s: float) -> None:
        if running := self._running:
            running[1].wait_until(time_s)
