"""Detection probability against level or load: measured points, beside the theory for one pulse."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from dfsgen.bench.classroom.experiment import TRIALS_PER_POINT, Point, single_pulse_percent
from dfsgen.bench.classroom.scenario import CONTROLS, STEP_DB, Scenario
from dfsgen.bench.classroom.story import Story
from dfsgen.monitor.teach.style import BLUE, GREEN, GREY, ORANGE, Panel, dashed, key

_REACH_DB = 8  # on each side of the threshold


class CurvePanel(Panel):
    """Points that were taken with other settings stay, in grey, for comparison."""

    def __init__(self) -> None:
        legend = key(
            (BLUE, f"● {TRIALS_PER_POINT} trials"),
            (GREY, "○ others"),
            (ORANGE, "— theory, one pulse"),
            (GREEN, "- - required"),
        )
        super().__init__("", "", "% detected", legend)
        self.by_load = self.heading.add_button("By load")
        self.by_load.toggled.connect(self._draw)
        self.points: list[Point] = []
        self.theory = self.plot.plot(pen=pg.mkPen(ORANGE, width=2))
        self._required = self.plot.addLine(y=0, pen=dashed(GREEN, 1))
        self._level = self.plot.addLine(x=0, pen=dashed(GREY, 1))
        self.others = self.plot.plot(pen=None, symbol="o", symbolBrush=None, symbolPen=GREY)
        self.measured = self.plot.plot(pen=None, symbol="o", symbolBrush=BLUE, symbolPen=None)
        self._story: Story | None = None

    @property
    def varied(self) -> str:
        """The setting that lies along the axis."""
        return "load_percent" if self.by_load.isChecked() else "level_dbm"

    def steps(self, scenario: Scenario) -> list[Scenario]:
        """The settings at which to measure a whole curve."""
        _, _, low, high = CONTROLS[self.varied]
        if self.by_load.isChecked():
            return [
                replace(scenario, load_percent=each) for each in np.linspace(low, high, 8).tolist()
            ]
        levels_dbm = [
            scenario.threshold_dbm + steps * STEP_DB for steps in (-12, -9, -7, -5, -3, -1, 1, 4)
        ]
        return [replace(scenario, level_dbm=each) for each in levels_dbm if low <= each <= high]

    def show_story(self, story: Story) -> None:
        self._story = story
        self._draw()

    def add(self, point: Point) -> None:
        self.points = [p for p in self.points if p.scenario != point.scenario] + [point]
        self._draw()

    def forget(self) -> None:
        self.points = []
        self._draw()

    def _draw(self, *_: object) -> None:
        if not self._story:
            return
        experiment, varied = self._story.experiment, self.varied
        scenario, window = experiment.scenario, experiment.device.front_end.window_samples
        here = getattr(scenario, varied)
        for item, alike in ((self.measured, True), (self.others, False)):
            pairs = sorted(
                (getattr(point.scenario, varied), point.percent)
                for point in self.points
                if (replace(point.scenario, **{varied: here}) == scenario) == alike
            )
            item.setData(*np.reshape(pairs, (-1, 2)).T)
        words, unit, *ends = CONTROLS[varied]
        if self.by_load.isChecked():  # a pulse is heard only between the access point's packets
            along = np.array(ends)
            theory = single_pulse_percent(scenario, window, np.array([scenario.level_dbm]))
            theory = theory * (1 - along / 100)
        else:
            ends = [scenario.threshold_dbm - _REACH_DB, scenario.threshold_dbm + _REACH_DB]
            ends += [here, *(point.scenario.level_dbm for point in self.points)]
            along = np.linspace(min(ends), max(ends), 400)
            theory = single_pulse_percent(scenario, window, along)
        self.theory.setData(along, theory)
        self.heading.set_title(f"7. Detection against {varied.partition('_')[0]}")
        self.plot.setLabel("bottom", f"{words.lower()}, {unit}")
        required = scenario.standard.signal(scenario.radar_type).min_detection_percent
        self._required.setVisible(required is not None)
        self._required.setValue(required or 0)
        self._level.setValue(here)
        self.plot.setRange(xRange=(min(ends), max(ends)), yRange=(0, 100), padding=0.05)
