"""A run's question to the operator, with a button and a key for each answer."""

from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from dfsgen.monitor.console.messages import Answer, Question
from dfsgen.monitor.console.widgets import stack
from dfsgen.monitor.console.wording import DOUBTFUL

_LABELS = {"\n": "Done (Enter)", "y": "Yes (Y)", "n": "No (N)", "r": "Repeat (R)"}


class QuestionBar(QtWidgets.QFrame):  # type: ignore[misc]
    def __init__(self, send: Callable[[Answer], None]) -> None:
        super().__init__(visible=False, focusPolicy=QtCore.Qt.StrongFocus, objectName="question")
        self.question: Question | None = None
        self.buttons: dict[str, Any] = {}
        self._send = send
        self.label = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText, wordWrap=True)
        self.setStyleSheet(
            f"#question {{background: {DOUBTFUL}}} QLabel {{color: black; font: bold 12pt}}"
        )
        self.setLayout(stack((self.label, 1), across=True))
        self.layout().setContentsMargins(8, 4, 8, 4)

    def show_question(self, question: Question | None) -> None:
        if question == self.question:
            return
        self.question = question
        for button in self.buttons.values():
            button.setParent(None)
        self.buttons = {}
        self.setVisible(bool(question))
        if not question:
            return
        self.label.setText(question.text)
        for key in question.keys:
            button = self.buttons[key] = QtWidgets.QPushButton(_LABELS.get(key, key))
            button.clicked.connect(lambda _, key=key: self._send(Answer(question.number, key)))
            self.layout().addWidget(button)
        if not isinstance(self.window().focusWidget(), QtWidgets.QLineEdit):
            self.setFocus()  # but an Enter that ends some typing answers nothing
        QtWidgets.QApplication.alert(self.window())
        QtWidgets.QApplication.beep()

    def keyPressEvent(self, event: Any) -> None:
        enter = event.key() in (QtCore.Qt.Key_Return, QtCore.Qt.Key_Enter)
        button = self.buttons.get("\n" if enter else event.text().lower())
        if button and not event.isAutoRepeat():
            button.click()

    def focusNextPrevChild(self, forward: bool) -> bool:
        """When it is hidden, the focus must not pass to a button that a second key would press."""
        return bool(self.question and super().focusNextPrevChild(forward))
