"""The analyser's screen: graticule, trace, limit lines and markers."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.intervals import covered_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import picture
from dfsgen.bench.traces.views.picture import DARK, Columns
from dfsgen.monitor.sweep import Span

_DIVISIONS = 10
_LABEL_ROW = 22  # pixels
_ROWS = 400
_NARROWEST_S = 20e-6
_HOLD, _BODY = "#F0E442", "#1D4560"
_EMPTY, _TRAFFIC, _RADAR, _GAP, _CLIPPED, _HELD, _TOP = range(7)


def _palette() -> NDArray[np.uint32]:
    colours = [DARK.background, _BODY, DARK.radar, DARK.gap, DARK.text, _HOLD, DARK.traffic]
    return np.array([pg.mkColor(each).getRgb() for each in colours], np.uint8).view(np.uint32)[:, 0]


class _TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, math.ceil(-math.log10(spacing) - 1e-9))
        far = max(map(abs, self.range))
        unit, power = ("s", 0) if far >= 1 else ("ms", 3) if far >= 1e-3 else ("us", 6)
        return [f"{v * 10**power + 0.0:.{max(0, decimals - power)}f} {unit}" for v in values]


class Screen(pg.PlotWidget):  # type: ignore[misc]
    """Its x axis is seconds from `origin_us`. The trace is an image: a busy one costs no more."""

    def __init__(self) -> None:
        axes = {"bottom": _TimeAxis("bottom", maxTickLength=0)}
        super().__init__(background=DARK.background, axisItems=axes, enableMenu=False)
        self.origin_us = 0.0
        self.reference_db, self.range_db = 0.0, 100.0
        self.drawn: Columns | None = None
        self.held_db: NDArray[np.float32] | None = None
        self.box = self.getViewBox()
        self.box.setMouseEnabled(y=False)
        self.box.setLimits(minXRange=_NARROWEST_S, maxXRange=2e5)
        self.box.disableAutoRange()
        self.hideButtons()
        self.showGrid(x=True, y=True, alpha=0.25)
        for side in ("left", "bottom"):
            self.getAxis(side).setTextPen(DARK.text)
            self.getAxis(side).setPen(DARK.text)
            self.getAxis(side).setZValue(1)
            self.getAxis(side).setAcceptedMouseButtons(QtCore.Qt.NoButton)
        self.getAxis("left").setWidth(55)
        self._palette = _palette()
        self._image = pg.ImageItem(axisOrder="row-major")
        self.addItem(self._image)
        self._lines: dict[tuple[int, str], Any] = {}
        self.threshold = self._line(0, DARK.threshold, QtCore.Qt.DashLine, "threshold", 0.95, True)
        self.split = self._line(0, DARK.split, QtCore.Qt.DashDotLine, "UUT or companion", 0.92)
        self.trigger = self._line(0, DARK.text, QtCore.Qt.DotLine, "trigger", 0.04)
        self.markers = [
            self._line(90, _HOLD, QtCore.Qt.SolidLine, name, height, True)
            for name, height in (("M1", 0.12), ("M2", 0.05))
        ]
        for line in (self.threshold, self.split, self.trigger, *self.markers):
            line.hide()
        self.sign = QtWidgets.QLabel(self, visible=False)
        self.sign.setStyleSheet(f"background: {_HOLD}; color: black; font: bold; padding: 3px 8px")

    @property
    def span(self) -> Span:
        start_s, end_s = self.box.viewRange()[0]
        return Span(self.origin_us + start_s * 1e6, self.origin_us + end_s * 1e6, self.origin_us)

    def show_span(self, span: Span, pin_markers: bool = False) -> None:
        """The markers keep their distance from the origin, or else their place in the trace."""
        for marker in self.markers if pin_markers else ():
            marker.setValue(marker.value() + (self.origin_us - span.origin_us) / 1e6)
        self.origin_us = span.origin_us
        edges_s = [(edge_us - span.origin_us) / 1e6 for edge_us in (span.start_us, span.end_us)]
        if not np.allclose(edges_s, self.box.viewRange()[0], rtol=0, atol=1e-8):
            self.held_db = None
            self.box.setXRange(*edges_s, padding=0)

    def set_reference(self, reference_db: float) -> None:
        self.reference_db, bottom_db = reference_db, reference_db - self.range_db
        self.box.setYRange(bottom_db, reference_db, padding=0)
        levels_db = np.linspace(bottom_db, reference_db, _DIVISIONS + 1)
        self.getAxis("left").setTicks([[(level, f"{level:g}") for level in levels_db]])

    def set_division(self, division_db: float) -> None:
        self.range_db = _DIVISIONS * division_db
        self.set_reference(self.reference_db)

    def show_sign(self, text: str) -> None:
        """Words across the foot of the graticule; none if empty."""
        self.sign.setText(text)
        self.sign.adjustSize()
        self.sign.move((self.width() - self.sign.width()) // 2, self.height() - 55)
        self.sign.setVisible(bool(text))

    def show_levels(self, levels: Levels | None) -> None:
        for line, level_db in (
            (self.threshold, levels and levels.threshold_db),
            (self.split, levels and levels.split_db),
        ):
            line.setVisible(level_db is not None)
            if level_db is not None and not line.moving:
                line.setValue(level_db)

    def show_lines(self, lines: list[tuple[int, str]]) -> None:
        for key in self._lines.keys() - set(lines):
            self.removeItem(self._lines.pop(key))
        start_us, end_us, _ = self.span
        spans, width = [], self.box.width()
        for key in (lines := list(dict.fromkeys(lines))):
            if key not in self._lines:
                self._lines[key] = self._line(90, DARK.text, QtCore.Qt.DotLine, key[1], 1)
            line, at = self._lines[key], width * (key[0] - start_us) / (end_us - start_us)
            length = line.label.textItem.boundingRect().width()
            leftward = at + length > width >= at
            line.label.anchors = [(int(leftward), 0)] * 2
            line.setValue((key[0] - self.origin_us) / 1e6)
            line.setVisible(0 <= at <= width)
            spans.append((at - leftward * length, at + (not leftward) * length))
        shown = [index for index, key in enumerate(lines) if self._lines[key].isVisible()]
        for index, row in zip(shown, picture.label_rows([spans[i] for i in shown]), strict=True):
            label = self._lines[lines[index]].label
            label.setAnchor(label.anchors[0])
            label.setPosition(max(0.2, 1 - row * _LABEL_ROW / max(1, self.box.height())))

    def show_marker(self, index: int, on: bool) -> None:
        start_s, end_s = self.box.viewRange()[0]
        self.markers[index].setVisible(on)
        self.markers[index].setValue(start_s + (end_s - start_s) * (index + 1) / 3)

    def marked(self) -> list[tuple[int, str]]:
        return [
            (round(self.origin_us + marker.value() * 1e6), f"M{number}")
            for number, marker in enumerate(self.markers, 1)
            if marker.isVisible()
        ]

    def draw(self, trace: Trace, detector: str, max_hold: bool) -> None:
        span, count = self.span, max(100, int(self.box.width()) - 1)  # no column under a pixel
        self.drawn = drawn = picture.columns(trace, span.start_us, span.end_us, count, detector)
        if not max_hold or self.held_db is None or len(self.held_db) != count:
            self.held_db = drawn.levels_db if max_hold else None
        else:
            self.held_db = np.fmax(self.held_db, drawn.levels_db)
        pixels = self._palette[self._paint(drawn)].view(np.uint8).reshape(_ROWS, count, 4)
        self._image.setImage(pixels, autoLevels=False)
        start_s, end_s = self.box.viewRange()[0]
        bottom_db = self.reference_db - self.range_db
        self._image.setRect(QtCore.QRectF(start_s, bottom_db, end_s - start_s, self.range_db))

    def _paint(self, drawn: Columns) -> NDArray[np.uint8]:
        rows = np.arange(_ROWS, dtype=np.int16)[:, None]
        colours = np.where(drawn.radar, _RADAR, _TRAFFIC).astype(np.uint8)
        tops = self._heights(drawn.levels_db)
        index: NDArray[np.uint8] = (rows < tops) * colours
        beside = np.pad(tops, 1, "edge")
        outline = rows >= np.minimum(np.minimum(beside[:-2], beside[2:]), tops - 2)
        index[outline & (index == _TRAFFIC)] = _TOP
        if self.held_db is not None:
            tops = self._heights(self.held_db)
            index[(rows < tops) & (rows >= tops - 2)] = _HELD
        if len(gaps := _columns_of(drawn.gaps, drawn)):
            index[:, gaps] = np.where((rows + gaps) % 8 < 3, _GAP, index[:, gaps])
        index[-6:, _columns_of(drawn.clipped, drawn)] = _CLIPPED
        return index

    def _heights(self, levels_db: NDArray[np.float32]) -> NDArray[np.int16]:
        """What was observed is never blank, however far under the screen it lies."""
        rows = np.clip(
            (levels_db - self.reference_db + self.range_db) * _ROWS / self.range_db, 2, _ROWS
        )
        return np.nan_to_num(rows).astype(np.int16)

    def _line(
        self, angle: int, colour: str, style: Any, name: str, along: float, movable: bool = False
    ) -> Any:
        label = {"position": along, "color": DARK.text, "fill": DARK.background + "C0"}
        line = pg.InfiniteLine(
            angle=angle,
            pen=pg.mkPen(colour, style=style, width=1 if angle else 2),
            hoverPen=pg.mkPen(colour, width=3),
            movable=movable,
            label=name.replace("{", "{{").replace("}", "}}"),
            labelOpts=label,
        )
        self.addItem(line, ignoreBounds=True)
        return line


def _columns_of(spans_us: NDArray[np.int64], drawn: Columns) -> NDArray[np.int64]:
    return np.flatnonzero(covered_us(spans_us, drawn.edges_us))
