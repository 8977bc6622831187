"""Measure how quickly a device left its channel, in a recording or an analyser's trace."""

import sys
import tempfile
from pathlib import Path

import click

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.spectrum import bandwidth_before
from dfsgen.bench.traces.analysis.whole import Analysis, analyse, edition_of
from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.picture import settings_line
from dfsgen.bench.traces.views.results import HEADINGS, result_document, result_rows
from dfsgen.cli.options import json_option, standard_option, was_typed
from dfsgen.cli.output import print_json, print_table, warn
from dfsgen.cli.trace_options import SECONDS, trace_options
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard

_STATUS = {"pass": 0, "fail": 1, "invalid": 3}


@click.command(
    "analyze",
    help=f"""{__doc__}

    FILE is a dfsgen record, a SigMF or raw IQ recording, a Keysight or R&S zero-span export, or
    a table of time and level. Exit status: 0 pass, 1 fail, 3 invalid.""",
    epilog="Example: dfsgen analyze sweep.csv --radar-end 1.2 --threshold -60 --plot sweep.png",
)
@click.argument("file", type=click.Path(path_type=Path))
@standard_option
@trace_options
@click.option(
    "--radar",
    "radar_number",
    type=int,
    help="The number of the radar signal to judge, if the record holds several. [default: last]",
)
@click.option("--until", "until_s", type=SECONDS, help="Ignore what comes after this time.")
@click.option(
    "--non-occupancy",
    is_flag=True,
    help="Require the trace to show the channel unused for the whole non-occupancy period.",
)
@click.option(
    "--loading", is_flag=True, help="Judge how much of the time the traffic fills the channel."
)
@click.option(
    "--bins",
    type=click.IntRange(10, 1_000_000),
    default=Question().bins,
    show_default=True,
    help="Beside the exact closing time, state what a spectrum analyser with this many points "
    "would count.",
)
@click.option(
    "--plot", type=click.Path(path_type=Path), help="Draw the trace in this PNG, SVG or PDF file."
)
@json_option
def command(
    file: Path,
    standard: Standard,
    iq_options: IqOptions,
    question: Question,
    plot: Path | None,
    as_json: bool,
) -> None:
    if plot:
        from dfsgen.bench.traces.views.plot import require_picture_suffix  # matplotlib loads slowly

        require_picture_suffix(plot)
    with tempfile.TemporaryDirectory(prefix="dfsgen-") as scratch:
        trace, iq = open_any(file, iq_options, Path(scratch, "trace"))
        standard = standard if was_typed("standard") else edition_of(trace, question, standard)
        found = analyse(trace, standard, question)
        if found.test and not found.judged:
            raise InputError(f"{found.assumed[-1]} Use dfsgen report, or choose a --test.")
        if not found.judged:
            raise InputError(
                f"{file} does not say when the radar ended. Add --radar-end SECONDS, "
                "or else --loading or --power-on SECONDS."
            )
        if trace.cut_short:
            found.assumed.append("The record was cut off, and is read up to its last whole part.")
        bandwidth = bandwidth_before(iq, found.radar) if iq else None
        if bandwidth and question.loading:
            found.assumed += [f"No 99 % bandwidth: {reason}" for reason in bandwidth.reasons]
        if plot:
            _draw(trace, found, plot, file.name)
        warn(*found.notes)
        if as_json:
            print_json(result_document(trace, found, bandwidth))
        else:
            parts = found.standard.name, found.test, settings_line(trace, found.levels)
            click.echo("  |  ".join(filter(None, parts)) + "\n")
            print_table(HEADINGS, result_rows(found, bandwidth))
            click.echo("\n".join([f"\nVerdict: {found.verdict}", *found.reasons]))
    sys.exit(_STATUS[found.verdict])


def _draw(trace: Trace, found: Analysis, path: Path, name: str) -> None:
    from dfsgen.bench.traces.views.plot import draw_trace

    draw_trace(
        trace,
        path,
        title=f"{name}, {found.standard.name}: {found.verdict}",
        levels=found.levels,
        limits=found.limits if found.closing else None,
        radar=found.radar,
        caption=[*map(str, result_rows(found)), *found.reasons],
    )
