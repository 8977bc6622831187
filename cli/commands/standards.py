"""List the editions of the DFS rules, or show one."""

import click

from dfsgen.cli.options import json_option
from dfsgen.cli.output import print_json, print_table
from dfsgen.waveforms.standard import load_standard, standard_names


@click.command("standards", help=__doc__, epilog="Example: dfsgen standards fcc-2006")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    if name is None:
        rows = [(e.name, e.title, list(e.signals)) for e in map(load_standard, standard_names())]
        if as_json:
            keys = ("name", "title", "types")
            print_json({"standards": [dict(zip(keys, row, strict=True)) for row in rows]})
        else:
            print_table(("Name", "Edition", "Types"), [(n, t, ", ".join(k)) for n, t, k in rows])
        return
    standard = load_standard(name)
    if as_json:
        print_json(standard.model_dump(mode="json"))
        return
    click.echo(f"{standard.name}: {standard.title}; {standard.bands}\n")
    print_table(
        ("Type", "Signal", "Width us", "PRI us", "Pulses", "Trials", "Clause", "Source"),
        [
            (key, s.title, s.width_us, s.pri_us, s.pulses, s.trials, s.clause, s.grade)
            for key, s in standard.signals.items()
        ],
    )
