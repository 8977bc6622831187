"""The monitor window's widgets, and where they stand."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.controls import (
    BandPanel,
    DisplayPanel,
    JudgePanel,
    RadarPanel,
    TriggerPanel,
    plain_label,
)
from dfsgen.monitor.messages import Opening, Status
from dfsgen.monitor.results_panel import ResultsPanel
from dfsgen.monitor.spectrum_trace import SpectrumTrace
from dfsgen.monitor.stopping import ARMED_COLOUR
from dfsgen.monitor.trace_view import TraceView
from dfsgen.monitor.waterfall import Waterfall

_SIMULATED, _QUIET = "#0072B2", "#3A4048"
_VERDICTS = {"pass": "#00714E", "fail": "#A4161A", "invalid": "#7B3F98"}
_LOWER_HEIGHT = 196
FONT_PIXELS = 13  # all the panels have to fit 1366 x 768


def dark_palette() -> Any:
    palette = QtGui.QPalette(QtGui.QColor("#3A424C"), QtGui.QColor("#343B45"))
    palette.setColor(QtGui.QPalette.Base, QtGui.QColor(DARK.background))
    palette.setColor(QtGui.QPalette.PlaceholderText, QtGui.QColor(DARK.gap))
    return palette


def dress(window: Any) -> None:
    """Dark, and as large as fits a small screen."""
    window.setPalette(dark_palette())
    font = window.font()
    font.setPixelSize(FONT_PIXELS)
    window.setFont(font)
    room = QtWidgets.QApplication.primaryScreen().availableGeometry().size()
    window.resize(QtCore.QSize(1320, 690).boundedTo(room - QtCore.QSize(10, 40)))


class Banner(QtWidgets.QLabel):  # type: ignore[misc]
    """Says by its colour, too, whether the radio is armed, or else how a run has ended."""

    def __init__(self) -> None:
        super().__init__(textFormat=QtCore.Qt.PlainText)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)

    def show_parts(self, parts: list[str], armed: bool, simulated: bool, verdict: str = "") -> None:
        if (text := "   |   ".join(filter(None, parts))) != self.text():
            at_rest = _VERDICTS.get(verdict, _SIMULATED if simulated else _QUIET)
            colour = ARMED_COLOUR if armed else at_rest
            self.setText(text)
            self.setStyleSheet(
                f"background: {colour}; color: white; font: bold 13pt; padding: 3px 8px"
            )


class Frame(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, opening: Opening) -> None:
        super().__init__()
        self.opening = opening
        self.setWindowTitle(f"dfsgen monitor: {opening.name}")
        dress(self)
        live = opening.mode == "live"
        self.banner, self.message = Banner(), plain_label()
        self.message.setWordWrap(True)
        self.message.setAlignment(QtCore.Qt.AlignTop)
        self.view, self.results = TraceView(), ResultsPanel()
        self.screen_view, self.markers = self.view.screen_view, self.view.markers
        self.waterfall, self.spectrum = Waterfall(), SpectrumTrace()
        self.frequency_tabs = QtWidgets.QTabWidget()
        self.frequency_tabs.addTab(self.spectrum, "Spectrum")
        self.frequency_tabs.addTab(self.waterfall, "Waterfall")
        self.display, self.band, self.trigger = DisplayPanel(), BandPanel(), TriggerPanel()
        self.judge, self.radar = JudgePanel(opening.question, live), None
        if opening.standard and opening.can_send:
            self.radar = RadarPanel(opening.standard, opening.calibrated)
        self.open_button = QtWidgets.QPushButton("Open...", shortcut="Ctrl+O")
        self.save_button = QtWidgets.QPushButton("Save...", shortcut="Ctrl+S")

        side = QtWidgets.QVBoxLayout()
        for widget, shown in (
            (self.display, True),
            (self.band, live),
            (self.trigger, live),
            (self.radar, self.radar),
            (self.judge, True),
        ):
            if shown:
                side.addWidget(widget)
        side.addStretch()
        holder = QtWidgets.QWidget()
        holder.setLayout(side)
        holder.setFixedWidth(300)
        side.setContentsMargins(0, 0, 0, 0)
        side.setSpacing(2)

        main = QtWidgets.QVBoxLayout()
        main.setSpacing(3)
        main.addWidget(self.view, 1)
        self.results.setFixedHeight(_LOWER_HEIGHT)
        self.frequency_tabs.setFixedSize(340, _LOWER_HEIGHT)
        main.addLayout(_row(self.results, *[self.frequency_tabs] * live))
        main.addWidget(self.message)
        body = QtWidgets.QHBoxLayout()
        body.addLayout(main, 1)
        body.addWidget(holder)
        whole = QtWidgets.QVBoxLayout(self)
        whole.setContentsMargins(6, 6, 6, 6)
        self.top_row = _row(self.banner, self.open_button, self.save_button, stretch=0)
        whole.addLayout(self.top_row)
        whole.addLayout(body, 1)

    def show_banner(self, status: Status, simulated: bool, name: str) -> None:
        state = "Receive only" if self.opening.mode == "live" else "Saved trace"
        if self.radar:
            state = "ARMED, SENDING" if status.sending else "ARMED" if status.armed else "Not armed"
        self.banner.show_parts(["SIMULATED" * simulated, state, name], status.armed, simulated)


def _row(*widgets: Any, stretch: int | None = None) -> Any:
    row = QtWidgets.QHBoxLayout()
    for index, widget in enumerate(widgets):
        row.addWidget(widget, int(index == stretch))
    return row
