"""The monitor's window: what its controls do."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt5 import QtCore

from dfsgen.bench.traces.analysis.whole import Analysis
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.bench.traces.views import picture
from dfsgen.monitor import files
from dfsgen.monitor.controls import parse_sweep_us
from dfsgen.monitor.file_window import FileWindow
from dfsgen.monitor.messages import Arm, Opening, PowerOn, Request, Status, Tuning
from dfsgen.monitor.results_panel import Analyst
from dfsgen.monitor.stopping import Stopper
from dfsgen.monitor.sweep import Sweeper
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Response, load_standard

_TICK_MS, _SLOWEST_TICK_MS = 40, 250
_REST_FACTOR = 4  # a costly picture is redrawn less often, which leaves the processor to the radio
_HELD = "SWEEP HELD. The recording goes on: press Continuous"


class MonitorWindow(FileWindow):
    """Reads its record as it grows, and asks the radio's owner for all else through `send`."""

    def __init__(
        self,
        opening: Opening,
        send: Callable[[Request], None] = lambda _: None,
        stopper: Stopper | None = None,
    ) -> None:
        super().__init__(opening, send, stopper)
        self._live = opening.mode == "live"
        self.found: Analysis | None = None
        self.question = replace(opening.question, propose=self._live)
        self.sweeper = Sweeper(running=self._live)
        self._status = Status()
        self._analyst: Analyst | None = None
        self._answer: Analysis | str | None = None
        self._kept: object = None
        self._stale = True
        self._limits: Response | None = None
        self._fitting = not self._live  # the whole trace stays in view as it grows
        self.show_record(opening.path)
        self._connect()
        self.show_status(self._status)
        self._timer = QtCore.QTimer(self, interval=_TICK_MS, timeout=self.tick)
        self._timer.start()

    def show_record(self, path: Path) -> None:
        self.trace, self._stale = open_trace(path), True
        standard = self.opening.standard or load_standard()
        self._analyst = Analyst(path, standard, self.opening.prefer_recorded)
        if self.radar and self.trace.setup.channel:
            self.radar.show_channel(self.trace.setup.channel)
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
        self.show_banner(status, bool(self.trace and self.trace.setup.simulated), self.opening.name)
        if self.radar:
            self.radar.show_status(status)
            self.stopper.show_armed(status.armed)
        if status.lines and self.trace:
            self.waterfall.add(status.lines)
            self.spectrum.show_lines(self.waterfall.lines, self.trace.setup.unit)

    def tick(self) -> None:
        began_s = time.thread_time()
        if trace := self.trace:
            self._guarded(lambda: self._update(trace))
        self._finish_jobs()
        rest_ms = _REST_FACTOR * (time.thread_time() - began_s) * 1e3
        self._timer.setInterval(round(min(max(_TICK_MS, rest_ms), _SLOWEST_TICK_MS)))

    def closeEvent(self, event: Any) -> None:
        super().closeEvent(event)
        if event.isAccepted():
            self._timer.stop()

    def resizeEvent(self, event: Any) -> None:
        self._stale = True

    @property
    def _radar(self) -> Radar | None:
        found, asked = self.found, self.question
        if found and (found.test or asked.radar_number or asked.radar_end_s is not None):
            return found.radar
        return next(reversed(self.trace.radars), None) if self.trace else None

    @property
    def _levels(self) -> Levels | None:
        return self.found.levels if self.found else self.trace.levels if self.trace else None

    @property
    def _detector(self) -> str:
        return str(self.display.detector.currentText()).lower()

    def _shown(self, trace: Trace) -> files.Shown:
        found = self.found
        lines = [
            self.markers.values,
            *map(str, self.results.rows),
            self.results.words.toPlainText(),
        ]
        return files.Shown(
            trace.place,
            ", ".join(
                [
                    self.opening.name,
                    *filter(None, [found.standard.name, found.test] if found else []),
                ]
            ),
            self.screen_view.span,
            self._radar,
            self._levels,
            self._limits,
            found,
            self._detector,
            self.screen_view.marked(),
            lines,
        )

    def _connect(self) -> None:
        display, trigger, screen = self.display, self.trigger, self.screen_view
        self.view.moved.connect(self._hold)
        self.view.stale.connect(self._redraw)
        screen.threshold.sigPositionChangeFinished.connect(
            lambda line: self._ask(threshold_db=round(line.value(), 1))
        )
        display.threshold.valueChanged.connect(lambda level_db: self._ask(threshold_db=level_db))
        display.propose.clicked.connect(lambda: self._ask(threshold_db=None, propose=True))
        display.reference.valueChanged.connect(self.view.set_reference)
        display.division.currentTextChanged.connect(self._set_division)
        display.sweep.activated.connect(lambda: self._guarded(self._set_sweep))
        display.sweep.lineEdit().returnPressed.connect(lambda: self._guarded(self._set_sweep))
        display.whole.clicked.connect(lambda: self._hold(fitting=True))
        display.detector.currentTextChanged.connect(self._redraw)
        display.max_hold.toggled.connect(self._redraw)
        trigger.source.setCurrentText(self.sweeper.trigger.capitalize())
        trigger.source.currentTextChanged.connect(lambda: self._sweep(self.sweeper.single))
        trigger.level.valueChanged.connect(lambda: self._sweep(self.sweeper.single))
        trigger.single.clicked.connect(lambda: self._sweep(single=True))
        trigger.continuous.clicked.connect(lambda on: self._sweep(False) if on else self._hold())
        self.judge.radars.activated.connect(self._choose_radar)
        self.judge.test.activated.connect(self._judge)
        for field in self.judge.fields.values():
            field.editingFinished.connect(self._judge)
        for name, button in self.judge.from_marker.items():
            button.clicked.connect(lambda _, name=name: self._take_marker(name))
        self.judge.power_on.clicked.connect(lambda: self._send(PowerOn()))
        self.band.apply.clicked.connect(lambda: self._guarded(lambda: self._send(self.band.tuning)))
        if radar := self.radar:
            radar.arm.clicked.connect(lambda on: self._send(Arm(on)))
            radar.stop.clicked.connect(lambda: self._send(Arm(False)))
            radar.fire.clicked.connect(self._fire)

    def _change_record(self, path: Path, tuning: Tuning) -> None:
        """Every level differs in another band, so the threshold is proposed afresh."""
        if self.trace and self.trace.place != path:
            self.found = self._answer = self._kept = None
            self._ask(threshold_db=None, split_db=None, radar_number=None, propose=True)
            self.judge.radars.clear()
            self._earlier_records += 1
            self.show_record(path)
            self._sweep(self.sweeper.single)
        self.band.show_tuning(tuning, self.trace.setup.channel if self.trace else None)

    def _show_results(self) -> None:
        if self._answer and self.trace:
            now_us = self.trace.end_us if self._live else None
            self.results.show_answer(self._answer, now_us, self._status.bandwidth)

    def _update(self, trace: Trace) -> None:
        grew = trace.refresh()
        self._take_answer(trace)
        if grew or self._stale:
            self._stale = False
            self._draw(trace)
        self.markers.follow(trace, self._levels)
        self.screen_view.show_sign(
            _HELD if self._live and not (self.sweeper.running or self._fitting) else ""
        )
        self.trigger.continuous.setChecked(self.sweeper.running and not self.sweeper.single)

    def _draw(self, trace: Trace) -> None:
        screen, radar, sweeper = self.screen_view, self._radar, self.sweeper
        if span := sweeper.advance(trace, radar):
            screen.show_span(span)
        elif self._fitting:
            own_axis = self.opening.mode == "saved"  # on which the user gives times
            self.view.fit(trace, radar.end_us if radar else 0 if own_axis else trace.start_us)
        levels, max_hold = self._levels, self.display.max_hold.isChecked()
        self.view.draw(trace, radar, self._limits, levels, self._detector, max_hold)
        if not self.display.reference.hasFocus():
            _set_quietly(self.display.reference, screen.reference_db)
        if levels and not self.display.threshold.hasFocus():
            _set_quietly(self.display.threshold, levels.threshold_db)
        screen.trigger.setVisible(self._live and sweeper.trigger == "level")
        screen.trigger.setValue(sweeper.level_db)
        self.display.show_sweep(screen.span.end_us - screen.span.start_us)
        if sweeper.waiting:
            self.view.settings.setText(self.view.settings.text() + "  |  waiting for trigger")
        listed = self.judge.radars
        for number, each in enumerate(trace.radars[listed.count() :], listed.count() + 1):
            listed.addItem(f"{number}: {each.label or 'as given'}")
            listed.setCurrentIndex((self.question.radar_number or number) - 1)
        listed.setEnabled(bool(trace.radars))

    def _take_answer(self, trace: Trace) -> None:
        version = trace.end_us, tuple(trace.radars[-1:]), len(trace.marks)
        if not self._analyst or not (answer := self._analyst.poll(self.question, version)):
            return
        self._answer = answer
        self._show_results()
        if isinstance(answer, str):
            self.found, self._stale = None, True
            return
        first, self.found, self._stale = self._kept is None, answer, True
        levels, self._limits = answer.levels, answer.limits if answer.closing else None
        if not self.question.test:
            self.judge.test.setItemText(
                0, f"its own: {answer.test}" if answer.test else "automatic"
            )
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

    def _set_division(self) -> None:
        self.screen_view.set_division(self.display.division_db)
        self._stale = True

    def _judge(self, *_: object) -> None:
        self.message.clear()
        self._guarded(lambda: self._ask(**self.judge.asked))

    def _take_marker(self, name: str) -> None:
        times_us = {label: time_us for time_us, label in self.screen_view.marked()}
        if "M1" in times_us:
            self.judge.fields[name].setText(show(times_us["M1"] / 1e6, 6))
            self._judge()
        else:
            self.message.setText("Tick M1, and put it there first.")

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
            for name in self.judge.fields.keys() & {"radar_start_s", "radar_end_s"}:
                self.judge.fields[name].clear()
            self._look_at(*[self.trace.radars[index].end_us] * 2)

    def _fire(self) -> None:
        if self.radar:
            self._ask(radar_number=None)
            self._send(self.radar.order)
            if self.sweeper.trigger == "radar" and not self.sweeper.running:
                self._sweep(self.sweeper.single)


def _set_quietly(box: Any, value: float) -> None:
    with QtCore.QSignalBlocker(box):
        box.setValue(value)
