"""The monitor window's widgets, and where they stand."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.traces.views.picture import DARK
from dfsgen.monitor.controls import BandPanel, DisplayPanel, RadarPanel, TriggerPanel
from dfsgen.monitor.messages import Opening, Status
from dfsgen.monitor.results_panel import ResultsPanel
from dfsgen.monitor.screen import Screen
from dfsgen.monitor.waterfall import Waterfall

_ARMED, _SIMULATED, _QUIET = "#D55E00", "#0072B2", "#3A4048"
_KEY = "&nbsp; ".join(
    f'<span style="color:{colour}">{sign}</span>&nbsp;{words}'
    for colour, sign, words in (
        (DARK.traffic, "&#9632;", "received"),
        (DARK.radar, "&#9632;", "radar"),
        (DARK.gap, "///", "not observed"),
        (DARK.text, "&#9620;", "clipped"),
    )
)


def _label() -> Any:
    label = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    return label


def _palette() -> Any:
    palette = QtGui.QPalette(QtGui.QColor("#3A424C"), QtGui.QColor("#343B45"))
    palette.setColor(QtGui.QPalette.Base, QtGui.QColor(DARK.background))
    return palette


class Frame(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, opening: Opening) -> None:
        super().__init__()
        self.opening = opening
        self.setWindowTitle(f"dfsgen monitor: {opening.name}")
        self.setPalette(_palette())
        room = QtWidgets.QApplication.primaryScreen().availableGeometry().size()
        self.resize(QtCore.QSize(1320, 690).boundedTo(room - QtCore.QSize(10, 40)))
        self.banner, self.settings, self.readout = _label(), _label(), _label()
        self.message = _label()
        self.message.setWordWrap(True)
        self.message.setAlignment(QtCore.Qt.AlignTop)
        self.screen_view, self.waterfall, self.results = Screen(), Waterfall(), ResultsPanel()
        self.display, self.band, self.trigger = DisplayPanel(), BandPanel(), TriggerPanel()
        self.radar = RadarPanel(opening.standard) if opening.standard and opening.can_send else None
        self.radars = QtWidgets.QComboBox(toolTip="The radar that is judged")
        self.power_on = QtWidgets.QPushButton("UUT powered on now")
        self.open_button = QtWidgets.QPushButton("Open...", shortcut="Ctrl+O")
        self.save_button = QtWidgets.QPushButton("Save...", shortcut="Ctrl+S")

        live = opening.mode == "live"
        for widget in (self.display.threshold, self.display.propose):
            widget.setEnabled(opening.mode != "follow")
        self.screen_view.threshold.setMovable(opening.mode != "follow")
        side = QtWidgets.QVBoxLayout()
        for widget, shown in (
            (self.display, True),
            (self.band, live),
            (self.trigger, live),
            (self.radar, self.radar),
            (self.power_on, live),
            (self.radars, opening.mode != "follow"),
        ):
            if shown:
                side.addWidget(widget)
        side.addWidget(self.message, 1)
        holder = QtWidgets.QWidget()
        holder.setLayout(side)
        holder.setFixedWidth(290)
        side.setContentsMargins(0, 0, 0, 0)
        side.setSpacing(4)

        main = QtWidgets.QVBoxLayout()
        main.addWidget(self.settings)
        main.addWidget(self.screen_view, 1)
        main.addLayout(_row(self.readout, QtWidgets.QLabel(_KEY), stretch=0))
        if opening.mode != "follow":
            self.results.setFixedHeight(196)
            self.waterfall.setFixedSize(300, 196)
            main.addLayout(_row(self.results, *([self.waterfall] if live else [])))
        body = QtWidgets.QHBoxLayout()
        body.addLayout(main, 1)
        body.addWidget(holder)
        whole = QtWidgets.QVBoxLayout(self)
        whole.setContentsMargins(6, 6, 6, 6)
        whole.addLayout(_row(self.banner, self.open_button, self.save_button, stretch=0))
        whole.addLayout(body, 1)

    def show_banner(self, status: Status, simulated: bool, name: str) -> None:
        state = {"saved": "Saved trace", "follow": "Following a run", "live": "Receive only"}[
            self.opening.mode
        ]
        if self.radar:
            state = "ARMED, SENDING" if status.sending else "ARMED" if status.armed else "Not armed"
        text = "   |   ".join([*(["SIMULATED"] if simulated else []), state, name])
        if text != self.banner.text():
            colour = _ARMED if status.armed else _SIMULATED if simulated else _QUIET
            self.banner.setText(text)
            self.banner.setStyleSheet(
                f"background: {colour}; color: white; font: bold 13pt; padding: 3px 8px"
            )


def _row(*widgets: Any, stretch: int | None = None) -> Any:
    row = QtWidgets.QHBoxLayout()
    for index, widget in enumerate(widgets):
        row.addWidget(widget, int(index == stretch))
    return row
