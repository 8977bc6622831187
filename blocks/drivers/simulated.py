"""The simulated bench at the end of the transmit flowgraph."""

import threading
from collections.abc import Callable, Iterable

import numpy as np
import pmt
from gnuradio import gr

from dfsgen.bench.instruments.radio import Drive
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.blocks.burst_tags import LENGTH_TAG, TIME_TAG, DeviceTime, TimedBurst
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.blocks.transmit import TransmitFlowgraph
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.render import AMPLITUDE

_EPOCH = DeviceTime(0, 0.0)


class BurstSink(Guarded, gr.sync_block):  # type: ignore[misc]
    """Puts tagged bursts together again, as a USRP would, and hands each one on."""

    def __init__(self, deliver: Callable[[TimedBurst], None]) -> None:
        gr.sync_block.__init__(self, "dfsgen burst sink", [np.complex64], None)
        self._deliver = deliver
        self._burst: TimedBurst | None = None
        self._filled = 0

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        if self._burst is None:
            tags = {pmt.symbol_to_string(t.key): t.value for t in self.get_tags_in_window(0, 0, 1)}
            if not {TIME_TAG, LENGTH_TAG} <= tags.keys():
                raise InputError(f"A burst must start with the tags {TIME_TAG} and {LENGTH_TAG}.")
            iq = np.empty(pmt.to_long(tags[LENGTH_TAG]), np.complex64)
            self._burst, self._filled = TimedBurst(DeviceTime.from_tag(tags[TIME_TAG]), iq), 0
        piece = input_items[0][: len(self._burst.iq) - self._filled]
        self._burst.iq[self._filled : self._filled + len(piece)] = piece
        self._filled += len(piece)
        if self._filled == len(self._burst.iq):
            burst, self._burst = self._burst, None
            self._deliver(burst)
        return len(piece)


class SimulatedRadio:
    """A Radio with a perfect level, on the bench's virtual clock."""

    simulated = True
    lead_s = 0.01

    def __init__(self, bench: SimulatedBench, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.clock = self.receiver = self._bench = bench
        self._center_mhz = 0.0
        self._full_scale = np.float32(0)  # in square-root mW
        self._problems: list[str] = []
        self._done = threading.Semaphore(0)
        self._flowgraph = TransmitFlowgraph(BurstSink(self._radiate))
        self._flowgraph.start()

    def tune(self, center_mhz: float, level_dbm: float | None) -> Drive:
        if level_dbm is None:
            raise InputError("The simulated bench needs a level in dBm; it has no gain to set.")
        self._center_mhz = center_mhz
        self._full_scale = np.float32(10 ** (level_dbm / 20) / AMPLITUDE)
        return Drive(AMPLITUDE, level_dbm)

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        self._problems = []
        for burst in bursts:
            self._flowgraph.put(
                TimedBurst(_EPOCH.plus(at_s + burst.start_sample / self.rate_hz), burst.iq)
            )
            while not self._done.acquire(timeout=0.05):
                self._flowgraph.raise_error()
            self.clock.wait_until(at_s + burst.end_sample / self.rate_hz)
        return self._problems

    def close(self) -> None:
        self._flowgraph.stop()
        self._flowgraph.wait()

    def _radiate(self, burst: TimedBurst) -> None:
        start_s = burst.time.since(_EPOCH)
        if start_s < self.clock.now_s():
            self._problems.append(f"the burst due at {start_s:.6f} s was late")
        else:
            iq = burst.iq * self._full_scale
            self._bench.radiate(Arrival(iq, start_s, self.rate_hz, self._center_mhz))
        self._done.release()
