"""Where a simulated device goes when it finds radar."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.placement import dfs_channels, dfs_part
from dfsgen.waveforms.standards.standard import Standard

_NO_DFS = 36


@dataclass(frozen=True, slots=True)
class Move:
    channel: Channel
    holes: tuple[Band, ...] = ()
    checks: bool = False  # it has to, before it sends there


def choose_move(
    standard: Standard, how: Behaviour, now: Move, radar_mhz: float, left: Sequence[Channel]
) -> Move:
    """`left` has the channels that it was on before this one."""
    channel = now.channel
    struck = min(channel.subchannels, key=lambda band: abs(band.center_mhz - radar_mhz))
    rest = [band for band in channel.subchannels if band != struck and band not in now.holes]
    if how.keeps_struck:
        return Move(Channel(struck.center_mhz, struck.width_mhz, struck.center_mhz))
    if rest and how.on_radar == "punctures":
        primary = channel.primary_band if channel.primary_band in rest else rest[0]
        return Move(
            Channel(channel.center_mhz, channel.bandwidth_mhz, primary.center_mhz),
            (*now.holes, struck),
        )
    if rest and how.on_radar == "narrows":
        return Move(_other_half(channel, struck))
    if not dfs_part(standard, channel.primary_band) and dfs_part(standard, channel.band):
        return Move(_other_half(channel, struck))  # what needs no DFS
    if left and not how.remembers:
        return Move(left[0], checks=True)
    barred = [
        Band.around(c.center_mhz, c.bandwidth_mhz + 2 * how.guard_mhz) for c in (*left, channel)
    ]
    return _elsewhere(standard, channel, barred)


def _other_half(channel: Channel, struck: Band) -> Channel:
    side = 1 if struck.center_mhz < channel.center_mhz else -1
    count = 2 ** math.floor(math.log2(len(channel.subchannels) / 2))
    parts = channel.subchannels[::side][-count:]
    primary = channel.primary_band if channel.primary_band in parts else min(parts)
    center_mhz = (min(parts).low_mhz + max(parts).high_mhz) / 2
    return Channel(center_mhz, count * PRIMARY_WIDTH_MHZ, primary.center_mhz)


def _elsewhere(standard: Standard, channel: Channel, barred: Sequence[Band]) -> Move:
    """The next free DFS channel upwards with the ordinary check, as wide as can be had."""
    numbers = dfs_channels(standard)
    numbers.sort(key=lambda number: parse_channel(number).center_mhz < channel.center_mhz)
    for width_mhz in (w for w in (160, 80, 40, 20) if w <= max(channel.bandwidth_mhz, 20)):
        for number in numbers:
            with suppress(InputError):
                new = parse_channel(number, width_mhz)
                free = not any(map(new.band.overlap, barred))
                if (
                    free
                    and dfs_part(standard, new.band) == new.band
                    and not standard.weather_on(new.band)
                ):
                    return Move(new, checks=True)
    return Move(parse_channel(_NO_DFS))
