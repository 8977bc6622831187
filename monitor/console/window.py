"""The console's window. It reads the record, and asks the radio's owner for all else."""

import math
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.record.entries import Header
from dfsgen.bench.runs.amending.proposal import Redo
from dfsgen.monitor.console.dialogs import ReasonDialog, closing_dialog
from dfsgen.monitor.console.folder import FolderReader, holds_runs
from dfsgen.monitor.console.messages import (
    RUN_PHASES,
    Choice,
    Pause,
    Plan,
    Preview,
    Start,
    Status,
    WriteReport,
)
from dfsgen.monitor.console.overview import Overview
from dfsgen.monitor.console.question_bar import QuestionBar
from dfsgen.monitor.console.run_page import RunPage
from dfsgen.monitor.console.setup_page import SetupPage
from dfsgen.monitor.console.widgets import stack
from dfsgen.monitor.console.wording import BAD
from dfsgen.monitor.controls import plain_label
from dfsgen.monitor.frame import Banner, dress
from dfsgen.monitor.messages import Arm
from dfsgen.monitor.stopping import Stopper
from dfsgen.monitor.window_process import Link, start_application

_TICK_MS, _SLOWEST_TICK_MS = 50, 500
_REST_FACTOR = 4  # a costly picture is redrawn less often, which leaves the processor to the radio
_SETTLING_S = 0.4  # before a plan is asked for, since one choice often follows another
_DOING = {
    "running": "Running",
    "pausing": "Pausing after this step",
    "paused": "Paused",
    "stopping": "Stopping",
    "checking": "Checking the radio",
    "reporting": "Writing the report",
}
_ELSEWHERE = "Another dfsgen is taking this run, and only it can stop its radio"


class ConsoleWindow(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, choice: Choice, started: bool, send: Callable[[object], None]) -> None:
        super().__init__(windowTitle="dfsgen console")
        dress(self)
        self.status, self.reader = Status(), FolderReader(choice.folder)
        self.preview: Preview | None = None
        self._send, self._closing = send, False
        self._choice = choice
        self._planning: Choice | None = None  # that is being planned; only one is at a time
        self._plan_at_s = time.monotonic() + _SETTLING_S
        self._bench_stamp: int | None = None
        self._headers: dict[Path, Header] = {}  # of the last plan
        self._overview = Overview(None, {})
        self._old_message = ""  # it was about another folder
        self.stopper = Stopper(lambda: send(Arm(False)), self)
        self.banner, self.message = Banner(), plain_label()
        self.message.setWordWrap(True)
        self.arm, self.start, self.pause, self.stop, self.report = (
            QtWidgets.QPushButton(text, minimumWidth=90, minimumHeight=30)
            for text in ("Arm", "Start", "Pause", "Stop (Esc)", "Report")
        )
        self.question = QuestionBar(send)
        self.progress = QtWidgets.QProgressBar(maximum=1000)
        self.progress.setFixedWidth(400)
        self.setup, self.run = SetupPage(choice, self.stopper), RunPage()
        self.pages = QtWidgets.QTabWidget()
        self.pages.addTab(self.setup, "Set-up")
        self.pages.addTab(self.run, "Run")
        self.pages.setCurrentIndex(int(started or holds_runs(choice.folder)))
        buttons = self.arm, self.start, self.pause, self.stop, self.report
        for button in buttons:  # so that a stray space bar cannot arm or start
            button.setFocusPolicy(QtCore.Qt.TabFocus)
        top = stack((self.banner, 1), *buttons, across=True)
        bottom = stack((self.message, 1), self.progress, across=True)
        self.setLayout(stack(top, self.question, (self.pages, 1), bottom))
        self.layout().setContentsMargins(6, 6, 6, 6)
        self.pages.setFocus()
        self.arm.clicked.connect(lambda: send(Arm(not self.status.armed)))
        self.start.clicked.connect(self._start)
        self.pause.clicked.connect(lambda: send(Pause(self.status.phase == "running")))
        self.stop.clicked.connect(lambda: send(Arm(False)))
        self.report.clicked.connect(lambda: send(WriteReport(self.reader.folder)))
        self.run.redo_button.clicked.connect(self._redo)
        self.setup.check_button.clicked.connect(lambda: self._plan(check_radio=True))
        self._timer = QtCore.QTimer(self, interval=_TICK_MS, timeout=self.tick)
        self._timer.start()
        self._show_controls()

    @property
    def running(self) -> bool:
        return self.status.phase in RUN_PHASES

    def show_status(self, status: Status) -> None:
        was_running, self.status = self.running, status
        if was_running and not self.running:
            QtWidgets.QApplication.alert(self)
            self._forget_plan()
            self._show_run()  # no test is shown as running beside the banner's verdict
        for news in status.news:
            if isinstance(news, Path):
                QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(news.resolve())))
                continue
            self._planning = None
            if news.choice == self._choice or self.running:
                self.preview, self._headers = news, news.headers
                self._show_records()
                self.setup.show_preview(news)
        self.question.show_question(status.question)
        self.stopper.show_armed(status.armed)
        self._show_controls()

    def tick(self) -> None:
        began_s = time.thread_time()
        if self.reader.poll():
            self._show_records()
            if not self.running:
                self._forget_plan()
        self.setup.show_begun(self._overview.begun, self.running)
        if not self.running:
            self._take_choice()
        self._show_run()
        self._show_progress()
        self._show_controls()
        rest_ms = _REST_FACTOR * (time.thread_time() - began_s) * 1e3
        self._timer.setInterval(round(min(max(_TICK_MS, rest_ms), _SLOWEST_TICK_MS)))

    def close_now(self) -> None:
        self._closing = True
        self.close()

    def closeEvent(self, event: Any) -> None:
        if self.running and not self._closing:
            event.ignore()
            self.stopper.show_dialog(closing_dialog(self, self.close_now))
            return
        self._send(Arm(False))
        self._timer.stop()
        self.stopper.release()

    @property
    def _has_work(self) -> bool:
        return bool(self.preview and (self.preview.has_work or self.preview.amendments))

    def _take_choice(self) -> None:
        choice, stamp = self.setup.choice, self.setup.bench_stamp
        if (choice, stamp) != (self._choice, self._bench_stamp):
            self._choice, self._bench_stamp = choice, stamp
            self._forget_plan()
            self.setup.show_preview(None)
        if choice.folder != self.reader.folder:
            self.reader, self._headers = FolderReader(choice.folder), {}
            self._old_message = self.status.message
            self.run.follow.setChecked(True)
            self.pages.setCurrentIndex(int(holds_runs(choice.folder)))
            self._show_records()
        elif time.monotonic() > self._plan_at_s and not (self._planning or self.reader.in_use):
            self._plan()

    def _forget_plan(self) -> None:
        self._plan_at_s, self.preview = time.monotonic() + _SETTLING_S, None

    def _plan(self, check_radio: bool = False) -> None:
        self._planning, self._plan_at_s = self._choice, math.inf
        self._send(Plan(self._choice, check_radio))

    def _start(self) -> None:
        self.setFocus()  # which takes in a path that is still being typed
        if self.setup.choice != self._choice or not self.preview:  # what starts is what was planned
            return
        if edits := self.preview.amendments:
            text = "\n".join(["The bench file has changed since the run began.", "", *edits])
            self._ask_reason("Amend and resume", text, ())
        else:
            self._begin(Start(self._choice))

    def _redo(self) -> None:
        if line := self.run.line:
            name, edition = line.test.name, line.test.edition
            text = (
                f"Take {name} of {edition} again, in each bandwidth and on each channel that has "
                "it. Its results stay on record, and the report shows them with your reason."
            )
            edits = self.preview.amendments if self.preview else ()
            self._ask_reason("Redo", "\n".join([text, *edits]), (name,), edition)

    def _ask_reason(
        self, action: str, text: str, tests: tuple[str, ...], edition: str | None = None
    ) -> None:
        choice, dialog = self._choice, ReasonDialog(self, action, text, required=bool(tests))
        dialog.accepted.connect(
            lambda: self._begin(Start(choice, Redo(tests, dialog.reason.text()), edition))
        )
        self.stopper.show_dialog(dialog)

    def _begin(self, order: Start) -> None:
        if order.choice == self._choice:
            self._send(order)
            self._old_message = ""
            self.run.follow.setChecked(True)
            self.pages.setCurrentWidget(self.run)

    def _show_records(self) -> None:
        self._overview = Overview(self.reader.standing, self._headers)

    def _show_run(self) -> None:
        self.run.show_run(self._overview.runs, self.status, self.running or self.reader.in_use)

    def _show_progress(self) -> None:
        progress = self._overview.progress(self.running or self.reader.in_use)
        self.progress.setVisible(bool(progress))
        if progress:
            self.progress.setValue(round(1000 * progress[0]))
            self.progress.setFormat(progress[1])

    def _show_controls(self) -> None:
        status, running, begun = self.status, self.running, bool(self._overview.begun)
        simulated = bool(self.setup.choice.simulate)
        elsewhere = self.reader.in_use and not running
        free = status.phase in ("idle", "planning") and not elsewhere
        planned = bool(self.preview and not self.preview.refusal)
        ready = free and planned and (status.armed or simulated)
        self.arm.setText("Disarm" if status.armed else "Arm")
        self.arm.setEnabled(status.armed or (free and planned and not simulated))
        self.start.setText("Resume" if begun else "Start")
        self.start.setEnabled(ready and self._has_work)
        self.pause.setText("Continue" if status.phase in ("pausing", "paused") else "Pause")
        self.pause.setEnabled(running and status.phase != "stopping")
        self.report.setEnabled(free and begun)
        self.run.redo_button.setEnabled(ready and bool(self.run.line and self.run.line.result))
        parts = [
            "SIMULATED" if simulated else "ARMED" if status.armed else "Not armed",
            _DOING.get(status.phase) or self._overview.verdict,
            self.reader.folder.absolute().name,
        ]
        if elsewhere:
            parts[int(simulated) : 2] = [_ELSEWHERE]
        outcome = self._overview.outcome if self._overview.verdict in parts else ""
        self.banner.show_parts(parts, status.armed, simulated, outcome)
        text, trouble = self._message(ready or not free)
        if text != self.message.text():
            self.message.setText(text)
            self.message.setStyleSheet(f"color: {BAD}" if trouble else "")

    def _message(self, ready: bool) -> tuple[str, bool]:
        """What has happened, and what stands in the way of going on."""
        if self.reader.problem:
            return self.reader.problem, True
        hint = ""
        if not ready and self.preview and (self.preview.refusal or self._has_work):
            hint = (
                self.preview.refusal or "Press Arm once the radio feeds a cable or a shielded room."
            )
        if self.status.message == self._old_message:
            return hint, False
        return f"{self.status.message} {hint}".strip(), self.status.trouble


def main(pipe: Connection, choice: Choice, started: bool) -> None:
    application = start_application()
    link = Link(pipe, lambda send: ConsoleWindow(choice, started, send))
    link.ended.connect(application.quit)
    application.exec_()
