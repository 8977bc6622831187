"""Make radar test signals, and write them as a table of pulses and as waveform files."""

import os
import sys
from pathlib import Path

import click

from dfsgen.cli.options import json_option, split_list
from dfsgen.cli.output import print_json, print_table, progress, warn
from dfsgen.cli.trial_options import trial_options
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.kinds import FORMAT_NAMES
from dfsgen.waveforms.formats.manifest import Manifest
from dfsgen.waveforms.formats.playing import PLAYING_NAME, rate_notes
from dfsgen.waveforms.formats.sets import streamed_clip, write_set
from dfsgen.waveforms.generation.selection import Selection
from dfsgen.waveforms.render import DEFAULT_RATE_HZ
from dfsgen.waveforms.standards.standard import NO_STANDARD


@click.command(
    "generate", help=__doc__, epilog="Example: dfsgen generate --type 2,5 --format sigmf --out set"
)
@trial_options
@click.option(
    "--out",
    type=click.Path(allow_dash=True),
    required=True,
    help="The folder to write to, or - to send one trial's samples to standard output.",
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    help=f"The formats to write, from {', '.join(FORMAT_NAMES)}.",
)
@click.option("--segments", is_flag=True, help="Write each trial as short files and a play list.")
@click.option(
    "--sha512",
    is_flag=True,
    help="Add a checksum (core:sha512) to SigMF files. This is slow for long trials.",
)
@click.option(
    "--force",
    is_flag=True,
    help="Replace a different set of waveforms that is already in the folder.",
)
@json_option
def command(
    selection: Selection,
    rate_hz: float | None,
    out: str,
    formats: tuple[str, ...],
    segments: bool,
    sha512: bool,
    force: bool,
    as_json: bool,
) -> None:
    rate_hz = rate_hz or DEFAULT_RATE_HZ
    warn(*selection.marks)
    if out == "-":
        if segments or sha512 or as_json or len(split_list(formats)) > 1:
            raise InputError(
                "--out - takes one --format, and no --segments, --sha512 or --json, because it "
                "sends bare samples to standard output. To write files, give --out a folder."
            )
        _stream(selection, next(iter(split_list(formats)), "cf32"), rate_hz)
        return
    with progress("Writing", selection.total) as advance:
        manifest = write_set(
            Path(out),
            selection,
            formats=split_list(formats),
            rate_hz=rate_hz,
            segments=segments,
            sha512=sha512,
            force=force,
            on_trial=advance,
        )
    warn(*rate_notes(manifest))
    if as_json:
        print_json({"out": out} | manifest.model_dump(mode="json"))
        return
    centers_mhz = {entry.center_mhz for entry in manifest.recordings}
    where = f", radar at {show(manifest.frequency_mhz)} MHz" * (
        not manifest.replay and len(centers_mhz) < 2
    )
    edition = "no standard" if manifest.standard == NO_STANDARD else manifest.standard
    click.echo(
        f"Wrote {selection.total} trial{'s' * (selection.total > 1)} of {edition} "
        f"to {out}: {selection.origin}{where}.\n"
    )
    print_table(
        ("Type", "Signal", "Trials", ""),
        [
            (name, selection.standard.signal(name).title, count, _hops_rendered(manifest, name))
            for name, count in manifest.trials.items()
        ],
    )
    if manifest.recordings:
        click.echo(f"\n{Path(out, PLAYING_NAME)} gives the rate, centre and level to play them at.")


def _stream(selection: Selection, name: str, rate_hz: float) -> None:
    asked = click.get_current_context().params["count"]
    if len(selection.counts) > 1 or (selection.total > 1 and (asked or selection.numbers)):
        raise InputError("--out - streams one trial. Choose it with one --type and one --trial.")
    if sys.stdout.isatty():
        raise InputError("--out - writes samples, not text. Send it to a pipe or a file.")
    layout, clip = streamed_clip(selection, name, rate_hz)
    trial = clip.trial
    hops = f" {len(by_burst(clip.pulses))} of {len(trial.bursts)} hops rendered." * trial.hopping
    warn(
        f"Streaming {trial.standard} type {trial.radar_type} trial {trial.number} "
        f"({selection.origin}) as {layout.name} at {show(rate_hz / 1e6)} MS/s, "
        f"centre {show(clip.center_mhz)} MHz.{hops}"
    )
    try:
        layout.stream(sys.stdout.buffer, clip)
    except BrokenPipeError:
        # The reader has all it wants. Python would complain as it flushes the rest on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _hops_rendered(manifest: Manifest, radar_type: str) -> str:
    entries = [entry for entry in manifest.recordings if entry.type == radar_type]
    rendered, total = sum(e.bursts_rendered for e in entries), sum(e.bursts for e in entries)
    if rendered < total:
        return (
            f"{rendered} of {total} hops rendered; the others lie outside the rate, and are silent"
        )
    centers_mhz = {entry.center_mhz for entry in entries}
    if len(centers_mhz) == 1 and centers_mhz != {manifest.frequency_mhz}:
        return f"all rendered, centred on {show(centers_mhz.pop())} MHz"
    return ""
