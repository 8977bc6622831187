"""The monitor window's own process. It never holds the radio, and ends when its pipe closes."""

import os
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.monitor.frame import FONT_PIXELS
from dfsgen.monitor.messages import Opening, Poll, Request
from dfsgen.monitor.window import MonitorWindow
from dfsgen.waveforms.core.errors import InputError

_POLL_MS, _FOLLOW_MS = 50, 300
_NICENESS = 5  # the radio comes first


class Link(QtCore.QObject):  # type: ignore[misc]
    """A window, kept in touch with the process that started it."""

    ended = QtCore.pyqtSignal()

    def __init__(self, pipe: Connection, opening: Opening) -> None:
        super().__init__()
        self._pipe, self._opening = pipe, opening
        self.window = MonitorWindow(opening, self._send)
        self.window.show()
        self._send(Poll())
        self._timer = QtCore.QTimer(self.window, interval=_POLL_MS, timeout=self._tick)
        self._timer.start()
        if opening.mode == "follow":
            QtCore.QTimer(self.window, interval=_FOLLOW_MS, timeout=self._follow).start()

    def _send(self, request: Request) -> None:
        with suppress(OSError):  # the next tick finds the pipe closed
            self._pipe.send(request)

    def _tick(self) -> None:
        try:
            if self._pipe.poll():
                self.window.show_status(self._pipe.recv())
                self._send(Poll())
        except (EOFError, OSError):
            self.window.close_now()
        if not self.window.isVisible():
            self._timer.stop()
            self._pipe.close()
            self.ended.emit()

    def _follow(self) -> None:
        with suppress(InputError, OSError):  # a record that is only just being begun
            newest, shown = _newest(self._opening.path), self.window.trace
            if newest and (shown is None or shown.place != newest):
                self.window.show_record(newest)


def _newest(folder: Path) -> Path | None:
    return max(folder.glob(f"*{SUFFIX}"), key=lambda path: path.stat().st_mtime_ns, default=None)


def start_application() -> Any:
    with suppress(OSError, AttributeError):
        os.nice(_NICENESS)
    application = pg.mkQApp("dfsgen")
    application.setStyle("Fusion")
    font = application.font()
    font.setPixelSize(FONT_PIXELS)  # plots and dialogs take theirs from here
    application.setFont(font)
    return application


def main(pipe: Connection, opening: Opening) -> None:
    application = start_application()
    try:
        link = Link(pipe, opening)
    except InputError as error:
        pipe.send(error)
        return
    link.ended.connect(application.quit)
    application.exec_()
