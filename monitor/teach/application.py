"""Opening the classroom window. It holds no radio, so it needs no process of its own."""

import os
import signal
from collections.abc import Iterable
from pathlib import Path

from dfsgen.bench.classroom.experiment import Point
from dfsgen.bench.classroom.story import Story
from dfsgen.waveforms.core.errors import BenchError

_WIDTH, _HEIGHT, _TITLE_BAR = 1280, 720, 30
_FONT_PIXELS, _SMALL_FONT_PIXELS = 13, 11  # seven panels have to fit that, or else 1024 x 600


def font_pixels(width: int, height: int) -> int:
    return _FONT_PIXELS if min(width / _WIDTH, height / _HEIGHT) > 0.93 else _SMALL_FONT_PIXELS


class Classroom:
    def __init__(self, story: Story, points: Iterable[Point], by_load: bool, visible: bool) -> None:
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
        size = QtCore.QSize(_WIDTH, _HEIGHT)
        if visible:
            room = self._application.primaryScreen().availableGeometry().size()
            size = size.boundedTo(room - QtCore.QSize(0, _TITLE_BAR))
        font = self._application.font()
        font.setPixelSize(font_pixels(size.width(), size.height()))
        self._application.setFont(font)
        self._window = TeachWindow(story)
        self._window.resize(size)
        self._window.curve.by_load.setChecked(by_load)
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
