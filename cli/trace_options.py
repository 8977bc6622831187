"""The options that say how to read and judge a trace, shared by `analyze` and `monitor`."""

import functools
from collections.abc import Callable
from dataclasses import fields
from typing import Any, get_args

import click

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.whole import TRACE_TESTS
from dfsgen.bench.traces.importers.importing import IqOptions
from dfsgen.bench.traces.model.facts import UutStrength
from dfsgen.cli.options import MHZ, NUMBER, parsed, raw_file_options, several
from dfsgen.waveforms.core.errors import InputError


def _within(name: str, most: float) -> Callable[[Any], Any]:
    def parse(typed: str) -> float:
        if abs(value := NUMBER(typed)) > most:
            raise InputError(f"'{typed}' is outside -{most:g} to {most:g}.")
        return value

    return parsed(name, parse)


SECONDS, DB = _within("seconds", 4e9), _within("db", 300)

_options = several(
    click.option(
        "--test",
        type=click.Choice(TRACE_TESTS),
        help="The test to judge the trace as. [default: the one that it was recorded for]",
    ),
    click.option(
        "--power-on",
        "power_on_s",
        type=SECONDS,
        help="When the unit under test (UUT) was switched on, on the file's time axis.",
    ),
    click.option(
        "--power-up",
        "power_up_s",
        type=SECONDS,
        help="How long the UUT takes from power-on to the start of its channel availability check "
        "(CAC).",
    ),
    click.option(
        "--radar-end",
        "radar_end_s",
        type=SECONDS,
        help="When the radar signal ended, on the file's time axis.",
    ),
    click.option(
        "--radar-start",
        "radar_start_s",
        type=SECONDS,
        help="When the radar signal began, on the file's time axis. [default: worked out]",
    ),
    click.option(
        "--threshold",
        "threshold_db",
        type=DB,
        help="The level above which the trace counts as a transmission, in its own unit: dBm, or "
        "dB full scale. [default: proposed from the trace]",
    ),
    click.option(
        "--uut",
        type=click.Choice(get_args(UutStrength)),
        help="Whether the UUT is the only device in the trace, or the stronger or weaker of two.",
    ),
    click.option(
        "--split",
        "split_db",
        type=DB,
        help="A level between those of the two devices, which tells their transmissions apart.",
    ),
    click.option(
        "--rbw",
        "rbw_mhz",
        type=MHZ,
        help="The resolution bandwidth: how many MHz of the signal are measured, such as 1 or 3. "
        "[default: all of it]",
    ),
    click.option(
        "--offset",
        "offset_mhz",
        type=_within("mhz", 1000),
        default=0.0,
        help="How far that band lies from the middle of the primary channel or of an IQ file, in "
        "MHz.",
    ),
    raw_file_options,
)


def trace_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and call `command` with `iq_options` and `question`."""

    @_options
    @functools.wraps(command)
    def run(**values: Any) -> None:
        iq_options = IqOptions(**{f.name: values.pop(f.name) for f in fields(IqOptions)})
        asked = {f.name: values.pop(f.name) for f in fields(Question) if f.name in values}
        if (asked["power_up_s"] or 0) < 0:
            raise InputError("--power-up is a duration, and cannot be negative.")
        command(iq_options=iq_options, question=Question(**asked), **values)

    return run
