"""Check a table, an IQ file or a whole set against a standard."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from dfsgen.cli.options import BAND, STANDARD, json_option, raw_file_options, split_list
from dfsgen.cli.output import print_json
from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.standard import Standard
from dfsgen.waveforms.verification import verify


@click.command("verify", help=__doc__, epilog="Example: dfsgen verify set --complete")
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--standard", type=STANDARD, help="[default: the one that the file names, else fcc-2006]"
)
@click.option(
    "--type", "radar_types", multiple=True, help="A recording's type; in a table, which to check."
)
@click.option(
    "--detection-band", type=BAND, help="In MHz: one hop must meet it. [default: the set's]"
)
@click.option("--complete", is_flag=True, help="Too few trials or a missing type is a breach.")
@raw_file_options
@json_option
def command(
    path: Path,
    standard: Standard | None,
    radar_types: tuple[str, ...],
    detection_band: Band | None,
    complete: bool,
    rate_hz: float | None,
    center_mhz: float | None,
    datatype: str | None,
    as_json: bool,
) -> None:
    result = verify(
        path,
        standard,
        radar_types=split_list(radar_types),
        detection_band_mhz=detection_band,
        complete=complete,
        rate_hz=rate_hz,
        center_mhz=center_mhz,
        datatype=datatype,
    )
    if as_json:
        print_json({"conforming": result.conforming} | asdict(result))
    else:
        for finding in result.findings:
            click.echo(f"{finding.severity.capitalize()}: {finding}")
        verdict = "Conforms to" if result.conforming else "Does not conform to"
        click.echo(f"{verdict} {result.standard}. Trials checked: {result.trials}.")
        if result.tolerance:
            click.echo(f"Recordings measured: {result.recordings}, to within {result.tolerance}.")
    sys.exit(0 if result.conforming else 1)
