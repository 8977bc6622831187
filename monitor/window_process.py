"""The monitor window's own process. It never holds the radio, and ends when its pipe closes."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.monitor.frame import FONT_PIXELS
from dfsgen.monitor.messages import Opening, Poll
from dfsgen.monitor.window import MonitorWindow
from dfsgen.waveforms.core.errors import InputError

_POLL_MS = 50
_NICENESS = 5  # the radio comes first


class Link(QtCore.QObject):  # type: ignore[misc]
    """A window, kept in touch with the process that started it."""

    ended = QtCore.pyqtSignal()

    def __init__(self, pipe: Connection, make: Callable[[Callable[[object], None]], Any]) -> None:
        """`make` is given the means to send, and returns the window."""
        super().__init__()
        self._pipe = pipe
        self.window = make(self._send)
        self.window.show()
        self._send(Poll())
        self._timer = QtCore.QTimer(self.window, interval=_POLL_MS, timeout=self._tick)
        self._timer.start()

    def _send(self, request: object) -> None:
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
        link = Link(pipe, partial(MonitorWindow, opening))
    except InputError as error:
        pipe.send(error)
        return
    link.ended.connect(application.quit)
    application.exec_()
