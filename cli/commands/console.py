"""Plan, run and browse a test in one window."""

from pathlib import Path

import click

from dfsgen.bench.runs.campaign.stored import campaign_around
from dfsgen.bench.simulated.behaviour import DEVICES, behaviour_named
from dfsgen.cli.options import completing
from dfsgen.monitor.console.desk import open_console
from dfsgen.monitor.console.folder import standing_of, unused_folder
from dfsgen.monitor.console.messages import Choice
from dfsgen.waveforms.core.errors import InputError

_USUAL_BENCH = Path("bench.toml")


@click.command(
    "console",
    help=f"{__doc__}\n\nDIR is a run or a campaign to browse or resume, or a new folder.",
    epilog="Example: dfsgen console --simulate slow-move",
)
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), required=False)
@click.option(
    "--bench",
    "bench_path",
    type=click.Path(path_type=Path),
    help=f"The bench file. [default: {_USUAL_BENCH}, if there is one]",
)
@click.option(
    "--simulate",
    metavar="NAME",
    shell_complete=completing(DEVICES.keys),
    help="Begin with this simulated device.",
)
def command(folder: Path | None, bench_path: Path | None, simulate: str | None) -> None:
    if bench_path and simulate:
        raise InputError("Give either --bench FILE or --simulate NAME.")
    if simulate:
        behaviour_named(simulate)
    show_console(folder or unused_folder(Path()), bench_path, simulate)


def show_console(folder: Path, bench_path: Path | None, simulate: str | None = None) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a run's folder, or use dfsgen monitor.")
    folder = campaign_around(folder) or folder  # only as a whole can a campaign go on
    standing_of(folder)  # a record that cannot be read is refused here
    bench_path = bench_path or (_USUAL_BENCH if _USUAL_BENCH.is_file() else None)
    open_console(Choice(folder, bench_path, simulate or (None if bench_path else "compliant")))
