"""The simulated bench: cables, an access point, a monitor port and a virtual clock."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from dfsgen.bench.config.calibration import ReceiveSide
from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.levels.budget import Budget
from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.air import Air, radar_powers, run_length_power
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.excerpts import around_pulses
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.simulated.noise import complex_noise, generator, noise_dbm
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.render import USABLE_FRACTION
from dfsgen.waveforms.standards.standard import Standard

_BLOCK_US = 5_000_000


@dataclass(frozen=True, slots=True)
class Wiring:
    """As in FCC 06-96 7.2, the monitor sees the radar highest, then master, then client."""

    radio_to_device_db: float = 56.0
    radio_to_monitor_db: float = 17.0
    master_at_monitor_dbm: float = -36.0
    client_at_monitor_dbm: float = -52.0
    monitor_noise_figure_db: float = 15.0


@dataclass(slots=True)
class _Watch:
    band: Band
    deliver: Callable[[PowerBlock], None]
    until_us: int
    radar: list[tuple[float, float, float]] = field(default_factory=list)


class SimulatedBench:
    """Takes what leaves the radio's connector. It is also the radio's Clock and Receiver."""

    unit = "dBm"
    widest_mhz = 320.0
    gain_db = 0.0
    calibration: ReceiveSide | None = None

    def __init__(self, device: AccessPoint, wiring: Wiring, seed: int) -> None:
        self.device = device
        self.wiring = wiring
        self.tap: Callable[[Arrival], None] | None = None  # sees what reaches the device's port
        self._seed = seed
        self._now_s = 0.0
        self._watches: list[_Watch] = []
        self._excerpts: Excerpts | None = None

    def now_s(self) -> float:
        return self._now_s

    def wait_until(self, time_s: float) -> None:
        self._now_s = max(self._now_s, time_s)
        self.device.listen_until(self._now_s)
        now_us = math.floor(round(self._now_s * 1e6, 3))
        for watch in self._watches:
            while watch.until_us < now_us:
                end_us = min(now_us, watch.until_us + _BLOCK_US)
                watch.deliver(self._power(watch, end_us))
                watch.until_us = end_us
                watch.radar = [pulse for pulse in watch.radar if pulse[1] * 1e6 > end_us]

    def radiate(self, burst: Arrival) -> None:
        """Pass a burst from the radio's connector to the device and to the monitor."""
        arrival = replace(
            burst, iq=burst.iq * np.float32(10 ** (-self.wiring.radio_to_device_db / 20))
        )
        if self.tap:
            self.tap(arrival)
        self.device.hear(arrival)
        gain = 10 ** (-self.wiring.radio_to_monitor_db / 10)
        for watch in self._watches:
            watch.radar += [
                (start, end, mw * gain) for start, end, mw in radar_powers(burst, watch.band)
            ]
        if self._excerpts:
            rows = self.device.transmissions(
                burst.start_s, burst.start_s + len(burst.iq) / burst.rate_hz
            )
            gain_db, floor_dbm = -self.wiring.radio_to_monitor_db, self.floor_dbm(Band(0, 1))
            for piece in around_pulses(
                burst, self._excerpts.spans_s, gain_db, self._air, rows, floor_dbm, self._seed
            ):
                self._excerpts.feed(piece)

    def window_for(self, band: Band) -> Band:
        return Band.around(band.center_mhz, self.widest_mhz)

    @contextmanager
    def listen(self, band: Band) -> Iterator[Excerpts]:
        self._excerpts = Excerpts(0.0, lambda _: 0.0)
        try:
            yield self._excerpts
        finally:
            self._excerpts = None

    @contextmanager
    def watch(self, band: Band, deliver: Callable[[PowerBlock], None]) -> Iterator[None]:
        watch = _Watch(band, deliver, math.ceil(round(self._now_s * 1e6, 3)))
        self._watches.append(watch)
        try:
            yield
        finally:
            self._watches = [other for other in self._watches if other is not watch]

    def capture(self, band: Band, duration_s: float) -> Capture:
        rate_hz, start_s = band.width_mhz * 1e6 / (2 * USABLE_FRACTION), self._now_s
        self.wait_until(start_s + duration_s)
        sampled = Band.around(band.center_mhz, rate_hz / 1e6)
        iq = self.traffic_iq(sampled, start_s, round(duration_s * rate_hz))
        return Capture(iq, start_s, rate_hz, band.center_mhz, band)

    def traffic_iq(self, band: Band, start_s: float, count: int) -> IQ:
        """The devices' traffic at the monitor port as IQ, sampled at the width of `band`."""
        rows = self.device.transmissions(start_s, start_s + count / (band.width_mhz * 1e6))
        iq = self._air.render(rows, start_s, count, band, self._seed)
        rng = generator(self._seed, "monitor", round(start_s * 1e9))
        iq += complex_noise(rng, count, self.floor_dbm(band))
        return iq

    def floor_dbm(self, band: Band) -> float:
        return noise_dbm(band.width_mhz, self.wiring.monitor_noise_figure_db)

    @property
    def _air(self) -> Air:
        wiring = self.wiring
        return Air(self.device.channel, wiring.master_at_monitor_dbm, wiring.client_at_monitor_dbm)

    def _power(self, watch: _Watch, end_us: int) -> PowerBlock:
        rows = self.device.transmissions(watch.until_us / 1e6, end_us / 1e6)
        wifi = np.column_stack(
            (rows["start_s"], rows["end_s"], self._air.power_mw(rows, watch.band))
        )
        signals = np.concatenate((wifi, np.reshape(watch.radar, (-1, 3))))
        return run_length_power(signals, watch.until_us, end_us, self.floor_dbm(watch.band))


def simulated_bench(
    standard: Standard, channel: Channel, budget: Budget, behaviour: Behaviour, seed: int
) -> SimulatedBench:
    """A bench whose device and cables are what `budget` declares."""
    device = AccessPoint(standard, channel, budget.port_threshold_dbm, behaviour, seed)
    return SimulatedBench(device, Wiring(radio_to_device_db=budget.path_loss_db), seed)
