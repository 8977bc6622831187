"""The simulated bench: cables, an access point, a monitor port and a virtual clock."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from dfsgen.bench.config.calibration import ReceiveSide
from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.levels.budget import Budget, level_budget
from dfsgen.bench.simulated import traffic
from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.air import Air, radar_powers, run_length_power
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.excerpts import around_pulses
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.simulated.mishaps import Mishap
from dfsgen.bench.simulated.noise import complex_noise, generator, noise_dbm
from dfsgen.bench.simulated.traffic import Transmissions
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.render import USABLE_FRACTION
from dfsgen.waveforms.standards.standard import Standard

_BLOCK_US = 5_000_000
_OPEN_DB = 120.0  # the further loss where a cable has come off
_STALL_FIRST_S, _STALL_EVERY_S = 30.0, 61.0
_NEVER_S = 1e12
_NEIGHBOUR_PHASE_S = 0.037


@dataclass(frozen=True, slots=True)
class Wiring:
    """As in FCC 06-96 7.2, the monitor sees the radar highest, then master, then client."""

    radio_to_device_db: float = 56.0
    radio_to_monitor_db: float = 17.0
    master_at_monitor_dbm: float = -36.0
    client_at_monitor_dbm: float = -52.0
    uut_is_client: bool = False  # whose power the power control sets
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

    def __init__(
        self,
        build: Callable[[Channel], AccessPoint],
        channel: Channel,
        wiring: Wiring,
        seed: int,
        mishap: Mishap,
    ) -> None:
        self.build, self.device, self.mishap = build, build(channel), mishap
        self.wiring = replace(
            wiring,
            radio_to_device_db=wiring.radio_to_device_db - mishap.master_pad_db,
            master_at_monitor_dbm=wiring.master_at_monitor_dbm + mishap.master_pad_db,
            client_at_monitor_dbm=wiring.client_at_monitor_dbm + mishap.client_pad_db,
        )
        self.first_radar_s = math.inf
        self.back_off_db = 0.0  # of the device under test, by its power control
        self.tap: Callable[[Arrival], None] | None = None  # sees what reaches the device's port
        self._seed = seed
        self._now_s = 0.0
        self._watches: list[_Watch] = []
        self._excerpts: Excerpts | None = None

    def now_s(self) -> float:
        return self._now_s

    def wait_until(self, time_s: float) -> None:
        self._now_s = max(self._now_s, self.awake_s(time_s))
        self.device.listen_until(self._now_s)
        now_us = math.floor(round(self._now_s * 1e6, 3))
        for watch in self._watches:
            while watch.until_us < now_us:
                end_us = min(now_us, watch.until_us + _BLOCK_US)
                stall_us = [round(edge_s * 1e6) for edge_s in self._stall(watch.until_us / 1e6)]
                if stall_us[0] <= watch.until_us:  # the receiver overflows
                    end_us = min(now_us, max(stall_us[1], watch.until_us + 1))
                else:
                    end_us = min(end_us, stall_us[0])
                    watch.deliver(self._power(watch, end_us))
                watch.until_us = end_us
                watch.radar = [pulse for pulse in watch.radar if pulse[1] * 1e6 > end_us]

    def awake_s(self, time_s: float) -> float:
        """When the host gets to what happens at this time."""
        start_s, end_s = self._stall(time_s)
        return end_s if start_s <= time_s else time_s

    def held_s(self, time_s: float) -> float:
        start_s, end_s = self._stall(time_s - 1e-3)
        return end_s - start_s if start_s <= time_s else 0.0

    def strike(self, time_s: float) -> None:
        """The first radar has gone out, with which some mishaps begin."""
        self.first_radar_s = time_s
        if self.mishap.cable_off:
            wiring = self.wiring
            self.wiring = replace(
                wiring,
                radio_to_device_db=wiring.radio_to_device_db + _OPEN_DB,
                master_at_monitor_dbm=wiring.master_at_monitor_dbm - _OPEN_DB,
                client_at_monitor_dbm=wiring.client_at_monitor_dbm - _OPEN_DB,
            )

    def radiate(self, burst: Arrival) -> None:
        """Pass a burst from the radio's connector to the device and to the monitor."""
        if self.mishap.cable_off or self.mishap.dies:
            self.wait_until(burst.start_s)
        if self.mishap.dies:
            self.device.crash(burst.start_s)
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
        if self.first_radar_s == math.inf:
            self.strike(burst.start_s)

    def window_for(self, band: Band) -> Band:
        return Band.around(band.center_mhz, SimulatedBench.widest_mhz)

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
        levels_dbm = [wiring.master_at_monitor_dbm, wiring.client_at_monitor_dbm]
        levels_dbm[wiring.uut_is_client] -= self.back_off_db
        return Air(self.device.channel, levels_dbm[0], levels_dbm[1])

    def _stall(self, time_s: float) -> tuple[float, float]:
        """The one that holds the host at this time, or else the next."""
        if not (length_s := self.mishap.host_stall_s):
            return _NEVER_S, _NEVER_S
        before_s = time_s - (time_s - _STALL_FIRST_S) % _STALL_EVERY_S
        starts_s = round(before_s), round(before_s + _STALL_EVERY_S), self.first_radar_s
        start_s = min(each_s for each_s in starts_s if each_s + length_s > time_s)
        return start_s, start_s + length_s

    def _transmissions(self, start_s: float, end_s: float) -> Transmissions:
        rows = self.device.transmissions(start_s, end_s)
        if not self.mishap.neighbour:
            return rows
        first, last = (math.floor(t / traffic.BEACON_INTERVAL_S) for t in (start_s, end_s))
        beacons_s = np.arange(first, last + 1) * traffic.BEACON_INTERVAL_S + _NEIGHBOUR_PHASE_S
        others = traffic.transmissions(beacons_s, traffic.BEACON_S, master=True, wide=False)
        return traffic.in_order([rows, traffic.overlapping(others, start_s, end_s)])

    def _power(self, watch: _Watch, end_us: int) -> PowerBlock:
        span_s, parts = (watch.until_us / 1e6, end_us / 1e6), [np.reshape(watch.radar, (-1, 3))]
        for life in self.device.lives():
            air = replace(self._air, channel=life.channel, holes=life.holes)
            if air.share(True, watch.band) or air.share(False, watch.band):
                rows = (
                    self._transmissions(*span_s)
                    if life is self.device
                    else life.transmissions(*span_s)
                )
                parts.append(
                    np.column_stack(
                        (rows["start_s"], rows["end_s"], air.power_mw(rows, watch.band))
                    )
                )
        signals = np.concatenate(parts)
        return run_length_power(signals, watch.until_us, end_us, self.floor_dbm(watch.band))


def simulated_bench(
    standard: Standard,
    channel: Channel,
    budget: Budget | None,
    behaviour: Behaviour,
    seed: int,
    wiring: Wiring | None = None,
    mishap: Mishap | None = None,
) -> SimulatedBench:
    """A bench whose device and cables are what `budget` declares; by default the usual one."""
    budget = budget or usual_budget(standard)

    def build(on: Channel) -> AccessPoint:
        return AccessPoint(standard, on, budget.port_threshold_dbm, behaviour, seed)

    wiring = wiring or Wiring(radio_to_device_db=budget.path_loss_db)
    return SimulatedBench(build, channel, wiring, seed, mishap or Mishap())


def usual_budget(standard: Standard) -> Budget:
    return level_budget(standard, None, losses_db=[Wiring().radio_to_device_db])
