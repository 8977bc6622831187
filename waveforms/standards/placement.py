"""Where in frequency the radar goes, given a channel and a standard's bands."""

from dataclasses import dataclass

from dfsgen.waveforms.core.channel import Band, Channel, is_primary, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import parse_mhz, show
from dfsgen.waveforms.standards.standard import Standard

_USUAL_CHANNELS = (100, 52, 149)


@dataclass(frozen=True, slots=True)
class Placement:
    """The channel under test, its detection band, and the radar's frequency."""

    channel: Channel
    detection_band: Band
    frequency_mhz: float
    outside_bands: bool = False  # allowed only by any_frequency; every output is marked
    notes: tuple[str, ...] = ()
    dfs_band: Band | None = None  # the one of the standard's bands that holds the radar


def dfs_part(standard: Standard, band: Band) -> Band | None:
    """The widest part of `band` that needs DFS under `standard`."""
    parts = [part for allowed in standard.bands.ranges_mhz if (part := band.overlap(allowed))]
    return max(parts, key=lambda part: part.width_mhz, default=None)


def default_channel(standard: Standard, bandwidth_mhz: float = 20) -> Channel:
    """Channel 100, or where that needs no DFS, the first of another band that does."""
    for number in _USUAL_CHANNELS:
        if standard.bands.holds(parse_channel(number).center_mhz):
            return parse_channel(number, bandwidth_mhz)
    return parse_channel(f"{standard.bands.ranges_mhz[0].center_mhz} MHz", bandwidth_mhz)


def dfs_channels(standard: Standard) -> list[int]:
    """The numbers of the 20 MHz channels that lie wholly in its bands, and are not closed."""
    bands = standard.bands
    spans = {number: parse_channel(number).band for number in filter(is_primary, range(200))}
    return [
        number
        for number, span in spans.items()
        if all(map(bands.holds, span)) and not any(map(span.overlap, bands.closed_mhz))
    ]


def place(
    standard: Standard,
    channel: str | float | Channel | None = None,
    bandwidth_mhz: float = 20,
    *,
    detection_band_mhz: tuple[float, float] | None = None,
    frequency_mhz: float | None = None,
    any_frequency: bool = False,
) -> Placement:
    """Place the radar on a channel, given by its number or its centre frequency."""
    if channel is None:
        channel = default_channel(standard, bandwidth_mhz)
    elif not isinstance(channel, Channel):
        channel = parse_channel(channel, bandwidth_mhz)
    part = dfs_part(standard, channel.band)
    band = Band(*map(parse_mhz, detection_band_mhz)) if detection_band_mhz else part or channel.band
    if band.width_mhz < 0:
        raise InputError(
            f"The detection band {show(band.low_mhz)}:{show(band.high_mhz)} is reversed. "
            "Give the lower edge first."
        )
    # The table holds three decimals, and the signal must be what the table says.
    radar_mhz = round(band.center_mhz if frequency_mhz is None else parse_mhz(frequency_mhz), 3)

    notes = []
    stray = None
    closed = any(channel.band.overlap(band) for band in standard.bands.closed_mhz)
    if part is None or closed:
        stray = f"The channel ({channel.band})"
    elif not standard.bands.holds(radar_mhz):
        source = ", the middle of the detection band," if frequency_mhz is None else ""
        stray = f"The radar frequency {show(radar_mhz)} MHz{source}"
    if stray:
        extent = "partly " if closed and part else ""
        problem = f"{stray} is {extent}outside the DFS bands of {standard.name} ({standard.bands})."
        if closed and standard.bands.note:
            problem += f" {standard.bands.note}"
        if not any_frequency:
            raise InputError(f"{problem} Choose one inside, or add --any-frequency to demonstrate.")
        notes.append(f"{problem} This is not a compliance test.")
    if part and part != channel.band and not closed:
        notes.append(f"Only {part} of the channel needs DFS; the test applies to that part.")
    if part and (top_mhz := standard.bands.highest_mhz) and channel.band.high_mhz > top_mhz:
        notes.append(
            f"{standard.name} has no channel that reaches past {show(top_mhz)} MHz, as this one "
            f"({channel.band}) does. Test a lower one."
        )
    if not channel.band.holds(radar_mhz):
        notes.append(f"The radar, at {show(radar_mhz)} MHz, is off the channel ({channel.band}).")
    home = next((b for b in standard.bands.ranges_mhz if b.holds(radar_mhz) and not stray), None)
    return Placement(channel, band, radar_mhz, stray is not None, tuple(notes), home)
