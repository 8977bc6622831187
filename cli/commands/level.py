"""Work out the radar's level at the device and at the radio."""

import click

from dfsgen.bench.levels.budget import level_budget
from dfsgen.cli.level_options import level_options
from dfsgen.cli.options import json_option, standard_option
from dfsgen.cli.output import print_json, print_table
from dfsgen.waveforms.standard import Standard


@click.command(
    "level", help=__doc__, epilog="Example: dfsgen level --eirp-mw 500 --path 30 --path 26"
)
@standard_option
@level_options
@json_option
def command(
    standard: Standard,
    eirp_mw: float | None,
    psd_dbm_per_mhz: float | None,
    antenna_gain_dbi: float,
    losses_db: tuple[float, ...],
    as_json: bool,
) -> None:
    budget = level_budget(standard, eirp_mw, antenna_gain_dbi, losses_db, psd_dbm_per_mhz)
    if as_json:
        keys = (
            "threshold_dbm",
            "margin_db",
            "antenna_gain_dbi",
            "target_dbm",
            "path_loss_db",
            "radio_dbm",
        )
        print_json({"standard": standard.name} | {key: getattr(budget, key) for key in keys})
        return
    device = "EIRP not given: the stricter" if eirp_mw is None else f"{eirp_mw:g} mW EIRP"
    print_table(
        (f"{standard.name} {standard.threshold.clause}", "Level"),
        [
            (f"Detection threshold ({device})", f"{budget.threshold_dbm:+7.2f} dBm"),
            ("Test margin", f"{budget.margin_db:+7.2f} dB"),
            ("Lowest antenna gain", f"{budget.antenna_gain_dbi:+7.2f} dBi"),
            ("Pulse top at the device's port", f"{budget.target_dbm:+7.2f} dBm"),
            ("Path loss", f"{budget.path_loss_db:+7.2f} dB"),
            ("Pulse top at the radio's connector", f"{budget.radio_dbm:+7.2f} dBm"),
        ],
    )
