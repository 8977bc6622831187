"""The two markers of a screen: typed times, peak and edge search, and what lies between them."""

import math
from concurrent.futures import Future
from functools import partial
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import markers
from dfsgen.monitor.background import in_background
from dfsgen.monitor.controls import parse_time_us, plain_label
from dfsgen.monitor.screen import Screen
from dfsgen.monitor.sweep import Span


class MarkerBar(QtWidgets.QWidget):  # type: ignore[misc]
    """The searches move the marker that was last ticked, typed or dragged."""

    panned = QtCore.pyqtSignal()  # the screen was moved to bring a marker into view

    def __init__(self, screen: Screen) -> None:
        super().__init__()
        self._screen, self._active, self._remark = screen, 0, ""
        self._trace: Trace | None = None
        self._levels: Levels | None = None
        self._counting: tuple[object, Future[str]] | None = None
        self._counted: tuple[object, str] = None, ""  # for where the markers stood on the screen
        self._asked: object = None
        self._reader: Trace | None = None  # the counting thread's own
        self.boxes = [QtWidgets.QCheckBox(name) for name in ("M1", "M2")]
        tip = "On the screen's axis, such as 0.2 or 200 ms"
        self.times = [QtWidgets.QLineEdit(maximumWidth=110, toolTip=tip) for _ in self.boxes]
        self.peak, self.earlier, self.later = (QtWidgets.QPushButton() for _ in range(3))
        self.readout = plain_label()
        self.row = QtWidgets.QHBoxLayout()
        for index, (box, field) in enumerate(zip(self.boxes, self.times, strict=True)):
            self.row.addWidget(box)
            self.row.addWidget(field)
            box.toggled.connect(partial(self._toggle, index))
            field.returnPressed.connect(partial(self._type, index))
            screen.markers[index].sigDragged.connect(lambda _, index=index: self._choose(index))
        for button, forward in ((self.peak, None), (self.earlier, False), (self.later, True)):
            self.row.addWidget(button)
            button.clicked.connect(lambda _, forward=forward: self._search(forward))
        self.row.addStretch()
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addLayout(self.row)
        column.addWidget(self.readout)
        self._choose(0)

    @property
    def values(self) -> str:
        """Each marker's time and level, and the second's against the first."""
        screen, parts, points = self._screen, [], []
        if screen.drawn is None or self._trace is None:
            return ""
        for time_us, name in screen.marked():
            column = int(np.searchsorted(screen.drawn.edges_us, time_us, "right")) - 1
            inside = 0 <= column < len(screen.drawn.levels_db)
            level_db = float(screen.drawn.levels_db[column]) if inside else math.nan
            level = "no level" if inside else "off screen"
            if math.isfinite(level_db):
                level = f"{level_db:.1f} {self._trace.setup.unit}"
            parts.append(f"{name} {(time_us - screen.origin_us) / 1e6:z.6f} s, {level}")
            points.append((time_us, level_db))
        if len(points) == 2:
            apart_us, rise_db = np.subtract(points[1], points[0]).tolist()
            rise = f", {rise_db:+.1f} dB" if math.isfinite(rise_db) else ""
            parts.append(f"Delta {'-' if apart_us < 0 else ''}{show_us(abs(apart_us))}{rise}")
            parts += [self._counted[1]] if self._counted[0] == self._places else []
        return "    ".join(parts)

    def follow(self, trace: Trace, levels: Levels | None) -> None:
        """Call it on every tick."""
        self._trace, self._levels = trace, levels
        self._count(trace, levels)
        for marker, field in zip(self._screen.markers, self.times, strict=True):
            if not (field.hasFocus() and field.isModified()):
                text = f"{marker.value():z.6f} s" if marker.isVisible() else ""
                if text != field.text():
                    field.setText(text)
        self.readout.setText("    ".join(filter(None, (self.values, self._remark))))

    @property
    def _places(self) -> object:
        return [marker.value() for marker in self._screen.markers], self._levels

    def _count(self, trace: Trace, levels: Levels | None) -> None:
        if self._counting:
            places, work = self._counting
            if not work.done():
                return
            failure = work.exception()
            self._counted, self._counting = (places, str(failure or work.result())), None
        times_us = [time_us for time_us, _ in self._screen.marked()]
        if len(times_us) < 2 or not levels:
            return
        asked = self._places, times_us, id(trace), min(trace.end_us, max(times_us))
        if asked != self._asked:
            self._asked = asked
            self._counting = self._places, in_background(lambda: self._on(trace, levels, times_us))

    def _on(self, trace: Trace, levels: Levels, times_us: list[int]) -> str:
        if self._reader is None or self._reader.place is not trace.place:
            self._reader = Trace(trace.place)
        self._reader.refresh()
        return markers.on_time_text(self._reader, levels, *times_us)

    def _choose(self, index: int) -> None:
        self._active, self._remark = index, ""
        self.peak.setText(f"M{index + 1} to peak")
        self.earlier.setText("< Edge")
        self.later.setText("Edge >")

    def _toggle(self, index: int, on: bool) -> None:
        self._screen.show_marker(index, on)
        self._choose(index if on or not self.boxes[1 - index].isChecked() else 1 - index)

    def _type(self, index: int) -> None:
        field: Any = self.times[index]
        if (time_us := parse_time_us(field.text())) is None:
            self._remark = f"'{field.text()}' is no time. Type one such as 0.2 or 200 ms."
        else:
            field.setModified(False)
            self._move(index, self._screen.origin_us + time_us)

    def _search(self, forward: bool | None) -> None:
        """For the next edge either way; with None, for the screen's peak."""
        screen, index, trace = self._screen, self._active, self._trace
        if trace is None:
            return
        span, marker, found_us = screen.span, screen.markers[index], None
        if forward is None:
            found_us = markers.peak_us(trace, span.start_us, span.end_us)
        elif self._levels:
            from_us = span.start_us if forward else span.end_us
            from_us = screen.origin_us + marker.value() * 1e6 if marker.isVisible() else from_us
            found_us = markers.edge_us(trace, self._levels.threshold_db, round(from_us), forward)
        if found_us is not None:
            self._move(index, found_us)
        else:
            self._remark = "Nothing is on the screen." if forward is None else "No further edge."

    def _move(self, index: int, time_us: float) -> None:
        screen = self._screen
        self.boxes[index].setChecked(True)
        self._choose(index)
        screen.markers[index].setValue((time_us - screen.origin_us) / 1e6)
        start_us, end_us, origin_us = screen.span
        if not start_us <= time_us <= end_us:
            half_us = (end_us - start_us) / 2
            screen.show_span(Span(time_us - half_us, time_us + half_us, origin_us))
            self.panned.emit()
