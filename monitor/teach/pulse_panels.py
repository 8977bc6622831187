"""The panels that show one pulse: its envelope and its spectrogram."""

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from dfsgen.bench.classroom.story import Story
from dfsgen.monitor.teach.style import BLUE, GREEN, GREY, RED, SKY, Panel, dashed, key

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
        words = "The access point is sending,\nand hears none of this"
        self.deaf = pg.TextItem(words, color=RED, fill="#FFFFFFD0", anchor=(0.5, 0.5))
        self.plot.addItem(self.deaf, ignoreBounds=True)

    def show_pulse(self, story: Story, index: int) -> None:
        scenario = story.experiment.scenario
        self.curve.setData(*story.envelope(index))
        pulse = story.pulses[index]
        self.curve.setPen(dashed(GREY, 1) if pulse.fate == "deaf" else pg.mkPen(BLUE, width=2))
        self.deaf.setVisible(pulse.fate == "deaf")
        self.deaf.setPos(pulse.sent.width_us / 2, (scenario.threshold_dbm + scenario.noise_dbm) / 2)
        self.threshold.setValue(scenario.threshold_dbm)
        self._noise.setValue(scenario.noise_dbm)
        top_dbm = max(scenario.level_dbm, scenario.threshold_dbm) + 5
        self.plot.setRange(
            xRange=(-10, pulse.sent.width_us + 10),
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
        self.hops = self.plot.plot(pen=None, symbol="o", symbolBrush=None, symbolPen="w")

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
        inside = [
            (
                1e-3 * (hop[0].start_us + hop[-1].end_us) / 2,
                hop[0].frequency_mhz + scenario.offset_mhz,
            )
            for hop in story.hops_in_channel
        ]
        self.hops.setData(*np.reshape(inside, (-1, 2)).T)
        self.plot.setLabel(
            "bottom", "ms; ringed: hops in the channel" if hopping else "us from the pulse's start"
        )
        edges_mhz = (*seen.band, *scenario.channel.band)
        self.plot.setRange(xRange=(start, end), yRange=(min(edges_mhz), max(edges_mhz)), padding=0)
