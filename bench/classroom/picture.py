"""A trial drawn for slides: all of it, one burst, and one pulse. It needs no screen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from dfsgen.bench.classroom.spectrogram import spectrogram
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse, by_burst
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import DEFAULT_RATE_HZ, USABLE_FRACTION, render_pulse

# No dates, so that the same trial gives the same file.
_METADATA = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_RADAR, _CHANNEL = "#D55E00", "#0072B2"
_RANGE_DB = 40
_DRAWABLE = {
    "start_us": (0, 1e10),
    "width_us": (0.01, 10_000),
    "frequency_mhz": (1, 1e5),
    "chirp_mhz": (-500, 500),
}


def save_trial_picture(path: Path, title: str, pulses: Sequence[Pulse], channel: Band) -> None:
    suffix = path.suffix.lower()
    if suffix not in _METADATA:
        raise InputError(f"Cannot tell a format from '{path.name}'. End it in .png, .svg or .pdf.")
    with rc_context({"font.size": 12, "svg.fonttype": "none", "svg.hashsalt": "dfsgen"}):
        figure = trial_figure(title, pulses, channel)
        with staged_file(path) as scratch:
            figure.savefig(scratch, format=suffix[1:], dpi=100, metadata=_METADATA[suffix])


def trial_figure(title: str, pulses: Sequence[Pulse], channel: Band) -> Any:
    for pulse in pulses:
        for name, (low, high) in _DRAWABLE.items():
            if not low <= (value := getattr(pulse, name)) <= high:
                raise InputError(
                    f"A pulse with {name} of {value:g} is no radar test pulse. "
                    "Check the table's units."
                )
    figure = Figure(figsize=(12.8, 7.2), layout="constrained")
    title = "".join(c if c.isprintable() else " " for c in title)  # or the SVG would not be XML
    figure.suptitle(title, fontsize=16, parse_math=False)
    axes = figure.subplot_mosaic([["trial", "trial"], ["burst", "pulse"]])
    # The fullest burst of those that the device could hear.
    burst = max(by_burst(pulses), key=lambda b: (channel.holds(b[0].frequency_mhz), len(b)))
    _draw_trial(axes["trial"], pulses, channel)
    _draw_burst(axes["burst"], burst)
    _draw_pulse(axes["pulse"], max(burst, key=lambda pulse: pulse.width_us))
    return figure


def _draw_trial(axes: Any, pulses: Sequence[Pulse], channel: Band) -> None:
    unit, per_us = ("s", 1e-6) if pulses[-1].end_us > 1e6 else ("ms", 1e-3)
    times = np.array([pulse.start_us * per_us for pulse in pulses])
    middles = np.array([pulse.frequency_mhz for pulse in pulses])
    halves = np.array([pulse.chirp_mhz / 2 for pulse in pulses])
    axes.axhspan(*channel, color=_CHANNEL, alpha=0.18, lw=0, label=f"channel, {channel}")
    axes.vlines(times, middles - halves, middles + halves, color=_RADAR)
    label = "pulse, with its sweep" if halves.any() else "pulse"
    axes.plot(times, middles, "o", color=_RADAR, ms=3 if len(pulses) > 100 else 5, label=label)
    axes.margins(0.02, 0.1)
    axes.ticklabel_format(useOffset=False)
    bursts = len(by_burst(pulses))
    axes.set_title(
        f"The trial: {_count(len(pulses), 'pulse')} in {_count(bursts, 'burst')}", loc="left"
    )
    axes.set(xlabel=f"Time ({unit})", ylabel="Frequency (MHz)")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)


def _draw_burst(axes: Any, burst: Sequence[Pulse]) -> None:
    edges_us = np.repeat([(p.start_us, p.end_us) for p in burst], 2) - burst[0].start_us
    pad_us = 0.04 * edges_us[-1]
    times_us = [-pad_us, *edges_us, edges_us[-1] + pad_us]
    axes.plot(times_us, [0, *np.tile([0, 1, 1, 0], len(burst)), 0], color=_RADAR)
    title = f"Burst {burst[0].burst}: {_count(len(burst), 'pulse')}"
    if len(burst) > 1:
        title += f", {_spread(np.diff([pulse.start_us for pulse in burst]).tolist())} us apart"
    axes.margins(x=0)
    axes.set_title(title, loc="left")
    axes.set(xlabel="Time in the burst (us)", ylabel="Envelope", yticks=[0, 1])


def _draw_pulse(axes: Any, pulse: Pulse) -> None:
    rate_hz = max(DEFAULT_RATE_HZ, abs(pulse.chirp_mhz) / 2 * 1e6 / USABLE_FRACTION)
    first, iq = render_pulse(replace(pulse, start_us=0.0), pulse.frequency_mhz, rate_hz, 1.0)
    pad = max(100, len(iq) // 8)
    seen = spectrogram(np.pad(iq, pad), rate_hz, pulse.frequency_mhz, (first - pad) / rate_hz * 1e6)
    image = axes.imshow(
        seen.levels_db.T,
        origin="lower",
        aspect="auto",
        extent=(seen.start_us, seen.end_us, *seen.band),
        cmap="magma",
        vmin=-_RANGE_DB,
        vmax=0,
    )
    axes.figure.colorbar(image, ax=axes, label="dB")
    axes.ticklabel_format(useOffset=False)
    sweep = f", sweeping {show(pulse.chirp_mhz)} MHz" if pulse.chirp_mhz else ""
    axes.set_title(f"One pulse: {show(pulse.width_us)} us{sweep}", loc="left")
    axes.set(xlabel="Time in the pulse (us)", ylabel="Frequency (MHz)")


def _spread(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(show(end(values), 1) for end in (min, max)))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
