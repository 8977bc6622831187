"""Esc and Stop, in every window and dialog of the process."""

from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

ARMED_COLOUR = "#D55E00"
_KEY_EVENTS = (QtCore.QEvent.KeyPress, QtCore.QEvent.ShortcutOverride)


class Stopper(QtCore.QObject):  # type: ignore[misc]
    """Calls `stop` on Esc wherever the focus is, and then lets the key do its usual work."""

    _changed = QtCore.pyqtSignal(bool)

    def __init__(self, stop: Callable[[], None], parent: Any) -> None:
        super().__init__(parent)
        self._stop, self._armed = stop, False
        # The desktop's own dialogs would take their keys past us.
        QtCore.QCoreApplication.setAttribute(QtCore.Qt.AA_DontUseNativeDialogs)
        QtCore.QCoreApplication.instance().installEventFilter(self)

    def show_armed(self, armed: bool) -> None:
        if armed != self._armed:
            self._armed = armed
            self._changed.emit(armed)

    def button(self, parent: Any) -> Any:
        """For a window that may cover the one with the radio's controls. It shows while armed."""
        button = QtWidgets.QPushButton("ARMED: Stop (Esc)", parent, objectName="stop")
        button.setAutoDefault(False)
        button.setStyleSheet(f"background: {ARMED_COLOUR}; color: white; font: bold 13pt")
        button.setVisible(self._armed)
        button.clicked.connect(lambda: self._stop())
        self._changed.connect(button.setVisible)
        return button

    def show_dialog(self, dialog: Any) -> None:
        """Never modal, which would lock the Stop button behind it; and with one of its own."""
        grid = dialog.layout()
        grid.addWidget(self.button(dialog), grid.rowCount(), 0, 1, -1)
        dialog.setWindowModality(QtCore.Qt.NonModal)
        dialog.setAttribute(QtCore.Qt.WA_DeleteOnClose)
        dialog.show()

    def release(self) -> None:
        QtCore.QCoreApplication.instance().removeEventFilter(self)

    def eventFilter(self, _watched: Any, event: Any) -> bool:
        if event.type() in _KEY_EVENTS and event.key() == QtCore.Qt.Key_Escape:
            self._stop()
        return False
