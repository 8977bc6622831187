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
        help="Take a finished test again. Its earlier result stays on record.",
    ),
    click.option(
        "--reason",
        metavar="TEXT",
        default="",
        help="Why a test is taken again, or why the bench file was edited. The report shows it.",
    ),
)
