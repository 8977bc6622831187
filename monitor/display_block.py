"""Companion's zero-span display. Unlike the other windows, it lives in the flowgraph's process."""

import math
import threading
from collections import deque
from typing import Any

import numpy as np
import pyqtgraph as pg
from gnuradio import gr
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets

from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.blocks.messages import from_message, listen
from dfsgen.monitor.rolling_peaks import RollingPeaks
from dfsgen.monitor.teach.style import BLUE, GREEN, GREY, INK, Panel, dashed
from dfsgen.waveforms.core.errors import InputError

_REDRAW_MS = 100
_MOST_DB = 300
_MOST_NOTES = 12
_NOTE_HEIGHTS = (0.96, 0.9, 0.84, 0.78)


class ZeroSpanDisplay(Guarded, gr.sync_block):  # type: ignore[misc]
    """Shows the last `span_s` of a ZeroSpan's levels in `widget`, holding each column's peak.

    A message on "notes" with `time_s` and `text` is drawn as a marker. The last stays in view.
    With `trigger_db`, a sweep begins just before the level rises through it, and then stands.
    """

    def __init__(
        self,
        bin_s: float = 1e-6,
        span_s: float = 1.0,
        *,
        low_db: float = -100.0,
        high_db: float = 0.0,
        threshold_db: float | None = None,
        unit: str = "dBFS",
        title: str = "Zero span",
        trigger_db: float | None = None,
    ) -> None:
        peaks = RollingPeaks(bin_s, span_s)
        if not -math.inf < low_db < high_db < math.inf:
            raise InputError(f"The scale from {low_db:g} to {high_db:g} is empty. Raise high_db.")
        if trigger_db is not None and not abs(trigger_db) <= _MOST_DB:
            raise InputError(
                f"trigger_db is {trigger_db:g}. Choose from -{_MOST_DB} to {_MOST_DB}."
            )
        if QtWidgets.QApplication.instance() is None:
            raise InputError("A display needs Qt. Make a QApplication before the flowgraph.")
        gr.sync_block.__init__(self, "dfsgen zero span display", [np.float32], None)
        self._peaks, self._span_s, self._low_db = peaks, span_s, low_db
        self._lock = threading.Lock()
        self._notes: deque[tuple[float, str]] = deque(maxlen=_MOST_NOTES)
        self._markers: deque[Any] = deque()
        self._noted = 0
        self._paused: tuple[NDArray[np.float64], NDArray[np.float32]] | None = None
        self._last: tuple[float, Any, str] | None = None
        listen(self, "notes", self._on_note)

        self.widget = Panel(title, "s of signal", unit, "")
        self.widget.setMinimumHeight(200)
        self._plot = self.widget.plot
        self._plot.setYRange(low_db, high_db, padding=0.02)
        self._plot.setMouseEnabled(x=False)
        self._plot.showGrid(x=True, y=True, alpha=0.15)
        self._curve = self._plot.plot(pen=BLUE)
        if threshold_db is not None:
            self._plot.addLine(y=threshold_db, pen=dashed(GREEN))
        self._add_controls(
            trigger_db, (low_db + high_db) / 2 if threshold_db is None else threshold_db
        )
        self._timer = QtCore.QTimer(self.widget, timeout=self._redraw)
        self._timer.start(_REDRAW_MS)

    def trace(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """When each column that is shown starts, in seconds of signal, and its peak."""
        with self._lock:
            return self._paused or self._peaks.columns()

    @guarded
    def work(self, input_items: list[NDArray[np.float32]], output_items: list[Any]) -> int:
        with self._lock:
            self._peaks.add(input_items[0])
        return len(input_items[0])

    @guarded
    def _on_note(self, message: Any) -> None:
        fields = from_message(message, "time_s")
        self._notes.append((fields["time_s"], str(fields.get("text", ""))))

    def _add_controls(self, trigger_db: float | None, otherwise_db: float) -> None:
        heading = self.widget.heading
        self._state = QtWidgets.QLabel()
        self._triggered = QtWidgets.QCheckBox("Trigger at", checked=trigger_db is not None)
        self._level = QtWidgets.QDoubleSpinBox(decimals=1, minimum=-_MOST_DB, maximum=_MOST_DB)
        self._level.setKeyboardTracking(False)
        self._level.setValue(otherwise_db if trigger_db is None else trigger_db)
        self._level_line = self._plot.addLine(y=0, pen=dashed(GREY, 1))
        pause = QtWidgets.QPushButton("Pause", checkable=True)
        heading.row.setSpacing(8)
        for widget in (self._state, self._triggered, self._level, pause):
            heading.row.addWidget(widget)
        self._triggered.toggled.connect(lambda _: self._set_trigger())
        self._level.valueChanged.connect(lambda _: self._set_trigger())
        pause.toggled.connect(self._pause)
        self._set_trigger()

    def _set_trigger(self) -> None:
        on, level_db = self._triggered.isChecked(), self._level.value()
        self._level_line.setVisible(on)
        self._level_line.setValue(level_db)
        with self._lock:
            self._peaks.set_trigger(level_db if on else None)

    def _pause(self, on: bool) -> None:
        """Only the picture stands still, and can then be zoomed; the flowgraph runs on."""
        self._redraw()
        self._paused = self.trace() if on else None
        self._plot.setMouseEnabled(x=on)
        self._state.setText("<b>Paused</b>" if on else "")

    def _redraw(self) -> None:
        if self._paused:
            return
        self._state.setText("waiting for trigger" if self._peaks.waiting else "")
        times_s, levels_db = self.trace()
        self._curve.setData(times_s, np.maximum(levels_db, self._low_db))
        start_s = times_s[0] if len(times_s) else 0.0
        self._plot.setXRange(start_s, start_s + self._span_s, padding=0)
        while self._notes:
            self._mark(*self._notes.popleft())
        if self._last and self._last[0] < start_s:  # else nothing would say why it is quiet
            time_s, label, text = self._last
            label.setFormat(f"{text}, since {time_s:.1f} s")
            label.line.setPen(None)
            label.line.setValue(start_s)

    def _mark(self, time_s: float, text: str) -> None:
        marker = pg.InfiniteLine(time_s, pen=dashed(INK, 1))
        height = _NOTE_HEIGHTS[self._noted % len(_NOTE_HEIGHTS)]
        label = pg.InfLineLabel(marker, position=height, color=INK, anchors=[(0, 0.5), (1, 0.5)])
        label.setFormat(text := text.replace("{", "{{").replace("}", "}}"))
        self._last = time_s, label, text
        self._plot.addItem(marker, ignoreBounds=True)
        self._noted += 1
        self._markers.append(marker)
        if len(self._markers) > _MOST_NOTES:
            self._plot.removeItem(self._markers.popleft())
