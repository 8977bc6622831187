"""The trace of one step, drawn with the threshold and the limits that its run used."""

from pathlib import Path

from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.bench.traces.views import picture
from dfsgen.monitor.console.folder import trace_path
from dfsgen.monitor.console.widgets import stack
from dfsgen.monitor.sweep import Span
from dfsgen.monitor.trace_view import TraceView
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Response

_LABEL_ROOM = 0.2  # of the trace's length, after the end of a radar
_AROUND_RADAR = 0.5  # of its length, on each side


class StepTrace(QtWidgets.QStackedWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.trace: Trace | None = None
        self.view = TraceView()
        self.absent = QtWidgets.QLabel(
            alignment=QtCore.Qt.AlignCenter, textFormat=QtCore.Qt.PlainText, wordWrap=True
        )
        self.whole, self.radar = QtWidgets.QPushButton("Whole"), QtWidgets.QPushButton("Radar")
        lines = stack(self.view.settings, self.view.burst)
        self.view.layout().insertLayout(0, stack((lines, 1), self.whole, self.radar, across=True))
        self.view.screen_view.threshold.setMovable(False)
        self.addWidget(self.absent)
        self.addWidget(self.view)
        self._limits: Response | None = None
        self._fitting = self._stale = True
        self.view.stale.connect(lambda: setattr(self, "_stale", True))
        self.view.moved.connect(lambda: setattr(self, "_fitting", False))
        self.whole.clicked.connect(self._fit)
        self.radar.clicked.connect(self._zoom_to_radar)

    def show_step(self, record: Record | None, step: Step | None, running: bool) -> None:
        """Call it on every tick."""
        path = trace_path(record, step) if record and step else None
        if record and not record.bench.receives:
            self._show_none("This bench has no receive path, so there are no traces.")
            return
        if not (record and step and path):
            waiting = "Getting the device ready. The trace begins with the watch."
            self._show_none(waiting if running else "This step has no trace." if step else "")
            return
        try:
            self._show(path)
        except (InputError, OSError):
            self._show_none("" if running else f"{path} is missing or damaged.")
            return
        band = parse_channel(step.channel, step.bandwidth_mhz).band
        judged = step.shutdown or any(plot.limits for plot in step.plots)
        limits = record.standard.response_for(band) if judged else None
        self._stale |= limits != self._limits
        self._limits = limits
        self._draw()

    def _show(self, path: Path) -> None:
        if self.trace and self.trace.place == path:
            self._stale |= self.trace.refresh()
            return
        self.trace = open_trace(path)
        self.view.screen_view.show_span(_whole(self.trace))  # the markers keep their times
        self.view.screen_view.setLabel("left", picture.level_label(self.trace.setup.unit))
        self.setCurrentWidget(self.view)
        self._fit()

    def _show_none(self, why: str) -> None:
        self.trace = None
        self.absent.setText(why)
        self.setCurrentWidget(self.absent)

    def _draw(self) -> None:
        trace = self.trace
        assert trace
        if self._stale:
            self._stale = False
            radar = next(iter(trace.radars), None)
            if self._fitting:
                self.view.screen_view.show_span(_whole(trace), pin_markers=True)
            self.view.draw(trace, radar, self._limits, trace.levels)
            self.view.screen_view.show_sign("The rest is damaged" if trace.damaged else "")
            self.radar.setEnabled(bool(radar))
        self.view.markers.follow(trace, trace.levels)

    def _fit(self) -> None:
        self._fitting = self._stale = True

    def _zoom_to_radar(self) -> None:
        if self.trace and self.trace.radars:
            radar = self.trace.radars[0]
            margin_us = max(100, _AROUND_RADAR * (radar.end_us - radar.start_us))
            span = Span(radar.start_us - margin_us, radar.end_us + margin_us, radar.end_us)
            self.view.screen_view.show_span(span)
            self._fitting, self._stale = False, True


def _whole(trace: Trace) -> Span:
    """A trial's trace ends with its radar, which must not lie under the labels at the edge."""
    start_us, end_us = trace.start_us, max(trace.end_us, trace.start_us + 1)
    if not trace.radars:
        return Span(start_us, end_us, start_us)
    origin_us = trace.radars[0].end_us
    return Span(start_us, max(end_us, origin_us + _LABEL_ROOM * (end_us - start_us)), origin_us)
