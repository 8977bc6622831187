"""The end of the receive flowgraph: samples with `rx_time` tags in, power blocks out."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import gr

from dfsgen.bench.traces.dsp.meter import PowerMeter, is_clipped
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.blocks.burst_tags import DeviceTime
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.render import usable_band

RX_TIME_TAG = "rx_time"
_CALL_S = 0.008  # of samples in each call: Python's cost per call is then small at any rate
_FILTER_HOLDS_S = 300e-6  # the most that a resolution filter keeps back
_PATIENCE_S = 3.0  # with no samples for this long, the radio has stopped


@dataclass(eq=False, slots=True)
class _Watch:
    meter: PowerMeter
    deliver: Callable[[PowerBlock], None]
    started: bool = False


@dataclass(eq=False, slots=True)
class _Grab:
    iq: IQ
    filled: int = 0
    start_s: float = 0.0


class SampleStream:
    """Serves any number of watches and captures from one stream.

    Samples whose time does not follow on from the last leave a gap between blocks.
    """

    error: Exception | None = None

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.gaps = self._received = 0
        self._tag_s, self._since_tag, self._begun = 0.0, 0, False
        self._not_before_s = -math.inf
        self._ask_again: Callable[[], None] = lambda: None
        self._watches: list[_Watch] = []
        self._grabs: list[_Grab] = []
        self._taps: list[Callable[[IQ, float], None]] = []
        self._progress = threading.Condition()
        self._awaited: list[Callable[[], bool]] = []
        self._heard_s = -math.inf  # when samples last came, on the host's clock

    @property
    def time_s(self) -> float:
        """Of the next sample."""
        with self._progress:
            return self._tag_s + self._since_tag / self.rate_hz

    def refuse_stamps_before(self, time_s: float, ask_again: Callable[[], None]) -> None:
        """Drop the samples that follow an earlier time tag, and call for a new tag."""
        self._not_before_s, self._ask_again = time_s, ask_again

    @contextmanager
    def watch(
        self,
        band: Band,
        deliver: Callable[[PowerBlock], None],
        center_mhz: float,
        offset_db: float = 0.0,
    ) -> Iterator[None]:
        """`center_mhz` is where the radio is tuned; `offset_db` turns dBFS into its unit."""
        watch = _Watch(PowerMeter(self.rate_hz, center_mhz, band, offset_db), deliver)
        with self._progress:
            self._watches.append(watch)
        try:
            yield
        finally:
            with self._progress:
                self._watches.remove(watch)

    @contextmanager
    def tap(self, deliver: Callable[[IQ, float], None]) -> Iterator[None]:
        """Deliver the samples themselves, with the time of the first. They must be copied."""
        with self._progress:
            self._taps.append(deliver)
        try:
            yield
        finally:
            with self._progress:
                self._taps.remove(deliver)

    def capture(self, duration_s: float, center_mhz: float, offset_db: float = 0.0) -> Capture:
        """The next samples that come with no gap among them."""
        grab = _Grab(np.empty(max(1, round(duration_s * self.rate_hz)), np.complex64))
        with self._progress:
            self._grabs.append(grab)
            give_up = self.gaps + 20
            try:
                self._wait(lambda: grab.filled == len(grab.iq) or self.gaps > give_up)
            finally:
                self._grabs.remove(grab)
        if grab.filled < len(grab.iq):
            raise BenchError("The receiver keeps dropping samples. Lower the rate.")
        clipped, window = is_clipped(grab.iq), usable_band(center_mhz, self.rate_hz)
        grab.iq *= np.float32(10 ** (offset_db / 20))
        return Capture(grab.iq, grab.start_s, self.rate_hz, center_mhz, window, clipped)

    def wait_for(self, samples: int) -> None:
        """Return once the stream has brought this many."""
        with self._progress:
            self._wait(lambda: self._received >= samples)

    def wait_until(self, time_s: float) -> None:
        """Return once every watch has been given all up to this time."""
        with self._progress:
            self._wait(lambda: self.time_s >= time_s + _FILTER_HOLDS_S)

    def put(self, iq: IQ, time_s: float) -> None:
        """Samples, with the time of the first."""
        with self._progress:
            self._set_time(time_s)
            self._take(iq)
            self._count(len(iq))

    def fail(self, error: Exception) -> None:
        """End the stream. Whoever waits for it gets this error."""
        with self._progress:
            self.error = error
            self._progress.notify_all()

    def _wait(self, done: Callable[[], bool]) -> None:
        began_s = time.monotonic()
        self._awaited.append(done)
        try:
            while not done():
                if self.error:
                    raise self.error
                left_s = max(began_s, self._heard_s) + _PATIENCE_S - time.monotonic()
                if left_s <= 0:
                    raise BenchError("The radio has stopped delivering samples. Check its cable.")
                self._progress.wait(left_s)
        finally:
            self._awaited.remove(done)

    def _count(self, samples: int) -> None:
        self._received += samples
        self._heard_s = time.monotonic()
        # Waking a thread for every buffer would cost a tenth of the time that a buffer takes.
        if any(done() for done in self._awaited):
            self._progress.notify_all()

    def _set_time(self, time_s: float) -> None:
        if time_s < self._not_before_s:
            self._ask_again()
            return
        if abs(time_s - self.time_s) * self.rate_hz < 0.5:
            return  # a retune also sends the tag, with nothing lost
        self.gaps += self._begun
        self._tag_s, self._since_tag = time_s, 0
        for watch in self._watches:
            watch.started = False
        for grab in self._grabs:
            if grab.filled < len(grab.iq):
                grab.filled = 0

    def _take(self, iq: IQ) -> None:
        if not len(iq) or self._tag_s < self._not_before_s:
            return
        for watch in self._watches:
            if not watch.started:
                watch.meter.restart(self.time_s)
                watch.started = True
            if block := watch.meter.feed(iq):
                watch.deliver(block)
        for deliver in self._taps:
            deliver(iq, self.time_s)
        for grab in self._grabs:
            if not grab.filled:
                grab.start_s = self.time_s
            piece = iq[: len(grab.iq) - grab.filled]
            grab.iq[grab.filled : grab.filled + len(piece)] = piece
            grab.filled += len(piece)
        self._since_tag += len(iq)
        self._begun = True


class PowerSink(Guarded, SampleStream, gr.sync_block):  # type: ignore[misc]
    """A USRP tags the first sample after an overflow with its time.

    Times count from `epoch`; samples before the first tag count from 0.
    """

    def __init__(self, rate_hz: float, epoch: DeviceTime | None = None) -> None:
        gr.sync_block.__init__(self, "dfsgen power sink", [np.complex64], None)
        SampleStream.__init__(self, rate_hz)
        self._epoch = epoch or DeviceTime(0, 0.0)
        self._call = max(1024, 1 << int(rate_hz * _CALL_S).bit_length() - 1)
        self.set_output_multiple(self._call)

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        # No more when it is behind: the buffer has room again only once the call returns.
        iq, first, done = input_items[0][: self._call], self.nitems_read(0), 0
        tags = self.get_tags_in_window(0, 0, len(iq), pmt.intern(RX_TIME_TAG))
        with self._progress:
            for tag in sorted(tags, key=lambda tag: tag.offset):
                self._take(iq[done : tag.offset - first])
                done = tag.offset - first
                self._set_time(DeviceTime.from_tag(tag.value).since(self._epoch))
            self._take(iq[done:])
            self._count(len(iq))
        return len(iq)
