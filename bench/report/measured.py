"""Calibration plots that an analyser measured at the device's port."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dfsgen.bench.config.radar_sweeps import RadarSweep, SweptTrace
from dfsgen.bench.record.entries import Invocation
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Paragraph, table
from dfsgen.bench.report.gallery import Gallery, new_figure
from dfsgen.bench.traces.views.picture import LIGHT
from dfsgen.waveforms.core.units import show

_DEPTH_DB, _HEADROOM_DB = 40, 8


def sweeps_of(record: Record) -> list[RadarSweep]:
    """The header has those of this bench. Which radio it has is known only once that is open."""
    sweeps, invocations = record.header.radar_sweeps, record.invocations
    return [each for each in sweeps if all(_same_radio(each, opened) for opened in invocations)]


def _same_radio(sweep: RadarSweep, invocation: Invocation) -> bool:
    same = all(
        getattr(sweep.radio, k) == invocation.radio.get(k) for k in ("model", "serial", "port")
    )
    return same and math.isclose(sweep.radio.rate_hz, invocation.rate_hz)


def measured_plots(sweeps: Sequence[RadarSweep], gallery: Gallery) -> Iterator[Block]:
    instruments = dict.fromkeys(
        f"{sweep.instrument.replace(',', ', ')} on {sweep.date}" for sweep in sweeps
    )
    yield Paragraph(
        "These were measured with a spectrum analyser in the device's place, in zero span with a "
        f"peak detector: {'; '.join(instruments)}. Each radar was sent at the test level, through "
        "this run's calibration and path. Left: a trial, or one hop of it. Right: its first pulse, "
        "of which a chirp shows only what lies within the resolution bandwidth (RBW). The level is "
        "the mean of several such pulses, less the noise, plus what the RBW takes from so short a "
        f"pulse. An error of {show(max(sweep.allowed_db for sweep in sweeps))} dB is allowed."
    )
    yield table(
        ("Type", "MHz", "Wanted", "Read", "RBW's loss", "Error", "Pulses seen"),
        [
            (
                sweep.conditions.radar_type,
                show(sweep.center_mhz),
                f"{sweep.conditions.level_dbm:+.2f} dBm",
                f"{sweep.read_dbm:+.2f} dBm",
                f"{sweep.filter_loss_db:.2f} dB",
                f"{sweep.error_db:+.2f} dB",
                f"{sweep.pulses_seen} of {sweep.pulses_sent}",
            )
            for sweep in sweeps
        ],
    )
    for sweep in sweeps:
        offset = f", offset {sweep.to_analyser_db:+.2f} dB" * bool(sweep.to_analyser_db)
        yield gallery.add(
            _draw(sweep),
            f"Type {sweep.conditions.radar_type}, measured on {sweep.date} at "
            f"{show(sweep.center_mhz)} MHz: {sweep.level_dbm:.2f} dBm. RBW {show(sweep.rbw_mhz)} "
            f"MHz, reference level {show(sweep.reference_dbm)} dBm{offset}; the left sweep had "
            f"{sweep.trial.sweep_points} points in {show(sweep.trial.sweep_us / 1e3)} ms.",
        )


def _draw(sweep: RadarSweep) -> Any:
    figure = new_figure(2.7, simulated=False)
    whole, single = figure.subplots(1, 2, width_ratios=(2.2, 1))
    what = "one hop" if sweep.conditions.hop else "a trial"
    chirp = f", {show(abs(sweep.chirp_mhz))} MHz chirp" * bool(sweep.chirp_mhz)
    whole.set_title(f"Measured at the device's port: {what}")
    single.set_title(f"{show(sweep.width_us)} µs{chirp or ' pulse'}")
    unit = ("s", 1e6) if sweep.trial.end_us > 1e6 else ("ms", 1e3)
    _draw_trace(whole, sweep.trial, *unit, sweep.conditions.level_dbm)
    _draw_trace(single, sweep.pulse, "µs", 1, sweep.conditions.level_dbm)
    return figure


def _draw_trace(axes: Any, trace: SweptTrace, unit: str, unit_us: float, wanted_dbm: float) -> None:
    edges = np.linspace(trace.start_us, trace.end_us, len(trace.levels_dbm) + 1) / unit_us
    axes.plot((edges[:-1] + edges[1:]) / 2, trace.levels_dbm, color=LIGHT.radar, lw=0.9)
    axes.axhline(wanted_dbm, color=LIGHT.threshold, ls="--", lw=1)
    axes.set(xlabel=unit, ylabel="dBm", xlim=edges[[0, -1]])
    axes.set_ylim(wanted_dbm - _DEPTH_DB, wanted_dbm + _HEADROOM_DB)
    axes.grid(alpha=0.25)
