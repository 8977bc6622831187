"""Writing a waveform set: the table, the recordings and the manifest."""

import hashlib
import shutil
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.manifest import MANIFEST_NAME, Manifest, TrialFiles, read_manifest
from dfsgen.waveforms.files.samples import has_holes
from dfsgen.waveforms.files.sigmf import write_sigmf
from dfsgen.waveforms.files.staging import staging_folder
from dfsgen.waveforms.files.table import HEADER, TABLE_NAME, table_rows
from dfsgen.waveforms.pulses import Trial, by_burst
from dfsgen.waveforms.render import DEFAULT_RATE_HZ, rendered_pulses, sample_count
from dfsgen.waveforms.selection import Selection

WRITERS = {"sigmf": write_sigmf}
_SAMPLE_BYTES = 8


def write_set(
    folder: str | Path,
    selection: Selection,
    *,
    formats: Iterable[str] = (),
    rate_hz: float = DEFAULT_RATE_HZ,
    force: bool = False,
    on_trial: Callable[[], None] = lambda: None,
) -> Manifest:
    """Write a set into `folder`. Another set there is replaced only with `force`."""
    folder, formats = Path(folder), tuple(dict.fromkeys(formats))
    for name in formats:
        if name not in WRITERS:
            raise InputError(f"There is no format '{name}'. Choose from {', '.join(WRITERS)}.")
    if formats:
        selection.require_rate(rate_hz)

    with staging_folder(folder) as scratch:
        table_sha256 = _write_table(scratch / TABLE_NAME, selection)
        old_files = _files_to_replace(folder, table_sha256, formats, rate_hz, force)
        recordings = []
        if formats:
            _require_room(scratch, selection, rate_hz)
            for trial in selection.trials():
                recordings.append(_write_trial(scratch, trial, selection, formats, rate_hz))
                on_trial()
        placement = selection.placement
        manifest = Manifest(
            dfsgen_version=version("dfsgen"),
            standard=selection.standard.name,
            seed=selection.seed,
            channel=placement.channel,
            detection_band_mhz=placement.detection_band,
            frequency_mhz=placement.frequency_mhz,
            any_frequency=placement.outside_bands,
            trials=dict(selection.counts),
            table_sha256=table_sha256,
            formats=formats,
            rate_hz=rate_hz if formats else None,
            recordings=tuple(recordings),
        )
        (scratch / MANIFEST_NAME).write_text(manifest.model_dump_json(indent=1) + "\n", "utf-8")
        _move_in(scratch, folder, [TABLE_NAME, *manifest.file_names], old_files, force)
    return manifest


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_table(path: Path, selection: Selection) -> str:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(HEADER)
        file.writelines(map(table_rows, selection.trials()))
    return file_sha256(path)


def _write_trial(
    scratch: Path, trial: Trial, selection: Selection, formats: tuple[str, ...], rate_hz: float
) -> TrialFiles:
    digits = max(3, len(str(max(selection.counts.values()))))
    stem = scratch / f"type{trial.radar_type}_trial{trial.number:0{digits}}"
    marks = {"seed": selection.seed, "any_frequency": selection.placement.outside_bands}
    paths = [path for name in formats for path in WRITERS[name](stem, trial, rate_hz, marks)]
    return TrialFiles(
        type=trial.radar_type,
        trial=trial.number,
        bursts=len(trial.bursts),
        bursts_rendered=len(by_burst(rendered_pulses(trial, rate_hz))),
        files=tuple(path.name for path in paths),
    )


def _files_to_replace(
    folder: Path, table_sha256: str, formats: tuple[str, ...], rate_hz: float, force: bool
) -> list[str]:
    """The files of the set that is there. Writing the very same set again needs no `force`."""
    table = folder / TABLE_NAME
    if not table.exists() and not (folder / MANIFEST_NAME).exists():
        return []
    try:
        old = read_manifest(folder)
    except InputError:
        old = None
    same = (
        old is not None
        and table.is_file()
        and file_sha256(table) == table_sha256
        and (old.formats, old.rate_hz or rate_hz) == (formats, rate_hz)
    )
    if not (same or force):
        raise InputError(
            f"{folder} already holds another set. Choose another, or add --force to replace it."
        )
    return [TABLE_NAME, *(old.file_names if old else [])]


def _require_room(scratch: Path, selection: Selection, rate_hz: float) -> None:
    if has_holes(scratch):
        return
    needed = sum(sample_count(trial, rate_hz) for trial in selection.trials()) * _SAMPLE_BYTES
    free = shutil.disk_usage(scratch).free
    if needed > free:
        raise InputError(
            f"This file system stores silence in full, so the set needs {needed / 1e9:.1f} GB, and "
            f"{free / 1e9:.1f} GB are free. Use fewer trials, a lower rate or another disk."
        )


def _move_in(
    scratch: Path, folder: Path, names: list[str], old_names: list[str], force: bool
) -> None:
    for name in sorted(set(names) - set(old_names)):
        if (folder / name).exists() and not force:
            raise InputError(
                f"{folder / name} is in the way. Choose another folder, or add --force."
            )
    # The manifest goes first and comes last: without it, a folder is no set.
    for name in (MANIFEST_NAME, *old_names):
        (folder / name).unlink(missing_ok=True)
    for name in (*names, MANIFEST_NAME):
        (scratch / name).replace(folder / name)
