"""The classroom window. Trials run on other threads, so that the controls never stick."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.classroom.experiment import TRIALS_PER_POINT, Point, experiments, growing_point
from dfsgen.bench.classroom.marking import mark
from dfsgen.bench.classroom.scenario import Scenario
from dfsgen.bench.classroom.story import Story, tell
from dfsgen.monitor.snapshot import save_window
from dfsgen.monitor.teach.controls import Controls
from dfsgen.monitor.teach.curve_panel import CurvePanel
from dfsgen.monitor.teach.pulse_panels import EnvelopePanel, SpectrogramPanel
from dfsgen.monitor.teach.style import INK, text_label
from dfsgen.monitor.teach.trial_panels import DecisionPanel, PulsesPanel, ZeroSpanPanel
from dfsgen.waveforms.core.errors import InputError

_POLL_MS = 20
_ROW_SHARES = (7, 8, 7)  # the middle row has the most words
_RUN = f"Run {TRIALS_PER_POINT} trials"
_BUTTONS = (
    _RUN,
    "Run the curve",
    "Clear the curve",
    "Reset the zoom",
    "Save picture...",
    "Mark homework...",
)


class TeachWindow(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, story: Story) -> None:
        super().__init__()
        scenario = story.experiment.scenario
        self.setWindowTitle(f"dfsgen teach: {scenario.standard.name} (simulated)")
        self.story = story
        self.controls = Controls(scenario)
        self.trial = _spin_box("Trial ", 999)
        self.trial.setValue(story.experiment.trial.number)
        self.pulse = _spin_box("Pulse ", 1)
        (
            self.run,
            self.run_curve,
            self.forget,
            self.reset_zoom,
            self.save_button,
            self.mark_button,
        ) = (QtWidgets.QPushButton(words) for words in _BUTTONS)
        self.status, self._remark = text_label(), text_label()
        self.envelope, self.spectrogram = EnvelopePanel(), SpectrogramPanel()
        self.pulses, self.decision = PulsesPanel(), DecisionPanel()
        self.zero_span, self.curve = ZeroSpanPanel(), CurvePanel()
        self.panels: list[Any] = [self.envelope, self.spectrogram, self.pulses, self.decision]
        self.panels += [self.zero_span, self.curve]
        self.enlarge = {panel: panel.heading.add_button("Enlarge") for panel in self.panels}
        self._lay_out(f"Simulated: {scenario.standard.name}, seed {scenario.seed}")

        self._workers = ThreadPoolExecutor(2)
        self._telling: Future[Story] | None = None
        self._stale = False
        self._counting: Future[None] | None = None
        self._point: Point | None = None
        self._finished: deque[Point] = deque()
        self._stopping = False
        self.controls.changed.connect(self._retell)
        self.trial.valueChanged.connect(self._retell)
        self.pulse.valueChanged.connect(self._show_pulse)
        self.run.clicked.connect(lambda: self._run_or_stop([self.controls.scenario]))
        self.run_curve.clicked.connect(
            lambda: self._run_or_stop(self.curve.steps(self.controls.scenario))
        )
        self.forget.clicked.connect(self._forget)
        self.reset_zoom.clicked.connect(lambda: self._show(self.story, afresh=False))
        self.save_button.clicked.connect(self._ask_where_to_save)
        self.mark_button.clicked.connect(self._ask_what_to_mark)
        for panel, button in self.enlarge.items():
            button.toggled.connect(partial(self._enlarge, panel))
        self._timer = QtCore.QTimer(self, timeout=self._poll)
        self._timer.start(_POLL_MS)
        self._show(story, afresh=True)

    @property
    def busy(self) -> bool:
        return bool(self._stale or self._telling or self._counting)

    def add_point(self, point: Point) -> None:
        self.curve.add(point)
        self._show_count()

    def save(self, path: Path) -> None:
        if path.suffix.lower() != ".png":
            raise InputError(f"The window is saved as PNG, which '{path.name}' is not.")
        save_window(self, path)

    def closeEvent(self, event: Any) -> None:
        self._stopping = True
        self._timer.stop()
        self._workers.shutdown(wait=False, cancel_futures=True)
        event.accept()

    def _lay_out(self, heading: str) -> None:
        side = QtWidgets.QWidget()
        side.setFixedWidth(20 * self.fontMetrics().height())
        column = QtWidgets.QVBoxLayout(side)
        column.setContentsMargins(0, 0, 4, 0)
        column.setSpacing(3)
        column.addWidget(text_label(heading))
        column.addWidget(self.controls)
        column.addLayout(pairs := QtWidgets.QGridLayout())
        widgets = self.trial, self.pulse, self.run, self.run_curve, self.forget, self.reset_zoom
        for index, widget in enumerate((*widgets, self.save_button, self.mark_button)):
            pairs.addWidget(widget, *divmod(index, 2))
            pairs.setColumnStretch(index % 2, 1)
        column.addWidget(self.status)
        column.addStretch()
        column.addWidget(self._remark)
        self._grid = QtWidgets.QGridLayout()
        for index, panel in enumerate(self.panels):
            self._grid.addWidget(panel, *divmod(index, 2))
            panel.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self._enlarge(None, False)
        whole = QtWidgets.QHBoxLayout(self)
        whole.setContentsMargins(6, 6, 6, 6)
        whole.addWidget(side)
        whole.addLayout(self._grid, 1)
        self.setStyleSheet(f"TeachWindow {{background: white}} QLabel, QCheckBox {{color: {INK}}}")
        self.setAttribute(QtCore.Qt.WA_StyledBackground)
        self.resize(1280, 720)

    def _enlarge(self, chosen: Any, on: bool) -> None:
        """One panel in the place of all; or with `on` False, all again."""
        for index, panel in enumerate(self.panels):
            panel.setVisible(panel is chosen or not on)
            self.enlarge[panel].setText("Back" if on else "Enlarge")
            row, column = divmod(index, 2)
            chosen_row, chosen_column = (
                divmod(self.panels.index(chosen), 2) if on else (row, column)
            )
            self._grid.setRowStretch(row, _ROW_SHARES[row] * (row == chosen_row))
            self._grid.setColumnStretch(column, int(column == chosen_column))

    def _ask_where_to_save(self) -> None:
        dialog = QtWidgets.QFileDialog(self, "Save picture", "", "PNG picture (*.png)")
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)
        dialog.setDefaultSuffix("png")
        self._ask(dialog, self.save)

    def _ask_what_to_mark(self) -> None:
        title = "The homework's folder, with the filled-in sheets in it"
        dialog = QtWidgets.QFileDialog(self, title)
        dialog.setFileMode(QtWidgets.QFileDialog.Directory)
        self._ask(dialog, self._mark)

    def _ask(self, dialog: Any, then: Callable[[Path], None]) -> None:
        dialog.fileSelected.connect(lambda name: self._guarded(lambda: then(Path(name))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _mark(self, folder: Path) -> None:
        text = "\n\n".join(map(str, mark(folder, [folder])))
        sheet = QtWidgets.QPlainTextEdit(text, self, readOnly=True, windowTitle="Marks")
        sheet.setWindowFlag(QtCore.Qt.Window)
        sheet.resize(self.size() * 0.7)
        sheet.show()

    def _retell(self) -> None:
        self._stale = True
        self._show_count()

    def _forget(self) -> None:
        self.curve.forget()
        self._show_count()

    def _show_count(self) -> None:
        """Only a count that was made with the settings as they now stand."""
        here = [point for point in self.curve.points if point.scenario == self.controls.scenario]
        self.status.setText("".join(map(str, here)))

    def _run_or_stop(self, scenarios: list[Scenario]) -> None:
        self._stopping = self._counting is not None
        if not self._stopping:
            self._point = None
            self._counting = self._workers.submit(self._count, scenarios)

    def _count(self, scenarios: Iterable[Scenario]) -> None:
        for scenario in scenarios:
            for self._point in growing_point(scenario):
                if self._stopping:
                    return
                if len(self._point.outcomes) == TRIALS_PER_POINT:
                    self._finished.append(self._point)

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except InputError as error:  # such as a signal of the user's own that the rate cannot hold
            self.status.setText(str(error))

    def _poll(self) -> None:
        self._guarded(self._poll_story)
        self._guarded(self._poll_point)

    def _poll_story(self) -> None:
        if self._telling and self._telling.done():
            told, self._telling = self._telling, None
            story = told.result()
            self._show(story, afresh=story.experiment.trial != self.story.experiment.trial)
        if self._stale and not self._telling:  # settings that came and went meanwhile are skipped
            self._stale = False
            scenario, number = self.controls.scenario, self.trial.value()
            self._telling = self._workers.submit(lambda: tell(next(experiments(scenario, number))))

    def _poll_point(self) -> None:
        if not self._counting:
            return
        ended = self._counting.done()
        while self._finished:
            self.add_point(self._finished.popleft())
        self.run_curve.setEnabled(ended)
        if not ended:
            done = len(self._point.outcomes) if self._point else 0
            self.run.setText(f"Stop ({done} of {TRIALS_PER_POINT})")
            return
        counted, self._counting = self._counting, None
        self.run.setText(_RUN)
        counted.result()

    def _show(self, story: Story, afresh: bool) -> None:
        self.story = story
        self._remark.setText(story.remark)
        for panel in (self.pulses, self.decision, self.zero_span, self.curve):
            panel.show_story(story)
        self.pulse.setMaximum(len(story.pulses))
        self.pulse.setSuffix(f" of {len(story.pulses)}")
        if afresh:
            self.pulse.setValue(story.first_found + 1)
        self._show_pulse()

    def _show_pulse(self) -> None:
        for panel in (self.envelope, self.spectrogram, self.pulses, self.decision):
            panel.show_pulse(self.story, self.pulse.value() - 1)


def _spin_box(prefix: str, most: int) -> Any:
    box = QtWidgets.QSpinBox()
    box.setPrefix(prefix)
    box.setRange(1, most)
    return box
