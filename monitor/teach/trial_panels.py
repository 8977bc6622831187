"""The panels that show a whole trial: the pulses found, the decision and the zero-span trace."""

from itertools import groupby

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.classroom.experiment import RADAR_START_S
from dfsgen.bench.classroom.story import Story
from dfsgen.monitor.teach import style
from dfsgen.monitor.teach.style import Heading, Panel, key, text_label
from dfsgen.waveforms.core.units import show

# The colour, the symbol, its likeness in text, and the words.
_FATES = {
    "matched": (style.GREEN, "s", "■", "matched"),
    "heard": (style.BLUE, "o", "●", "heard"),
    "deaf": (style.RED, "x", "✖", "device was sending"),
    "weak": (style.PURPLE, "t", "▼", "too weak"),
    "outside": (style.ORANGE, "t1", "▲", "off the channel"),
    "late": (style.GREY, "d", "◆", "after the decision"),
    "noise": (style.INK, "+", "+", "noise"),
}
_STATES = {
    "checking": "#F0E442",
    "operating": "#A8DCF7",
    "leaving": "#F5C566",
    "barred": "#E8B5D1",
}
_MOST_NOISE_MARKS = 2000


class PulsesPanel(Panel):
    def __init__(self) -> None:
        entries = [(c, f"{mark} {words}") for c, _, mark, words in _FATES.values()]
        super().__init__("3. What became of each pulse", "ms", "measured, us", key(*entries))
        self.marks = {
            fate: self.plot.plot(
                pen=None, symbol=symbol, symbolBrush=colour, symbolPen=None, symbolSize=9
            )
            for fate, (colour, symbol, _, _) in _FATES.items()
        }
        self._cursor = self.plot.addLine(x=0, pen=style.dashed(style.GREY, 1))

    def show_story(self, story: Story) -> None:
        points: dict[str, list[tuple[float, float]]] = {fate: [] for fate in _FATES}
        for pulse in story.pulses:
            width_us = pulse.measured.width_us if pulse.measured else 0.0
            points[pulse.fate].append((pulse.sent.start_us / 1e3, width_us))
        noise = story.noise_pulses[:: 1 + len(story.noise_pulses) // _MOST_NOISE_MARKS]
        points["noise"] = [((p.time_s - RADAR_START_S) * 1e3, p.width_us) for p in noise]
        for fate, pairs in points.items():
            self.marks[fate].setData(*np.reshape(pairs, (-1, 2)).T)
        widest_us = max(pulse.sent.width_us for pulse in story.pulses)
        self.plot.setRange(
            xRange=(0, story.experiment.trial.radar_end_us / 1e3),
            yRange=(0, 1.2 * widest_us + 0.5),
            padding=0.05,
        )

    def show_pulse(self, story: Story, index: int) -> None:
        self._cursor.setValue(story.pulses[index].sent.start_us / 1e3)


class DecisionPanel(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.explanation, self.followed = text_label(), text_label()
        self.states = {state: QtWidgets.QLabel() for state in _STATES}
        row = QtWidgets.QHBoxLayout()
        for label in self.states.values():
            label.setAlignment(QtCore.Qt.AlignCenter)
            row.addWidget(label, 1)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        self.heading = Heading("4. The pattern, and why")
        column.addWidget(self.heading)
        column.addWidget(self.explanation)
        column.addWidget(self.followed, 1)
        column.addWidget(
            QtWidgets.QLabel("<b>5. The access point's state</b> (framed: at the end)")
        )
        column.addLayout(row)

    def show_story(self, story: Story) -> None:
        self.explanation.setText(story.explanation)
        for state, label in self.states.items():
            reached = state in story.states
            when = "never"
            if reached:
                index = story.states.index(state)  # type: ignore[arg-type]
                when = f"from {show(story.times_s[index], 2)} s" if index else "at first"
            frame = style.INK if state == story.states[-1] else "transparent"
            label.setText(f"{state}\n{when}")
            label.setStyleSheet(
                f"background: {_STATES[state] if reached else '#F0F0F0'}; padding: 0; "
                f"color: {style.INK if reached else style.GREY}; border: 3px solid {frame}"
            )

    def show_pulse(self, story: Story, index: int) -> None:
        self.followed.setText(story.about_pulse(index))


class ZeroSpanPanel(Panel):
    def __init__(self) -> None:
        legend = key((style.BLUE, "■ Wi-Fi"), (style.RED, "■ radar")) + " &nbsp; above: the state"
        bottom = "s from the start of the radar"
        super().__init__("6. The zero-span trace", bottom, "dBm at the monitor", legend)

    def show_story(self, story: Story) -> None:
        self.plot.clear()
        floor_dbm = float(min(story.wifi_dbm.min(), story.radar_dbm.min()))
        top_dbm = float(max(story.wifi_dbm.max(), story.radar_dbm.max(), floor_dbm + 40)) + 3
        for levels_dbm, colour in ((story.wifi_dbm, style.BLUE), (story.radar_dbm, style.RED)):
            on = levels_dbm > floor_dbm + 1
            ends_dbm = np.column_stack((np.full(on.sum(), floor_dbm), levels_dbm[on])).ravel()
            self.plot.plot(np.repeat(story.times_s[on], 2), ends_dbm, connect="pairs", pen=colour)
        self.plot.addLine(y=floor_dbm, pen=style.BLUE)
        for state, run in groupby(zip(story.times_s, story.states, strict=True), lambda x: x[1]):
            times_s = [time_s for time_s, _ in run]
            bar = {"x0": times_s[:1], "x1": times_s[-1:], "y0": [top_dbm], "height": [7]}
            self.plot.addItem(pg.BarGraphItem(**bar, brush=_STATES[state], pen=_STATES[state]))
        self.plot.setRange(
            xRange=story.times_s[[0, -1]].tolist(), yRange=(floor_dbm - 3, top_dbm + 7), padding=0
        )
