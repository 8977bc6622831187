"""The simulated device's power switch, settings and log, as a run's Control and Link."""

from dataclasses import replace

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.lines import LineReader
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Mode
from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.noise import generator
from dfsgen.bench.simulated.traffic import MAX_LOAD
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Channel
from dfsgen.waveforms.standards.standard import Standard

_OFF_S = 1.0
_SPARE_LOAD = 0.05  # over the edition's minimum
_HOSTAPD_WIDTHS = {20: 1, 40: 2, 80: 3, 160: 5}
_LINES = {
    "checking": "DFS-CAC-START {}",
    "operating": "DFS-CAC-COMPLETED success=1 {}",
    "radar": "DFS-RADAR-DETECTED {}",
}
_CHANNELS_MHZ = (*range(5260, 5321, 20), *range(5500, 5721, 20), *range(5745, 5826, 20))


class SimulatedControl:
    """Each restart puts a new access point on the bench, so no start depends on an earlier one."""

    def __init__(
        self,
        bench: SimulatedBench,
        standard: Standard,
        threshold_dbm: float,
        behaviour: Behaviour,
        seed: int,
    ) -> None:
        self._bench, self._standard, self._behaviour = bench, standard, behaviour
        self._threshold_dbm, self._seed = threshold_dbm, seed
        self._channel: Channel | None = bench.device.channel

    def set_channel(self, channel: Channel | None) -> None:
        self._channel = channel

    def restart(self) -> None:
        self._install(self._channel or self._own_choice())
        self._bench.wait_until(self._bench.now_s() + _OFF_S)
        self._bench.device.power_on(self._bench.now_s())

    def set_detect_only(self, on: bool) -> None:
        self._bench.device.detect_only = on

    def set_traffic(self, on: bool) -> None:
        table = self._standard.procedures.channel_loading
        load = max(self._behaviour.load, table.min_percent / 100 + _SPARE_LOAD if table else 0)
        self._bench.device.set_load(self._bench.now_s(), min(load, MAX_LOAD) if on else 0.0)

    def resume(self, time_s: float, mode: Mode | None, channel: Channel) -> None:
        """Put the bench where an earlier sitting left it."""
        if mode:
            self.set_channel(channel)
            self._install(channel)
            self._bench.wait_until(self._bench.device.power_on(0.0))
            self.set_detect_only(mode.detect_only)
            self.set_traffic(mode.traffic)
        self._bench.wait_until(time_s)

    def close(self) -> None:
        """Nothing stays open."""

    def _install(self, channel: Channel) -> None:
        idle = replace(self._behaviour, load=0.0)
        self._bench.device = AccessPoint(
            self._standard, channel, self._threshold_dbm, idle, self._seed
        )

    def _own_choice(self) -> Channel:
        bands = self._standard.bands
        channels = [Channel(mhz, PRIMARY_WIDTH_MHZ, mhz) for mhz in _CHANNELS_MHZ]
        allowed = [
            channel
            for channel in channels
            if all(map(bands.holds, channel.band))
            and not any(map(channel.band.overlap, bands.closed_mhz))
        ] or [self._bench.device.channel]
        rng = generator(self._seed, "channel", round(self._bench.now_s() * 1e3))
        return allowed[rng.integers(len(allowed))]


class SimulatedLink:
    """The device logs as hostapd does, and its lines go through the same patterns."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench
        self._reader = LineReader(LinkSettings())
        self._read_until_s = bench.now_s()

    def problem(self, channel: Channel | None = None) -> str | None:
        state = self._bench.device.state_at(self._bench.now_s())
        return f"the device is {state}" if channel and state != "operating" else None

    def events(self) -> list[LinkEvent]:
        device, after_s = self._bench.device, self._read_until_s
        self._read_until_s = until_s = self._bench.now_s()
        happened: list[tuple[float, str]] = [
            (phase.start_s, phase.state) for phase in device.changes(after_s, until_s)
        ]
        happened += [
            (m.time_s, "radar") for m in device.detections if after_s < m.time_s <= until_s
        ]
        channel = device.channel
        where = f"freq={channel.primary_mhz:.0f}"
        if width := _HOSTAPD_WIDTHS.get(round(channel.bandwidth_mhz)):
            where += f" chan_width={width} cf1={channel.center_mhz:.0f}"
        return [
            self._reader.read(_LINES[what].format(where), time_s)
            for time_s, what in sorted(happened)
            if what in _LINES
        ]

    def conclude(self, radar_end_s: float) -> None:
        """The log has said all that it will."""

    def close(self) -> None:
        """Nothing stays open."""
