"""The tables and curves that belong to one kind of test."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dfsgen.bench.insight.plots import draw_map
from dfsgen.bench.record import figures as stored
from dfsgen.bench.report.document import (
    Block,
    Cell,
    Paragraph,
    amount,
    facts,
    table,
    verdict_cell,
)
from dfsgen.bench.report.gallery import Gallery, new_figure
from dfsgen.bench.traces.views.picture import LIGHT
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.units import show


def figure_blocks(
    found: stored.Figures | None, gallery: Gallery, simulated: bool
) -> Iterator[Block]:
    match found:
        case stored.BandwidthFigures():
            yield from _bandwidth(found)
        case stored.CacFigures():
            yield from _check(found)
        case stored.MoveFigures():
            yield from _closing(found)
        case stored.DetectionFigures(hop_band_mhz=tuple() as band_mhz):
            yield Paragraph(
                f"Each hopping trial has a hop within the {found.hop_band_source} detection band, "
                f"{Band(*band_mhz)}."
            )
        case stored.MapFigures():
            figure = new_figure(5.5, simulated)
            draw_map(figure, found)
            yield gallery.add(figure, "Each mark is a trial. The shading is smoothed between them.")
        case stored.SensitivityFigures():
            for sweep in found.sweeps:
                caption = f"Type {sweep.type}, with 95 % confidence intervals."
                yield gallery.add(_curve(found, sweep, simulated), caption)
                yield _sweep_table(sweep)


def _bandwidth(found: stored.BandwidthFigures) -> Iterator[Block]:
    yield facts(
        ("Radar", f"Type {found.type}, with no traffic"),
        ("To pass a frequency", f"{show(found.pass_percent)} % of its trials"),
        ("Lowest that passes, FL", amount(found.low_mhz, "MHz")),
        ("Highest that passes, FH", amount(found.high_mhz, "MHz")),
        ("Declared 99 % bandwidth", amount(found.occupied_mhz, "MHz")),
    )
    count = max(len(row.outcomes) for row in found.rows)
    edges = {found.low_mhz: " (FL)", found.high_mhz: " (FH)"}
    yield table(
        ("MHz", *map(str, range(1, count + 1)), "Detected", "Passes"),
        [
            (
                Cell(show(row.frequency_mhz) + edges.get(row.frequency_mhz, ""), "strong"),
                *map(int, row.outcomes),
                amount(row.percent, "%", 1),
                "yes" if row.passed else "no",
            )
            for row in found.rows
        ],
        (3, *[10 / count] * count, 2.2, 2),
    )


def _check(found: stored.CacFigures) -> Iterator[Block]:
    source = "as the device reported" if found.check_source == "link" else "as declared"
    yield facts(
        ("Start of the check, T1", f"{show(found.power_up_s, 2)} s after power-on, {source}"),
        ("Radar", _after_t1(found.radar_at_s)),
        ("First transmission", _after_t1(found.first_transmission_s) or "none"),
        ("Watched until", _after_t1(found.watched_until_s)),
    )


def _after_t1(time_s: float | None) -> str | None:
    return None if time_s is None else f"T1 {'-' if time_s < 0 else '+'} {show(abs(time_s))} s"


def _closing(found: stored.MoveFigures) -> Iterator[Block]:
    in_bins = any(run.in_bins for run in found.runs)
    yield Paragraph(
        "The analyser counts each bin that a transmission touches as a whole, so the aggregate is "
        "an upper bound."
        if in_bins
        else "The verdict rests on the exact closing time. A spectrum analyser counts each bin "
        "that a transmission touches as a whole, and would read the figure beside it."
    )
    yield table(
        (
            "Radar",
            "Aggregate, at most" if in_bins else "Exact aggregate",
            "Bins x dwell",
            "Verdict",
        ),
        [
            (
                f"Type {run.type}",
                amount(run.closing_aggregate_ms, "ms"),
                f"{run.analyser.aggregate_bins} x {show(run.analyser.dwell_ms, 4)} ms = "
                f"{show(run.analyser.closing_aggregate_ms)} ms",
                verdict_cell(run.closing_verdict),
            )
            for run in found.runs
        ],
    )


def _sweep_table(sweep: stored.Sweep) -> Block:
    return table(
        ("Level (dBm)", "Detected", "Probability", "95 % interval", "Chance of passing the test"),
        [
            (
                point.level_dbm,
                f"{point.detected} of {point.trials}",
                amount(point.percent, "%", 1),
                "-".join(show(end, 1) for end in point.interval_percent) + " %",
                amount(point.pass_chance_percent, "%", 1),
            )
            for point in sweep.points
        ],
    )


def _curve(found: stored.SensitivityFigures, sweep: stored.Sweep, simulated: bool) -> Any:
    figure = new_figure(3.4, simulated)
    axes = figure.subplots()
    levels_dbm, percents = np.array([(p.level_dbm, p.percent) for p in sweep.points]).T
    reach = np.abs(np.array([p.interval_percent for p in sweep.points]).T - percents)
    axes.errorbar(levels_dbm, percents, reach, fmt="o-", color=LIGHT.traffic, capsize=3)
    mark = f"{show(sweep.required_percent)} %"
    axes.axhline(sweep.required_percent, color=LIGHT.gap, ls=":", label=mark)
    axes.axvline(found.threshold_dbm, color=LIGHT.threshold, ls="--", label="threshold")
    axes.set(xlabel="dBm at the device", ylabel="detected, %", ylim=(-4, 104))
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
