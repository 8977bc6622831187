"""Send trials through a USRP, or to the simulated access point."""

import sys
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import click

from dfsgen.bench.levels.budget import Budget, level_budget
from dfsgen.bench.sending import SentTrial, send_trial
from dfsgen.bench.simulated.behaviour import behaviour_named
from dfsgen.bench.simulated.bench import Wiring, simulated_bench
from dfsgen.cli.level_options import level_options
from dfsgen.cli.options import NUMBER, json_option
from dfsgen.cli.output import print_json, print_table, progress
from dfsgen.cli.trial_options import trial_options
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.render import DEFAULT_RATE_HZ, rendered_pulses
from dfsgen.waveforms.selection import Selection

Row = dict[str, Any]


@click.command(
    "transmit", help=__doc__, epilog="Example: dfsgen transmit --simulate compliant --trials 2"
)
@trial_options
@level_options
@click.option("--simulate", metavar="NAME", help="Send to a simulated device: compliant.")
@click.option("--device", metavar="UHD_ARGS", help="Send through a USRP, such as type=b200.")
@click.option("--uncalibrated", is_flag=True, help="Use --gain, and claim no level in dBm.")
@click.option("--gain", "gain_db", type=NUMBER, help="The radio's gain in dB.")
@click.option(
    "--gap", "gap_s", type=NUMBER, default=1.0, show_default=True, help="Seconds between trials."
)
@click.option("--arm", is_flag=True, help="Really emit. Only into a cable or a shielded room.")
@json_option
def command(
    selection: Selection,
    rate_hz: float | None,
    eirp_mw: float | None,
    psd_dbm_per_mhz: float | None,
    antenna_gain_dbi: float,
    losses_db: tuple[float, ...],
    simulate: str | None,
    device: str | None,
    uncalibrated: bool,
    gain_db: float | None,
    gap_s: float,
    arm: bool,
    as_json: bool,
) -> None:
    if (simulate is None) == (device is None):
        raise InputError("Say where to send: either --simulate compliant or --device UHD_ARGS.")
    if uncalibrated != (gain_db is not None) or (uncalibrated and simulate):
        raise InputError("--uncalibrated and --gain go together, and only with --device.")
    if not (simulate or uncalibrated or losses_db):
        raise InputError(
            "The loss to the device is unknown. Add --path DB, or --uncalibrated --gain DB."
        )
    rate_hz = rate_hz or DEFAULT_RATE_HZ
    selection.require_rate(rate_hz)
    losses_db = losses_db or (Wiring().radio_to_device_db,)
    budget = level_budget(selection.standard, eirp_mw, antenna_gain_dbi, losses_db, psd_dbm_per_mhz)
    level_dbm = None if uncalibrated else budget.radio_dbm

    if simulate:
        rows = _to_simulated(selection, rate_hz, budget, simulate)
    elif arm:
        rows = _to_usrp(selection, rate_hz, level_dbm, device or "", gain_db, gap_s)
    else:
        rows = (_row(t, len(rendered_pulses(t, rate_hz)), "not sent") for t in selection.trials())
    trials = []
    with progress("Sending", selection.total) as advance:
        for row in rows:
            trials.append(row)
            advance()

    if as_json:
        print_json(
            {
                "standard": selection.standard.name,
                "seed": selection.seed,
                "simulated": bool(simulate),
                "armed": arm and not simulate,
                "any_frequency": selection.placement.outside_bands,
                "target_dbm": None if uncalibrated else budget.target_dbm,
                "radio_dbm": level_dbm,
                "trials": trials,
            }
        )
    else:
        level = (
            f"uncalibrated, gain {gain_db} dB"
            if uncalibrated
            else f"{budget.target_dbm:.1f} dBm at the device"
        )
        mode = "Simulated" if simulate else "Armed" if arm else "Not armed (add --arm to emit)"
        click.echo(f"{mode}: {selection.standard.name}, seed {selection.seed}, {level}.\n")
        print_table(
            ("Type", "Trial", "Pulses", "Outcome", ""),
            [
                (r["type"], r["trial"], r["pulses"], r["outcome"], "; ".join(r["problems"]))
                for r in trials
            ],
        )
    sys.exit(3 if any(row["problems"] for row in trials) else 0)


def _to_simulated(selection: Selection, rate_hz: float, budget: Budget, name: str) -> Iterator[Row]:
    from dfsgen.blocks.simulated_radio import SimulatedRadio

    channel = selection.placement.channel
    bench = simulated_bench(
        selection.standard, channel, budget, behaviour_named(name), selection.seed
    )
    with closing(SimulatedRadio(bench, rate_hz)) as radio:
        for trial in selection.trials():
            bench.wait_until(bench.device.power_on(bench.now_s()))
            known = len(bench.device.detections)
            sent = send_trial(radio, trial, budget.radio_dbm)
            yield _sent_row(sent, "detected" if len(bench.device.detections) > known else "missed")


def _to_usrp(
    selection: Selection,
    rate_hz: float,
    level_dbm: float | None,
    device: str,
    gain_db: float | None,
    gap_s: float,
) -> Iterator[Row]:
    from dfsgen.blocks.usrp_radio import open_usrp

    with closing(open_usrp(device, rate_hz=rate_hz, gain_db=gain_db, armed=True)) as radio:
        selection.require_rate(radio.rate_hz)
        ready_s = 0.0
        for trial in selection.trials():
            radio.clock.wait_until(ready_s)
            sent = send_trial(radio, trial, level_dbm)
            ready_s = sent.radar_end_s + gap_s - radio.lead_s
            yield _sent_row(sent, "sent")


def _sent_row(sent: SentTrial, outcome: str) -> Row:
    return _row(
        sent.trial, len(sent.pulses), "invalid" if sent.problems else outcome, sent.problems
    )


def _row(trial: Trial, pulses: int, outcome: str, problems: tuple[str, ...] = ()) -> Row:
    return {
        "type": trial.radar_type,
        "trial": trial.number,
        "pulses": pulses,
        "outcome": outcome,
        "problems": problems,
    }
