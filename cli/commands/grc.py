"""Open GNU Radio Companion with dfsgen's blocks."""

import os
import sys
from importlib import import_module
from pathlib import Path

import click

from dfsgen.cli.options import completing, json_option
from dfsgen.cli.output import print_json
from dfsgen.grc import companion
from dfsgen.monitor.child import has_screen
from dfsgen.waveforms.core.errors import BenchError


@click.command(
    "grc",
    help=f"{__doc__}\n\nNAME is a .grc file of your own, or one of these, of which you get a copy: "
    f"{', '.join(companion.flowgraph_names())}. A copy that is already there is opened as it is.",
    epilog="Example: dfsgen grc simulated_loop",
)
@click.argument("name", required=False, shell_complete=completing(companion.flowgraph_names))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default=".",
    help="The folder in which to put the copy. [default: the current one]",
)
@click.option("--no-open", is_flag=True, help="Only make the copy, and say where the blocks are.")
@json_option
def command(name: str | None, out: Path, no_open: bool, as_json: bool) -> None:
    own = bool(name and name.lower().endswith(".grc") and os.path.isfile(name))  # noqa: PTH113
    shipped = companion.shipped_flowgraph(name) if name and not own else None
    program = []
    if not no_open:
        import_module("gnuradio.gr")
        program = companion.command_line("gnuradio-companion")
        if not has_screen():
            raise BenchError("There is no screen for Companion. --no-open only copies a flowgraph.")
        companion.require_gtk()
    path = companion.writable_copy(shipped, out) if shipped else Path(name) if name else None

    if as_json:
        about = {"blocks": str(companion.BLOCKS), "flowgraphs": companion.flowgraph_names()}
        print_json(about | {"flowgraph": path and str(path)})
    else:
        click.echo(f"Blocks: {companion.BLOCKS}" + (f"\nFlowgraph: {path}" if path else ""))
    if program:
        if path:
            program.append(str(path.absolute()))
            os.chdir(path.parent)  # the canvas then finds bench.toml where the run will
        sys.stdout.flush()
        os.dup2(2, 1)  # Companion's chatter is no result
        os.execve(program[0], program, companion.environment())
