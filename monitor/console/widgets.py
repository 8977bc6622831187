"""Small widgets that the console's pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.monitor.console.wording import colour_of


class Pane(QtWidgets.QTextBrowser):  # type: ignore[misc]
    """Text that stays where it was scrolled to while it is about the same thing."""

    def __init__(self, placeholder: str = "") -> None:
        super().__init__(openLinks=False, placeholderText=placeholder)
        self._html: str = ""
        self._about: object = None

    def show_html(self, html: str, about: object = None) -> None:
        if html != self._html:
            place = self.verticalScrollBar().value() if about == self._about else 0
            self._html, self._about = html, about
            self.setHtml(html)
            self.verticalScrollBar().setValue(place)


class Rows(QtWidgets.QTreeWidget):  # type: ignore[misc]
    """A table that is brought up to date in place. `picked` is only ever the user's doing."""

    picked = QtCore.pyqtSignal()

    def __init__(self, *columns: tuple[str, int]) -> None:
        """Each column has a heading and a width. One of width 0 takes the room that is left."""
        super().__init__(rootIsDecorated=False, uniformRowHeights=True)
        self.rows: list[Sequence[str]] = []
        self.setHeaderLabels([heading for heading, _ in columns])
        self.header().setStretchLastSection(False)
        for index, (_, width) in enumerate(columns):
            self.setColumnWidth(index, width)
            if not width:
                self.header().setSectionResizeMode(index, QtWidgets.QHeaderView.Stretch)
        self._quiet = False
        self.currentItemChanged.connect(lambda: self._quiet or self.picked.emit())
        self.itemPressed.connect(self.picked)

    @property
    def place(self) -> int | None:
        return self.indexOfTopLevelItem(self.currentItem()) if self.currentItem() else None

    def show_rows(self, rows: Sequence[Sequence[str]], chosen: int | None) -> None:
        self._quiet = True
        for index in reversed(range(len(rows), len(self.rows))):
            self.takeTopLevelItem(index)
        for index, row in enumerate(rows):
            if index >= len(self.rows) or row != self.rows[index]:
                _fill(self.topLevelItem(index) or QtWidgets.QTreeWidgetItem(self), row)
        self.rows = list(rows)
        if chosen != self.place:
            self.setCurrentItem(None if chosen is None else self.topLevelItem(chosen))
        self._quiet = False

    def focusInEvent(self, event: Any) -> None:
        self._quiet = True  # Qt makes the first row current if none is
        super().focusInEvent(event)
        self._quiet = False


class Ticks(QtWidgets.QListWidget):  # type: ignore[misc]
    """Names to tick. A click anywhere on a line does it, and so does the space bar."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__()
        for name in names:
            self._add(name)
        self.itemClicked.connect(self._toggle)

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self._items() if item.checkState())

    def tick(self, names: Sequence[str]) -> None:
        for name in set(names) - {item.text() for item in self._items()}:
            self._add(name)
        for item in self._items():
            item.setCheckState(QtCore.Qt.Checked if item.text() in names else QtCore.Qt.Unchecked)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == QtCore.Qt.Key_Space and self.currentItem():
            self._toggle(self.currentItem())
        else:
            super().keyPressEvent(event)

    def _items(self) -> list[Any]:
        return [self.item(index) for index in range(self.count())]

    def _add(self, name: str) -> None:
        item = QtWidgets.QListWidgetItem(name, self)
        item.setFlags(QtCore.Qt.ItemIsEnabled)
        item.setCheckState(QtCore.Qt.Unchecked)

    def _toggle(self, item: Any) -> None:
        item.setCheckState(QtCore.Qt.Unchecked if item.checkState() else QtCore.Qt.Checked)


class Picture(QtWidgets.QWidget):  # type: ignore[misc]
    """As large as its room allows."""

    def __init__(self) -> None:
        super().__init__()
        self.pixmap = QtGui.QPixmap()

    def show_png(self, png: bytes) -> None:
        self.pixmap = QtGui.QPixmap.fromImage(QtGui.QImage.fromData(png))
        self.update()

    def paintEvent(self, _event: Any) -> None:
        if not self.pixmap.isNull():
            fit = QtCore.Qt.KeepAspectRatio, QtCore.Qt.SmoothTransformation
            scaled, painter = self.pixmap.scaled(self.size(), *fit), QtGui.QPainter(self)
            painter.fillRect(self.rect(), QtCore.Qt.white)
            painter.drawPixmap(self.rect().center() - scaled.rect().center(), scaled)


def stack(*parts: Any, across: bool = False) -> Any:
    """Widgets, layouts and headings. A part in a tuple has the share of the room given with it."""
    box = QtWidgets.QHBoxLayout() if across else QtWidgets.QVBoxLayout()
    box.setSpacing(6 if across else 3)
    for each in parts:
        part, share = each if isinstance(each, tuple) else (each, 0)
        if isinstance(part, QtWidgets.QLayout):
            box.addLayout(part, share)
        else:
            box.addWidget(QtWidgets.QLabel(part) if isinstance(part, str) else part, share)
    return box


def _fill(item: Any, row: Sequence[str]) -> None:
    """A row of one cell is a heading."""
    font = item.treeWidget().font()
    font.setBold(len(row) == 1)
    item.setFont(0, font)
    item.setFirstColumnSpanned(len(row) == 1)
    for column, text in enumerate(row):
        item.setText(column, text)
        colour = colour_of(text)
        item.setData(column, QtCore.Qt.ForegroundRole, colour and QtGui.QColor(colour))
