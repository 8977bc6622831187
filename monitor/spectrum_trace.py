"""Level against frequency, from the waterfall's lines."""

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.messages import Line

_LINES = 10  # a second: one line alone may fall between two packets


class SpectrumTrace(pg.PlotWidget):  # type: ignore[misc]
    """The peak of the last second, over that of all the lines that the waterfall holds."""

    def __init__(self) -> None:
        super().__init__(background=DARK.background, enableMenu=False)
        self.hideButtons()
        self.setMouseEnabled(x=False, y=False)
        self.showGrid(x=True, y=True, alpha=0.25)
        for side in ("left", "bottom"):
            self.getAxis(side).setTextPen(DARK.text)
            self.getAxis(side).enableAutoSIPrefix(False)
        self.earlier = self.plot(pen=DARK.gap)
        self.latest = self.plot(pen=DARK.traffic)

    def show_lines(self, lines: Sequence[Line], unit: str) -> None:
        window, levels_db = lines[-1].window, np.array([line.levels_db for line in lines])
        frequencies_mhz = np.linspace(*window, levels_db.shape[1])
        self.earlier.setData(frequencies_mhz, levels_db.max(axis=0))
        self.latest.setData(frequencies_mhz, levels_db[-_LINES:].max(axis=0))
        step_khz = 1e3 * window.width_mhz / max(1, levels_db.shape[1] - 1)
        self.getAxis("bottom").setLabel(f"MHz; {unit} in {step_khz:.0f} kHz", color=DARK.text)
        low_db, high_db = np.percentile(levels_db, (2, 100)) / 10
        top_db = 10 * max(math.ceil(high_db), math.floor(low_db) + 4)
        self.setRange(xRange=window, yRange=(10 * math.floor(low_db), top_db), padding=0)
