"""Say whether the trials that a device missed share a pulse width, interval, frequency or time."""

from dataclasses import asdict
from pathlib import Path

import click

from dfsgen.bench.insight.causes import find_causes, unexplained
from dfsgen.bench.insight.outcomes import read_outcomes, require_trials
from dfsgen.cli.options import json_option, split_list
from dfsgen.cli.outcome_options import outcome_options
from dfsgen.cli.output import print_json, warn
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "explain",
    help=f"{__doc__}\n\nPATH is the folder of a run, or a trial list with outcomes. Where misses "
    "are random, a cause is named in at most 5 % of lists. The status is 0 whatever is found.",
    epilog="Example: dfsgen explain nightly --plot misses.png",
)
@click.argument("path", type=click.Path(path_type=Path))
@outcome_options
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    help="Draw the detections and misses in this PNG, SVG or PDF file.",
)
@json_option
def command(
    path: Path,
    standard: Standard | None,
    radar_types: tuple[str, ...],
    bandwidth_mhz: float | None,
    columns: str | None,
    sheet: str | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    outcomes = read_outcomes(path, standard, split_list(radar_types), bandwidth_mhz, columns, sheet)
    require_trials(outcomes)
    findings = find_causes(outcomes)
    if plot:
        from dfsgen.bench.report.misses import write_miss_plot

        write_miss_plot(outcomes, findings, plot)
    notes = [note for note in (*outcomes.notes, outcomes.unsettled) if note]
    warn(*notes)
    if as_json:
        types = [
            {
                "type": radar_type,
                "bandwidth_mhz": mhz,
                "trials": len(trials),
                "missed": [trial.number for trial in trials if not trial.detected],
            }
            for (radar_type, mhz), trials in outcomes.groups().items()
        ]
        about = {"standard": outcomes.standard.name, "simulated": outcomes.simulated}
        print_json(about | {"findings": [*map(asdict, findings)], "types": types, "notes": notes})
        return
    missed = sum(not trial.detected for trial in outcomes.trials)
    mark = "Simulated. " if outcomes.simulated else ""
    click.echo(f"{mark}{outcomes.standard.name}: {missed} of {len(outcomes.trials)} trials missed.")
    for line in (*findings, *unexplained(outcomes, findings)):
        click.echo(line)
