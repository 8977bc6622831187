"""Write a bench file to start from."""

from pathlib import Path

import click

from dfsgen.bench.levels.bench import template_text
from dfsgen.cli.options import json_option
from dfsgen.cli.output import print_json
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file


@click.command("init", help=__doc__, epilog="Example: dfsgen init bench.toml")
@click.argument("path", metavar="[FILE]", type=click.Path(path_type=Path), default="bench.toml")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def command(path: Path, force: bool, as_json: bool) -> None:
    if path.is_dir():
        path /= "bench.toml"
    if path.exists() and not force:
        raise InputError(f"{path} exists. Name another file, or add --force to replace it.")
    with staged_file(path) as partial:
        partial.write_text(template_text(), encoding="utf-8")
    if as_json:
        print_json({"bench": str(path)})
    else:
        click.echo(f"Wrote {path}. Edit it to match your bench, then: dfsgen level --bench {path}")
