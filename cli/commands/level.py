"""Work out how strong the radar must be, at the device and at the radio."""

from dataclasses import asdict
from typing import Any

import click

from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.budget import Budget
from dfsgen.bench.levels.reach import lo_offset_mhz, occupied
from dfsgen.bench.levels.uncertainty import ASSUMED_DB, Uncertainty, level_uncertainty
from dfsgen.bench.transmit.response import load_response
from dfsgen.bench.transmit.setting import Setting, bench_setting, usual_range_notes
from dfsgen.cli.level_options import Target, level_options, read_target
from dfsgen.cli.options import MHZ, json_option, standard_option
from dfsgen.cli.output import print_json, print_table, warn
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import Standard


@click.command(
    "level", help=__doc__, epilog="Example: dfsgen level --eirp-mw 500 --path 30 --path 26"
)
@standard_option
@level_options
@click.option(
    "--channel",
    help="The Wi-Fi channel's number, or its centre frequency in MHz. [default: 100, if it "
    "needs DFS]",
)
@click.option(
    "--bandwidth",
    "bandwidth_mhz",
    type=MHZ,
    default="20",
    show_default=True,
    help="The channel's width in MHz.",
)
@click.option(
    "--frequency",
    "frequency_mhz",
    type=MHZ,
    help="The radar's frequency in MHz. [default: the channel's middle]",
)
@json_option
def command(
    standard: Standard,
    channel: str | None,
    bandwidth_mhz: float,
    frequency_mhz: float | None,
    as_json: bool,
    **typed: Any,
) -> None:
    target = read_target(standard, **typed)
    at = place(standard, channel, bandwidth_mhz, frequency_mhz=frequency_mhz, any_frequency=True)
    frequency_mhz = at.frequency_mhz
    budget = target.budget(frequency_mhz)
    stepped = target.stepped(budget)
    notes = [*at.notes, *target.notes]
    setting, problem = None, None
    instrument_db: float | None = ASSUMED_DB["instrument_db"]
    if bench := target.bench:
        try:
            setting, instrument_db = _setting(bench, frequency_mhz, notes)
        except InputError as error:
            problem = error
    if not (setting or problem) and (target.path.parts or target.path.radiated):
        notes += usual_range_notes(stepped.radio_dbm, bench.settings.radio.args if bench else "")
    uncertainty = level_uncertainty(
        target.path, instrument_db, bench.settings.attenuator if bench else None
    )
    notes += uncertainty.notes

    if as_json and not problem:
        print_json(
            {"standard": standard.name, "frequency_mhz": frequency_mhz}
            | asdict(budget)
            | {
                "target_dbm": budget.target_dbm,
                "radio_dbm": stepped.radio_dbm,
                "attenuator_db": stepped.setting_db,
                "gain_db": setting and setting.gain_db,
                "amplitude": setting and setting.amplitude,
                "uncertainty_db": uncertainty.total_db,
                "allowed_uncertainty_db": uncertainty.allowed_db,
                "notes": notes,
            }
        )
    elif not as_json:
        _print_budget(target, budget, frequency_mhz, setting)
        _print_uncertainty(uncertainty)
    warn(*notes)
    if problem:
        raise problem


def _setting(
    bench: Bench, frequency_mhz: float, notes: list[str]
) -> tuple[Setting | None, float | None]:
    """The gain and amplitude for a short pulse, and the uncertainty of the instrument."""
    stepped = bench.stepped(bench.budget(frequency_mhz).radio_dbm)
    bench.require_allowed(frequency_mhz, stepped.radio_dbm)
    response = load_response(bench)
    if response is None and bench.settings.radio.power_reference:
        notes.append("UHD's power reference will set the gain.")
        return None, None
    if response is None:
        notes.append("The radio's gain is unknown until you run dfsgen calibrate.")
        return None, ASSUMED_DB["instrument_db"]
    calibration = response.calibration
    lo_mhz = lo_offset_mhz(
        occupied([frequency_mhz]), frequency_mhz, bench.channel_bands, calibration.radio.room_mhz
    )
    setting = bench_setting(bench, frequency_mhz, lo_offset_mhz=lo_mhz)
    notes += setting.notes
    return setting, calibration.instrument_uncertainty_db


def _print_budget(
    target: Target, budget: Budget, frequency_mhz: float, setting: Setting | None
) -> None:
    standard = target.standard
    declared = [
        f"{value:g} {unit}"
        for value, unit in ((target.eirp_mw, "mW EIRP"), (target.psd_dbm_per_mhz, "dBm/MHz"))
        if value is not None
    ]
    if standard.threshold.assumption(target.eirp_mw, target.psd_dbm_per_mhz):
        declared.append("the stricter assumed")
    device = "device"
    if target.bench:
        device = "UUT" if target.bench.settings.paths.inject_at == "uut" else "companion"
    where = f"a 0 dBi antenna at the {device}" if target.path.radiated else f"the {device}'s port"
    rows = [
        (f"Detection threshold ({', '.join(declared)})", budget.threshold_dbm, "dBm"),
        ("Test margin", budget.margin_db, "dB"),
        *(
            []
            if target.path.radiated
            else [("Lowest antenna gain", budget.antenna_gain_dbi, "dBi")]
        ),
        (f"Pulse top at {where}", budget.target_dbm, "dBm"),
        *((f"  {name}", loss_db, "dB") for name, loss_db in target.path.lines(frequency_mhz)),
        (f"Path loss at {show(frequency_mhz)} MHz", budget.path_loss_db, "dB"),
    ]
    stepped = target.stepped(budget)
    if stepped.setting_db is not None:
        setting_text = f"Added by the step attenuator, set to {show(stepped.setting_db)} dB"
        rows.append((setting_text, stepped.added_db, "dB"))
    rows.append(("Pulse top at the radio's connector", stepped.radio_dbm, "dBm"))
    if setting:
        rows.append(("Radio's gain", setting.gain_db, "dB"))
        rows.append(("Digital amplitude", setting.amplitude, "of full scale"))
    print_table(
        (f"{standard.name} {standard.threshold.clause}", "Level"),
        [(name, f"{value:+7.2f} {unit}") for name, value, unit in rows],
    )


def _print_uncertainty(uncertainty: Uncertainty) -> None:
    rows = [
        *uncertainty.parts_db.items(),
        ("Root sum of squares", uncertainty.total_db),
        (f"Allowed ({uncertainty.clause})", uncertainty.allowed_db),
    ]
    click.echo()
    print_table(
        ("Uncertainty at 95 %", ""),
        [(name, f"{value_db:.2f} dB") for name, value_db in rows],
    )
