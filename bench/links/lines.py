"""From a line of a device's log to an event."""

import re
from dataclasses import replace
from typing import cast

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.patterns import pattern_sets
from dfsgen.bench.links.link import BAND_5_GHZ, Kind, LinkEvent
from dfsgen.waveforms.core.channel import Band

LONGEST_LINE = 2000
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0a-\x1f\x7f-\x9f]")
# hostapd has two codes for a width: its driver's, and its configuration's. 80+80 counts as 80.
_DRIVER_WIDTHS_MHZ = {0: 20, 1: 20, 2: 40, 3: 80, 4: 80, 5: 160, 10: 320}
_CONFIGURED_WIDTHS_MHZ = {1: 80, 2: 160, 3: 80, 9: 320}
# Where hostapd and iw name the radio. Each has its own names, so they are not compared.
_RADIO_NAMES = (
    re.compile(
        r"(?<![\w.-])(?!hostapd:)([\w.-]{1,15}?)(?:-ap\d+|-\d+)?"  # less the number of the network
        r"(?:: | <\d>)(?:AP|ACS|DFS|CTRL)-"
    ),
    re.compile(r"\bphy #(\d{1,9})\b"),
)
# Before the words of a detection: a denial, or a command that someone typed on the console.
_NO_REPORT = re.compile(r"(?i)\bno (?:dfs )?$|(?:^|[|;#$>]) ?(?:sudo )?(?:[efz]?grep|awk|echo) ")
_MOST_RADIOS = 64
_MOST_CHANNELS = 256
_SAME_EVENT_S = 5.0  # lines this close together tell of one event


def printable(text: str) -> str:
    """A log that is copied from a device's web page has no-break spaces."""
    return _UNPRINTABLE.sub("", text[:LONGEST_LINE]).replace("\xa0", " ").strip()


class LineReader:
    """Reads lines in order, since the meaning of one can depend on the one before."""

    def __init__(self, settings: LinkSettings) -> None:
        own = {
            "other": settings.ignore_pattern,
            "radar": settings.radar_pattern,
            "cac-start": settings.cac_pattern,
        }
        names = pattern_sets() if settings.patterns is None else settings.patterns
        rules = [(kind, pattern) for kind, pattern in own.items() if pattern]
        rules += [
            (rule["event"], rule["pattern"]) for name in names for rule in pattern_sets()[name]
        ]
        self._rules = [(cast(Kind, kind), re.compile(text, re.IGNORECASE)) for kind, text in rules]
        self._last: LinkEvent | None = None  # the latest radar, or failure to start a check
        self._seen_mhz: list[dict[str, frozenset[float]]] = [{} for _ in _RADIO_NAMES]

    def read(self, line: str, time_s: float) -> LinkEvent:
        text = printable(line)
        event = LinkEvent(time_s, "other", text)
        for kind, pattern in self._rules:
            if match := pattern.search(text):
                if kind == "radar" and _NO_REPORT.search(text[: match.start()]):
                    return replace(event, matched=True)
                where = _frequency_mhz(match), _hostapd_band(text)
                event = self._on_its_radio(LinkEvent(time_s, kind, text, *where, matched=True))
                break
        last = self._last if self._last and time_s - self._last.time_s < _SAME_EVENT_S else None
        if event.kind == "radar" and last:
            if last.kind == "cac-failed":
                return LinkEvent(time_s, "other", text, matched=True)
            if event.frequency_mhz is None:
                return replace(event, frequency_mhz=last.frequency_mhz, band=last.band)
        if event.kind in ("radar", "cac-failed"):
            self._last = event
        return event

    def _on_its_radio(self, event: LinkEvent) -> LinkEvent:
        """Learn where each radio works, and so whose going down or moving this is."""
        for naming, seen in zip(_RADIO_NAMES, self._seen_mhz, strict=True):
            if not (match := naming.search(event.text)):
                continue
            name, own_mhz = match[1], seen.get(match[1], frozenset())
            if event.frequency_mhz and len(own_mhz) < _MOST_CHANNELS:
                own_mhz |= {event.frequency_mhz}
            if own_mhz and (name in seen or len(seen) < _MOST_RADIOS):
                seen[name] = own_mhz
            if event.kind == "down" and own_mhz and not any(map(BAND_5_GHZ.holds, own_mhz)):
                return replace(event, kind="other")
            if event.kind in ("down", "moved"):
                others = frozenset(mhz for key in seen if key != name for mhz in seen[key])
                return replace(event, own_mhz=own_mhz, others_mhz=others)
        return event


def _frequency_mhz(match: re.Match[str]) -> float | None:
    for group, offset_mhz, scale in (("mhz", 0, 1), ("khz", 0, 1e-3), ("channel", 5000, 5)):
        digits = match.groupdict().get(group) or ""
        if digits.isdecimal() and len(digits) < 10 and int(digits):
            return float(offset_mhz + scale * int(digits))
    return None


def _hostapd_band(text: str) -> Band | None:
    """The whole channel, in each of the forms of hostapd's dfs.c and drv_callbacks.c."""
    said = {key: int(value) for key, value in re.findall(r"\b(\w{3,12})=(-?\d{1,5})\b", text)}
    if "cf1" in said:
        center_mhz = said["cf1"]
        width_mhz = _DRIVER_WIDTHS_MHZ.get(said.get("chan_width", -1), said.get("ch_width"))
    elif not {"freq", "width", "seg0"} <= said.keys():
        return None
    elif "sec_chan" not in said:  # a check that the driver began
        center_mhz, width_mhz = said["seg0"], _DRIVER_WIDTHS_MHZ.get(said["width"])
    elif said["width"]:  # one that hostapd began, where seg0 is a channel's number
        center_mhz, width_mhz = 5000 + 5 * said["seg0"], _CONFIGURED_WIDTHS_MHZ.get(said["width"])
    else:  # 20 or 40 MHz, where seg0 may be unset or left over
        center_mhz, width_mhz = said["freq"] + 10 * said["sec_chan"], 40 if said["sec_chan"] else 20
    if not (center_mhz and width_mhz):
        return None
    band = Band.around(center_mhz, width_mhz)
    return band if "cf1" in said or band.holds(said["freq"]) else None
