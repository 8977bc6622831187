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
    click.option(
        "--columns", help="The columns of a trial list, in order, such as trial,width,pri,pulses."
    ),
    click.option(
        "--sheet", help="Read only those sheets of a workbook that have this text in their names."
    ),
)
_options = several(
    standard_option,
    click.option(
        "--type",
        "radar_types",
        multiple=True,
        help="The radar types, such as 2 or 1,5. [default: all]",
    ),
    click.option(
        "--trials",
        "count",
        type=int,
        help="How many trials of each radar type to make. [default: as many as the edition asks]",
    ),
    click.option(
        "--trial",
        "numbers",
        multiple=True,
        help="Only the trials with these numbers, such as 7 or 3,11-15.",
    ),
    click.option(
        "--seed",
        type=int,
        help="The number from which the random trials are drawn; the same seed gives the same "
        "trials. [default: a random one]",
    ),
    click.option(
        "--channel",
        help="The Wi-Fi channel's number, or its centre frequency in MHz. [default: 100, if it "
        "needs DFS]",
    ),
    click.option(
        "--bandwidth",
        "bandwidth_mhz",
        type=MHZ,
        default="20",
        show_default=True,
        help="The channel's width in MHz.",
    ),
    click.option(
        "--detection-band",
        "detection_band_mhz",
        type=BAND,
        help="The frequencies in MHz over which the device detects radar, such as 5491:5509. "
        "[default: the channel's edges]",
    ),
    click.option(
        "--frequency",
        "frequency_mhz",
        type=MHZ,
        help="The radar's frequency in MHz. [default: the band's middle]",
    ),
    click.option(
        "--any-frequency", is_flag=True, help="Allow a frequency outside the standard's bands."
    ),
    click.option(
        "--rate", "rate_hz", type=RATE, help="The sample rate, in samples a second. [default: 40e6]"
    ),
    click.option(
        "--cac",
        is_flag=True,
        help="Make the signals for a test of the channel availability check (CAC), which has "
        "longer bursts on a weather radar channel.",
    ),
    click.option(
        "--from",
        "source",
        type=click.Path(),
        help="Replay the trials in this trial list or pulses.csv.",
    ),
    list_options,
    click.option(
        "--width",
        type=NUMBER,
        help="The pulse width, in microseconds, of a one-off pulse train outside any standard.",
    ),
    click.option(
        "--pri",
        type=NUMBER,
        help="The pulse repetition interval (PRI) of a one-off train, in microseconds.",
    ),
    click.option("--pulses", type=int, help="The number of pulses in a one-off train."),
    click.option(
        "--chirp",
        type=NUMBER,
        help="How far each pulse of a one-off train sweeps, in MHz. A negative sweep goes down.",
    ),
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
