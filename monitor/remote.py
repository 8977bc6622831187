"""The radio's end of the pipe to the window. No Qt here."""

import os
import queue
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from dfsgen.bench.traces.analysis.spectrum import OccupiedBandwidth
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.monitor.child import ChildWindow, has_screen
from dfsgen.monitor.messages import (
    WINDOW_MODULE,
    Arm,
    Fire,
    Line,
    Opening,
    Poll,
    PowerOn,
    Status,
    Tuning,
)
from dfsgen.waveforms.core.errors import BenchError

_LINES_KEPT = 20
_LOOK_S = 0.1


class Remote:
    """Arming and stopping take effect at once, whatever the main thread is busy with."""

    def __init__(self) -> None:
        self.armed = self.sending = self.heard = False
        self.message = ""
        self.record: tuple[Path, Tuning] | None = None
        self.bandwidth: OccupiedBandwidth | None = None
        self.error: Exception | None = None
        self.closed, self.stop = threading.Event(), threading.Event()
        self.jobs: queue.SimpleQueue[Fire | PowerOn | Levels | Tuning] = queue.SimpleQueue()
        self.lines: deque[Line] = deque(maxlen=_LINES_KEPT)

    def serve(self, pipe: Connection) -> None:
        """Until the window has gone, which disarms."""
        with suppress(EOFError, OSError):
            while not (self.closed.is_set() or self.error):
                if pipe.poll(_LOOK_S):
                    self._take(pipe.recv(), pipe)
        self.armed = False
        self.stop.set()
        self.closed.set()

    def _take(self, request: object, pipe: Connection) -> None:
        self.heard = True
        match request:
            case Exception():
                self.error = request
            case Poll():
                lines = tuple(self.lines.popleft() for _ in range(len(self.lines)))
                pipe.send(
                    Status(
                        self.armed, self.sending, self.message, lines, self.record, self.bandwidth
                    )
                )
            case Arm(on):
                self.armed = on
                if not on:
                    self.stop.set()
            case Fire() if self.armed and not self.sending:
                self.sending = True
                self.stop.clear()
                self.jobs.put(request)
            case PowerOn() | Levels() | Tuning():
                self.jobs.put(request)


def require_screen(remedy: str) -> None:
    if not (has_screen() or os.environ.get("QT_QPA_PLATFORM")):
        raise BenchError(f"There is no screen for the window. {remedy}")


@contextmanager
def open_window(opening: Opening) -> Iterator[Remote]:
    """A window for as long as the block lasts, unless the user closes it sooner."""
    remote = Remote()
    with closing(ChildWindow(WINDOW_MODULE, opening, visible=has_screen())) as window:
        thread = threading.Thread(target=remote.serve, args=(window.pipe,), daemon=True)
        thread.start()
        try:
            yield remote
            if remote.closed.is_set() and not remote.heard:
                remote.error = BenchError("The window could not open. Check DISPLAY.")
        finally:
            remote.closed.set()
            thread.join()
