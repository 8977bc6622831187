"""The monitor's window: what its controls do."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.traces.analysis.whole import Analysis
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.bench.traces.views import picture
from dfsgen.bench.traces.views.export import write_csv
from dfsgen.monitor.controls import parse_sweep_us
from dfsgen.monitor.frame import Frame
from dfsgen.monitor.messages import Arm, Opening, PowerOn, Request, Status, Tuning
from dfsgen.monitor.results_panel import Analyst
from dfsgen.monitor.sweep import Span, Sweeper
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Response, load_standard, standard_names

_TICK_MS, _SLOWEST_TICK_MS = 40, 250
_REST_FACTOR = 4  # a costly picture is redrawn less often, which leaves the processor to the radio
_FORMATS = "PNG picture (*.png);;SVG picture (*.svg);;CSV table (*.csv)"


class MonitorWindow(Frame):
    """Reads its record as it grows, and asks the radio's owner for all else through `send`."""

    def __init__(self, opening: Opening, send: Callable[[Request], None] = lambda _: None) -> None:
        super().__init__(opening)
        self._send, self._live = send, opening.mode == "live"
        self.trace: Trace | None = None
        self.found: Analysis | None = None
        self.question = replace(opening.question, propose=self._live)
        self.sweeper = Sweeper(running=self._live)
        self.others: list[MonitorWindow] = []
        self._status, self._name = Status(), opening.name
        self._analyst: Analyst | None = None
        self._answer: Analysis | str | None = None
        self._kept: object = None
        self._stale = True
        self._top_db: float | None = -math.inf  # the reference level, until the user sets one
        self._limits: Response | None = None
        self._fitting = not self._live  # the whole trace stays in view as it grows
        if opening.mode != "follow":
            self.show_record(opening.path)
        self.screen_view.set_reference(0)
        self._connect()
        self.show_status(self._status)
        self._timer = QtCore.QTimer(self, interval=_TICK_MS, timeout=self.tick)
        self._timer.start()

    def show_record(self, path: Path) -> None:
        self.trace, self._stale = open_trace(path), True
        if self.opening.mode == "follow":
            self._name, self._fitting, edition = path.stem, True, self.trace.setup.standard or ""
            self._limits = load_standard(edition).response if edition in standard_names() else None
        else:
            standard = self.opening.standard or load_standard()
            self._analyst = Analyst(path, standard, self.opening.prefer_recorded)
        self.screen_view.setLabel("left", picture.level_label(self.trace.setup.unit))
        self.show_status(self._status)

    def show_status(self, status: Status) -> None:
        if status.message != self._status.message:
            self.message.setText(status.message)
        before, self._status = self._status, status
        if status.record and status.record != before.record:
            self._change_record(*status.record)
        if status.bandwidth != before.bandwidth:
            self._show_results()
        self.band.apply.setEnabled(not status.sending)
        self.show_banner(status, bool(self.trace and self.trace.setup.simulated), self._name)
        if self.radar:
            self.radar.show_status(status)
        if status.lines:
            self.waterfall.add(status.lines)

    def tick(self) -> None:
        began_s = time.thread_time()
        if trace := self.trace:
            self._guarded(lambda: self._update(trace))
        rest_ms = _REST_FACTOR * (time.thread_time() - began_s) * 1e3
        self._timer.setInterval(round(min(max(_TICK_MS, rest_ms), _SLOWEST_TICK_MS)))

    def save(self, path: Path) -> None:
        """What is on the screen, on white, with the settings and the results."""
        from dfsgen.bench.traces.views.plot import draw_trace  # matplotlib loads slowly

        if not (trace := self.trace):
            raise InputError("There is no trace to save yet.")
        span, radar, found = self.screen_view.span, self._radar, self.found
        if path.suffix.lower() == ".csv":
            origin_us = radar.end_us if radar else trace.start_us
            write_csv(trace, path, found, origin_us)
        else:
            draw_trace(
                trace,
                path,
                title=f"{self._name}, {found.standard.name}" if found else self._name,
                levels=self._levels,
                limits=self._limits,
                radar=radar,
                span_s=(span.start_us / 1e6, span.end_us / 1e6),
                caption=[*map(str, self.results.rows), self.results.words.toPlainText()],
                detector=self._detector,
                markers=self.screen_view.marked(),
            )
        self.message.setText(f"Saved {path}.")

    def open_another(self, path: Path) -> None:
        self.others.append(MonitorWindow(Opening(path, path.name)))
        self.others[-1].show()

    def closeEvent(self, event: Any) -> None:
        self._send(Arm(False))
        self._timer.stop()

    def resizeEvent(self, event: Any) -> None:
        self._stale = True

    @property
    def _radar(self) -> Radar | None:
        if self.found and (self.question.radar_number or self.question.radar_end_s is not None):
            return self.found.radar
        return next(reversed(self.trace.radars), None) if self.trace else None

    @property
    def _levels(self) -> Levels | None:
        return self.found.levels if self.found else self.trace.levels if self.trace else None

    @property
    def _detector(self) -> str:
        return str(self.display.detector.currentText()).lower()

    def _connect(self) -> None:
        display, trigger, screen = self.display, self.trigger, self.screen_view
        screen.box.sigRangeChangedManually.connect(self._hold)
        screen.box.sigResized.connect(self._redraw)
        screen.threshold.sigPositionChangeFinished.connect(
            lambda line: self._ask(threshold_db=round(line.value(), 1))
        )
        display.threshold.valueChanged.connect(lambda level_db: self._ask(threshold_db=level_db))
        display.propose.clicked.connect(lambda: self._ask(threshold_db=None, propose=True))
        display.reference.valueChanged.connect(self._set_reference)
        display.sweep.activated.connect(lambda: self._guarded(self._set_sweep))
        display.sweep.lineEdit().returnPressed.connect(lambda: self._guarded(self._set_sweep))
        display.whole.clicked.connect(lambda: self._hold(fitting=True))
        display.detector.currentTextChanged.connect(self._redraw)
        display.max_hold.toggled.connect(self._redraw)
        for index, box in enumerate(display.markers):
            box.toggled.connect(lambda on, index=index: screen.show_marker(index, on))
        trigger.source.setCurrentText(self.sweeper.trigger.capitalize())
        trigger.source.currentTextChanged.connect(lambda: self._sweep(self.sweeper.single))
        trigger.level.valueChanged.connect(lambda: self._sweep(self.sweeper.single))
        trigger.single.clicked.connect(lambda: self._sweep(single=True))
        trigger.continuous.clicked.connect(lambda on: self._sweep(False) if on else self._hold())
        self.radars.activated.connect(self._choose_radar)
        self.band.apply.clicked.connect(lambda: self._send(self.band.tuning))
        self.power_on.clicked.connect(lambda: self._send(PowerOn()))
        self.open_button.clicked.connect(lambda: self._guarded(self._open_dialog))
        self.save_button.clicked.connect(lambda: self._guarded(self._save_dialog))
        if radar := self.radar:
            radar.arm.clicked.connect(lambda on: self._send(Arm(on)))
            radar.stop.clicked.connect(lambda: self._send(Arm(False)))
            radar.fire.clicked.connect(self._fire)

    def _change_record(self, path: Path, tuning: Tuning) -> None:
        """Every level differs in another band, so the threshold is proposed afresh."""
        self.band.show_tuning(tuning)
        if self.trace and self.trace.place != path:
            self.found = self._answer = self._kept = None
            self._ask(threshold_db=None, split_db=None, radar_number=None, propose=True)
            self.radars.clear()
            self.show_record(path)
            self._sweep(self.sweeper.single)

    def _show_results(self) -> None:
        if self._answer and self.trace:
            now_us = self.trace.end_us if self._live else None
            self.results.show_answer(self._answer, now_us, self._status.bandwidth)

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except (InputError, OSError) as error:
            self.message.setText(str(error))

    def _update(self, trace: Trace) -> None:
        screen, grew = self.screen_view, trace.refresh()
        self._take_answer(trace)
        if grew or self._stale:
            self._stale = False
            self._draw(trace)
        self.readout.setText(screen.readout(trace.setup.unit))
        self.trigger.continuous.setChecked(self.sweeper.running and not self.sweeper.single)

    def _draw(self, trace: Trace) -> None:
        screen, radar, sweeper = self.screen_view, self._radar, self.sweeper
        if span := sweeper.advance(trace, radar):
            screen.show_span(span)
        elif self._fitting:
            origin_us = radar.end_us if radar else trace.start_us
            screen.show_span(Span(trace.start_us, max(trace.end_us, trace.start_us + 1), origin_us))
        screen.draw(trace, self._detector, self.display.max_hold.isChecked())
        self._follow_peak()
        lines = picture.limit_lines(radar, self._limits) if radar else []
        screen.show_lines(lines + [(mark.time_us, mark.label) for mark in trace.marks[-8:]])
        screen.show_levels(levels := self._levels)
        if levels and not self.display.threshold.hasFocus():
            _set_quietly(self.display.threshold, levels.threshold_db)
        screen.trigger.setVisible(self._live and sweeper.trigger == "level")
        screen.trigger.setValue(sweeper.level_db)
        self.display.show_sweep(screen.span.end_us - screen.span.start_us)
        state = "  |  waiting for trigger" if sweeper.waiting else ""
        self.settings.setText(picture.settings_line(trace, self._levels, self._detector) + state)
        for number, each in enumerate(trace.radars[self.radars.count() :], self.radars.count() + 1):
            self.radars.addItem(f"Radar {number}: {each.label}")
            self.radars.setCurrentIndex((self.question.radar_number or number) - 1)
        self.radars.setEnabled(bool(trace.radars))

    def _follow_peak(self) -> None:
        drawn = self.screen_view.drawn
        if self._top_db is None or drawn is None:
            return
        if (peak_db := float(np.fmax.reduce(drawn.levels_db))) > self._top_db - 3:
            self._top_db, self._stale = 10 * math.ceil(peak_db / 10 + 1), True
            self.screen_view.set_reference(self._top_db)
            _set_quietly(self.display.reference, self._top_db)

    def _take_answer(self, trace: Trace) -> None:
        version = trace.end_us, tuple(trace.radars[-1:]), len(trace.marks)
        if not self._analyst or not (answer := self._analyst.poll(self.question, version)):
            return
        self._answer = answer
        self._show_results()
        if isinstance(answer, str):
            return
        first, self.found, self._stale = self.found is None, answer, True
        levels, self._limits = answer.levels, answer.limits
        if first:
            _set_quietly(self.trigger.level, levels.threshold_db)
            self.sweeper.level_db = self.trigger.level.value()
        # A proposal wanders by tenths of a dB, which is not worth recording.
        key = self.question, round(levels.threshold_db), levels.traffic_db is None, version[1]
        if self._live and key != self._kept:
            self._kept = key
            self._send(levels)

    def _ask(self, **changes: Any) -> None:
        self.question = replace(self.question, **changes)

    def _redraw(self, *_: object) -> None:
        self.screen_view.held_db, self._stale = None, True

    def _hold(self, *_: object, fitting: bool = False) -> None:
        self.sweeper.running, self._fitting = False, fitting
        self._redraw()

    def _sweep(self, single: bool) -> None:
        self.sweeper.trigger = self.trigger.source.currentText().lower()
        self.sweeper.level_db = self.trigger.level.value()
        self.sweeper.restart(self.trace.end_us if self.trace else 0, single)
        self._fitting = False
        self._redraw()

    def _set_reference(self, reference_db: float) -> None:
        self.screen_view.set_reference(reference_db)
        self._stale, self._top_db = True, None

    def _set_sweep(self) -> None:
        self.sweeper.length_us = length_us = parse_sweep_us(self.display.sweep.currentText())
        if not self.sweeper.running:  # about the trigger if that is in view, else the middle
            start_us, end_us, origin_us = self.screen_view.span
            if start_us <= origin_us <= end_us:
                self._look_at(origin_us, origin_us)
            else:
                self._look_at((start_us + end_us) / 2 - 0.4 * length_us, origin_us)
        self._redraw()

    def _look_at(self, time_us: float, origin_us: float) -> None:
        self._hold()
        self.screen_view.show_span(self.sweeper.around(time_us, origin_us))

    def _choose_radar(self, index: int) -> None:
        if self.trace:
            self._ask(radar_number=index + 1, radar_end_s=None, radar_start_s=None)
            self._look_at(*[self.trace.radars[index].end_us] * 2)

    def _fire(self) -> None:
        if self.radar:
            self._ask(radar_number=None)
            self._send(self.radar.order)
            if self.sweeper.trigger == "radar" and not self.sweeper.running:
                self._sweep(self.sweeper.single)

    def _open_dialog(self) -> None:
        name, _ = QtWidgets.QFileDialog.getOpenFileName(self, "Open", "", f"Records (*{SUFFIX})")
        if name:
            self.open_another(Path(name))

    def _save_dialog(self) -> None:
        name, chosen = QtWidgets.QFileDialog.getSaveFileName(self, "Save", "", _FORMATS)
        if name:
            path = Path(name) if Path(name).suffix else Path(name + chosen[-5:-1])
            if str(path) != name and path.exists():
                raise InputError(f"{path} exists. Type its whole name to replace it.")
            self.save(path)


def _set_quietly(box: Any, value: float) -> None:
    with QtCore.QSignalBlocker(box):
        box.setValue(value)
