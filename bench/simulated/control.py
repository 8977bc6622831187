"""The simulated device's power switch, settings and log, as a run's Control and Link."""

import math
from contextlib import suppress

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.links.control import Power
from dfsgen.bench.links.lines import LineReader
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Mode
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.log import log_lines
from dfsgen.bench.simulated.noise import generator
from dfsgen.bench.simulated.traffic import MAX_LOAD
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard

_OFF_S = 1.0
_SPARE_LOAD = 0.05  # over the edition's minimum
_CHANNELS_MHZ = (*range(5260, 5321, 20), *range(5500, 5721, 20), *range(5745, 5826, 20))


class SimulatedControl:
    """Each restart puts a new access point on the bench, so no start depends on an earlier one."""

    def __init__(self, bench: SimulatedBench, standard: Standard, load: float, seed: int) -> None:
        """The bench's devices are idle until they are given this `load`."""
        self._bench, self._standard, self._load, self._seed = bench, standard, load, seed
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
        load = max(self._load, table.least_percent / 100 + _SPARE_LOAD if table else 0)
        self._bench.device.set_load(self._bench.now_s(), min(load, MAX_LOAD) if on else 0.0)

    def set_power(self, setting: Power) -> None:
        self._bench.back_off_db = self._bench.device.behaviour.tpc_db * (setting == "lowest")

    def check_in_background(self, channel: Channel) -> None:
        self._bench.device.check_in_background(self._bench.now_s(), channel)

    def switch_to(self, channel: Channel) -> None:
        self._bench.device.switch_to(self._bench.now_s(), channel)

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
        if self._bench.mishap.other_width:
            channel = _at_another_width(channel)
        self._bench.device = self._bench.build(channel)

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


def _at_another_width(channel: Channel) -> Channel:
    number = (channel.primary_mhz - 5000) / 5
    for width_mhz in sorted({20, 40, 80, 160} - {channel.bandwidth_mhz}, reverse=True):
        with suppress(InputError):
            return parse_channel(number, width_mhz)
    return Channel(
        channel.center_mhz + channel.bandwidth_mhz / 2,
        2 * channel.bandwidth_mhz,
        channel.primary_mhz,
    )


class SimulatedLink:
    """The device logs as hostapd does, and its lines go through the same patterns."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench
        self._reader = LineReader(LinkSettings())
        self._read_until_s = bench.now_s()
        self._on_the_way: list[tuple[float, str]] = []  # lines, and when each will arrive

    def problem(self, channel: Channel | None = None) -> str | None:
        """A log cannot be asked."""

    def events(self) -> list[LinkEvent]:
        bench, now_s = self._bench, self._bench.now_s()
        stalls_s = bench.first_radar_s if bench.mishap.log_stalls else math.inf
        self._on_the_way += [
            (bench.awake_s(time_s + bench.mishap.log_delay_s), line)
            for time_s, line in log_lines(bench.device, self._read_until_s, now_s)
            if time_s < stalls_s
        ]
        self._read_until_s = now_s
        arrived = [each for each in self._on_the_way if each[0] <= now_s]
        del self._on_the_way[: len(arrived)]
        return [self._reader.read(line, time_s) for time_s, line in arrived]

    def conclude(self, radar_end_s: float) -> None:
        """The log has said all that it will."""

    def close(self) -> None:
        """Nothing stays open."""
