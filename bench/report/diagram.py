"""The set-up as a block diagram, from the bench file's paths."""

from typing import Any

from dfsgen.bench.config.settings import BenchSettings, PathSettings
from dfsgen.bench.report.gallery import new_figure
from dfsgen.bench.traces.views.picture import LIGHT
from dfsgen.waveforms.core.units import show

_PLACES = {
    "radio": (0.1, 0.5),
    "uut": (0.5, 0.87),
    "companion": (0.5, 0.13),
    "receiver": (0.9, 0.5),
}


def path_parts(path: PathSettings) -> str:
    parts = [part if isinstance(part, str) else f"{show(part)} dB" for part in path.losses]
    if path.names:
        parts = [f"{name} ({part})" for name, part in zip(path.names, parts, strict=True)]
    if path.radiated:
        parts += [f"{show(path.antenna_gain_dbi)} dBi antenna", f"{show(path.distance_m)} m of air"]
    return " + ".join(parts)


def draw_diagram(bench: BenchSettings, simulated: bool) -> Any:
    figure = new_figure(3.6, simulated)
    axes = figure.subplots()
    axes.set_axis_off()
    radio = "Simulated radio" if simulated else "Radio"
    labels = {
        "radio": f"{radio}\nradar out, {bench.radio.tx_port[:12]}",
        "uut": f"Device under test\n{bench.uut.role.replace('-', ' ')}",
    }
    if bench.companion:
        labels["companion"] = f"Companion\n{bench.companion.role.replace('-', ' ')}"
    if bench.swept:
        labels["receiver"] = "Spectrum analyser\nzero span"
    elif bench.receives:
        radio = "Second radio" if bench.receiver else radio
        labels["receiver"] = f"{radio}\nmonitor in, {bench.radio.rx_port[:12]}"
    boxes = {
        name: axes.text(
            *_PLACES[name],
            label,
            ha="center",
            va="center",
            bbox={"boxstyle": "round,pad=0.7", "fc": "#EEF2F6", "ec": LIGHT.text},
        )
        for name, label in labels.items()
    }
    for name, path in bench.paths:
        if isinstance(path, PathSettings) and (bench.receives or not name.endswith("_receiver")):
            start, end = name.split("_to_")
            _draw_path(axes, boxes[start], boxes[end], path, end == bench.paths.inject_at)
    return figure


def _draw_path(axes: Any, start: Any, end: Any, path: PathSettings, injects: bool) -> None:
    colour = LIGHT.radar if injects else LIGHT.gap
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": 1.5 + injects, "mutation_scale": 16}
    arrow |= {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
    arrow["ls"] = "--" if path.radiated else "-"
    (x0, y0), (x1, y1) = start.get_position(), end.get_position()
    axes.annotate("", (x1, y1), (x0, y0), arrowprops=arrow)
    box = {"fc": "white", "ec": colour}
    axes.text((x0 + x1) / 2, (y0 + y1) / 2, _total(path), ha="center", va="center", bbox=box)


def _total(path: PathSettings) -> str:
    fixed = [part for part in path.losses if not isinstance(part, str)]
    parts = [f"{show(sum(fixed))} dB"] if fixed else []
    if len(fixed) < len(path.losses):
        parts.append("measured parts")
    if path.radiated:
        parts.append(f"{show(path.distance_m)} m of air")
    return "\n+ ".join(parts)
