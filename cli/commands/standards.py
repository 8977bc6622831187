"""List the editions of the DFS rules, or show one with the source of each figure."""

import textwrap
from collections import Counter
from datetime import date
from itertools import groupby
from pathlib import Path

import click

from dfsgen.cli.options import complete_standard, json_option
from dfsgen.cli.output import print_json, print_table
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.figures import GRADES, Sourced, spelled
from dfsgen.waveforms.standards.standard import (
    Standard,
    export_standard,
    load_standard,
    standard_names,
)

_LINE = 100


@click.command("standards", help=__doc__, epilog="Example: dfsgen standards fcc-2016")
@click.argument("name", required=False, shell_complete=complete_standard)
@click.option(
    "--export",
    is_flag=True,
    help="Print the edition's TOML file, from which you can start one of your own.",
)
@click.option(
    "--checklist",
    is_flag=True,
    help="List the edition's unconfirmed figures, to check against the standard. NAME may be "
    "a run's folder.",
)
@json_option
def command(name: str | None, export: bool, checklist: bool, as_json: bool) -> None:
    if export and (as_json or name is None):
        raise InputError("--export prints one edition as TOML. Name it, and leave out --json.")
    if checklist:
        if export or name is None:
            raise InputError("--checklist is of one edition. Name it, and leave out --export.")
        _checklist(name, as_json)
    elif name is None:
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


def _checklist(name: str, as_json: bool) -> None:
    from dfsgen.bench.record.store import read_record
    from dfsgen.bench.report.checklist import checklist, checklist_code

    stored = name.lower() not in standard_names() and Path(name).is_dir()
    standard = read_record(Path(name)).standard if stored else load_standard(name)
    figures, code = checklist(standard), checklist_code(standard)
    if as_json:
        entries = [figure._asdict() for figure in figures]
        print_json({"standard": standard.name, "checklist": code, "figures": entries})
        return
    if not figures:
        click.echo(f"{standard.name} has no unconfirmed figures.")
        return
    click.echo(f"Unconfirmed figures of {standard.title}")
    for (subject, clause), group in groupby(figures, lambda f: (f.subject, f.clause)):
        click.echo(f"\n{subject} ({clause})")
        for figure in group:
            _wrap(f"[ ] {figure.what}: {figure.value}", "  ", hang=4)
    click.echo(
        "\nIf each agrees with your copy of the standard, add this to the bench file, with your "
        "name.\nIf one differs, correct it in a file from --export, and test to that.\n\n"
        f'[[report.checked]]\nstandard = "{standard.name}"\nchecklist = "{code}"\nby = ""\n'
        f"on = {date.today()}"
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
        _wrap(f"{key:<28}{spelled(value)}{apart}", "  ", hang=28)
    _wrap(table.note, "  ")


def _wrap(text: str, indent: str, hang: int = 0) -> None:
    for line in textwrap.wrap(
        text, _LINE, initial_indent=indent, subsequent_indent=indent + " " * hang
    ):
        click.echo(line)
