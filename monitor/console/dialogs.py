"""What the console asks before it amends a record, or ends a run."""

from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets


class ReasonDialog(QtWidgets.QDialog):  # type: ignore[misc]
    def __init__(self, parent: Any, action: str, text: str, required: bool) -> None:
        super().__init__(parent, windowTitle=action, minimumWidth=520)
        self.label = QtWidgets.QLabel(text, textFormat=QtCore.Qt.PlainText, wordWrap=True)
        self.reason = QtWidgets.QLineEdit(placeholderText="The reason, for the report")
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.Cancel)
        self.go = buttons.addButton(action, buttons.AcceptRole)
        self.go.setEnabled(not required)
        self.reason.textChanged.connect(
            lambda typed: self.go.setEnabled(bool(typed.strip()) or not required)
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        grid = QtWidgets.QGridLayout(self)
        for widget in (self.label, self.reason, buttons):
            grid.addWidget(widget)
        self.go.setDefault(True)  # which only counts once it is in the dialog


def closing_dialog(parent: Any, close: Callable[[], None]) -> Any:
    text = "Closing the window stops the run. It can be resumed from the step under way."
    box = QtWidgets.QMessageBox(QtWidgets.QMessageBox.Question, "Close?", text, parent=parent)
    box.addButton("Stop and close", box.AcceptRole).clicked.connect(close)
    box.setDefaultButton(box.addButton("Keep running", box.RejectRole))
    return box
