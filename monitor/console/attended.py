"""A run's rig with an operator at the window: its log is shown, and it can be stopped."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any, cast

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.links.control import BenchControl, Control
from dfsgen.bench.links.link import Link, LinkEvent, Operator
from dfsgen.bench.record.store import Record
from dfsgen.monitor.console.switch import StopSwitch
from dfsgen.waveforms.core.errors import BenchError

_LINES_SHOWN = 200


class Attendance:
    def __init__(self, switch: StopSwitch, operator: Operator) -> None:
        self.log: deque[tuple[float, str]] = deque(maxlen=_LINES_SHOWN)
        self.warning = ""
        self.releasing = False  # the operator's answer is wanted even after a Stop
        self._switch, self._operator = switch, operator

    @contextmanager
    def open_rig(self, job: Job, record: Record) -> Iterator[Rig]:
        from dfsgen.blocks.runs import open_rig

        self._switch.heed()
        control = None
        try:
            with open_rig(self._operator, job, record) as rig:
                control, link = _WatchedControl(rig.control), _ShownLink(rig.link, self.log)
                with self._switch.live():
                    yield replace(rig, link=cast(Link, link), control=cast(Control, control))
        finally:
            if control and control.detect_only and not job.simulated:
                self._release(job)

    def _release(self, job: Job) -> None:
        """A run that is interrupted asks nothing. Here the radio is closed, and we may."""
        self.releasing = True
        try:
            with closing(BenchControl(job.settings, self._operator, job.bench.folder)) as control:
                control.set_detect_only(False)
        except BenchError as error:
            self.warning = f"The device may still be in detect-only mode: switch that off. {error}"
        finally:
            self.releasing = False


class _WatchedControl:
    def __init__(self, control: Control) -> None:
        self._control, self.detect_only = control, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._control, name)

    def set_detect_only(self, on: bool) -> None:
        self.detect_only |= on  # even if the command then fails
        self._control.set_detect_only(on)
        self.detect_only = on


class _ShownLink:
    def __init__(self, link: Link, log: deque[tuple[float, str]]) -> None:
        self._link, self._log = link, log

    def __getattr__(self, name: str) -> Any:
        return getattr(self._link, name)

    def events(self) -> list[LinkEvent]:
        events = self._link.events()
        self._log.extend((event.time_s, event.text) for event in events)
        return events
