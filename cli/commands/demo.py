"""Send each radar type to a simulated access point, and watch it leave."""

import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Any

import click

from dfsgen.bench.classroom.demo import DemoResult, demonstrate
from dfsgen.bench.report.parts import still_owed
from dfsgen.bench.report.writing import write_report
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import Wiring, simulated_bench, usual_budget
from dfsgen.cli.options import json_option, standard_option
from dfsgen.cli.output import print_json, print_table, progress
from dfsgen.monitor.child import ChildWindow, has_screen
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.selection import select_trials
from dfsgen.waveforms.measuring import MeasuredPulse
from dfsgen.waveforms.render import DEFAULT_RATE_HZ
from dfsgen.waveforms.standards.standard import Standard

_QUICK_TESTS = ("cac-initial", "cac-end", "channel-loading", "channel-move", "non-occupancy")


@click.command("demo", help=__doc__, epilog="Example: dfsgen demo --headless --out demo")
@standard_option
@click.option(
    "--seed",
    type=int,
    default=1,
    show_default=True,
    help="The number from which the random trials are drawn; the same seed gives the same trials.",
)
@click.option("--headless", is_flag=True, help="Open no window; only save the picture.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="dfsgen-demo",
    show_default=True,
    help="The folder in which to save the results.",
)
@json_option
def command(standard: Standard, seed: int, headless: bool, out: Path, as_json: bool) -> None:
    from dfsgen.blocks.drivers.simulated import open_simulated

    selection = select_trials(standard, count=1, seed=seed)
    channel = selection.placement.channel
    budget = usual_budget(standard)
    bench = simulated_bench(standard, channel, budget, Behaviour(), seed)
    heading = (
        f"Simulated access point at {show(channel.center_mhz)} MHz, {standard.name}, seed {seed}: "
        f"radar at {show(budget.target_dbm)} dBm at its port"
    )
    nearer_db = Wiring().radio_to_device_db - Wiring().radio_to_monitor_db
    where = (
        f"Levels in the picture are at the monitor's port, where the radar is {show(nearer_db)} dB "
        f"stronger: {show(budget.target_dbm + nearer_db)} dBm"
    )
    visible = has_screen() and not headless
    picture = out / "zero-span.png"
    results = []
    with closing(
        ChildWindow("dfsgen.monitor.demo_window", heading, where, visible=visible)
    ) as window:
        with (
            closing(open_simulated(bench, DEFAULT_RATE_HZ)) as radio,
            progress("Sending", selection.total) as advance,
        ):
            for trial in selection.trials():
                results.append(
                    demonstrate(radio, bench, trial, budget.radio_dbm, standard.response)
                )
                window.ask(results[-1].sweep)
                advance()
        window.ask(picture)
        report = _report(standard, seed, out / "simulated-report")
        if as_json:
            about = {"simulated": True, "standard": standard.name, "seed": seed}
            files = {"picture": str(picture), "report": str(report)}
            print_json(about | files | {"types": [_entry(result) for result in results]})
        else:
            _print(heading, results, standard)
            click.echo(f"\nThe zero-span picture is in {picture}\n{where}")
            click.echo(f"The report of a short simulated test is in {report}, and as PDF beside it")
            click.echo("For the whole test: dfsgen run --simulate compliant")
        if visible and sys.stdin.isatty() and not as_json:
            click.echo("Close the window to finish.")
            window.wait()
    sys.exit(0 if all(result.reason for result in results) else 1)


def _report(standard: Standard, seed: int, folder: Path) -> Path:
    from dfsgen.blocks.runs import simulated_run

    with tempfile.TemporaryDirectory() as scratch:
        record = simulated_run(Path(scratch), "compliant", standard, seed, _QUICK_TESTS)
        return write_report([record], still_owed([record]), folder, ("html", "pdf")).files["html"]


def _entry(result: DemoResult) -> dict[str, Any]:
    return {
        "type": result.sent.trial.radar_type,
        "pulses_sent": len(result.sent.pulses),
        "pulses_measured": len(result.measured),
        "level_dbm": round(median(pulse.level_dbfs for pulse in result.measured), 2),
        "detected": result.reason is not None,
        "reason": result.reason,
    } | asdict(result.closing)


def _print(heading: str, results: list[DemoResult], standard: Standard) -> None:
    click.echo(heading + "\n")
    print_table(
        ("Type", "Sent", "Measured", "dBm at\nthe AP", "Detected", "Move s", "Closing ms"),
        [
            (
                entry["type"],
                _describe(result.sent.pulses),
                _describe(result.measured),
                f"{entry['level_dbm']:.1f}",
                "yes" if entry["detected"] else "no",
                f"{entry['move_time_s']:.3f}",
                f"{entry['closing_initial_ms']:.1f} + {entry['closing_aggregate_ms']:.1f}",
            )
            for result, entry in zip(results, map(_entry, results), strict=True)
        ],
    )
    limits = standard.response
    close = ""
    if limits.closing_aggregate_ms is not None:
        close = (
            f"; {show(limits.closing_initial_ms)} + {show(limits.closing_aggregate_ms)} ms to close"
        )
    click.echo(
        f"\nLimits: {show(limits.move_time_s)} s to move{close}. A move time of 0 means that it "
        "had left before the radar ended."
    )


def _describe(pulses: Sequence[Pulse | MeasuredPulse]) -> str:
    def spread(values: list[float], decimals: int) -> str:
        return "-".join(dict.fromkeys(show(end(values), decimals) for end in (min, max)))

    first = f"{len(pulses)} x {spread([pulse.width_us for pulse in pulses], 1)} us"
    if hops := len({round(pulse.frequency_mhz) for pulse in pulses}) - 1:
        return f"{first}\n{hops + 1} hops in reach"
    if any(pulse.chirp_mhz for pulse in pulses):
        return f"{first}\nchirp {spread([pulse.chirp_mhz for pulse in pulses], 1)} MHz"
    pri_us = (pulses[-1].start_us - pulses[0].start_us) / max(1, len(pulses) - 1)
    return f"{first}\nPRI {show(pri_us, 1)} us"
