"""The options that choose trials, shared by `generate` and `transmit`."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from dfsgen.cli.options import (
    BAND,
    MHZ,
    NUMBER,
    RATE,
    several,
    split_list,
    standard_option,
    was_typed,
)
from dfsgen.cli.output import warn
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.generation.selection import Selection, select_trials
from dfsgen.waveforms.standards.one_off import one_off_standard
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.signals import LongPulse
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD, Standard, copy_notes

_PLACING = ("channel", "bandwidth_mhz", "detection_band_mhz", "frequency_mhz", "any_frequency")
_DRAWING = ("seed", "cac", "width", "pri", "pulses", "chirp")

list_options = several(
    click.option("--columns", help="A list's columns in order, such as trial,width,pri,pulses."),
    click.option("--sheet", help="Read only a workbook's sheets with this in their names."),
)
_options = several(
    standard_option,
    click.option("--type", "radar_types", multiple=True, help="Such as 2 or 1,5. [default: all]"),
    click.option("--trials", "count", type=int, help="Of each type. [default: the edition's]"),
    click.option("--trial", "numbers", multiple=True, help="Only these, such as 7 or 3,11-15."),
    click.option("--seed", type=int, help="The same seed gives the same trials. [default: drawn]"),
    click.option("--channel", help="Number, or centre in MHz. [default: 100, if it needs DFS]"),
    click.option("--bandwidth", "bandwidth_mhz", type=MHZ, default="20", show_default=True),
    click.option(
        "--detection-band",
        "detection_band_mhz",
        type=BAND,
        help="In MHz. [default: the channel's edges]",
    ),
    click.option("--frequency", "frequency_mhz", type=MHZ, help="[default: the band's middle]"),
    click.option("--any-frequency", is_flag=True, help="Allow one outside the standard's bands."),
    click.option("--rate", "rate_hz", type=RATE, help="Samples a second. [default: 40e6]"),
    click.option("--cac", is_flag=True, help="For a CAC test: longer bursts on a weather channel."),
    click.option(
        "--from", "source", type=click.Path(), help="Replay a trial list or a pulses.csv."
    ),
    list_options,
    click.option("--width", type=NUMBER, help="In us, of a one-off train outside any standard."),
    click.option("--pri", type=NUMBER, help="In us, of a one-off train."),
    click.option("--pulses", type=int, help="Of a one-off train."),
    click.option("--chirp", type=NUMBER, help="In MHz, of a one-off train; negative sweeps down."),
)


def trial_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and call `command` with `selection` and `rate_hz` (None if not given)."""

    @_options
    @functools.wraps(command)
    def run(**values: Any) -> None:
        choice: dict[str, Any] = {
            "radar_types": split_list(values.pop("radar_types")),
            "count": values.pop("count"),
            "numbers": trial_numbers(values.pop("numbers")),
        }
        where = {name: values.pop(name) for name in _PLACING}
        drawing = {name: values.pop(name) for name in _DRAWING}
        reading = {name: values.pop(name) for name in ("columns", "sheet")}
        edition, source = values.pop("standard"), values.pop("source")
        if source:
            selection = _replay(source, edition, choice | reading, where, drawing)
        elif any(reading.values()):
            raise InputError("--columns and --sheet say how to read a list. Add --from FILE.")
        else:
            standard = _one_off(edition, drawing, choice["radar_types"]) or edition
            placement = place(edition, **where)
            selection = select_trials(
                standard, **choice, seed=drawing["seed"], placement=placement, cac=drawing["cac"]
            )
        if values["rate_hz"]:
            selection.require_rate(values["rate_hz"])
        notes = (
            *selection.placement.notes,
            *_edge_notes(selection),
            *standard_notes(selection.standard),
        )
        warn(*(note for note in notes if note not in selection.marks))
        command(selection=selection, **values)

    return run


def standard_notes(standard: Standard) -> list[str]:
    """What to tell a user who left --standard at an old default, or gave an old copy."""
    newer = standard.superseded_by
    if newer and standard.name == DEFAULT_STANDARD and not was_typed("standard"):
        return [f"This is {standard.name}. Certification today uses --standard {newer}."]
    return copy_notes(standard)


def _edge_notes(selection: Selection) -> list[str]:
    """Trials that go to the edges of a band, where the user has named none."""
    placed = selection.replay or was_typed("detection_band_mhz")
    return [
        f"Type {name}'s edge trials are placed from the channel's edges, and may overlap too "
        "little of the device's signal. Give its 99 % band with --detection-band."
        for name, count in selection.counts.items()
        if isinstance(signal := selection.standard.signal(name), LongPulse)
        and not placed
        and any(map(signal.subset_of, selection.numbers or range(1, count + 1)))
    ]


def _replay(
    source: str,
    edition: Standard,
    choice: dict[str, Any],
    where: dict[str, Any],
    drawing: dict[str, Any],
) -> Selection:
    from dfsgen.waveforms.lists.replay import replay_trials

    if extra := next(filter(was_typed, drawing), None):
        raise InputError(f"--from replays a list as it stands. Leave out --{extra}.")
    told = {name: value for name, value in where.items() if was_typed(name)}
    standard = edition if was_typed("standard") else None
    return replay_trials(source, standard, **choice, **told)


def _one_off(edition: Standard, values: dict[str, Any], radar_types: object) -> Standard | None:
    train = {name: values[name] for name in ("width", "pri", "pulses")}
    chirp_mhz = values["chirp"]
    missing = [f"--{name}" for name, value in train.items() if value is None]
    if len(missing) == len(train) and chirp_mhz is None:
        return None
    if missing:
        raise InputError(f"A one-off train also needs {' and '.join(missing)}.")
    if radar_types:
        raise InputError(
            "A one-off train has no type. Leave out --type, or else --width and --pri."
        )
    return one_off_standard(edition, train["width"], train["pri"], train["pulses"], chirp_mhz or 0)


def trial_numbers(typed: tuple[str, ...]) -> list[int]:
    numbers: list[int] = []
    for item in split_list(typed):
        match = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", item)
        run = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
        if not run:
            raise InputError(f"--trial '{item}' is no trial number. Write it like 7 or 3,11-15.")
        numbers += run
    return numbers
