"""The classroom window. Trials run on other threads, so that the controls never stick."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.classroom.experiment import TRIALS_PER_POINT, Point, experiments, growing_point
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
_RUN = f"Run {TRIALS_PER_POINT} trials"


class TeachWindow(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, story: Story) -> None:
        super().__init__()
        scenario = story.experiment.scenario
        self.setWindowTitle(f"dfsgen teach: {scenario.standard.name} (simulated)")
        self.controls = Controls(scenario)
        self.trial = _spin_box("Trial ", 999)
        self.trial.setValue(story.experiment.trial.number)
        self.pulse = _spin_box("Follow pulse ", 1)
        self.run, self.forget = (
            QtWidgets.QPushButton(_RUN),
            QtWidgets.QPushButton("Clear the curve"),
        )
        self.status, self._remark = text_label(), text_label()
        self.envelope, self.spectrogram = EnvelopePanel(), SpectrogramPanel()
        self.pulses, self.decision = PulsesPanel(), DecisionPanel()
        self.zero_span, self.curve = ZeroSpanPanel(), CurvePanel()
        self._lay_out(f"Simulated: {scenario.standard.name}, seed {scenario.seed}")

        self._workers = ThreadPoolExecutor(2)
        self._telling: Future[Story] | None = None
        self._stale = False
        self._counting: Future[None] | None = None
        self._point: Point | None = None
        self._stopping = False
        self.controls.changed.connect(self._retell)
        self.trial.valueChanged.connect(self._retell)
        self.pulse.valueChanged.connect(self._show_pulse)
        self.run.clicked.connect(self._run_or_stop)
        self.forget.clicked.connect(self.curve.forget)
        self._timer = QtCore.QTimer(self, timeout=self._poll)
        self._timer.start(_POLL_MS)
        self.story = story
        self._show(story, afresh=True)

    @property
    def busy(self) -> bool:
        return bool(self._stale or self._telling or self._counting)

    def add_point(self, point: Point) -> None:
        self.curve.add(point)
        self.status.setText(str(point))

    def save(self, path: Path) -> None:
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
        column.setContentsMargins(0, 0, 8, 0)
        column.addWidget(text_label(heading))
        for widget in (self.controls, self.trial, self.pulse, self.run, self.forget, self.status):
            column.addWidget(widget)
        column.addStretch()
        column.addWidget(self._remark)
        grid = QtWidgets.QGridLayout(self)
        grid.addWidget(side, 0, 0, 3, 1)
        panels: list[Any] = [self.envelope, self.spectrogram, self.pulses, self.decision]
        for index, panel in enumerate([*panels, self.zero_span, self.curve]):
            grid.addWidget(panel, index // 2, 1 + index % 2)
            grid.setRowStretch(index // 2, 1)
            grid.setColumnStretch(1 + index % 2, 1)
            panel.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.setStyleSheet(f"TeachWindow {{background: white}} QLabel, QCheckBox {{color: {INK}}}")
        self.setAttribute(QtCore.Qt.WA_StyledBackground)
        self.resize(1280, 720)

    def _retell(self) -> None:
        self._stale = True

    def _run_or_stop(self) -> None:
        self._stopping = self._counting is not None
        if not self._stopping:
            self._point = None
            self._counting = self._workers.submit(self._count, self.controls.scenario)

    def _count(self, scenario: Scenario) -> None:
        for self._point in growing_point(scenario):
            if self._stopping:
                return

    def _poll(self) -> None:
        try:
            self._poll_story()
            self._poll_point()
        except InputError as error:  # such as a signal of the user's own that the rate cannot hold
            self.status.setText(str(error))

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
        if not self._counting.done():
            done = len(self._point.outcomes) if self._point else 0
            self.run.setText(f"Stop ({done} of {TRIALS_PER_POINT} done)")
            return
        counted, self._counting = self._counting, None
        self.run.setText(_RUN)
        counted.result()
        if self._point and not self._stopping:
            self.add_point(self._point)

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
