"""The zero-span plots of a step."""

from collections.abc import Iterator

from dfsgen.bench.engine.watching import NARROW_MHZ
from dfsgen.bench.record.entries import Plot, Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Paragraph
from dfsgen.bench.report.gallery import Gallery, new_figure, trace_of
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.plot import draw_trace
from dfsgen.waveforms.core.channel import parse_channel

_MARGIN = 0.02  # of a long watch, so that the traffic at its ends stands clear of the frame


def step_plots(record: Record, step: Step, gallery: Gallery) -> Iterator[Block]:
    band = parse_channel(step.channel, step.bandwidth_mhz).band
    limits = record.standard.response_for(band)
    for plot in step.plots:
        name = plot.trace or step.trace
        if (trace := trace_of(record, step, name)) is None:
            yield Paragraph(f"{plot.title}: not drawn, since {name} is missing or damaged.")
            continue
        for view in _views(plot, trace, limits.move_time_s, step.test == "non-occupancy"):
            path = gallery.next_path()
            draw_trace(
                trace,
                path,
                span_s=view.span_s,
                limits=limits if view.limits else None,
                radar=trace.radars[0] if trace.radars else None,
            )
            invalid = " This attempt was invalid." if step.outcome == "invalid" else ""
            yield gallery.finish(path, f"{view.title}.{invalid}")
    if step.spectra:
        yield _spectra(record, step, gallery, trace.setup.unit if trace else "dB")


def _spectra(record: Record, step: Step, gallery: Gallery, unit: str) -> Block:
    figure = new_figure(2.8, record.header.settings.simulated is not None)
    axes = figure.subplots()
    for (when, points), style in zip(step.spectra.items(), ("o--", "s-"), strict=False):
        mhz, levels_db = [p[0] for p in points], [p[1] for p in points]
        axes.plot(mhz, levels_db, style, markersize=4, label=f"{when.capitalize()} the radar")
    if step.silent_mhz:
        axes.axvspan(*step.silent_mhz, color="0.88", label="Has to be silent")
    axes.set(xlabel="Frequency (MHz)", ylabel=f"Frames ({unit} in {NARROW_MHZ:g} MHz)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return gallery.add(figure, f"The spectrum before and after the radar, {step.key}.")


def _views(plot: Plot, trace: Trace, move_time_s: float, vacates: bool) -> list[Plot]:
    start_s, end_s = plot.span_s
    if not (vacates and trace.radars and end_s - start_s > 10 * move_time_s):
        return [plot]
    margin_s, radar = _MARGIN * (end_s - start_s), trace.radars[0]
    return [
        Plot(title=plot.title, span_s=(start_s - margin_s, end_s + margin_s)),
        Plot(
            title=f"{plot.title}: the traffic before the radar, and the move",
            span_s=(start_s, radar.end_us / 1e6 + 1.2 * move_time_s),
            limits=True,
        ),
    ]
