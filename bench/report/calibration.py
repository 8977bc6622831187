"""A plot of each radar type's level: as an analyser measured it, or else as it is computed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dfsgen.bench.record.entries import Radar, Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Heading, Paragraph
from dfsgen.bench.report.gallery import Gallery, new_figure, trace_of
from dfsgen.bench.report.measured import measured_plots, sweeps_of
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.picture import LIGHT, columns, level_label
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import render_pulse

_DEPTH_DB, _HEADROOM_DB = 40, 8
_COLUMNS = 800


def calibration_plots(record: Record, gallery: Gallery) -> Iterator[Block]:
    # The statistical check sends at the test level; other tests may send above it.
    steps = sorted(record.steps, key=lambda step: step.test != "statistical")
    sweeps = sweeps_of(record)
    measured = {(sweep.conditions.radar_type, sweep.conditions.frequency_mhz) for sweep in sweeps}
    frequencies_mhz = {level.bandwidth_mhz: level.frequency_mhz for level in record.header.levels}
    first: dict[str, tuple[Step, Radar]] = {}
    for step in steps:
        at_mhz = frequencies_mhz.get(step.bandwidth_mhz)
        if step.radar and step.outcome != "invalid" and (step.radar.type, at_mhz) not in measured:
            first.setdefault(step.radar.type, (step, step.radar))
    if first or sweeps:
        yield Heading("Calibration plots", 2)
    if len(sweeps) < len(record.header.radar_sweeps):
        yield Paragraph("The analyser's sweeps that were made with another radio are not used.")
    if sweeps:
        yield from measured_plots(sweeps, gallery)
    if not first:
        return
    yield Paragraph(
        f"{'The following' if sweeps else 'These'} are not measurements at the device's port. "
        "Left: a trial as the monitor received it, where there is one. Its bins may read a "
        "short pulse low, so the level is not taken from it. Right: one pulse of that trial, "
        "computed from the samples that the radio was given, at the level that it was set to."
    )
    for name in record.standard.select(first):
        step, radar = first[name]
        level = "uncalibrated" if radar.level_dbm is None else f"{show(radar.level_dbm, 2)} dBm"
        caption = f"Type {name}, trial {radar.number}, {show(radar.frequency_mhz)} MHz: {level}."
        caption += " Computed, not measured."
        yield gallery.add(_draw(record, step, radar), caption)


def _draw(record: Record, step: Step, radar: Radar) -> Any:
    figure = new_figure(2.7, record.header.settings.simulated is not None)
    whole, single = figure.subplots(1, 2, width_ratios=(2.2, 1))
    pulses = [pulse for pulse in radar.pulses if pulse.burst in radar.sent_bursts]
    if (trace := trace_of(record, step)) and trace.radars and not radar.heard_whole:
        _draw_received(whole, trace, radar)
    else:
        starts_ms = [pulse.start_us / 1e3 for pulse in pulses]
        whole.vlines(starts_ms, -200, radar.level_dbm or 0, color=LIGHT.radar)
        why = (
            "its trace is missing or damaged"
            if step.trace and not trace
            else "no trace shows its pulses"
        )
        whole.set(title=f"As planned; {why}", xlabel="ms")
        _scale(whole, radar)
    _draw_pulse(single, pulses[0], record.invocations[step.invocation - 1].rate_hz, radar)
    return figure


def _draw_received(axes: Any, trace: Trace, radar: Radar) -> None:
    start_us, end_us = to_us(radar.start_s or 0), to_us(radar.end_s or 0)
    pad_us = max(100, (end_us - start_us) // 30)
    drawn = columns(trace, start_us - pad_us, end_us + pad_us, _COLUMNS)
    times_ms = (drawn.edges_us[:-1] - start_us) / 1e3
    offset_db = radar.receiver_to_device_db
    referred = trace.setup.unit == "dBm" and offset_db is not None and radar.level_dbm is not None
    levels_db = drawn.levels_db + ((offset_db or 0) if referred else 0)
    for chosen, colour in ((~drawn.radar, "#C9CED4"), (drawn.radar, LIGHT.radar)):
        axes.vlines(times_ms[chosen], -200, levels_db[chosen], color=colour, lw=1.2)
    axes.set(xlabel="ms; traffic and noise are grey", xlim=times_ms[[0, -1]])
    if referred:
        axes.set_title("As received, referred to the device's port")
        _scale(axes, radar)
    else:
        top_db = max(levels_db[np.isfinite(levels_db)], default=0.0)
        axes.set(title="As received", ylabel=level_label(trace.setup.unit))
        axes.set_ylim(top_db - _DEPTH_DB, top_db + _HEADROOM_DB)


def _draw_pulse(axes: Any, pulse: Pulse, rate_hz: float, radar: Radar) -> None:
    segment = render_pulse(pulse, pulse.frequency_mhz, rate_hz, 1.0)
    pad = len(segment.iq) // 4 + 1
    envelope = np.maximum(np.pad(np.abs(segment.iq), pad), 1e-6)
    times_us = (segment.start_sample - pad + np.arange(len(envelope))) / rate_hz * 1e6
    levels_db = 20 * np.log10(envelope) + (radar.level_dbm or 0)
    axes.plot(times_us - pulse.start_us, levels_db, color=LIGHT.radar)
    axes.set(title=f"As rendered, {show(pulse.width_us)} µs", xlabel="µs")
    _scale(axes, radar)


def _scale(axes: Any, radar: Radar) -> None:
    top_db = radar.level_dbm or 0
    axes.set_ylim(top_db - _DEPTH_DB, top_db + _HEADROOM_DB)
    axes.set_ylabel("dB from the top" if radar.level_dbm is None else "dBm")
    axes.axhline(top_db, color=LIGHT.threshold, ls="--", lw=1)
    axes.grid(alpha=0.25)
