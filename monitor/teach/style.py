"""Dark on white, which a projector shows best, in the colour-blind-safe Okabe-Ito palette."""

import html
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore, QtWidgets

BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, RED, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
INK, GREY = "#202020", "#8A8A8A"


def dashed(colour: str, width: int = 2) -> Any:
    return pg.mkPen(colour, width=width, style=QtCore.Qt.DashLine)


def key(*entries: tuple[str, str]) -> str:
    """A legend, as rich text, from pairs of colour and words."""
    return " &nbsp; ".join(
        f'<span style="color:{colour}">{words.replace(" ", "&nbsp;")}</span>'
        for colour, words in entries
    )


def text_label(text: str = "") -> Any:
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.PlainText)
    label.setWordWrap(True)
    label.setAlignment(QtCore.Qt.AlignTop)
    return label


class Heading(QtWidgets.QWidget):  # type: ignore[misc]
    """A panel's title, in a row that has room for buttons."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._label = QtWidgets.QLabel()
        self.row = QtWidgets.QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.setSpacing(2)
        self.row.addWidget(self._label, 1)
        self.set_title(title)

    def set_title(self, title: str) -> None:
        self._label.setText(f"<b>{html.escape(title)}</b>")

    def add_button(self, text: str, checkable: bool = True) -> Any:
        button = QtWidgets.QToolButton(text=text, checkable=checkable, autoRaise=True)
        button.setFixedHeight(self.fontMetrics().height() + 3)
        self.row.addWidget(button)
        return button


class Panel(QtWidgets.QWidget):  # type: ignore[misc]
    """A heading, a line of legend and a plot."""

    def __init__(self, title: str, bottom: str, left: str, legend: str) -> None:
        super().__init__()
        self.plot = pg.PlotWidget(background="w", enableMenu=False)
        for side, words in (("bottom", bottom), ("left", left)):
            axis = self.plot.getAxis(side)
            axis.setPen(INK)
            axis.setTextPen(INK)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(html.escape(words))
        self.plot.getAxis("left").setWidth(4 * self.fontMetrics().height())
        self.plot.hideButtons()
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        self.heading = Heading(title)
        self.legend = QtWidgets.QLabel(legend, textFormat=QtCore.Qt.RichText, wordWrap=True)
        column.addWidget(self.heading)
        column.addWidget(self.legend)
        self.legend.setVisible(bool(legend))
        column.addWidget(self.plot, 1)
