"""Say whether a new firmware build detects radar less well than an old one."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from dfsgen.bench.insight.comparison import Comparison, compare_outcomes, move_text, rate_text
from dfsgen.bench.insight.outcomes import read_both
from dfsgen.bench.report.machine import write_comparison_junit
from dfsgen.cli.options import json_option, split_list
from dfsgen.cli.outcome_options import outcome_options
from dfsgen.cli.output import print_json, print_table, warn
from dfsgen.waveforms.core.shell import quoted
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "compare",
    help=f"{__doc__}\n\nOLD and NEW are folders of runs, or trial lists with outcomes. The status "
    "is 1 if a type is worse, which chance alone brings about at most 5 % of the time, and 3 if "
    "none is but a run's trials are unfinished or invalid.",
    epilog="Example: dfsgen compare release nightly --junit compare.xml",
)
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@outcome_options
@click.option("--junit", type=click.Path(path_type=Path), help="Write JUnit XML to this file.")
@json_option
def command(
    old: Path,
    new: Path,
    standard: Standard | None,
    radar_types: tuple[str, ...],
    bandwidth_mhz: float | None,
    columns: str | None,
    sheet: str | None,
    junit: Path | None,
    as_json: bool,
) -> None:
    sides = read_both(old, new, standard, split_list(radar_types), bandwidth_mhz, columns, sheet)
    found = compare_outcomes(*sides)
    if junit:
        with staged_file(junit) as scratch:
            write_comparison_junit(found, scratch)
    warn(*found.notes)
    if as_json:
        moves = [
            asdict(move)
            | {"old": move.old and move.old.model_dump(), "new": move.new and move.new.model_dump()}
            | {"newly_over_limit": move.newly_over_limit}
            for move in found.moves
        ]
        print_json({"worse": found.worse} | asdict(found) | {"moves": moves})
    else:
        _print(found, new)
    for reason in found.unsettled:
        click.echo(f"Error: {reason}", err=True)
    sys.exit(1 if found.worse else 3 if found.unsettled else 0)


def _print(found: Comparison, new: Path) -> None:
    if found.simulated:
        click.echo("Simulated.\n")
    if found.types:
        print_table(
            ("Radar", "Old", "New", "Test", "p", ""),
            [
                (
                    each.title,
                    rate_text(each.old_detected, each.old_trials),
                    rate_text(each.new_detected, each.new_trials),
                    each.method,
                    f"{each.p_value:.2g}",
                    "worse" if each.worse else "too few to tell" if each.too_few else "",
                )
                for each in found.types
            ],
        )
        click.echo()
    for each in found.types:
        if each.flips:
            click.echo(f"{each.title}: {each.flips}")
    for title, reason in found.not_compared.items():
        click.echo(f"{title} is not compared: {reason}.")
    for move in found.moves:
        click.echo(move_text(move))
    if found.worse:
        titles = ", ".join(each.title for each in found.types if each.worse)
        click.echo(f"Worse: {titles}. For the cause: dfsgen explain {quoted(new)}")
    elif found.unsettled:
        click.echo("No answer.")
    elif judged := [each.title for each in found.types if not each.too_few]:
        click.echo(f"Not worse, beyond chance: {', '.join(judged)}.")
