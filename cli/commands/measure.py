"""Find the radar pulses in a file of IQ samples, and print them as CSV."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import click

from dfsgen.cli.options import json_option, raw_file_options
from dfsgen.cli.output import warn
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.measuring import Survey, survey
from dfsgen.waveforms.measuring.recording import Recording

_DECIMALS = {"start_us": 4, "width_us": 4, "frequency_mhz": 3, "chirp_mhz": 3, "level_dbfs": 2}


@click.command(
    "measure", help=__doc__, epilog="Example: dfsgen measure capture.cf32 --rate 40M --center 5500"
)
@click.argument("file", type=click.Path(path_type=Path))
@raw_file_options
@click.option(
    "--plot",
    is_flag=False,
    flag_value="",
    metavar="[PICTURE]",
    help="Also draw the pulses in a PNG, SVG or PDF file. [default: FILE's name with .png, in "
    "this folder]",
)
@json_option
def command(
    file: Path,
    rate_hz: float | None,
    center_mhz: float | None,
    datatype: str | None,
    plot: str | None,
    as_json: bool,
) -> None:
    picture = None if plot is None else Path(plot or f"{file.stem}.png")
    if picture and picture.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot cannot draw into {picture}. End its name in .png, .svg or .pdf.")
    opened = open_recording(file, rate_hz, center_mhz, datatype)
    recording = opened.recording
    found = survey(recording, opened.gaps)
    pulses = found.pulses
    warn(*opened.notes)
    if found.frames:
        warn(f"{found.about_frames(recording)}.")
    if picture:
        from dfsgen.waveforms.measuring.plot import save_plot

        with staged_file(picture) as scratch:
            save_plot(scratch, file.name, recording, pulses, found.frames)
        warn(f"The plot is in {picture}.")
    if not pulses:
        warn("No pulse stands out from the noise.")
    if any(pulse.faint for pulse in pulses):
        warn("Some pulses are barely above the noise, so others may have been missed.")
    if recording.center_mhz is None:
        warn("No centre frequency is known, so frequencies are offsets from it. Add --center.")
    if any(pulse.cut_off for pulse in pulses):
        warn("A pulse runs into an end of the file or a gap in it, so its width may be too small.")
    if as_json:
        _print_json(recording, found)
        return
    row = ",".join(f"{{0.{key}:z.{places}f}}" for key, places in _DECIMALS.items()) + "\n"
    sys.stdout.write(",".join(_DECIMALS) + "\n")
    sys.stdout.writelines(map(row.format, pulses))


def _print_json(recording: Recording, found: Survey) -> None:
    """A pulse at a time: as one document in memory, a long capture's would take gigabytes."""
    head = json.dumps({"rate_hz": recording.rate_hz, "center_mhz": recording.center_mhz})
    sys.stdout.write(head.removesuffix("}"))
    for key in ("pulses", "frames"):
        sys.stdout.write(f', "{key}": [')
        for index, item in enumerate(getattr(found, key)):
            sys.stdout.write(f"{',' * bool(index)}\n  {json.dumps(asdict(item), allow_nan=False)}")
        sys.stdout.write("\n]")
    sys.stdout.write("}\n")
