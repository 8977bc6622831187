"""Watch a channel's power over time and send radar into it, or look at a saved trace."""

import math
import tempfile
from contextlib import AbstractContextManager, ExitStack
from datetime import datetime
from pathlib import Path

import click

from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.simulated.behaviour import behaviour_named
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.importers.importing import IqOptions, open_any, open_iq
from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.cli.commands.console import show_console
from dfsgen.cli.options import MHZ, standard_option, uncalibrated_options, was_typed
from dfsgen.cli.output import warn
from dfsgen.cli.trace_options import SECONDS, trace_options
from dfsgen.monitor.console.folder import holds_runs
from dfsgen.monitor.live import LiveWatch
from dfsgen.monitor.messages import Opening
from dfsgen.monitor.remote import Remote, open_window, require_screen
from dfsgen.monitor.sources import Source, Watch, file_source, simulated_source, usrp_source
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.generation.trials import new_seed
from dfsgen.waveforms.standards.placement import default_channel
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "monitor",
    help=f"""{__doc__}

    With no source it watches the simulated bench. FILE is anything that `analyze` reads; an IQ
    file is played in real time. A run's folder opens in the console.""",
    epilog="Example: dfsgen monitor --simulate slow-move",
)
@click.argument("file", type=click.Path(path_type=Path), required=False)
@click.option("--simulate", metavar="NAME", help="Watch a simulated device, such as compliant.")
@click.option(
    "--bench",
    "bench_file",
    type=click.Path(path_type=Path),
    help="Use the radio of this bench file.",
)
@click.option(
    "--device",
    metavar="ARGS",
    help="Only listen, with no bench file, on the radio with these device arguments.",
)
@click.option(
    "--arm",
    is_flag=True,
    help="Allow the window to make the radio transmit. Do so only into a cable.",
)
@uncalibrated_options
@standard_option
@click.option(
    "--channel",
    help="The Wi-Fi channel's number, or its centre frequency in MHz. [default: the bench's, "
    "or 100]",
)
@click.option(
    "--bandwidth",
    "bandwidth_mhz",
    type=MHZ,
    help="The channel's width in MHz. [default: the bench's, or 20]",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    help="The number from which the random trials are drawn. [default: a random one]",
)
@trace_options
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help=f"Keep the record here. [default: for a radio, monitor-DATE-TIME{SUFFIX}]",
)
@click.option("--duration", "duration_s", type=SECONDS, help="End after this long.")
@click.option("--headless", is_flag=True, help="Only record, with no window.")
def command(
    file: Path | None,
    simulate: str | None,
    bench_file: Path | None,
    device: str | None,
    arm: bool,
    uncalibrated: bool,
    gain_db: float | None,
    standard: Standard,
    channel: str | None,
    bandwidth_mhz: float | None,
    seed: int | None,
    iq_options: IqOptions,
    question: Question,
    out: Path | None,
    duration_s: float | None,
    headless: bool,
) -> None:
    if file and file.is_dir():
        if not holds_runs(file):
            raise InputError(f"{file} is a folder with no run in it. Give a trace, or a run.")
        return show_console(file, bench_file)
    if sum(each is not None for each in (file, simulate, bench_file, device)) > 1:
        raise InputError("Give one source: a file, --simulate, --bench or --device.")
    if uncalibrated != (gain_db is not None) or (uncalibrated and not arm):
        raise InputError("--uncalibrated and --gain go together, and only with --arm.")
    if arm and (file or device is not None):
        raise InputError("Only the radio of a bench file can send. Use --bench, or drop --arm.")
    if bench_file and channel:
        raise InputError(f"The channel is that of {bench_file}. Change it there.")
    if duration_s is not None and duration_s <= 0:
        raise InputError("--duration must be more than 0 seconds.")
    if not out and (bench_file or device is not None):
        out = Path(f"monitor-{datetime.now():%Y%m%d-%H%M%S}{SUFFIX}")
    if headless and not out:
        raise InputError("With no window, only the record is of use. Add --out FILE.")
    seed = new_seed() if seed is None else seed
    bench = load_bench(bench_file) if bench_file else None
    standard = bench.standard if bench and not was_typed("standard") else standard
    behaviour = behaviour_named(simulate or "compliant")
    playable = open_iq(file, iq_options) if file else None
    if file and not playable and out:
        raise InputError(f"{file} is no IQ file, so there is nothing to record. Leave out --out.")
    if not headless:
        require_screen("Use dfsgen analyze --plot, or record with --headless --out FILE.")

    with tempfile.TemporaryDirectory(prefix="dfsgen-") as scratch:
        path = out or Path(scratch, "trace")
        if file and not playable:
            place = open_any(file, iq_options, path)[0].place
            assert isinstance(place, Path)
            opening = Opening(
                place, file.name, "saved", standard, question, not was_typed("standard")
            )
            with open_window(opening) as remote:
                remote.closed.wait(duration_s)
        else:
            width_mhz = bandwidth_mhz or 20
            if bench:
                chosen = bench.channel(bandwidth_mhz)
            elif channel:
                chosen = parse_channel(channel, width_mhz)
            else:
                chosen = default_channel(standard, width_mhz)
            watch = Watch(path, standard, chosen, iq_options, question.uut)
            if playable:
                source = file_source(*playable, path)
            elif bench or device is not None:
                source = usrp_source(watch, bench or device or "", gain_db, arm)
            else:
                source = simulated_source(watch, simulate or "compliant", behaviour, seed)
            remote = _watch(source, watch, question, seed, duration_s, headless, bool(out), gain_db)
    if remote.error:
        raise remote.error


def _watch(
    opened: AbstractContextManager[Source],
    watch: Watch,
    question: Question,
    seed: int,
    duration_s: float | None,
    headless: bool,
    kept: bool,
    gain_db: float | None,
) -> Remote:
    with ExitStack() as stack:
        source, remote = stack.enter_context(opened), Remote()
        warn(*source.notes)
        if kept:
            click.echo(f"Recording to {watch.path}")
        if headless:
            duration_s = duration_s or source.length_s
            stack.callback(_keep_levels, source.recorder, question)
        else:
            opening = Opening(
                watch.path,
                source.name,
                "live",
                watch.standard,
                question,
                can_send=bool(source.sender),
                calibrated=gain_db is None,
                kept=kept or source.length_s is not None,
            )
            remote = stack.enter_context(open_window(opening))
        LiveWatch(source, remote, seed).run(duration_s or math.inf)
    return remote


def _keep_levels(recorder: Recorder, asked: Question) -> None:
    chosen = {name: getattr(asked, name) for name in ("threshold_db", "split_db", "uut")}
    recorder.keep_levels(propose_levels(recorder.trace, **chosen))
