"""Detection probability against level: measured points, beside the theory for one pulse."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from dfsgen.bench.classroom.experiment import TRIALS_PER_POINT, Point, single_pulse_percent
from dfsgen.bench.classroom.scenario import Scenario
from dfsgen.bench.classroom.story import Story
from dfsgen.monitor.teach.style import BLUE, GREEN, GREY, ORANGE, Panel, dashed, key

_REACH_DB = 8  # on each side of the threshold


class CurvePanel(Panel):
    """Points that were taken with other settings stay, in grey, for comparison."""

    def __init__(self) -> None:
        legend = key(
            (BLUE, f"● {TRIALS_PER_POINT} trials"),
            (GREY, "○ other settings"),
            (ORANGE, "— theory, one pulse"),
            (GREEN, "- - required"),
        )
        super().__init__("7. Detection against level", "radar level, dBm", "% detected", legend)
        self.points: list[Point] = []
        self.theory = self.plot.plot(pen=pg.mkPen(ORANGE, width=2))
        self._required = self.plot.addLine(y=0, pen=dashed(GREEN, 1))
        self._level = self.plot.addLine(x=0, pen=dashed(GREY, 1))
        self.others = self.plot.plot(pen=None, symbol="o", symbolBrush=None, symbolPen=GREY)
        self.measured = self.plot.plot(pen=None, symbol="o", symbolBrush=BLUE, symbolPen=None)
        self._story: Story | None = None

    def show_story(self, story: Story) -> None:
        self._story = story
        self._draw()

    def add(self, point: Point) -> None:
        self.points = [p for p in self.points if p.scenario != point.scenario] + [point]
        self._draw()

    def forget(self) -> None:
        self.points = []
        self._draw()

    def _draw(self) -> None:
        if not self._story:
            return
        experiment = self._story.experiment
        scenario = experiment.scenario
        for item, alike in ((self.measured, True), (self.others, False)):
            chosen = [p for p in self.points if _alike(p.scenario, scenario) == alike]
            pairs = sorted((p.scenario.level_dbm, p.percent) for p in chosen)
            item.setData(*np.reshape(pairs, (-1, 2)).T)
        shown_dbm = [scenario.threshold_dbm - _REACH_DB, scenario.threshold_dbm + _REACH_DB]
        shown_dbm += [scenario.level_dbm, *(point.scenario.level_dbm for point in self.points)]
        levels_dbm = np.linspace(min(shown_dbm), max(shown_dbm), 400)
        window = experiment.device.front_end.window_samples
        self.theory.setData(levels_dbm, single_pulse_percent(scenario, window, levels_dbm))
        required = scenario.standard.signal(scenario.radar_type).min_detection_percent
        self._required.setVisible(required is not None)
        self._required.setValue(required or 0)
        self._level.setValue(scenario.level_dbm)
        self.plot.setRange(xRange=(min(shown_dbm), max(shown_dbm)), yRange=(0, 100), padding=0.05)


def _alike(one: Scenario, other: Scenario) -> bool:
    return replace(one, level_dbm=other.level_dbm) == other
