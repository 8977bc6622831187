"""Draw a trial as a picture for slides."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import median

import click

from dfsgen.cli.options import BAND, MHZ, json_option, standard_option, was_typed
from dfsgen.cli.output import print_json, warn
from dfsgen.waveforms.core.channel import Band, Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.formats.manifest import MANIFEST_NAME, read_manifest
from dfsgen.waveforms.formats.table import TABLE_NAME, TableTrial, read_table
from dfsgen.waveforms.generation.trials import endless_trials, trial_count
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import Standard

_DRAWING_ONLY = ("standard", "seed", "detection_band", "frequency_mhz", "any_frequency")


@click.command(
    "plot",
    help=f"{__doc__}\n\nThe trial is drawn from a seed, or read from TABLE: a {TABLE_NAME}, or "
    "the folder of a set.",
    epilog="Example: dfsgen plot --type 5 --trial 3 --out type5.svg",
)
@click.argument("table", type=click.Path(path_type=Path), required=False)
@standard_option
@click.option("--type", "radar_type", help="The radar type to draw. [default: the first]")
@click.option(
    "--trial",
    "number",
    type=click.IntRange(1, 100_000),
    help="The number of the trial to draw. [default: the first]",
)
@click.option(
    "--seed",
    type=int,
    default=1,
    show_default=True,
    help="The number from which the random trials are drawn; the same seed gives the same trials.",
)
@click.option(
    "--channel",
    help="The Wi-Fi channel's number, or its centre frequency in MHz. [default: 100, or the set's]",
)
@click.option(
    "--bandwidth",
    "bandwidth_mhz",
    type=MHZ,
    default="20",
    show_default=True,
    help="The channel's width in MHz.",
)
@click.option(
    "--detection-band",
    type=BAND,
    help="The frequencies in MHz over which the device detects radar, such as 5491:5509. "
    "[default: the channel's edges]",
)
@click.option(
    "--frequency",
    "frequency_mhz",
    type=MHZ,
    help="The radar's frequency in MHz. [default: the band's middle]",
)
@click.option(
    "--any-frequency", is_flag=True, help="Allow a frequency outside the standard's bands."
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    help="The picture to write, ending in .png, .svg or .pdf.",
)
@json_option
def command(
    table: Path | None,
    standard: Standard,
    radar_type: str | None,
    number: int | None,
    seed: int,
    channel: str | None,
    bandwidth_mhz: float,
    detection_band: Band | None,
    frequency_mhz: float | None,
    any_frequency: bool,
    out: Path,
    as_json: bool,
) -> None:
    from dfsgen.bench.classroom.picture import save_trial_picture

    radar_type = radar_type and radar_type.strip().lower()
    marked = parse_channel(channel, bandwidth_mhz) if channel else None
    if table:
        _refuse_drawing_options()
        table = table / TABLE_NAME if table.is_dir() else table
        trial = _from_table(table, radar_type, number)
        marked = marked or _channel_of(table, trial.pulses, bandwidth_mhz)
        origin = ""
    else:
        radar_type, number = radar_type or next(iter(standard.signals)), number or 1
        placement = place(
            standard,
            marked,
            bandwidth_mhz,
            detection_band_mhz=detection_band,
            frequency_mhz=frequency_mhz,
            any_frequency=any_frequency,
        )
        warn(*placement.notes)
        trial_count(standard, radar_type, number)
        drawn = next(
            islice(endless_trials(standard, radar_type, seed, placement), number - 1, None)
        )
        trial = TableTrial(standard.name, radar_type, number, drawn.pulses)
        marked = placement.channel
        origin = f", seed {seed}" + (" (outside the DFS bands)" if placement.outside_bands else "")
    title = f"{trial.standard} Type {trial.radar_type}, trial {trial.number}{origin}"
    save_trial_picture(out, title, trial.pulses, marked.band)
    if as_json:
        about = {"standard": trial.standard, "type": trial.radar_type, "trial": trial.number}
        print_json(about | {"pulses": len(trial.pulses), "picture": str(out)})
    else:
        click.echo(f"Drew {title} in {out}")


def _refuse_drawing_options() -> None:
    for option in click.get_current_context().command.params:
        if option.name in _DRAWING_ONLY and was_typed(option.name):
            raise click.UsageError(f"{option.opts[0]} cannot change a trial that is in a table.")


def _from_table(table: Path, radar_type: str | None, number: int | None) -> TableTrial:
    trials = read_table(table)
    for trial in trials:
        if radar_type in (None, trial.radar_type) and number in (None, trial.number):
            return trial
    last = {trial.radar_type: trial.number for trial in trials}
    held = ", ".join(f"Type {name} up to trial {most}" for name, most in last.items())
    raise InputError(f"{table} has no such trial. It holds {held}.")


def _channel_of(table: Path, pulses: Sequence[Pulse], bandwidth_mhz: float) -> Channel:
    if table.with_name(MANIFEST_NAME).is_file():
        return read_manifest(table.parent).channel
    marked = parse_channel(median(pulse.frequency_mhz for pulse in pulses), bandwidth_mhz)
    warn(f"A table names no channel, so {marked.band} is marked. Add --channel for another.")
    return marked
