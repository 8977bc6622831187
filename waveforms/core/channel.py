"""Frequency bands, and 802.11's channel numbers."""

from dataclasses import dataclass
from typing import NamedTuple

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import parse_mhz, show

PRIMARY_WIDTH_MHZ = 20
FILLED_SHARE = 0.89  # of its channel, by an OFDM frame
# IEEE 802.11 Annex E: runs of adjacent 20 MHz channels, which bond from the bottom of each run.
_RUNS = (range(36, 65, 4), range(100, 145, 4), range(149, 178, 4))
_BONDED_WIDTHS_MHZ = (40, 80, 160)
WIDEST_CHANNEL_MHZ = max(_BONDED_WIDTHS_MHZ)


class Band(NamedTuple):
    """A stretch of spectrum, both edges included."""

    low_mhz: float
    high_mhz: float

    @classmethod
    def around(cls, center_mhz: float, width_mhz: float) -> "Band":
        return cls(center_mhz - width_mhz / 2, center_mhz + width_mhz / 2)

    @property
    def center_mhz(self) -> float:
        return (self.low_mhz + self.high_mhz) / 2

    @property
    def width_mhz(self) -> float:
        return self.high_mhz - self.low_mhz

    def holds(self, frequency_mhz: float, slack_mhz: float = 1e-9) -> bool:
        return self.low_mhz - slack_mhz <= frequency_mhz <= self.high_mhz + slack_mhz

    def overlap(self, other: "Band") -> "Band | None":
        """The shared part; bands that only touch share nothing."""
        shared = Band(max(self.low_mhz, other.low_mhz), min(self.high_mhz, other.high_mhz))
        return shared if shared.width_mhz > 0 else None

    def __str__(self) -> str:
        return f"{show(self.low_mhz)}-{show(self.high_mhz)} MHz"


@dataclass(frozen=True, slots=True)
class Channel:
    """A Wi-Fi channel. Beacons use only the 20 MHz around `primary_mhz`."""

    center_mhz: float
    bandwidth_mhz: float
    primary_mhz: float

    @property
    def band(self) -> Band:
        return Band.around(self.center_mhz, self.bandwidth_mhz)

    @property
    def subchannels(self) -> list[Band]:
        """Its 20 MHz parts, from the lowest. One that is no multiple of that is a single part."""
        count, rest = divmod(self.bandwidth_mhz, PRIMARY_WIDTH_MHZ)
        if rest:
            return [self.band]
        lows_mhz = (self.band.low_mhz + k * PRIMARY_WIDTH_MHZ for k in range(round(count)))
        return [Band(low_mhz, low_mhz + PRIMARY_WIDTH_MHZ) for low_mhz in lows_mhz]

    @property
    def primary_band(self) -> Band:
        return Band.around(self.primary_mhz, min(self.bandwidth_mhz, PRIMARY_WIDTH_MHZ))


def parse_band(typed: str) -> Band:
    edges = typed.split(":")
    if len(edges) != 2:
        raise InputError(f"The band '{typed}' is not LOW:HIGH. Write it like 5491:5509.")
    return Band(*(parse_mhz(edge, "band edge") for edge in edges))


def parse_channel(typed: str | float, bandwidth_mhz: float = 20) -> Channel:
    """Read a channel number or a centre frequency. With a centre, the lowest 20 MHz is primary."""
    bandwidth_mhz = parse_mhz(bandwidth_mhz, "bandwidth")
    text = str(typed).strip().removesuffix(".0")
    if not (text.isdecimal() and len(text) <= 3 and int(text) <= 200):
        return _centered(parse_mhz(text, "channel"), bandwidth_mhz)
    number = int(text)
    if 1 <= number <= 13:
        return _centered(2407 + 5 * number, bandwidth_mhz)
    if is_primary(number):
        if bandwidth_mhz <= PRIMARY_WIDTH_MHZ:
            return _centered(_number_mhz(number), bandwidth_mhz)
        for group in _groups(bandwidth_mhz):
            if number in group:
                return Channel(_number_mhz(_middle(group)), bandwidth_mhz, _number_mhz(number))
        raise InputError(
            f"802.11 has no {show(bandwidth_mhz)} MHz channel that holds channel {number}. "
            "Change the bandwidth, or give the centre frequency in MHz."
        )
    if any(number == _middle(group) for width in _BONDED_WIDTHS_MHZ for group in _groups(width)):
        return _centered(_number_mhz(number), bandwidth_mhz)
    raise InputError(
        f"{number} is not a Wi-Fi channel number. Give one such as 52 or 100, "
        "or the centre frequency in MHz."
    )


def channels_under(watched: Band) -> Band:
    """A band, widened to the whole of each 20 MHz channel that it touches."""
    channels = (Band.around(_number_mhz(n), PRIMARY_WIDTH_MHZ) for run in _RUNS for n in run)
    edges = [edge for band in channels if band.overlap(watched) for edge in band]
    return Band(min([watched.low_mhz, *edges]), max([watched.high_mhz, *edges]))


def is_primary(number: int) -> bool:
    """Whether it names a 20 MHz channel at 5 GHz, and not the middle of a wider one."""
    return any(number in run for run in _RUNS)


def _centered(center_mhz: float, bandwidth_mhz: float) -> Channel:
    primary_mhz = center_mhz - max(0, bandwidth_mhz - PRIMARY_WIDTH_MHZ) / 2
    return Channel(float(center_mhz), bandwidth_mhz, float(primary_mhz))


def _number_mhz(number: float) -> float:
    return 5000.0 + 5 * number


def _middle(group: range) -> float:
    return (group[0] + group[-1]) / 2


def _groups(bandwidth_mhz: float) -> list[range]:
    if bandwidth_mhz == 240:  # what fits of a 320 MHz channel
        return [_RUNS[1]]
    if bandwidth_mhz not in _BONDED_WIDTHS_MHZ:
        return []
    size = int(bandwidth_mhz) // PRIMARY_WIDTH_MHZ
    return [run[i : i + size] for run in _RUNS for i in range(0, len(run) - size + 1, size)]
