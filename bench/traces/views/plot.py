"""A marked zero-span trace as a PNG or SVG file, with no Qt."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import picture
from dfsgen.bench.traces.views.picture import LIGHT, Columns
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.standards.standard import Response

_SUFFIXES = (".png", ".svg", ".pdf")
_COLUMNS = 1200
_CAPTION_WIDTH = 145
_LABEL_PT, _ROW_PT = 8, 11
_AXES_PT = 540  # the least width that the legend leaves to the axes
_DEPTH_DB = 100.0  # the most that is drawn, since digital silence is -200 dB
_STYLE = {"font.size": 9, "text.parse_math": False, "svg.hashsalt": "dfsgen"}


def require_picture_suffix(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot draw {path.name}. End its name with {', '.join(_SUFFIXES)}.")


def draw_trace(
    trace: Trace,
    path: Path,
    *,
    title: str = "",
    levels: Levels | None = None,
    limits: Response | None = None,
    radar: Radar | None = None,
    span_s: tuple[float, float] | None = None,
    caption: Sequence[str] = (),
    detector: str = "peak",
    markers: Sequence[tuple[int, str]] = (),
    origin_s: float | None = None,
) -> None:
    """Time 0 is `origin_s`, the end of the radar (by default the last), or the trace's start."""
    require_picture_suffix(path)
    levels = levels or trace.levels
    radar = radar or next(reversed(trace.radars), None)
    start_us, end_us = map(to_us, span_s) if span_s else (trace.start_us, trace.end_us)
    end_us = max(end_us, start_us + 1)
    origin_us = radar.end_us if radar else trace.start_us
    origin_us = origin_us if origin_s is None else to_us(origin_s)
    drawn = picture.columns(trace, start_us, end_us, _COLUMNS, detector)
    lines = picture.limit_lines(radar, limits) if radar else []
    lines += [(mark.time_us, mark.label) for mark in trace.marks]
    lines = [line for line in (*lines, *markers) if start_us <= line[0] <= end_us]
    rows = _label_rows(lines, start_us, end_us)
    above_pt = 6 + _ROW_PT * (max(rows, default=-1) + 1)
    taken = (trace.setup.taken_utc or "").replace("T", " ").replace("+00:00", " UTC")
    settings = "  |  ".join(filter(None, (picture.settings_line(trace, levels, detector), taken)))
    heading = textwrap.wrap(settings, _CAPTION_WIDTH)
    heading += textwrap.wrap(picture.radar_line(radar), _CAPTION_WIDTH)
    caption = [line for text in caption for line in textwrap.wrap(text, _CAPTION_WIDTH)]

    with rc_context(_STYLE), staged_file(path) as scratch:
        height = 3.7 + 0.17 * (len(caption) + len(heading)) + above_pt / 72
        figure = Figure(figsize=(10, height), dpi=140, layout="constrained")
        axes = figure.subplots()
        _draw_levels(axes, drawn, origin_us, levels)
        for (time_us, label), row in zip(lines, rows, strict=True):
            _draw_line(axes, (time_us - origin_us) / 1e6, label, row)
        axes.set_xlim((start_us - origin_us) / 1e6, (end_us - origin_us) / 1e6)
        origins = {trace.start_us: "the start"} | (
            {radar.end_us: "the end of the radar"} if radar else {}
        )
        axes.set_xlabel(f"seconds from {origins[origin_us]}" if origin_us in origins else "seconds")
        axes.set_ylabel(picture.level_label(trace.setup.unit))
        axes.grid(alpha=0.25)
        axes.set_title("\n".join(heading), loc="left", fontsize=9, pad=above_pt)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        if title:
            figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
        if caption:
            figure.supxlabel("\n".join(caption), x=0.01, ha="left", fontsize=9)
        figure.savefig(scratch)


def _draw_levels(axes: Any, drawn: Columns, origin_us: int, levels: Levels | None) -> None:
    seen_db = drawn.levels_db[~np.isnan(drawn.levels_db)].tolist()
    seen_db += [levels.threshold_db, levels.noise_db] if levels else []
    top_db = max(seen_db, default=0.0)
    bottom_db = max(min(seen_db, default=-_DEPTH_DB), top_db - _DEPTH_DB) - 5
    axes.set_ylim(bottom_db, top_db + 0.08 * (top_db - bottom_db))
    edges_s = (drawn.edges_us - origin_us) / 1e6
    for chosen, colour, label in (
        (~drawn.radar, LIGHT.traffic, "received"),
        (drawn.radar, LIGHT.radar, "radar"),
    ):
        if chosen.any():
            tops_db = np.repeat(np.where(chosen, np.maximum(drawn.levels_db, bottom_db), np.nan), 2)
            times_s = np.repeat(edges_s, 2)[1:-1]
            axes.fill_between(times_s, tops_db, bottom_db, color=colour, lw=0.5, label=label)
    for rows, height, style, label in (
        (drawn.gaps, (0, 1), {"fc": "none", "ec": LIGHT.gap, "hatch": "////"}, "not observed"),
        (drawn.clipped, (0.98, 0.02), {"color": LIGHT.text}, "clipped"),
    ):
        if len(rows):
            bars_s = np.column_stack((rows[:, 0] - origin_us, np.diff(rows))) / 1e6
            axes.broken_barh(
                bars_s, height, transform=axes.get_xaxis_transform(), label=label, **style
            )
    if levels:
        axes.axhline(levels.threshold_db, color=LIGHT.threshold, ls="--", label="threshold")
        if levels.split_db is not None:
            axes.axhline(levels.split_db, color=LIGHT.split, ls="-.", label="UUT or companion")


def _label_rows(lines: Sequence[tuple[int, str]], start_us: int, end_us: int) -> list[int]:
    spans_pt, font = [], FontProperties(size=_LABEL_PT)
    for time_us, label in lines:
        left_pt = _AXES_PT * (time_us - start_us) / (end_us - start_us)
        width_pt = TextToPath().get_text_width_height_descent(label, font, False)[0]
        spans_pt.append((left_pt, left_pt + width_pt + _LABEL_PT))
    return picture.label_rows(spans_pt)


def _draw_line(axes: Any, time_s: float, label: str, row: int) -> None:
    """The label stands above the axes, where it hides nothing of the trace."""
    behind = label == picture.RADAR_END  # the radar is often no wider than the line
    axes.axvline(time_s, color=LIGHT.text, ls=":", lw=0.9, zorder=0.5 if behind else 2.5)
    place = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points"}
    stem = {"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0, "color": LIGHT.gap}
    for part in (
        axes.annotate("", (time_s, 1), (0, _ROW_PT * (row + 1)), arrowprops=stem, **place),
        axes.annotate(label, (time_s, 1), (2, 3 + _ROW_PT * row), fontsize=_LABEL_PT, **place),
    ):
        part.set_in_layout(False)
