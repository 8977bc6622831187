"""The options with which `explain` and `compare` read a run or a trial list."""

import click

from dfsgen.cli.options import MHZ, STANDARD, complete_standard, several
from dfsgen.cli.trial_options import list_options

outcome_options = several(
    click.option(
        "--standard",
        type=STANDARD,
        shell_complete=complete_standard,
        help="The edition of the rules that a trial list follows. [default: the one that it "
        "names, else fcc-2006]",
    ),
    click.option(
        "--type",
        "radar_types",
        multiple=True,
        help="Look only at these radar types. For a list that states no type, this gives it.",
    ),
    click.option(
        "--bandwidth",
        "bandwidth_mhz",
        type=MHZ,
        help="Look only at a run's trials in this channel width, in MHz.",
    ),
    list_options,
)
