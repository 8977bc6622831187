"""A trace with its settings above and its markers below, for any window that shows one."""

import math

import numpy as np
from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import picture
from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.controls import plain_label
from dfsgen.monitor.marker_bar import MarkerBar
from dfsgen.monitor.screen import Screen
from dfsgen.monitor.sweep import Span
from dfsgen.waveforms.standards.standard import Response

_MOST_MARKS = 8
_KEY = "&nbsp; ".join(
    f'<span style="color:{colour}">{sign}</span>&nbsp;{words}'
    for colour, sign, words in (
        (DARK.traffic, "&#9632;", "received"),
        (DARK.radar, "&#9632;", "radar"),
        (DARK.gap, "///", "not observed"),
        (DARK.text, "&#9620;", "clipped"),
    )
)


class TraceView(QtWidgets.QWidget):  # type: ignore[misc]
    """Call `draw` when the trace has grown or on `stale`, and `markers.follow` on each tick."""

    moved = QtCore.pyqtSignal()  # the user has zoomed or panned
    stale = QtCore.pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.settings, self.burst = plain_label(), plain_label()
        self.burst.setStyleSheet(f"color: {DARK.radar}")
        self.screen_view = Screen()
        self.markers = MarkerBar(self.screen_view)
        self.markers.row.addWidget(QtWidgets.QLabel(_KEY))
        self._top_db: float | None = -math.inf  # the reference level, until the user sets one
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        for widget in (self.settings, self.burst, self.screen_view, self.markers):
            column.addWidget(widget, int(widget is self.screen_view))
        self.screen_view.set_reference(0)
        self.screen_view.box.sigRangeChangedManually.connect(lambda _: self.moved.emit())
        self.screen_view.box.sigResized.connect(lambda _: self.stale.emit())
        self.markers.panned.connect(self.moved)
        self.moved.connect(self.stale)

    def fit(self, trace: Trace, origin_us: int) -> None:
        end_us = max(trace.end_us, trace.start_us + 1)
        self.screen_view.show_span(Span(trace.start_us, end_us, origin_us), pin_markers=True)

    def set_reference(self, reference_db: float) -> None:
        """From now on it no longer follows the highest peak."""
        self.screen_view.set_reference(reference_db)
        self._top_db = None
        self.stale.emit()

    def draw(
        self,
        trace: Trace,
        radar: Radar | None,
        limits: Response | None,
        levels: Levels | None,
        detector: str = "peak",
        max_hold: bool = False,
    ) -> None:
        screen = self.screen_view
        screen.draw(trace, detector, max_hold)
        self._follow_peak()
        lines = picture.limit_lines(radar, limits) if radar else []
        screen.show_lines(lines + [(m.time_us, m.label) for m in trace.marks[-_MOST_MARKS:]])
        screen.show_levels(levels)
        self.settings.setText(picture.settings_line(trace, levels, detector))
        self.burst.setText(picture.radar_line(radar))

    def _follow_peak(self) -> None:
        drawn = self.screen_view.drawn
        if self._top_db is None or drawn is None:
            return
        if (peak_db := float(np.fmax.reduce(drawn.levels_db))) > self._top_db - 3:
            self._top_db = 10 * math.ceil(peak_db / 10 + 1)
            self.screen_view.set_reference(self._top_db)
            self.stale.emit()
