"""Write homework: unlabelled noisy captures, and an answer key. Or mark the answers."""

from dataclasses import asdict
from pathlib import Path

import click

from dfsgen.bench.classroom.homework import KEY_NAME, STUDENTS_NAME, Homework, write_homework
from dfsgen.bench.classroom.marking import mark
from dfsgen.cli.options import NUMBER, json_option, split_list, standard_option
from dfsgen.cli.output import print_json, progress
from dfsgen.waveforms.generation.trials import new_seed
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "exercise", help=__doc__, epilog="Example: dfsgen exercise --students 24 --out week3"
)
@standard_option
@click.option(
    "--type",
    "radar_types",
    multiple=True,
    help="The radar types to use, such as 2 or 1,5. [default: all]",
)
@click.option(
    "--students",
    "count",
    type=click.IntRange(1, 999),
    help="Write homework for this many numbered students.",
)
@click.option("--student", "names", multiple=True, help="A student's name; repeat for each.")
@click.option(
    "--captures",
    default=6,
    show_default=True,
    help="How many captures each student gets, at 3 MB apiece.",
)
@click.option(
    "--snr",
    "snr_db",
    type=NUMBER,
    default=15.0,
    show_default=True,
    help="The signal-to-noise ratio of the radar pulses, in dB.",
)
@click.option(
    "--load",
    type=NUMBER,
    default=20.0,
    show_default=True,
    help="The share of the time that Wi-Fi traffic fills, in %.",
)
@click.option(
    "--seed",
    type=int,
    help="The number from which every student's captures are drawn. [default: a random one]",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    help="The folder for the homework and the answer key.",
)
@click.option(
    "--mark",
    "sheets",
    type=click.Path(path_type=Path),
    multiple=True,
    help="Mark this answer sheet, or all in this folder, against the key in --out.",
)
@json_option
def command(
    standard: Standard,
    radar_types: tuple[str, ...],
    count: int | None,
    names: tuple[str, ...],
    captures: int,
    snr_db: float,
    load: float,
    seed: int | None,
    out: Path,
    sheets: tuple[Path, ...],
    as_json: bool,
) -> None:
    if sheets:
        marks = mark(out, sheets)
        if as_json:
            print_json({"students": [asdict(each) for each in marks]})
        else:
            click.echo("\n".join(map(str, marks)))
        return
    if count and names:
        raise click.UsageError("Give --students or --student, not both.")
    students = [name.strip() for name in names]
    students = students or [f"student{number:02}" for number in range(1, (count or 1) + 1)]
    seed = new_seed() if seed is None else seed
    types = standard.select(split_list(radar_types))
    homework = Homework(standard, types, students, seed, captures, snr_db, load)
    with progress("Writing", len(students) * captures) as advance:
        write_homework(out, homework, advance)
    if as_json:
        folders = {name: str(out / STUDENTS_NAME / name) for name in students}
        about = {"simulated": True, "standard": standard.name, "seed": seed, "captures": captures}
        print_json(about | {"students": folders, "key": str(out / KEY_NAME)})
        return
    click.echo(
        f"Wrote {len(students) * captures} simulated captures of {standard.name}, seed {seed}.\n"
        f"Give each student their folder in {out / STUDENTS_NAME}, and keep {out / KEY_NAME}."
    )
