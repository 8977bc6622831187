"""List the editions of the DFS rules, or show one with the source of each figure."""

import textwrap
from collections import Counter

import click

from dfsgen.cli.options import complete_standard, json_option
from dfsgen.cli.output import print_json, print_table
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import GRADES, Grid, Sourced
from dfsgen.waveforms.standards.standard import (
    Standard,
    export_standard,
    load_standard,
    standard_names,
)

_LINE = 100


@click.command("standards", help=__doc__, epilog="Example: dfsgen standards fcc-2016")
@click.argument("name", required=False, shell_complete=complete_standard)
@click.option("--export", is_flag=True, help="Print its TOML file, to start your own from.")
@json_option
def command(name: str | None, export: bool, as_json: bool) -> None:
    if export and (as_json or name is None):
        raise InputError("--export prints one edition as TOML. Name it, and leave out --json.")
    if name is None:
        _list([load_standard(name) for name in standard_names()], as_json)
    elif export:
        click.echo(export_standard(load_standard(name)).encode(), nl=False)
    elif as_json:
        print_json(load_standard(name).model_dump(mode="json", by_alias=True))
    else:
        _show(load_standard(name))


def _list(editions: list[Standard], as_json: bool) -> None:
    rows = [(e.name, e.title, list(e.signals), _signal_grade(e)) for e in editions]
    if as_json:
        keys = ("name", "title", "types", "grade")
        print_json({"standards": [dict(zip(keys, row, strict=True)) for row in rows]})
        return
    print_table(
        ("Name", "Edition", "Types", "Most signals"),
        [(name, title, ", ".join(types), GRADES[grade]) for name, title, types, grade in rows],
    )


def _signal_grade(standard: Standard) -> str:
    return Counter(signal.grade for signal in standard.signals.values()).most_common(1)[0][0]


def _show(standard: Standard) -> None:
    click.echo(f"{standard.name}: {standard.title}")
    _wrap(standard.note, "")
    if standard.superseded_by:
        click.echo(f"Certification today uses {standard.superseded_by}.")
    for path, table in standard.tables().items():
        title = f" {table.title}." if hasattr(table, "title") else ""
        click.echo(f"\n[{path}]{title} Clause: {table.cited}. Source: {GRADES[table.grade]}.")
        _show_figures(table)
    for heading, left_out in (
        ("Not covered", standard.not_covered),
        ("Not required", standard.not_required),
    ):
        if left_out:
            click.echo(f"\n{heading}")
        for what, why in left_out.items():
            _wrap(f"{what}: {why}", "  ")


def _show_figures(table: Sourced) -> None:
    for key, value in table.figures().items():
        grade = table.grades.get(key, table.grade)
        apart = f"  ({GRADES[grade]})" if grade != table.grade else ""
        _wrap(f"{key:<28}{_spell(value)}{apart}", "  ", hang=28)
    _wrap(table.note, "  ")


def _spell(value: object) -> str:
    match value:
        case Grid(listed=()) if value.min < value.max:
            return f"{value} in steps of {show(value.step)}"
        case Grid() | Band():
            return str(value)
        case Model():
            return ", ".join(f"{key} {_spell(part)}" for key, part in value)
        case tuple():
            return ", ".join(map(_spell, value))
        case bool():
            return "yes" if value else "no"
        case float():
            return show(value)
    return str(value)


def _wrap(text: str, indent: str, hang: int = 0) -> None:
    for line in textwrap.wrap(
        text, _LINE, initial_indent=indent, subsequent_indent=indent + " " * hang
    ):
        click.echo(line)
