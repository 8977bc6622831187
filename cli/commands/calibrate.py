"""Measure the radio's output levels with an instrument, or calibrate its receiver."""

import sys
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from dfsgen.bench.calibration.loop import calibrate_receiver
from dfsgen.bench.calibration.procedure import Hookup, calibrate, check_drift, progress_path
from dfsgen.bench.calibration.sweeps import Grid, default_band
from dfsgen.bench.config.calibration import (
    LEAKAGE_AGAIN,
    Leakage,
    Reading,
    TestSignal,
    read_stored,
    write_stored,
)
from dfsgen.bench.instruments.scpi import Instrument, ScpiInstrument
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.paths import RfPath, read_parts
from dfsgen.bench.levels.uncertainty import ASSUMED_DB
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.response import WIDEST_STEP_MHZ, Response, require_response
from dfsgen.cli.level_options import PATH_PART, bench_option
from dfsgen.cli.options import BAND, MHZ, NUMBER, json_option
from dfsgen.cli.output import print_json, print_table, warn
from dfsgen.cli.radar_sweeps import sweep_each_type, to_analyser
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.core.units import show


@dataclass(frozen=True, slots=True)
class Operator:
    """An instrument that is read by eye."""

    name: str

    def read_dbm(self, frequency_mhz: float) -> float:
        while True:
            click.echo(f"Level at {show(frequency_mhz)} MHz, in dBm: ", nl=False, err=True)
            if not (line := sys.stdin.readline()):
                raise BenchError("The input has ended. Run the same command again to go on.")
            dbm = parse_number(line.strip().lower().removesuffix("dbm"))
            if dbm is not None and abs(dbm) < 150:
                return dbm
            click.echo("Type a number, such as -21.35.", err=True)


@click.command(
    "calibrate",
    help=__doc__,
    epilog="Example: dfsgen calibrate --bench bench.toml --sensor TCPIP::192.0.2.9::INSTR --arm",
)
@bench_option("The bench file; it names the calibration file.", required=True)
@click.option(
    "--analyser",
    metavar="VISA_RESOURCE",
    help="Read the levels from the spectrum analyser at this address, by SCPI commands.",
)
@click.option(
    "--sensor",
    metavar="VISA_RESOURCE",
    help="Read the levels from the power sensor at this address, by SCPI commands.",
)
@click.option(
    "--visa-library",
    default="",
    help="The VISA library through which PyVISA reaches the instrument, such as @py. "
    "[default: its own]",
)
@click.option(
    "--instrument",
    "name",
    help="The model and serial number of an instrument whose readings you type in.",
)
@click.option(
    "--uncertainty",
    "uncertainty_db",
    type=NUMBER,
    help="The instrument's uncertainty in dB. [default: 0.5]",
)
@click.option(
    "--path",
    "parts",
    type=PATH_PART,
    multiple=True,
    help="The loss from the radio to the instrument, in dB or as a file. Repeat it for each part.",
)
@click.option(
    "--signal",
    type=click.Choice(["carrier", "pulses"]),
    default="carrier",
    show_default=True,
    help="Send a steady tone (carrier), or pulses, which only an analyser can read.",
)
@click.option(
    "--band",
    type=BAND,
    help="The frequencies to calibrate, in MHz. [default: the standard's bands, and 20 MHz on "
    "each side]",
)
@click.option(
    "--step",
    "step_mhz",
    type=MHZ,
    default="50",
    show_default=True,
    help="The step between those frequencies, in MHz.",
)
@click.option(
    "--lowest-gain",
    "lowest_gain_db",
    type=NUMBER,
    help="The lowest transmit gain to calibrate, in dB. [default: 35 dB under the highest]",
)
@click.option(
    "--gain-step",
    "gain_step_db",
    type=NUMBER,
    default=5.0,
    show_default=True,
    help="The step between the calibrated gains, in dB.",
)
@click.option(
    "--restart",
    is_flag=True,
    help="Drop the readings of an interrupted calibration, or with --radar the sweeps on file.",
)
@click.option(
    "--check", is_flag=True, help="Measure a few points again, and show how far they have drifted."
)
@click.option("--receive", is_flag=True, help="Calibrate the receiver, with the bench wired up.")
@click.option(
    "--radar",
    is_flag=True,
    help="Sweep each radar type for the report's calibration plots, with the bench wired up and "
    "the --analyser, or else the bench's own, in the device's place. --path is then the loss from "
    "there to the analyser.",
)
@click.option(
    "--antenna-gain",
    "antenna_gain_dbi",
    type=NUMBER,
    help="With --radar on a radiated bench, the gain of the analyser's antenna in dBi.",
)
@click.option("--arm", is_flag=True, help="Allow the radio to transmit. Do so only into a cable.")
@json_option
def command(
    bench: Bench,
    analyser: str | None,
    sensor: str | None,
    visa_library: str,
    name: str | None,
    uncertainty_db: float | None,
    parts: tuple[float | str, ...],
    signal: TestSignal,
    band: Band | None,
    restart: bool,
    check: bool,
    receive: bool,
    radar: bool,
    antenna_gain_dbi: float | None,
    arm: bool,
    as_json: bool,
    **steps: Any,
) -> None:
    if radar and not (analyser or sensor) and (receiver := bench.settings.receiver):
        analyser, visa_library = receiver.analyser, visa_library or receiver.visa_library
    cap_dbm = bench.most_output_dbm(bench.channel().center_mhz)
    grid = Grid(band or default_band(bench.standard), cap_dbm, **steps)
    uncertainty_db = ASSUMED_DB["instrument_db"] if uncertainty_db is None else uncertainty_db
    for wrong, complaint in (
        (analyser and sensor, "Give one of --analyser and --sensor."),
        (check + receive + radar > 1, "Give one of --check, --receive and --radar."),
        (radar and not analyser, "--radar needs an --analyser."),
        (antenna_gain_dbi is not None and not radar, "--antenna-gain goes with --radar."),
        (grid.band.width_mhz < 0, "The --band is reversed. Give the lower edge first."),
        (not 1 <= grid.step_mhz <= WIDEST_STEP_MHZ, "Give a --step from 1 to 100 MHz."),
        (not 1 <= grid.gain_step_db <= 10, "Give a --gain-step from 1 to 10 dB."),
        (not 0 <= uncertainty_db <= 20, "Give an --uncertainty from 0 to 20 dB."),
        (not arm, "Calibrating emits. Connect the radio's output by cable, then add --arm."),
    ):
        if wrong:
            raise InputError(complaint)
    response = require_response(bench) if check or receive else None
    if receive and response:
        return _receive(bench, response, as_json)
    path = RfPath(read_parts(parts, Path()))
    if radar and analyser:
        loss_db = to_analyser(bench, path, antenna_gain_dbi)
        return sweep_each_type(bench, analyser, visa_library, loss_db, restart, as_json)

    with ExitStack() as stack:
        instrument: Instrument = Operator(name or "not named; read by the operator")
        if resource := analyser or sensor:
            kind: Any = "analyser" if analyser else "sensor"
            scpi = ScpiInstrument(resource, kind, signal, grid.cap_dbm, visa_library)
            instrument = stack.enter_context(closing(scpi))
        radio = _open(bench, response)
        stack.callback(radio.close)
        warn(*radio.notes)
        hookup = Hookup(instrument, path, signal, uncertainty_db)
        if response:
            _check(radio, hookup, bench, response, as_json)
        else:
            _transmit(radio, hookup, grid, bench, restart, as_json)


def _open(bench: Bench, response: Response | None, alone: bool = True) -> Radio:
    from dfsgen.blocks.drivers.registry import open_radio

    rate_hz = response.calibration.radio.rate_hz if response else None
    return open_radio(
        bench, gain_db=0, armed=True, use_files=False, alone=alone, calibrated_hz=rate_hz
    )


def _transmit(
    radio: Radio, hookup: Hookup, grid: Grid, bench: Bench, restart: bool, as_json: bool
) -> None:
    def taken(reading: Reading) -> None:
        if sys.stderr.isatty():
            click.echo(f"{reading.point}: {reading.dbm:+.2f} dBm at the connector", err=True)

    path = bench.file(bench.settings.radio.calibration)
    if restart:
        progress_path(path).unlink(missing_ok=True)
    calibration = calibrate(radio, hookup, grid, path, taken)
    if as_json:
        return print_json({"file": str(path)} | calibration.model_dump(mode="json"))
    levels_dbm = [reading.dbm for reading in calibration.readings]
    click.echo(
        f"Wrote {path}: {radio.facts}, {len(levels_dbm)} readings from {min(levels_dbm):+.1f} to "
        f"{max(levels_dbm):+.1f} dBm, {Response(calibration, path).band}."
    )
    if bench.settings.receives and not bench.settings.swept:
        click.echo("Now wire the bench up, and run dfsgen calibrate --receive.")


def _check(radio: Radio, hookup: Hookup, bench: Bench, response: Response, as_json: bool) -> None:
    center_mhz, allowed_db = bench.channel().center_mhz, ASSUMED_DB["drift_db"]
    drifts = check_drift(radio, hookup, response, center_mhz, bench.most_output_dbm(center_mhz))
    worst_db = max((drift_db for _, drift_db in drifts), key=abs)
    holds = round(abs(worst_db), 3) <= allowed_db
    if as_json:
        points = [r.point.model_dump() | {"dbm": r.dbm, "drift_db": db} for r, db in drifts]
        print_json({"holds": holds, "drift_db": worst_db, "points": points})
    else:
        print_table(
            ("Point", f"dBm on {response.calibration.date}", "dBm now", "Drift, dB"),
            [(r.point, f"{r.dbm:+.2f}", f"{r.dbm + db:+.2f}", f"{db:+.2f}") for r, db in drifts],
        )
        verdict = "The calibration holds." if holds else "Run dfsgen calibrate."
        click.echo(f"\nIt drifted by {worst_db:+.2f} dB; {allowed_db:g} is allowed. {verdict}")
    sys.exit(0 if holds else 1)


def _receive(bench: Bench, response: Response, as_json: bool) -> None:
    if bench.settings.paths.radio_to_receiver and not bench.settings.receives:
        raise InputError(f"{bench.source}: this radio cannot hear itself. Add a [receiver].")
    if not bench.settings.receives:
        raise InputError(f"{bench.source} has no receive path. Add paths.radio_to_receiver.")
    if bench.settings.swept:
        raise InputError("The receiver is an analyser, which reads in dBm without a calibration.")
    path, leakage = bench.file(bench.settings.radio.leakage), None
    if not (bench.settings.receiver or (leakage := read_stored(path, Leakage))):
        raise InputError(f"A loop-back counts only above the radio's leakage. {LEAKAGE_AGAIN}")
    with closing(_open(bench, response, alone=False)) as radio:
        assert radio.receiver
        if leakage:
            leakage.require_for(radio.facts, bench.settings.radio.rx_port, path)
        side = calibrate_receiver(radio, bench, response, leakage, radio.receiver.gain_db)
    write_stored(response.source, response.calibration.model_copy(update={"receive": side}))
    if as_json:
        return print_json({"file": str(response.source), "receive": side.model_dump(mode="json")})
    click.echo(
        f"Wrote {response.source}: at a gain of {side.gain_db:g} dB, full scale on {side.port} is "
        f"{min(side.offsets_db):+.1f} to {max(side.offsets_db):+.1f} dBm."
    )
