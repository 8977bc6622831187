"""Opening the classroom window. It holds no radio, so it needs no process of its own."""

import os
import signal
from collections.abc import Iterable
from pathlib import Path

from dfsgen.bench.classroom.experiment import Point
from dfsgen.bench.classroom.story import Story
from dfsgen.waveforms.core.errors import BenchError

_FONT_PIXELS = 13  # seven panels have to fit a projector's 1280 x 720


class Classroom:
    def __init__(self, story: Story, points: Iterable[Point], visible: bool) -> None:
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
        if not visible:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        try:
            from PyQt5 import QtCore, QtWidgets
        except ImportError as error:
            raise BenchError(
                f"The window needs PyQt5 ({error}). Run make setup, or install it."
            ) from None
        from dfsgen.monitor.teach.window import TeachWindow

        QtWidgets.QApplication.setAttribute(QtCore.Qt.AA_EnableHighDpiScaling)
        self._application = QtWidgets.QApplication(["dfsgen"])
        font = self._application.font()
        font.setPixelSize(_FONT_PIXELS)
        self._application.setFont(font)
        self._window = TeachWindow(story)
        for point in points:
            self._window.add_point(point)
        self._window.show()

    def save(self, path: Path) -> None:
        self._window.save(path)

    def wait(self) -> None:
        """Until the user closes the window."""
        for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(ending, signal.SIG_DFL)  # Qt's loop would abort on an exception
        self._application.exec()
