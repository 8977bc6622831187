"""Draw trials and write them as a table and as waveform files."""

from pathlib import Path

import click

from dfsgen.cli.options import json_option, split_list
from dfsgen.cli.output import print_json, print_table, progress
from dfsgen.cli.trial_options import trial_options
from dfsgen.waveforms.files.manifest import Manifest
from dfsgen.waveforms.files.sets import WRITERS, write_set
from dfsgen.waveforms.render import DEFAULT_RATE_HZ
from dfsgen.waveforms.selection import Selection
from dfsgen.waveforms.units import show


@click.command(
    "generate", help=__doc__, epilog="Example: dfsgen generate --type 2,5 --format sigmf --out set"
)
@trial_options
@click.option("--out", type=click.Path(path_type=Path), required=True, help="The set's folder.")
@click.option("--format", "formats", multiple=True, help=f"{', '.join(WRITERS)}. [default: none]")
@click.option("--force", is_flag=True, help="Replace another set in the folder.")
@json_option
def command(
    selection: Selection,
    rate_hz: float | None,
    out: Path,
    formats: tuple[str, ...],
    force: bool,
    as_json: bool,
) -> None:
    with progress("Writing", selection.total) as advance:
        manifest = write_set(
            out,
            selection,
            formats=split_list(formats),
            rate_hz=rate_hz or DEFAULT_RATE_HZ,
            force=force,
            on_trial=advance,
        )
    if as_json:
        print_json({"out": str(out)} | manifest.model_dump(mode="json"))
        return
    click.echo(
        f"Wrote {selection.total} trials of {manifest.standard} to {out}: seed {manifest.seed}, "
        f"radar at {show(manifest.frequency_mhz)} MHz.\n"
    )
    print_table(
        ("Type", "Signal", "Trials", ""),
        [
            (name, selection.standard.signal(name).title, count, _hops_rendered(manifest, name))
            for name, count in manifest.trials.items()
        ],
    )


def _hops_rendered(manifest: Manifest, radar_type: str) -> str:
    entries = [entry for entry in manifest.recordings if entry.type == radar_type]
    rendered, total = sum(e.bursts_rendered for e in entries), sum(e.bursts for e in entries)
    if rendered == total:
        return ""
    return f"{rendered} of {total} hops rendered; the others lie outside the rate, and are silent"
