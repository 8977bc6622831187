"""The options of `dfsgen run` that narrow a test, or tell one that is on request what to do."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from dfsgen.bench.procedures.map_axes import AXES
from dfsgen.bench.record.entries import Focus
from dfsgen.cli.options import NUMBER, several, split_list
from dfsgen.cli.trial_options import trial_numbers
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import validate

_options = several(
    click.option(
        "--type",
        "radar_types",
        multiple=True,
        help="Send only these radar types, such as 4 or 1,5.",
    ),
    click.option(
        "--trial",
        "numbers",
        multiple=True,
        help="Only the trials with these numbers, such as 7 or 3,11-15.",
    ),
    click.option(
        "--misses-of",
        metavar="DIR",
        type=click.Path(path_type=Path),
        help="Send again the trials that the device missed in this earlier run.",
    ),
    click.option(
        "--count",
        type=int,
        help="How many trials to send: of each miss (5 by default), of each type in quick-check "
        "(3), or in all of detection-map (150).",
    ),
    click.option(
        "--sweep",
        metavar="NAME[=LOW:HIGH]",
        multiple=True,
        help=f"A quantity for the detection-map test to vary, from {', '.join(AXES)}.",
    ),
    click.option(
        "--hold",
        metavar="NAME=VALUE",
        multiple=True,
        help="A quantity for the detection-map test to keep fixed, such as pulses=12.",
    ),
    click.option("--hours", type=NUMBER, help="How many hours the false-alarms test watches."),
)


def focus_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and call `command` with `focus` and `misses_of`."""

    @_options
    @functools.wraps(command)
    def run(**values: Any) -> None:
        held = [_named("--hold", typed, "pulses=12", (1,)) for typed in values.pop("hold")]
        swept = [_named("--sweep", typed, "width_us=5:30", (0, 2)) for typed in values.pop("sweep")]
        document = {
            "radar_types": split_list(values.pop("radar_types")),
            "trial_numbers": trial_numbers(values.pop("numbers")),
            "count": values.pop("count"),
            "hours": values.pop("hours"),
            "sweeps": [(name, span or None) for name, span in swept],
            "held": [(name, value) for name, (value,) in held],
        }
        command(focus=validate(document, Focus, "The options"), **values)

    return run


def _named(option: str, typed: str, like: str, counts: tuple[int, ...]) -> tuple[str, list[float]]:
    name, _, numbers = typed.partition("=")
    try:
        values = [float(each) for each in numbers.split(":")] if numbers else []
        if len(values) in counts and all(map(math.isfinite, values)):
            return name.strip(), values
    except ValueError:
        pass
    raise InputError(f"{option} '{typed}' cannot be read. Write it like {like}.")
