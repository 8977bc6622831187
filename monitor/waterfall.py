"""Where in frequency things happen: the last seconds, newest at the top."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.messages import Line

_LINES = 150
_RANGE_DB = 45.0  # over the noise


class Waterfall(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(background=DARK.background, enableMenu=False)
        self.hideAxis("left")
        self.hideButtons()
        self.setMouseEnabled(x=False, y=False)
        self.getAxis("bottom").setTextPen(DARK.text)
        self.getAxis("bottom").setLabel("MHz", color=DARK.text)
        self.getAxis("bottom").enableAutoSIPrefix(False)
        self.lines: list[Line] = []
        self._image = pg.ImageItem(axisOrder="row-major")
        self.addItem(self._image)

    def add(self, lines: Iterable[Line]) -> None:
        self.lines = [*self.lines, *lines][-_LINES:]
        self.lines = [line for line in self.lines if line.window == self.lines[-1].window]
        levels_db = np.array([line.levels_db for line in self.lines])
        shares = np.clip((levels_db - np.percentile(levels_db, 5)) / _RANGE_DB, 0, 1)[..., None]
        dark, bright, radar = (
            np.array(pg.mkColor(colour).getRgb()[:3])
            for colour in (DARK.background, DARK.traffic, DARK.radar)
        )
        pixels = dark + shares * (bright - dark)
        pixels[np.array([line.radar for line in self.lines])] = radar
        window, count = self.lines[-1].window, len(self.lines)
        self._image.setImage(pixels.astype(np.uint8), autoLevels=False)
        self._image.setRect(QtCore.QRectF(window.low_mhz, -count, window.width_mhz, count))
        self.setRange(xRange=window, yRange=(-_LINES, 0), padding=0)
