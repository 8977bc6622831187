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
        self.plot.getAxis("left").setWidth(60)
        self.plot.hideButtons()
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        column.addWidget(QtWidgets.QLabel(f"<b>{html.escape(title)}</b>"))
        if legend:
            column.addWidget(QtWidgets.QLabel(legend, textFormat=QtCore.Qt.RichText, wordWrap=True))
        column.addWidget(self.plot, 1)
