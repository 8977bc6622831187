"""Show a class how a radar pulse becomes a detection, step by step in one window."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from dfsgen.bench.classroom.experiment import TRIALS_PER_POINT, Point, experiments, growing_point
from dfsgen.bench.classroom.scenario import CONTROLS, PRESETS, preset
from dfsgen.bench.classroom.story import Story, tell
from dfsgen.cli.options import NUMBER, json_option, split_list, standard_option
from dfsgen.cli.output import print_json, progress
from dfsgen.monitor.child import has_screen
from dfsgen.monitor.teach.application import Classroom
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "teach",
    help=f"{__doc__}\n\nAll of it is simulated. The options set where the controls start; what "
    "they leave out comes from the preset.",
    epilog="Example: dfsgen teach --type 5 --preset low-snr",
)
@standard_option
@click.option("--type", "radar_type", help="The radar type to send. [default: the first]")
@click.option(
    "--preset",
    "name",
    type=click.Choice(list(PRESETS)),
    default="rule",
    show_default=True,
    help="Start from the test that the rule sets, or from a radar that is barely above the noise.",
)
@click.option(
    "--level",
    "level_dbm",
    type=NUMBER,
    help="The radar's level at the device's antenna port, in dBm.",
)
@click.option(
    "--offset",
    "offset_mhz",
    type=NUMBER,
    help="The radar's distance from the channel's centre, in MHz.",
)
@click.option("--noise", "noise_dbm", type=NUMBER, help="The noise power in the channel, in dBm.")
@click.option(
    "--load",
    "load_percent",
    type=NUMBER,
    help="The share of the time that Wi-Fi traffic fills, in %.",
)
@click.option(
    "--threshold",
    "threshold_dbm",
    type=NUMBER,
    help="The level above which the detector sees a pulse, in dBm.",
)
@click.option(
    "--during-check",
    is_flag=True,
    help="Send the radar during the channel availability check (CAC).",
)
@click.option(
    "--seed",
    type=int,
    default=1,
    show_default=True,
    help="The number from which the random trials are drawn; the same seed gives the same trials.",
)
@click.option(
    "--trial",
    "number",
    type=click.IntRange(1, 999),
    default=1,
    show_default=True,
    help="The number of the trial to show.",
)
@click.option(
    "--curve",
    multiple=True,
    help=f"Plot detection against level, with {TRIALS_PER_POINT} trials "
    "at each of these levels in dBm.",
)
@click.option(
    "--loads",
    multiple=True,
    help="Plot detection against traffic load, at each of these loads in %.",
)
@click.option("--headless", is_flag=True, help="Open no window; only print and save.")
@click.option("--out", type=click.Path(path_type=Path), help="Save the window as this PNG file.")
@json_option
def command(
    standard: Standard,
    radar_type: str | None,
    name: str,
    seed: int,
    number: int,
    curve: tuple[str, ...],
    loads: tuple[str, ...],
    headless: bool,
    out: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    scenario = preset(name, standard, radar_type and radar_type.strip().lower(), seed)
    scenario = replace(scenario, **{k: v for k, v in settings.items() if v is not None})
    sweep = [replace(scenario, level_dbm=_number(typed)) for typed in split_list(curve)]
    sweep += [replace(scenario, load_percent=_number(typed)) for typed in split_list(loads)]
    if out and out.suffix.lower() != ".png":
        raise InputError(f"The window is saved as PNG, which '{out.name}' is not. End it in .png.")
    if not headless and not has_screen():
        raise BenchError("There is no screen for the window. Add --headless --out lesson.png.")

    story, points = tell(next(experiments(scenario, number))), []
    with progress("Running trials", len(sweep) * TRIALS_PER_POINT) as advance:
        for step in sweep:
            for point in growing_point(step):
                advance()
                if len(point.outcomes) == TRIALS_PER_POINT:
                    points.append(point)
    classroom = None
    if out or not headless:
        classroom = Classroom(story, points, by_load=bool(loads), visible=not headless)
        if out:
            classroom.save(out)
    if as_json:
        print_json(_document(story, points) | {"picture": out and str(out)})
    else:
        trial = story.experiment.trial
        click.echo(f"Simulated, {standard.name} Type {trial.radar_type}, trial {trial.number}.")
        click.echo("\n".join([story.explanation, *map(str, points)]))
    if classroom and not headless:
        classroom.wait()


def _number(typed: str) -> float:
    if (number := parse_number(typed)) is None:
        raise InputError(f"'{typed}' is no number. Write --curve=-68,-66 in dBm, or --loads 20,50.")
    return number


def _document(story: Story, points: list[Point]) -> dict[str, Any]:
    experiment, scenario = story.experiment, story.experiment.scenario
    return {
        "simulated": True,
        "standard": scenario.standard.name,
        "type": scenario.radar_type,
        "seed": scenario.seed,
        "trial": experiment.trial.number,
        **{key: getattr(scenario, key) for key in CONTROLS},
        "outcome": experiment.outcome,
        "explanation": story.explanation,
        "pulses": Counter(pulse.fate for pulse in story.pulses),
        "states": list(dict.fromkeys(story.states)),
        "curve": [
            {
                "level_dbm": p.scenario.level_dbm,
                "load_percent": p.scenario.load_percent,
                "trials": len(p.outcomes),
                "detected": p.detected,
            }
            for p in points
        ],
    }
