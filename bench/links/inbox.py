"""Lines that a reading thread has stamped, kept until the procedure asks for them."""

import threading
import time
from collections import deque
from dataclasses import replace
from itertools import chain

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.lines import LineReader
from dfsgen.bench.links.link import LinkEvent

_MOST_CHATTER = 200  # lines of no meaning that are kept between two calls
_MOST_EVENTS = 10_000


class Inbox:
    def __init__(self, settings: LinkSettings, clock: Timebase) -> None:
        self._reader = LineReader(settings)
        self._clock = clock
        self._lock = threading.Lock()
        self._events: list[LinkEvent] = []
        self._chatter: deque[LinkEvent] = deque(maxlen=_MOST_CHATTER)
        self._suspects: deque[LinkEvent] = deque(maxlen=_MOST_CHATTER)
        self._seen: set[str] = set()  # the lines that meant something
        self._has_been_open = False
        self.backlog = False  # while set, lines are from before the link was opened

    def go_live(self, connected: bool) -> None:
        """The backlog has ended. What a later one adds to it was logged in between."""
        self.backlog, self._has_been_open = False, self._has_been_open or connected

    def add(self, line: str) -> None:
        with self._lock:
            event = self._reader.read(line, time.monotonic())
            is_new = event.kind != "other" and event.text not in self._seen
            if is_new and len(self._seen) < _MOST_EVENTS:
                self._seen.add(event.text)
            if self.backlog:
                was = event.kind if is_new and self._has_been_open else None
                event = replace(event, kind="old", was=was)
            if event.kind not in ("other", "old") or event.was:
                if len(self._events) < _MOST_EVENTS:
                    self._events.append(event)
                else:
                    self._events[-1] = LinkEvent(event.time_s, "lost", "the device floods its log")
            elif event.text:
                (self._suspects if event.suspect else self._chatter).append(event)

    def lost(self, why: str) -> None:
        with self._lock:
            self._events.append(LinkEvent(time.monotonic(), "lost", why))

    def take(self) -> list[LinkEvent]:
        """Empty the inbox, and put its times on the radio's clock."""
        offset_s = self._clock.now_s() - time.monotonic()
        with self._lock:
            kept = self._events, self._chatter, self._suspects
            events = sorted(chain(*kept), key=lambda event: event.time_s)
            for each in kept:
                each.clear()
        return [replace(event, time_s=event.time_s + offset_s) for event in events]
