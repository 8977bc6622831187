"""The options with which a run or a campaign is amended."""

import click

from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.cli.options import completing, several

redo_options = several(
    click.option(
        "--redo",
        metavar="TEST",
        multiple=True,
        shell_complete=completing(procedures),
        help="Take a settled test again. Its earlier result stays on record.",
    ),
    click.option(
        "--reason",
        metavar="TEXT",
        default="",
        help="Why, for the report. It may also explain an edit of the bench file.",
    ),
)
