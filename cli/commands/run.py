"""Run the DFS test procedure, and keep a record for the report."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.engine.job import Job
from dfsgen.bench.levels.bench import Bench, load_bench
from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.record.store import find_record
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.runner import Ending, OpenRig, as_recorded, perform
from dfsgen.bench.runs.simulated import simulated_job
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.bench.transmit.coverage import missing_calibration
from dfsgen.bench.transmit.response import require_response
from dfsgen.cli import run_output
from dfsgen.cli.operator import TerminalOperator
from dfsgen.cli.options import (
    CHANNEL_KEY,
    MHZ,
    NUMBER,
    RATE,
    STANDARD,
    complete_standard,
    completing,
    json_option,
    split_list,
)
from dfsgen.cli.output import warn
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.generation.trials import new_seed
from dfsgen.waveforms.standards.standard import Standard, load_standard

_STATUSES = {"fail": 1, "invalid": 3, "not-covered": 3}


@click.command(
    "run",
    help=f"{__doc__}\n\nThe same command again resumes a run that was stopped.",
    epilog="Example: dfsgen run --simulate compliant --standard fcc-2016 --out first-run",
)
@click.option("--bench", "bench_path", type=click.Path(path_type=Path), help="The bench file.")
@click.option(
    "--simulate",
    metavar="NAME",
    shell_complete=completing(DEVICES.keys),
    help=f"Test a simulated device: {', '.join(DEVICES)}.",
)
@click.option(
    "--test",
    "tests",
    metavar="NAME",
    multiple=True,
    shell_complete=completing(procedures),
    help=f"Only these: {', '.join(procedures())}.",
)
@click.option("--out", type=click.Path(path_type=Path), default="dfsgen-run", show_default=True)
@click.option("--seed", type=int, help="[default: the recorded one, or a new one]")
@click.option(
    "--standard",
    type=STANDARD,
    shell_complete=complete_standard,
    help="An edition, or a TOML file. [default: the bench file's, or fcc-2006]",
)
@click.option("--channel", type=CHANNEL_KEY, help="Its number, or its centre.")
@click.option(
    "--bandwidth",
    "bandwidths_mhz",
    type=MHZ,
    multiple=True,
    help="Only these of the declared modes; or the simulated device's modes.",
)
@click.option("--rate", "rate_hz", type=RATE, help="The radio's sample rate.")
@click.option("--hop", type=click.Choice(["baseband", "retune"]), help="How a USRP hops.")
@click.option("--uncalibrated", is_flag=True, help="Use --gain, and claim no level in dBm.")
@click.option("--gain", "gain_db", type=NUMBER, help="The radio's gain in dB.")
@click.option("--arm", is_flag=True, help="Really emit. Only into a cable or a shielded room.")
@click.option("--dry-run", is_flag=True, help="Show the plan. Open no radio, and write nothing.")
@click.option("--monitor", is_flag=True, help="Show the zero-span window during the run.")
@json_option
def command(
    bench_path: Path | None,
    simulate: str | None,
    tests: tuple[str, ...],
    out: Path,
    seed: int | None,
    standard: Standard | None,
    channel: float | None,
    bandwidths_mhz: tuple[float, ...],
    rate_hz: float | None,
    hop: str | None,
    uncalibrated: bool,
    gain_db: float | None,
    arm: bool,
    dry_run: bool,
    monitor: bool,
    as_json: bool,
) -> None:
    if (bench_path is None) == (simulate is None):
        raise InputError("Say what to test: either --bench FILE or --simulate compliant.")
    if uncalibrated != (gain_db is not None) or (uncalibrated and not bench_path):
        raise InputError("--uncalibrated and --gain go together, and only with --bench.")
    if hop and not bench_path:
        raise InputError("--hop is for a USRP. Leave it out, or use --bench.")
    record = None if dry_run and seed is not None else find_record(out)
    if seed is None:
        seed = record.header.settings.seed if record else new_seed()
    names = tuple(split_list(tests))
    if bench_path:
        bench = _overridden(load_bench(bench_path), standard, channel, rate_hz, hop)
        job = Job(bench, seed, names, bandwidths_mhz, gain_db=gain_db)
    else:
        standard = standard or load_standard()
        job = simulated_job(simulate or "", standard, seed, names, channel, bandwidths_mhz, rate_hz)
    header = make_header(as_recorded(job, record))
    if dry_run:
        if bench_path and gain_db is None:
            warn(*missing_calibration(job.bench))
        run_output.print_plan(job, header, as_json)
        return
    if bench_path and not arm:
        raise InputError(
            "A run emits radar. Add --arm once the radio feeds a cable or a shielded room, "
            "or --dry-run to see the plan."
        )
    if bench_path and gain_db is None and not job.bench.settings.radio.power_reference:
        require_response(job.bench)
    ending = _perform(job, out, monitor)
    run_output.print_ending(ending, as_json)
    sys.exit(3 if ending.stopped else _STATUSES.get(summarise(ending.record).verdict or "", 0))


def _overridden(
    bench: Bench,
    standard: Standard | None,
    channel: float | None,
    rate_hz: float | None,
    hop: str | None,
) -> Bench:
    document = bench.settings.model_dump(exclude_unset=True)
    document["radio"] |= {key: v for key, v in (("rate_hz", rate_hz), ("hop", hop)) if v}
    for side in bench.devices if channel else ():
        document[side]["channel"] = channel
    if standard:
        document["standard"] = standard.name
    settings = validate(document, BenchSettings, bench.source)
    return replace(bench, settings=settings, standard=standard or bench.standard)


def _perform(job: Job, out: Path, monitor: bool) -> Ending:
    from dfsgen.blocks.runs import simulated_rig, usrp_rig

    with ExitStack() as stack:
        if monitor:
            from dfsgen.monitor.follow import follow_run

            stack.enter_context(follow_run(out))
        bar = stack.enter_context(run_output.RunProgress())
        open_rig: OpenRig = partial(simulated_rig, job)
        if not job.simulated:
            open_rig = partial(usrp_rig, job, TerminalOperator(bar.paused))
        return perform(job, out, open_rig, bar.show)
