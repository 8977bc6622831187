"""Write an example bench file, which describes your radio, your device and the cables."""

from pathlib import Path
from typing import get_args

import click

from dfsgen.bench.config.settings import DeclaredRole
from dfsgen.bench.runs.example import RADIOS, example_bench
from dfsgen.cli.options import CHANNEL_KEY, MHZ, complete_standard, completing, json_option
from dfsgen.cli.output import print_json, warn
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.shell import quoted
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD


@click.command(
    "init",
    help=__doc__,
    epilog="Example: dfsgen init bench.toml --standard etsi-301893 --radio x310",
)
@click.argument("path", metavar="[FILE]", type=click.Path(path_type=Path), default="bench.toml")
@click.option(
    "--standard",
    metavar="NAME",
    default=DEFAULT_STANDARD,
    show_default=True,
    shell_complete=complete_standard,
    help="The edition of the rules, by name or as the path of a TOML file.",
)
@click.option(
    "--radio",
    metavar="NAME",
    default="b200",
    show_default=True,
    shell_complete=completing(RADIOS.keys),
    help=f"The radio's model ({', '.join(RADIOS)}), or its device arguments.",
)
@click.option(
    "--role",
    type=click.Choice(get_args(DeclaredRole)),
    default="master",
    show_default=True,
    help="The role of the device under test. An access point is a master.",
)
@click.option(
    "--channel",
    type=CHANNEL_KEY,
    help="The Wi-Fi channel's number, or its centre frequency in MHz. [default: one that "
    "needs DFS]",
)
@click.option(
    "--bandwidth",
    "bandwidths_mhz",
    type=MHZ,
    multiple=True,
    help="A channel width of the device, in MHz. Repeat it for each. [default: 20]",
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def command(
    path: Path,
    standard: str,
    radio: str,
    role: DeclaredRole,
    channel: float | None,
    bandwidths_mhz: tuple[float, ...],
    force: bool,
    as_json: bool,
) -> None:
    if path.is_dir():
        path /= "bench.toml"
    if path.exists() and not force:
        raise InputError(f"{path} exists. Name another file, or add --force to replace it.")
    example = example_bench(standard, radio, role, channel, bandwidths_mhz)
    with staged_file(path) as partial:
        partial.write_text(example.text, encoding="utf-8")
    warn(*example.limits)
    if as_json:
        print_json({"bench": str(path)})
    else:
        level = f"dfsgen level --bench {quoted(path)}"
        click.echo(f"Wrote {path}. Edit it to match your bench, then: {level}")
