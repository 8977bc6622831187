"""The panels that show one pulse: its envelope and its spectrogram."""

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.bench.classroom.story import Story
from dfsgen.monitor.teach.style import BLUE, GREEN, GREY, SKY, Panel, dashed, key

_RANGE_DB = 35


class EnvelopePanel(Panel):
    def __init__(self) -> None:
        legend = key(
            (BLUE, "— power in the channel"), (GREEN, "- - threshold"), (GREY, "- - noise")
        )
        super().__init__("1. The envelope", "us from the pulse's start", "dBm", legend)
        self.curve = self.plot.plot(pen=pg.mkPen(BLUE, width=2))
        self.threshold = self.plot.addLine(y=0, pen=dashed(GREEN))
        self._noise = self.plot.addLine(y=0, pen=dashed(GREY, 1))

    def show_pulse(self, story: Story, index: int) -> None:
        scenario = story.experiment.scenario
        self.curve.setData(*story.envelope(index))
        self.threshold.setValue(scenario.threshold_dbm)
        self._noise.setValue(scenario.noise_dbm)
        top_dbm = max(scenario.level_dbm, scenario.threshold_dbm) + 5
        self.plot.setRange(
            xRange=(-10, story.pulses[index].sent.width_us + 10),
            yRange=(scenario.noise_dbm - 7, top_dbm),
            padding=0,
        )


class SpectrogramPanel(Panel):
    def __init__(self) -> None:
        legend = "at the antenna port &nbsp; " + key((BLUE, "- - the channel's edges"))
        super().__init__("2. The spectrogram", "", "MHz", legend)
        self.image = pg.ImageItem(axisOrder="col-major")
        self.image.setLookupTable(pg.colormap.get("inferno").getLookupTable(nPts=256))
        self.plot.addItem(self.image)
        self._edges = [self.plot.addLine(y=0, pen=dashed(SKY)) for _ in range(2)]

    def show_pulse(self, story: Story, index: int) -> None:
        scenario, seen = story.experiment.scenario, story.spectrogram(index)
        hopping = story.experiment.trial.hopping
        start, end = np.array([seen.start_us, seen.end_us]) * (1e-3 if hopping else 1)
        top_dbm = max(scenario.level_dbm, scenario.noise_dbm + 3)
        self.image.setImage(seen.levels_db, levels=(top_dbm - _RANGE_DB, top_dbm))
        self.image.setRect(
            QtCore.QRectF(start, seen.band.low_mhz, end - start, seen.band.width_mhz)
        )
        for line, edge_mhz in zip(self._edges, scenario.channel.band, strict=True):
            line.setValue(edge_mhz)
        self.plot.setLabel("bottom", "ms, every hop" if hopping else "us from the pulse's start")
        edges_mhz = (*seen.band, *scenario.channel.band)
        self.plot.setRange(xRange=(start, end), yRange=(min(edges_mhz), max(edges_mhz)), padding=0)
