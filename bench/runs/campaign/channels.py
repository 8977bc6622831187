"""On which channels, and in which of its modes, an edition has a device tested."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dfsgen.bench.config.settings import Uut
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import dfs_channels, dfs_part
from dfsgen.waveforms.standards.standard import Standard


class Choice(NamedTuple):
    channel: float
    modes_mhz: tuple[float, ...]


class Channels:
    """`named` are all tested. `preferred` come first wherever another channel is needed."""

    def __init__(
        self, standard: Standard, uut: Uut, named: Sequence[float], preferred: Sequence[float]
    ) -> None:
        self._standard, self._uut = standard, uut
        self._named = list(dict.fromkeys(named))
        self._widths_mhz = [mode.bandwidth_mhz for mode in uut.modes]
        usual = standard.coverage.channels if standard.coverage else ()
        every = (*named, *preferred, uut.channel, *usual, *dfs_channels(standard))
        self._fitting = {channel: self._modes_on(channel) for channel in every}
        for channel in named:
            if not self._fitting[channel]:
                raise InputError(
                    f"campaign.channels: {standard.name} has no test on channel {show(channel)} "
                    f"for this device. Choose one in {standard.bands} that uut.channels allows."
                )

    def in_full(self) -> list[Choice]:
        """A channel in each band, and another for any mode that the first cannot carry."""
        coverage = self._standard.coverage
        bands: Sequence[Band | None] = coverage.bands_mhz if coverage else [None]
        return [choice for band in bands for choice in self._in_band(band)]

    def for_the_weather_check(self) -> list[Choice]:
        """Weather channels on which the availability check alone is owed."""
        if not self._standard.coverage:
            return []
        full = [choice.channel for choice in self.in_full()]
        weather = [c for c, modes in self._fitting.items() if modes and self._is_weather(c)]
        named = [channel for channel in self._named if channel in weather]
        if not named and any(map(self._is_weather, full)):
            return []
        chosen = named or sorted(weather, key=lambda c: -len(self._fitting[c]))[:1]
        return [Choice(c, self._fitting[c]) for c in chosen if c not in full]

    def _in_band(self, band: Band | None) -> Iterator[Choice]:
        within = [
            channel
            for channel, modes_mhz in self._fitting.items()
            if modes_mhz and (not band or band.overlap(parse_channel(channel, min(modes_mhz)).band))
        ]
        if band:
            within = [channel for channel in within if not self._is_weather(channel)] or within
        lacking_mhz = set(self._widths_mhz)
        for channel in (channel for channel in self._named if channel in within):
            lacking_mhz -= set(self._fitting[channel])
            yield Choice(channel, self._fitting[channel])
        while within:
            best = max(within, key=lambda c: len(lacking_mhz.intersection(self._fitting[c])))
            if not (modes_mhz := tuple(w for w in self._fitting[best] if w in lacking_mhz)):
                return
            lacking_mhz -= set(modes_mhz)
            yield Choice(best, modes_mhz)

    def _is_weather(self, channel: float) -> bool:
        narrowest = parse_channel(channel, min(self._fitting[channel]))
        return self._standard.weather_on(narrowest.band) is not None

    def _modes_on(self, channel: float) -> tuple[float, ...]:
        return tuple(mhz for mhz in self._widths_mhz if self._fits(channel, mhz))

    def _fits(self, channel: float, width_mhz: float) -> bool:
        """802.11 has such a channel, the edition asks DFS of it, and the device can use it."""
        try:
            band = parse_channel(channel, width_mhz).band
        except InputError:
            return False
        bands, part = self._standard.bands, dfs_part(self._standard, band)
        if part is None or any(map(band.overlap, bands.closed_mhz)):
            return False
        if bands.highest_mhz and band.high_mhz > bands.highest_mhz:
            return False
        # A device may list only its DFS channels, so the rest of a wide one is not asked for.
        count = max(1, int(part.width_mhz // PRIMARY_WIDTH_MHZ))
        middles_mhz = (part.low_mhz + part.width_mhz * (k + 0.5) / count for k in range(count))
        return all(self._uut.may_use(Band.around(mhz, 1)) for mhz in middles_mhz)


def declared_on(
    standard: Standard, uut: Uut, channel: float, modes_mhz: Sequence[float]
) -> dict[str, Any]:
    """The keys of `[uut]` that depend on its channel, for a run on this one."""
    modes = []
    for mode in (mode for mode in uut.modes if mode.bandwidth_mhz in modes_mhz):
        own = parse_channel(channel, mode.bandwidth_mhz)
        others = set(own.subchannels) - {own.primary_band}
        holes = [number for number in mode.punctured if parse_channel(number).band in others]
        modes.append(mode.model_dump() | {"punctured": holes})
    if uut.background_channel is None:
        return {"modes": modes}
    served = parse_channel(channel, max(modes_mhz)).band
    weather = standard.weather_on(parse_channel(uut.background_channel).band)
    bands = {number: parse_channel(number).band for number in dfs_channels(standard)}
    free = [n for n, band in bands.items() if uut.may_use(band) and not band.overlap(served)]
    # Its declared time holds only for its own kind of channel.
    alike = [number for number in free if standard.weather_on(bands[number]) == weather]
    if not alike:
        return {"modes": modes, "background_channel": None, "off_channel_cac_s": None}
    background = uut.background_channel if uut.background_channel in alike else alike[0]
    return {"modes": modes, "background_channel": background}
