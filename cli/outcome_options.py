"""The options with which `explain` and `compare` read a run or a trial list."""

import click

from dfsgen.cli.options import MHZ, STANDARD, complete_standard, several
from dfsgen.cli.trial_options import list_options

outcome_options = several(
    click.option(
        "--standard",
        type=STANDARD,
        shell_complete=complete_standard,
        help="Of a list. [default: the one that it names, else fcc-2006]",
    ),
    click.option(
        "--type",
        "radar_types",
        multiple=True,
        help="Only these; also the type of a list that states none.",
    ),
    click.option("--bandwidth", "bandwidth_mhz", type=MHZ, help="Only this mode of a run."),
    list_options,
)
