"""The demonstration's window: a zero-span panel for each radar type."""

from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.bench.classroom.demo import Sweep
from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.snapshot import save_window
from dfsgen.waveforms.core.errors import InputError

_COLUMNS = 2


class DemoWindow(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self, heading: str, levels: str) -> None:
        super().__init__(title="dfsgen demo (simulated)", size=(1280, 700))
        self._panels = 0
        self.addLabel(heading, row=0, col=0, colspan=_COLUMNS, size="12pt")
        key = (
            f'<span style="color:{DARK.traffic}">&#9632; Wi-Fi traffic</span> &emsp; '
            f'<span style="color:{DARK.radar}">&#9632; radar</span> &emsp; '
            f'<span style="color:{DARK.threshold}">- - counts as a transmission</span> &emsp; '
            "dotted: end of the radar, end of normal traffic, end of the move time"
        )
        self.addLabel(levels, row=1, col=0, colspan=_COLUMNS)
        self.addLabel(key, row=2, col=0, colspan=_COLUMNS)

    def add(self, sweep: Sweep) -> None:
        row, column = divmod(self._panels, _COLUMNS)
        self._panels += 1
        plot = self.addPlot(row=3 + row, col=column, title=sweep.title)
        plot.setLabel("left", "dBm at monitor")
        plot.setLabel("bottom", "seconds from the end of the radar")
        plot.showGrid(x=True, y=True, alpha=0.15)
        plot.hideButtons()
        floor_dbm = float(np.nanmin(sweep.levels_dbm))
        plot.setYRange(floor_dbm - 5, float(np.nanmax(sweep.levels_dbm)) + 5)
        plot.setXRange(sweep.times_s[0], sweep.times_s[-1], padding=0)
        plot.plot(sweep.times_s[[0, -1]], [floor_dbm] * 2, pen=DARK.traffic)
        for chosen, colour, width in (
            (~sweep.radar, DARK.traffic, 1),
            (sweep.radar, DARK.radar, 2),
        ):
            tops_dbm = sweep.levels_dbm[chosen]
            ends_dbm = np.column_stack((np.full_like(tops_dbm, floor_dbm), tops_dbm)).ravel()
            pen = pg.mkPen(colour, width=width)
            plot.plot(np.repeat(sweep.times_s[chosen], 2), ends_dbm, connect="pairs", pen=pen)
        plot.addLine(y=sweep.threshold_dbm, pen=pg.mkPen(DARK.threshold, style=QtCore.Qt.DashLine))
        for mark_s in sweep.marks_s:
            plot.addLine(x=mark_s, pen=pg.mkPen(DARK.text, style=QtCore.Qt.DotLine)).setZValue(-1)

    def save(self, path: Path) -> None:
        save_window(self, path)


def main(pipe: Connection, heading: str, levels: str) -> None:
    """Draw each Sweep that comes and save to each Path. After a save, it may be closed."""
    application = pg.mkQApp("dfsgen")
    application.setQuitOnLastWindowClosed(False)
    pg.setConfigOptions(background=DARK.background, foreground=DARK.text)
    window = DemoWindow(heading, levels)
    window.show()
    saved = False
    while not saved or window.isVisible():
        application.processEvents()
        try:
            if pipe.poll(0.01):
                message = pipe.recv()
                saved = isinstance(message, Path)
                (window.save if saved else window.add)(message)
                pipe.send(None)
        except InputError as error:
            pipe.send(error)
        except (EOFError, ConnectionError):
            return
