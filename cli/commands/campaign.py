"""Test one device against several editions of the rules, on all the channels that they ask for."""

import sys
from functools import partial
from pathlib import Path

import click

from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.runs.amending.proposal import Redo
from dfsgen.bench.runs.campaign.planning import CampaignRequest
from dfsgen.bench.runs.campaign.standing import standing
from dfsgen.bench.runs.work import plan_campaign
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.bench.transmit.coverage import missing_calibration
from dfsgen.cli import campaign_output
from dfsgen.cli.operator import TerminalOperator
from dfsgen.cli.options import (
    CHANNEL_KEY,
    STANDARD,
    arm_or_plan_options,
    bandwidths_option,
    complete_standard,
    completing,
    json_option,
    split_list,
)
from dfsgen.cli.output import warn
from dfsgen.cli.redo_options import redo_options
from dfsgen.cli.run_output import exit_status
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "campaign",
    help=f"{__doc__}\n\nThe same command again resumes a campaign that was stopped.",
    epilog="Example: dfsgen campaign --simulate compliant --standard fcc-2016 "
    "--standard etsi-301893 --dry-run",
)
@click.option("--bench", "bench_path", type=click.Path(path_type=Path), help="The bench file.")
@click.option(
    "--simulate",
    metavar="NAME",
    shell_complete=completing(DEVICES.keys),
    help="Test a simulated device, as dfsgen run does.",
)
@click.option(
    "--standard",
    "standards",
    type=STANDARD,
    multiple=True,
    shell_complete=complete_standard,
    help="An edition of the rules, by name or as a TOML file. Repeat it for more. [default: "
    "the bench file's]",
)
@bandwidths_option
@click.option(
    "--test",
    "tests",
    metavar="NAME",
    multiple=True,
    shell_complete=completing(procedures),
    help="Add a test that runs only on request, such as sensitivity.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="dfsgen-campaign",
    show_default=True,
    help="The folder for the campaign's records.",
)
@click.option(
    "--seed",
    type=int,
    help="The number from which the random trials are drawn; the same seed gives the same "
    "trials. [default: the recorded one, or a new one]",
)
@redo_options
@click.option(
    "--channel",
    "channels",
    type=CHANNEL_KEY,
    multiple=True,
    help="With --redo, take the test again only on this channel.",
)
@arm_or_plan_options
@json_option
def command(
    bench_path: Path | None,
    simulate: str | None,
    standards: tuple[Standard, ...],
    bandwidths_mhz: tuple[float, ...],
    tests: tuple[str, ...],
    out: Path,
    seed: int | None,
    redo: tuple[str, ...],
    reason: str,
    channels: tuple[float, ...],
    arm: bool,
    dry_run: bool,
    as_json: bool,
) -> None:
    request = CampaignRequest(
        bench_path, simulate, standards, bandwidths_mhz, seed, split_list(tests)
    )
    work = plan_campaign(request, out, Redo(split_list(redo), reason, channels=channels))
    if dry_run:
        if work.planner.bench:
            warn(*missing_calibration(work.planner.bench))
        campaign_output.print_plan(work, as_json)
        return
    from dfsgen.blocks.runs import open_rig

    with campaign_output.CampaignProgress(work) as bar:
        operator = TerminalOperator(bar.paused)
        endings = work.perform(partial(open_rig, operator), arm, bar.show, bar.announce, operator)
    stopped, found = endings[-1].stopped if endings else None, standing(out)
    campaign_output.print_ending(work, found, stopped, as_json)
    sys.exit(exit_status(found.verdict, stopped))
