"""The figures, limits and verdicts, worked out beside the drawing so that it never stalls."""

import time
from concurrent.futures import Future
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.traces.analysis.closing import SWEEP_PER_MOVE_TIME
from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.spectrum import OccupiedBandwidth
from dfsgen.bench.traces.analysis.verdict import Result
from dfsgen.bench.traces.analysis.whole import Analysis, analyse, edition_of
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.bench.traces.views.picture import DARK
from dfsgen.bench.traces.views.results import HEADINGS, Row, result_rows
from dfsgen.monitor.background import in_background
from dfsgen.monitor.messages import UNFINISHED
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard

_Result = TypeVar("_Result", bound=Result)
_COLOURS = {"pass": DARK.traffic, "fail": DARK.radar, "invalid": DARK.split}
_PAUSE_S, _IDLE_FACTOR = 0.5, 4  # so that a long, busy trace takes a fifth of a core at most


class Analyst:
    """Analyses in a thread, with its own Trace, whenever the record or the question changes."""

    def __init__(self, path: Path, standard: Standard, prefer_recorded: bool) -> None:
        self._path, self._standard, self._prefer_recorded = path, standard, prefer_recorded
        self._trace: Trace | None = None
        self._work: Future[Analysis | str] | None = None
        self._asked: tuple[Question, object] | None = None
        self._due_s = 0.0

    def poll(self, question: Question, version: object) -> Analysis | str | None:
        """A new answer, or why there can be none; None if nothing is new."""
        if self._work:
            if not self._work.done():
                return None
            work, self._work = self._work, None
            return work.result()
        changed = self._asked is None or self._asked[0] != question
        if changed or (self._asked != (question, version) and time.monotonic() > self._due_s):
            self._asked, self._work = (
                (question, version),
                in_background(lambda: self._analyse(question)),
            )
        return None

    def _analyse(self, question: Question) -> Analysis | str:
        began_s = time.thread_time()
        try:
            self._trace = trace = self._trace or open_trace(self._path)
            trace.refresh()
            standard = self._standard
            if self._prefer_recorded:
                standard = edition_of(trace, question, standard)
            answer: Analysis | str = analyse(trace, standard, question)
        except (InputError, OSError) as error:
            answer = str(error)
        self._due_s = time.monotonic() + max(
            _PAUSE_S, _IDLE_FACTOR * (time.thread_time() - began_s)
        )
        return answer


class ResultsPanel(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.table = QtWidgets.QTableWidget(0, len(HEADINGS))
        self.table.setHorizontalHeaderLabels(HEADINGS)
        self.table.setEditTriggers(QtWidgets.QAbstractItemView.NoEditTriggers)
        self.table.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.ResizeToContents)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.verticalHeader().setSectionResizeMode(QtWidgets.QHeaderView.Fixed)
        self.table.verticalHeader().setDefaultSectionSize(20)
        self.table.verticalHeader().hide()
        self.words = QtWidgets.QPlainTextEdit(readOnly=True)
        self.words.setFixedHeight(56)
        self.words.setFocusPolicy(QtCore.Qt.NoFocus)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.table)
        column.addWidget(self.words)

    def show_answer(
        self, answer: Analysis | str, now_us: int | None, bandwidth: OccupiedBandwidth | None
    ) -> None:
        """`now_us` is given during a watch: until a sweep is over, only a fail is final."""
        self.rows, lines = [], [answer] if isinstance(answer, str) else []
        if isinstance(answer, Analysis):
            shown = answer if now_us is None else _so_far(answer, now_us)
            self.rows, lines = result_rows(shown, bandwidth), [*shown.reasons, *shown.notes]
            if bandwidth:
                lines += [f"No 99 % bandwidth: {reason}" for reason in bandwidth.reasons[:1]]
        self.table.setRowCount(len(self.rows))
        for index, row in enumerate(self.rows):
            for column, text in enumerate(row):
                self.table.setItem(index, column, item := QtWidgets.QTableWidgetItem(text))
                if text in _COLOURS:
                    item.setForeground(QtGui.QColor(DARK.background))
                    item.setBackground(QtGui.QColor(_COLOURS[text]))
        if (text := " ".join(lines)) != self.words.toPlainText():
            self.words.setPlainText(text)


def _so_far(found: Analysis, now_us: int) -> Analysis:
    """A power-up ends the judging of the radar before it, and is itself still to be judged."""
    if found.first:
        waiting = found.first.time_s is None
        return replace(found, first=_measuring(found.first)) if waiting else found
    if found.radar and set(found.radar.problems) - {UNFINISHED}:
        return found
    if found.check and now_us < found.check.due_s * 1e6:
        return replace(found, check=_measuring(found.check))
    silence, longest_s = found.silence, found.limits.non_occupancy_s + found.limits.move_time_s
    if found.radar and silence and silence.verdict == "invalid" and not found.closing:
        waiting = now_us < found.radar.end_us + longest_s * 1e6
        return replace(found, silence=_measuring(silence)) if waiting else found
    watch_us = SWEEP_PER_MOVE_TIME * found.limits.move_time_s * 1e6
    if found.radar and found.closing and now_us < found.radar.end_us + watch_us:
        return replace(found, closing=_measuring(found.closing))
    return found


def _measuring(result: _Result) -> _Result:
    changes: dict[str, Any] = {
        field.name: "measuring"
        for field in fields(result)
        if getattr(result, field.name) in ("pass", "invalid")
    }
    return replace(result, **changes, reasons=result.reasons if result.verdict == "fail" else ())
