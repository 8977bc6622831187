"""The simulated bench at the end of the transmit flowgraph."""

import datetime
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from dfsgen.bench.config.calibration import Leakage, RadioFacts
from dfsgen.bench.config.models import UNKNOWN
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.driver import Instruments
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import SIMULATED_ARGS, window_mhz
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.transmit.files import Files
from dfsgen.bench.transmit.radio import Radio
from dfsgen.blocks.burst_tags import LENGTH_TAG, TIME_TAG, DeviceTime, TimedBurst
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.blocks.transmit import TransmitFlowgraph
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, Segment

_EPOCH = DeviceTime(0, 0.0)
_LEAD_S = 0.01
_MOST_DB = 200.0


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


def open_simulated(bench: SimulatedBench, rate_hz: float, declared: Bench | None = None) -> Radio:
    """With the bench file that is `declared`, the witness also holds it to its level."""
    driver, settings = SimulatedDriver(bench, rate_hz), RadioSettings(args=SIMULATED_ARGS)
    settings = settings.model_copy(update={"rate_hz": rate_hz, "lead_s": _LEAD_S})
    none = Leakage(
        radio=driver.facts,
        date=datetime.date.min,
        rx_port=settings.rx_port,
        rx_gain_db=0.0,
        tx_gain_db=0.0,
        frequency_mhz=bench.device.channel.center_mhz,
        level_dbfs=-_MOST_DB,
    )
    return Radio(Instruments(driver, bench, bench), settings, declared, Files(leakage=none))


class SimulatedDriver:
    """A radio whose gain is its full scale in dBm, on the bench's virtual clock."""

    simulated = armed = True
    model = UNKNOWN

    def __init__(self, bench: SimulatedBench, rate_hz: float) -> None:
        self.facts = RadioFacts(
            model="simulated",
            serial="",
            port="TX/RX",
            rate_hz=rate_hz,
            room_mhz=rate_hz / 1e6,
            lowest_gain_db=-_MOST_DB,
            highest_gain_db=_MOST_DB,
            gain_step_db=0.001,
        )
        self.about: dict[str, Any] = {}
        window = window_mhz(rate_hz, self.facts.room_mhz)
        self.capabilities = Capabilities(window, power_reference=True)
        self.clock = self._bench = bench
        self._rate_hz, self._center_mhz = rate_hz, 0.0
        self._full_scale = np.float32(0)  # in square-root mW
        self._problems: list[str] = []
        self._done = threading.Semaphore(0)
        self._flowgraph = TransmitFlowgraph(BurstSink(self._radiate))
        self._flowgraph.start()

    def tune(self, center_mhz: float, lo_offset_mhz: float) -> float:
        self._center_mhz = center_mhz
        return lo_offset_mhz

    def set_gain(self, gain_db: float) -> float:
        self._full_scale = np.float32(10 ** (gain_db / 20))
        return gain_db

    def set_power_reference(self, full_scale_dbm: float) -> tuple[float, float]:
        return self.set_gain(full_scale_dbm), full_scale_dbm

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        problems = []
        for burst, self._center_mhz in zip(bursts, frequencies_mhz, strict=True):
            problems += self.send([burst], at_s)
        return problems

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        self._problems = []
        for burst in bursts:
            self._flowgraph.put(
                TimedBurst(_EPOCH.plus(at_s + burst.start_sample / self._rate_hz), burst.iq)
            )
            while not self._done.acquire(timeout=0.05):
                self._flowgraph.raise_error()
            self.clock.wait_until(at_s + burst.end_sample / self._rate_hz)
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
            self._bench.radiate(Arrival(iq, start_s, self._rate_hz, self._center_mhz))
        self._done.release()
