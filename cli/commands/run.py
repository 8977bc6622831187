"""Test how a Wi-Fi device responds to radar, and keep a record for the report."""

import sys
from functools import partial
from pathlib import Path
from typing import get_args

import click

from dfsgen.bench.config.settings import OperatingMode
from dfsgen.bench.engine.job import Job
from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.record.entries import Focus
from dfsgen.bench.record.store import Record, find_record
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.runs.amending.proposal import AnotherRun, Proposal, Redo, propose
from dfsgen.bench.runs.request import Request, make_job, require_ready_to_emit
from dfsgen.bench.runs.runner import Ending, OpenRig, perform
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.bench.simulated.mishaps import MISHAPS
from dfsgen.bench.transmit.coverage import missing_calibration
from dfsgen.cli import run_output
from dfsgen.cli.focus_options import focus_options
from dfsgen.cli.operator import TerminalOperator
from dfsgen.cli.options import (
    CHANNEL_KEY,
    RATE,
    STANDARD,
    arm_or_plan_options,
    bandwidths_option,
    complete_standard,
    completing,
    json_option,
    split_list,
    uncalibrated_options,
    was_typed,
)
from dfsgen.cli.output import warn
from dfsgen.cli.redo_options import redo_options
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "run",
    help=f"{__doc__}\n\nThe same command again resumes a run that was stopped.",
    epilog="Example: dfsgen run --simulate compliant --standard fcc-2016 --out first-run",
)
@click.option(
    "--bench",
    "bench_path",
    type=click.Path(path_type=Path),
    help="The bench file, which describes the radio, the device and the cables.",
)
@click.option(
    "--simulate",
    metavar="NAME",
    shell_complete=completing(DEVICES.keys),
    help=f"Test a simulated device: {', '.join(DEVICES)}.",
)
@click.option(
    "--mishap",
    metavar="NAME",
    shell_complete=completing(MISHAPS.keys),
    help=f"Let something go wrong on the simulated bench: {', '.join(MISHAPS)}.",
)
@click.option(
    "--test",
    "tests",
    metavar="NAME",
    multiple=True,
    shell_complete=completing(procedures),
    help=f"Run only these tests, from {', '.join(procedures())}.",
)
@focus_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="dfsgen-run",
    show_default=True,
    help="The folder for the run's record.",
)
@click.option(
    "--seed",
    type=int,
    help="The number from which the random trials are drawn; the same seed gives the same "
    "trials. [default: the recorded one, or a new one]",
)
@click.option(
    "--standard",
    type=STANDARD,
    shell_complete=complete_standard,
    help="The edition of the rules, by name or as a TOML file. [default: the bench file's, or "
    "fcc-2006]",
)
@click.option(
    "--channel",
    type=CHANNEL_KEY,
    help="The Wi-Fi channel's number, or its centre frequency in MHz.",
)
@bandwidths_option
@click.option(
    "--operating-mode",
    type=click.Choice(get_args(OperatingMode)),
    help="The mode that the device is in, if not its ordinary one.",
)
@click.option("--rate", "rate_hz", type=RATE, help="The radio's sample rate, such as 40e6.")
@click.option(
    "--hop",
    type=click.Choice(["baseband", "retune"]),
    help="Make a hopping radar by shifting the samples (baseband), or by retuning the radio "
    "for each hop.",
)
@uncalibrated_options
@redo_options
@arm_or_plan_options
@click.option("--monitor", is_flag=True, help="Take the run in the console's window.")
@json_option
def command(
    bench_path: Path | None,
    simulate: str | None,
    mishap: str | None,
    tests: tuple[str, ...],
    focus: Focus,
    misses_of: Path | None,
    out: Path,
    seed: int | None,
    standard: Standard | None,
    channel: float | None,
    bandwidths_mhz: tuple[float, ...],
    operating_mode: OperatingMode | None,
    rate_hz: float | None,
    hop: str | None,
    uncalibrated: bool,
    gain_db: float | None,
    redo: tuple[str, ...],
    reason: str,
    arm: bool,
    dry_run: bool,
    monitor: bool,
    as_json: bool,
) -> None:
    if uncalibrated != (gain_db is not None) or (uncalibrated and not bench_path):
        raise InputError(
            "--uncalibrated and --gain go together, and only with --bench. Give all three to send "
            "at a fixed gain with no calibration, or leave out both."
        )
    if hop and not bench_path:
        raise InputError("--hop is for a real radio. Leave it out, or use --bench.")
    record = None if dry_run and seed is not None and not was_typed("out") else find_record(out)
    request = Request(
        bench_path=bench_path,
        simulate=simulate,
        mishap=mishap,
        tests=split_list(tests),
        seed=seed,
        standard=standard,
        channel=channel,
        bandwidths_mhz=bandwidths_mhz,
        operating_mode=operating_mode,
        rate_hz=rate_hz,
        hop=hop,
        gain_db=gain_db,
        focus=focus,
        misses_of=misses_of,
    )
    job = make_job(request, record)
    again = Redo(split_list(redo), reason)
    if dry_run:
        if bench_path and gain_db is None:
            warn(*missing_calibration(job.bench))
        run_output.print_plan(_preview(job, record, again), as_json)
        return
    if not job.simulated:  # a job that cannot be carried through is told so, armed or not
        propose(job, record, again)
    require_ready_to_emit(job, arm)
    if monitor:
        from dfsgen.monitor.console.desk import run_in_console

        ending = run_in_console(job, out, again, bench_path)
    else:
        ending = _perform(job, out, again)
    run_output.print_ending(ending, as_json)
    sys.exit(run_output.exit_status(summarise(ending.record).verdict, ending.stopped))


def _preview(job: Job, record: Record | None, redo: Redo) -> Proposal:
    try:
        return propose(job, record, redo)
    except AnotherRun as error:  # the plan itself can still be shown
        warn(str(error))
        return propose(job, None)


def _perform(job: Job, out: Path, redo: Redo) -> Ending:
    from dfsgen.blocks.runs import real_rig, simulated_rig

    with run_output.RunProgress() as bar:
        open_rig: OpenRig = partial(simulated_rig, job)
        if not job.simulated:
            open_rig = partial(real_rig, job, TerminalOperator(bar.paused))
        return perform(job, out, open_rig, bar.show, redo, bar.announce)
