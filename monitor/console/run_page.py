"""The page that follows a run, and browses its record: tests, steps, and each step's trace."""

from collections.abc import Sequence
from typing import NamedTuple

from PyQt5 import QtWidgets

from dfsgen.bench.record.entries import CaseKey, Planned, Result, Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.runs.progress import steps_taken
from dfsgen.monitor.console import wording
from dfsgen.monitor.console.messages import Status
from dfsgen.monitor.console.step_trace import StepTrace
from dfsgen.monitor.console.widgets import Pane, Rows, stack
from dfsgen.waveforms.core.units import show


class Line(NamedTuple):
    """A test in the list."""

    record: Record
    test: Planned
    result: Result | None
    state: str


class RunPage(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.tests = Rows(("Test", 0), ("MHz", 42), ("Steps", 72), ("State", 100))
        self.steps = Rows(("No.", 48), ("Step", 0), ("Outcome", 76))
        self.follow = QtWidgets.QCheckBox("Follow the run", checked=True)
        self.only_trouble = QtWidgets.QCheckBox("Only misses and faults")
        self.redo_button = QtWidgets.QPushButton("Redo...")
        self.trace, self.result, self.step = StepTrace(), Pane(), Pane()
        self.log = QtWidgets.QPlainTextEdit(readOnly=True, placeholderText="The device's log")
        left = QtWidgets.QWidget()
        left.setFixedWidth(390)
        boxes = stack(self.follow, (self.only_trouble, 1), self.redo_button, across=True)
        left.setLayout(stack((self.tests, 1), boxes, (self.steps, 1)))
        left.layout().setContentsMargins(0, 0, 0, 0)
        below = stack((self.result, 6), (stack((self.step, 1), (self.log, 1)), 5), across=True)
        self.setLayout(stack(left, (stack((self.trace, 3), (below, 2)), 1), across=True))
        self.line: Line | None = None  # the chosen test
        self._records: Sequence[Record] = ()
        self._status = Status()
        self._lines: list[Line | None] = []  # None is the heading of a run
        self._listed: list[Step] = []
        self._case: CaseKey | None = None
        self._step: Step | None = None
        self._number: int | None = None  # of the chosen step
        self._live = False  # somebody is taking the run, here or elsewhere
        self.tests.picked.connect(self._pick_test)
        self.steps.picked.connect(self._pick_step)
        self.follow.toggled.connect(lambda: self._refresh())
        self.only_trouble.toggled.connect(lambda: self._refresh())

    def show_run(self, records: Sequence[Record], status: Status, live: bool) -> None:
        """Call it on every tick."""
        before = self._status
        changed = records is not self._records or live != self._live
        self._records, self._status, self._live = records, status, live
        if changed or (status.case, status.phase) != (before.case, before.phase):
            self._refresh()
        record, step = self.line and self.line.record, self._step
        if self.isVisible():
            self.trace.show_step(record, step, bool(record and self._is_running(record, step)))
        self._show_log()

    def _refresh(self) -> None:
        rows: list[tuple[str, ...]] = []
        self._lines = []
        for record in self._records:
            if len(self._records) > 1:
                self._lines.append(None)
                rows.append((wording.run_title(record.header),))
            for test in record.header.plan:
                self._lines.append(line := self._line(record, test))
                taken = steps_taken(record, test.case)
                count = str(taken or "") if line.result else f"{taken}/{test.steps}"
                count = "" if test.left_out else count
                rows.append((test.name, show(test.bandwidth_mhz), count, line.state))
        lines = [line for line in self._lines if line]
        if self.follow.isChecked():
            self._case, self._number = self._status.case or _most_telling(lines), None
        self.line = next((line for line in lines if line.test.case == self._case), None)
        self.tests.show_rows(rows, self._place(self.line) if self.line else None)
        self.result.show_html(wording.result_html(*self.line) if self.line else "", self._case)
        self._refresh_steps()

    def _refresh_steps(self) -> None:
        line, rows, self._listed = self.line, [], []
        for step in line.record.steps_of(line.test.case) if line else ():
            outcome = wording.outcome_of(step, bool(line and self._is_running(line.record, step)))
            if outcome in ("missed", "invalid", "breach") or not self.only_trouble.isChecked():
                self._listed.append(step)
                rows.append((str(step.number), step.key, outcome))
        numbers = [step.number for step in self._listed]
        place = len(numbers) - 1 if numbers else None
        if line and line.state == "fail":  # the first step that made it so
            place = next((n for n, row in enumerate(rows) if row[2] in ("breach", "missed")), place)
        place = numbers.index(self._number) if self._number in numbers else place
        self.steps.show_rows(rows, place)
        shown = self._step = None if place is None else self._listed[place]
        running = bool(line and self._is_running(line.record, shown))
        self.step.show_html(
            wording.step_html(shown, running) if shown else "", shown and shown.number
        )

    def _line(self, record: Record, test: Planned) -> Line:
        result = next((r for r in reversed(record.results) if r.case == test.case), None)
        steps = record.steps_of(test.case)
        if test.case == self._status.case or any(self._is_running(record, s) for s in steps[-1:]):
            return Line(
                record, test, None, "paused" if self._status.phase == "paused" else "running"
            )
        if result:
            return Line(record, test, result, result.verdict or "no verdict")
        return Line(record, test, None, test.left_out or ("unfinished" if steps else "waiting"))

    def _is_running(self, record: Record, step: Step | None) -> bool:
        last = bool(step and step is record.every_step[-1] and step.end_s is None)
        return self._live and last and bool(step and step.invocation == len(record.invocations))

    def _place(self, line: Line) -> int:
        return next(place for place, each in enumerate(self._lines) if each is line)

    def _show_log(self) -> None:
        """While following, the latest lines; otherwise those on record for the step."""
        lines: Sequence[tuple[float, str]] = self._status.log
        origin_s = None
        if not (lines and self.follow.isChecked()):
            origin_s = self._step.radar.end_s if self._step and self._step.radar else None
            logged = self._step.log if self._step else []
            lines = [(each.time_s, each.text + "  (scored)" * each.scored) for each in logged]
        if (text := wording.log_text(lines, origin_s)) != self.log.toPlainText():
            self.log.setPlainText(text)
            self.log.moveCursor(self.log.textCursor().End)

    def _pick_test(self) -> None:
        place = self.tests.place
        if place is not None and (line := self._lines[place]):
            self._pick(line.test.case, None)

    def _pick_step(self) -> None:
        if self.steps.place is not None:
            self._pick(self._case, self._listed[self.steps.place].number)

    def _pick(self, case: CaseKey | None, number: int | None) -> None:
        self._case, self._number = case, number
        self.follow.setChecked(False)
        self._refresh()


def _most_telling(lines: Sequence[Line]) -> CaseKey | None:
    """The test to show when the user has picked none."""
    for state in ("running", "unfinished", "fail", "invalid"):
        if found := [line for line in lines if line.state == state]:
            return found[0].test.case
    taken = [line for line in lines if line.result] or lines[:1]
    return taken[-1].test.case if taken else None
