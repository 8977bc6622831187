"""From a line of a device's log to an event."""

import re
from typing import cast

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.patterns import pattern_sets
from dfsgen.bench.links.link import Kind, LinkEvent
from dfsgen.waveforms.core.channel import Band

LONGEST_LINE = 2000
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0a-\x1f\x7f-\x9f]")
_HOSTAPD_WIDTHS_MHZ = {0: 20, 1: 20, 2: 40, 3: 80, 4: 80, 5: 160, 10: 320}
_SAME_EVENT_S = 5.0  # lines this close together tell of one event


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("", text[:LONGEST_LINE]).strip()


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

    def read(self, line: str, time_s: float) -> LinkEvent:
        text = printable(line)
        event = LinkEvent(time_s, "other", text)
        for kind, pattern in self._rules:
            if match := pattern.search(text):
                event = LinkEvent(time_s, kind, text, _frequency_mhz(match), _hostapd_band(text))
                break
        last = self._last if self._last and time_s - self._last.time_s < _SAME_EVENT_S else None
        if event.kind == "radar" and last:
            if last.kind == "cac-failed":
                return LinkEvent(time_s, "other", text)
            if event.frequency_mhz is None:
                return LinkEvent(time_s, "radar", text, last.frequency_mhz, last.band)
        if event.kind in ("radar", "cac-failed"):
            self._last = event
        return event


def _frequency_mhz(match: re.Match[str]) -> float | None:
    for group, offset_mhz, scale in (("mhz", 0, 1), ("khz", 0, 1e-3), ("channel", 5000, 5)):
        digits = match.groupdict().get(group) or ""
        if digits.isdecimal() and len(digits) < 10 and int(digits):
            return float(offset_mhz + scale * int(digits))
    return None


def _hostapd_band(text: str) -> Band | None:
    values = {key: int(value) for key, value in re.findall(r"\b(cf1|chan_width)=(\d{1,5})\b", text)}
    width_mhz = _HOSTAPD_WIDTHS_MHZ.get(values.get("chan_width", -1))
    return Band.around(values["cf1"], width_mhz) if width_mhz and values.get("cf1") else None
