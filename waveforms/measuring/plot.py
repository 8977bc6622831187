"""A picture of what `measure` found."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.measuring import MeasuredPulse
from dfsgen.waveforms.measuring.frames import Frame
from dfsgen.waveforms.measuring.recording import Recording

_FOUND, _SAMPLES, _FRAMES = "#c2410c", "#1d4ed8", "#cbd5e1"
_MOST_POINTS = 20_000


def save_plot(
    path: Path,
    title: str,
    recording: Recording,
    pulses: Sequence[MeasuredPulse],
    frames: Sequence[Frame] = (),
) -> None:
    """Level, frequency and width against time, and the first pulse's own samples."""
    figure = Figure(figsize=(10, 8), layout="constrained")
    axes = figure.subplot_mosaic([["level"] * 2, ["frequency"] * 2, ["width", "pulse"]])
    rate = f"{show(recording.rate_hz / 1e6)} MS/s"
    figure.suptitle(f"{title}: {len(pulses):,} pulses at {rate}", parse_math=False)
    shown = pulses[:: len(pulses) // _MOST_POINTS + 1]
    times_ms = np.array([pulse.start_us for pulse in shown]) / 1e3
    levels_db = [pulse.level_dbfs for pulse in shown]
    bottom_db = min(levels_db, default=0.0) - 20

    axes["level"].vlines(times_ms, bottom_db, levels_db, color=_FOUND, linewidth=1)
    axes["level"].set(ylabel="Pulse top (dBFS)", ylim=(bottom_db, max(levels_db, default=0.0) + 3))
    if frames:
        spans_ms = [(f.start_us / 1e3, f.width_us / 1e3) for f in frames[:_MOST_POINTS]]
        place = axes["level"].get_xaxis_transform()
        axes["level"].broken_barh(
            spans_ms, (0, 1), transform=place, color=_FRAMES, zorder=0, label="Wi-Fi frames"
        )
        axes["level"].legend(loc="lower right")
    frequencies_mhz = [pulse.frequency_mhz for pulse in shown]
    sweeps_mhz = [abs(pulse.chirp_mhz) / 2 for pulse in shown]
    axes["frequency"].errorbar(times_ms, frequencies_mhz, sweeps_mhz, fmt=".", color=_FOUND)
    center_mhz, half_mhz = recording.center_mhz or 0.0, recording.rate_hz / 2e6
    name = "Frequency" if recording.center_mhz else "Offset"
    axes["frequency"].set(
        ylabel=f"{name} and sweep (MHz)", ylim=(center_mhz - half_mhz, center_mhz + half_mhz)
    )
    widths_us = [pulse.width_us for pulse in shown]
    axes["width"].plot(times_ms, widths_us, ".", color=_FOUND)
    axes["width"].set(ylabel="Width (µs)", ylim=(0, 1.15 * max(widths_us, default=1.0)))
    length_ms = recording.sample_count / recording.rate_hz * 1e3
    for key in ("level", "frequency", "width"):
        axes[key].set(xlabel="Time (ms)", xlim=(-0.01 * length_ms, 1.01 * length_ms))
    if pulses:
        _draw_pulse(axes["pulse"], recording, pulses[0])
    for plot in axes.values():
        plot.grid(alpha=0.25)
        plot.ticklabel_format(useOffset=False)
    figure.savefig(path, dpi=110)


def _draw_pulse(plot: Any, recording: Recording, pulse: MeasuredPulse) -> None:
    per_us, margin_us = recording.rate_hz / 1e6, max(1.0, pulse.width_us / 3)
    first = max(0, int((pulse.start_us - margin_us) * per_us))
    last = min(recording.sample_count, int((pulse.start_us + pulse.width_us + margin_us) * per_us))
    step = (last - first) // _MOST_POINTS + 1
    times_us = np.arange(first, last, step) / per_us - pulse.start_us
    envelope = np.abs(recording.read(first, last - first)[::step])
    plot.plot(times_us, envelope, color=_SAMPLES, linewidth=0.8, label="samples")
    top = 10 ** (pulse.level_dbfs / 20)
    edges_us = [0, 0, pulse.width_us, pulse.width_us]
    plot.plot(edges_us, [0, top, top, 0], "--", color=_FOUND, label="found")
    plot.set(xlabel="First pulse: time from its start (µs)", ylabel="Amplitude (full scale 1)")
    plot.legend(loc="lower center")
