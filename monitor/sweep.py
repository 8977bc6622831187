"""Which span of a growing trace is on the screen: an analyser's sweep and trigger. No Qt here."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dfsgen.bench.traces.model.facts import Radar
from dfsgen.bench.traces.model.intervals import hear
from dfsgen.bench.traces.store.trace import Trace

Trigger = Literal["free run", "level", "radar"]
SHORTEST_US, LONGEST_US = 100, 35 * 60 * 10**6
_BEFORE_TRIGGER = 0.1  # of the sweep


class Span(NamedTuple):
    start_us: float
    end_us: float
    origin_us: float  # where the time axis reads 0


@dataclass(slots=True)
class Sweeper:
    length_us: float = 15e6
    trigger: Trigger = "radar"
    level_db: float = -60.0
    single: bool = False
    running: bool = True
    _from_us: int = 0  # no trigger counts before this
    _triggered_us: int | None = None

    def restart(self, now_us: int, single: bool) -> None:
        self.single, self.running = single, True
        self._from_us, self._triggered_us = now_us, None

    def advance(self, trace: Trace, radar: Radar | None) -> Span | None:
        """What to show now; None while it is stopped. It rolls until the first trigger."""
        if not self.running:
            return None
        before_us = _BEFORE_TRIGGER * self.length_us
        if self.trigger == "free run":
            self._triggered_us = self._from_us if self.single else None
        elif self.trigger == "level":
            self._find_edge(trace, self.length_us - before_us)
        elif radar and radar.end_us >= self._from_us and not self._held:
            self._triggered_us = radar.end_us if trace.end_us > radar.end_us - before_us else None
        if (at_us := self._triggered_us) is None:
            start_us = max(trace.start_us, trace.end_us - self.length_us)
            return Span(start_us, start_us + self.length_us, start_us)
        span = self.around(at_us, at_us)
        if self.trigger == "free run":
            span = Span(at_us, at_us + self.length_us, at_us)
        self.running = not (self.single and trace.end_us >= span.end_us)
        return span

    def around(self, time_us: float, origin_us: float) -> Span:
        start_us = time_us - _BEFORE_TRIGGER * self.length_us
        return Span(start_us, start_us + self.length_us, origin_us)

    @property
    def waiting(self) -> bool:
        return self.running and self.trigger != "free run" and self._triggered_us is None

    @property
    def _held(self) -> bool:
        return self.single and self._triggered_us is not None

    def _find_edge(self, trace: Trace, after_us: float) -> None:
        from_us = max(self._from_us, trace.start_us)
        if self._triggered_us is not None:
            from_us = max(from_us, round(self._triggered_us + after_us))
        if self._held or trace.end_us <= from_us:
            return
        heard = hear(trace.blocks(from_us, trace.end_us, self.level_db), self.level_db)
        starts_us = np.concatenate([rows["start_us"] for rows in heard])
        starts_us = starts_us[starts_us > from_us]
        self._from_us = trace.end_us - 1
        if len(starts_us):
            whole_us = starts_us[starts_us + after_us <= trace.end_us]
            latest = len(whole_us) and not self.single
            self._triggered_us = int(whole_us[-1] if latest else starts_us[0])
