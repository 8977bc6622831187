"""The link to a driver's count of detections."""

import re
from pathlib import Path

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.link import LinkEvent, LinkKind
from dfsgen.bench.links.shell import run_command
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.errors import BenchError

# ath9k and ath10k; mt76x0 and mt76x2, summed over their engines; a bare number, as from mt7915.
_SHIPPED = (r"Radars detected\s*:\s*(\d+)", r"[hs]w pattern detected:\s*(\d+)", r"\A\s*(\d+)\s*\Z")


def read_count(text: str, own_pattern: str | None = None) -> int | None:
    """The sum of the first group of every match, of the first pattern that matches at all."""
    for pattern in (own_pattern,) if own_pattern else _SHIPPED:
        found = [match[1 if match.re.groups else 0] or "" for match in re.finditer(pattern, text)]
        if found and all(digits.isdecimal() and len(digits) < 30 for digits in found):
            return sum(map(int, found))
    return None


class CounterLink:
    """A rise is a detection, however large. A fall is a reset, which voids the trial."""

    def __init__(self, settings: LinkSettings, clock: Timebase, folder: Path) -> None:
        self._folder = folder
        self._settings = settings
        self._clock = clock
        self._count: int | None = None
        self._events: list[LinkEvent] = []

    def problem(self, channel: Channel | None = None) -> str | None:
        command = self._settings.command or ""
        try:
            text = run_command(command, self._folder, self._settings.timeout_s)
        except BenchError as error:
            return str(error)
        count = read_count(text, self._settings.counter_pattern)
        if count is None:
            return f"'{command}' printed no count that is known; set counter_pattern"
        if self._count is not None and count != self._count:
            text = f"the counter went from {self._count} to {count}"
            event = LinkEvent(self._clock.now_s(), "radar" if count > self._count else "lost", text)
            self._events.append(event)
        self._count = count
        return None

    def events(self) -> list[LinkEvent]:
        events, self._events = self._events, []
        return events

    def conclude(self, radar_end_s: float) -> None:
        """`problem`, which is asked before and after each trial, reads the counter."""

    def close(self) -> None:
        """Nothing stays open."""


COUNTER = LinkKind(
    "the driver's count of detections",
    lambda at: CounterLink(at.settings, at.clock, at.folder),
    key="command",
)
