"""Hits and misses, drawn on a matplotlib figure that the caller makes."""

from typing import Any

from dfsgen.bench.insight.causes import Finding, Group, varying
from dfsgen.bench.insight.parameters import PARAMETERS
from dfsgen.bench.record.figures import MapFigures
from dfsgen.bench.traces.views.picture import LIGHT

HIT = {"marker": "o", "color": LIGHT.traffic, "facecolors": "none", "label": "detected"}
MISS = {"marker": "x", "color": LIGHT.radar, "label": "missed"}
_LABELS = {name: parameter.label for name, parameter in PARAMETERS.items()} | {
    "offset_mhz": "offset from the channel's centre, MHz",
    "level_dbm": "level at the device, dBm",
}


def draw_misses(axes: Any, group: Group, findings: list[Finding]) -> None:
    """One type's trials against the parameters of its findings, or else its first two."""
    from matplotlib.ticker import MaxNLocator

    first = group.trials[0]
    own = [f for f in findings if (f.type, f.bandwidth_mhz) == (first.type, first.bandwidth_mhz)]
    names = list(dict.fromkeys([*(f.parameter for f in own), *varying(group.trials), "order"]))[:2]
    across = group.values(names[0])
    up = group.values(names[1]) if names[1:] else [trial.detected for trial in group.trials]
    for detected, style in ((True, HIT), (False, MISS)):
        kept = [index for index, t in enumerate(group.trials) if t.detected == detected]
        axes.scatter([across[i] for i in kept], [up[i] for i in kept], **style)
    lines = dict(zip(names, (axes.axvline, axes.axhline), strict=False))
    for finding in (f for f in own if f.parameter in lines):
        label = PARAMETERS[finding.parameter].phrase(finding.side, finding.boundary)
        lines[finding.parameter](finding.boundary, color=LIGHT.threshold, ls="--", label=label)
    for name, axis in zip(names, (axes.xaxis, axes.yaxis), strict=False):
        axis.set_label_text(PARAMETERS[name].label)
        if PARAMETERS[name].whole:
            axis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(useOffset=False)
    if not names[1:]:
        axes.set_yticks([0, 1], ["missed", "detected"])
    missed = sum(not trial.detected for trial in group.trials)
    axes.set_title(f"{group.title}: {missed} of {len(group.trials)} missed", loc="left")
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def draw_map(figure: Any, found: MapFigures) -> None:
    """The detection probability, each trial, and the standard's ranges as a box."""
    from matplotlib.colors import LinearSegmentedColormap

    axes, (across, up) = figure.subplots(), found.axes
    shades = LinearSegmentedColormap.from_list("detection", ["#F5BE94", "#FFFFFF", "#A9D6F2"])
    mesh = axes.pcolormesh(
        across.values, up.values, found.percent, shading="nearest", cmap=shades, vmin=0, vmax=100
    )
    figure.colorbar(mesh, label="detection probability, %")
    for detected, style in ((True, HIT), (False, MISS)):
        kept = [(x, y) for x, y, hit in found.points if hit == detected]
        axes.scatter([x for x, _ in kept], [y for _, y in kept], s=22, **style)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    (left, right), (bottom, top) = (
        (axis.standard[0], axis.values[-1] + 99 if axis.standard[1] is None else axis.standard[1])
        for axis in found.axes
    )
    corners = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    axes.plot(*corners, "s-", ms=4, color=LIGHT.text, label=f"the ranges of Type {found.type}")
    axes.set(xlabel=_LABELS[across.name], ylabel=_LABELS[up.name], **limits)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
