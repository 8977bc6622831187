"""Writing a waveform set: the table, the waveform files and the manifest."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial, by_burst
from dfsgen.waveforms.core.staging import staging_folder
from dfsgen.waveforms.core.units import parse_rate_hz
from dfsgen.waveforms.formats import limits
from dfsgen.waveforms.formats.clips import Clip, whole_clip
from dfsgen.waveforms.formats.kinds import FORMATS, SHEET_FORMAT, Format, format_names
from dfsgen.waveforms.formats.labels import product_version
from dfsgen.waveforms.formats.manifest import (
    MANIFEST_NAME,
    Manifest,
    TrialFiles,
    Waveform,
    definition_of,
    read_manifest,
)
from dfsgen.waveforms.formats.playing import PLAYING_NAME, playing_text
from dfsgen.waveforms.formats.playlists import write_segments
from dfsgen.waveforms.formats.sigmf import write_meta
from dfsgen.waveforms.formats.table import HEADER, TABLE_NAME, table_rows
from dfsgen.waveforms.generation.selection import Selection
from dfsgen.waveforms.render import DEFAULT_RATE_HZ
from dfsgen.waveforms.standards.signals import Hopper

SHEET_NAME = "trials.xlsx"
_PULSES_KEPT = 400_000  # a larger set is drawn again for each pass over it


@dataclass(frozen=True, slots=True)
class _Plan:
    selection: Selection
    layouts: list[Format]
    rate_hz: float
    segments: bool = False
    sha512: bool = False

    def check_rate(self) -> None:
        limits.require_rate_within_limit(self.rate_hz)
        if self.layouts:
            self.selection.require_rate(self.rate_hz)

    def clip(self, trial: Trial) -> Clip:
        signal = self.selection.standard.signals.get(trial.radar_type)
        grid = signal.frequency_mhz if isinstance(signal, Hopper) else None
        return whole_clip(trial, self.rate_hz, Band(grid.min, grid.max) if grid else None)


def write_set(
    folder: str | Path,
    selection: Selection,
    *,
    formats: Iterable[str] = (),
    rate_hz: float = DEFAULT_RATE_HZ,
    segments: bool = False,
    sha512: bool = False,
    force: bool = False,
    on_trial: Callable[[], None] = lambda: None,
) -> Manifest:
    """Write a set into `folder`. Another set there is replaced only with `force`."""
    folder, formats = Path(folder), format_names(formats)
    layouts = [FORMATS[name] for name in formats if name in FORMATS]
    plan = _Plan(selection, layouts, parse_rate_hz(rate_hz), segments, sha512)
    if sha512 and "sigmf" not in formats:
        raise InputError("--sha512 is for SigMF recordings. Add --format sigmf.")
    if segments and not set(formats) - {"sigmf", SHEET_FORMAT}:
        raise InputError("--segments needs a format that is played, such as --format wv.")
    plan.check_rate()
    limits.require_at_most(selection.total, limits.MOST_TRIALS, "trials")
    examples = selection.examples()
    pulses = sum(len(trial.pulses) * count for trial, count in examples)
    limits.require_at_most(pulses, limits.MOST_PULSES, "pulses")
    if SHEET_FORMAT in formats:
        rows = sum(len(trial.bursts) * count for trial, count in examples)
        limits.require_at_most(rows, limits.MOST_SHEET_ROWS, "rows of a spreadsheet")
    kept = list(selection.trials()) if pulses <= _PULSES_KEPT else None

    def trials() -> Iterator[Trial]:
        return iter(kept) if kept else selection.trials()

    with staging_folder(folder) as scratch:
        if layouts:
            clips = ((plan.clip(trial), count) for trial, count in examples)
            limits.require_room(scratch, clips, layouts, segments)
        manifest = _manifest(plan, formats, _write_table(scratch / TABLE_NAME, trials()))
        old_files = _files_to_replace(folder, manifest, force)
        recordings = []
        for trial in trials() if layouts else ():
            recordings.append(_write_trial(scratch, trial, plan, manifest))
            on_trial()
        manifest = manifest.model_copy(update={"recordings": tuple(recordings)})
        if layouts:
            (scratch / PLAYING_NAME).write_text(playing_text(manifest), "utf-8")
        if SHEET_FORMAT in formats:
            from dfsgen.waveforms.formats.sheets import write_sheets

            write_sheets(scratch / SHEET_NAME, selection, trials())
        (scratch / MANIFEST_NAME).write_text(manifest.model_dump_json(indent=1) + "\n", "utf-8")
        _move_in(scratch, folder, [*manifest.file_names, TABLE_NAME], old_files, force)
    return manifest


def streamed_clip(selection: Selection, name: str, rate_hz: float) -> tuple[Format, Clip]:
    """The first trial of a selection, checked and ready for `stream`."""
    (name,) = format_names([name])
    if name in ("sigmf", SHEET_FORMAT):
        raise InputError(f"{name} cannot go to a pipe. Use cf32, or give --out a folder.")
    plan = _Plan(selection, [FORMATS[name]], rate_hz)
    plan.check_rate()
    clip = FORMATS[name].padded(plan.clip(next(selection.trials())))
    limits.require_writable(clip, FORMATS[name])
    return FORMATS[name], clip


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write_table(path: Path, trials: Iterable[Trial]) -> str:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(HEADER)
        file.writelines(map(table_rows, trials))
    return file_sha256(path)


def _manifest(plan: _Plan, formats: tuple[str, ...], table_sha256: str) -> Manifest:
    selection, placement = plan.selection, plan.selection.placement
    other_files = [PLAYING_NAME] * bool(plan.layouts) + [SHEET_NAME] * (SHEET_FORMAT in formats)
    return Manifest(
        dfsgen_version=product_version(),
        standard=selection.standard.name,
        seed=selection.seed,
        replay=selection.replay,
        marks=selection.marks,
        channel=placement.channel,
        detection_band_mhz=placement.detection_band,
        frequency_mhz=placement.frequency_mhz,
        any_frequency=placement.outside_bands,
        trials=dict(selection.counts),
        table_sha256=table_sha256,
        formats=formats,
        rate_hz=plan.rate_hz if plan.layouts else None,
        segments=plan.segments,
        sha512=plan.sha512,
        other_files=tuple(other_files),
        recordings=(),
        standard_definition=definition_of(selection.standard),
    )


def _write_trial(scratch: Path, trial: Trial, plan: _Plan, manifest: Manifest) -> TrialFiles:
    digits = max(3, len(str(plan.selection.highest_number)))
    stem = scratch / f"type{trial.radar_type}_trial{trial.number:0{digits}}"
    clip, paths, waveforms = plan.clip(trial), [], []
    for layout in plan.layouts:
        limits.require_writable(clip, layout)
        if plan.segments and layout.name != "sigmf":
            written, samples = write_segments(stem, clip, layout)
        else:
            padded = layout.padded(clip)
            written, samples = layout.write(stem, padded), padded.count
        opened_by = written[0]
        if layout.name == "sigmf":
            marks: dict[str, Any] = {"seed": manifest.seed, "marks": manifest.marks}
            marks["any_frequency"] = manifest.any_frequency
            written.append(opened_by := write_meta(written[0], padded, marks, plan.sha512))
        waveforms.append(Waveform(format=layout.name, name=opened_by.name, samples=samples))
        paths += written
    return TrialFiles(
        type=trial.radar_type,
        trial=trial.number,
        center_mhz=clip.center_mhz,
        window_mhz=clip.window,
        radar_end_us=trial.radar_end_us,
        bursts=len(trial.bursts),
        bursts_rendered=len(by_burst(clip.pulses)),
        waveforms=tuple(waveforms),
        files=tuple(path.name for path in paths),
    )


def _files_to_replace(folder: Path, new: Manifest, force: bool) -> list[str]:
    """The files of the set that is there. Writing the very same set again needs no `force`."""
    table = folder / TABLE_NAME
    if not table.exists() and not (folder / MANIFEST_NAME).exists():
        return []
    try:
        old = read_manifest(folder)
    except InputError:
        old = None
    settings = {"seed", "channel", "detection_band_mhz", "formats", "rate_hz", "segments", "sha512"}
    same = (
        old is not None
        and table.is_file()
        and file_sha256(table) == new.table_sha256
        and old.model_dump(include=settings) == new.model_dump(include=settings)
    )
    if not (same or force):
        raise InputError(
            f"{folder} already holds another set. Choose another, or add --force to replace it."
        )
    return [TABLE_NAME, *(old.file_names if old else [])]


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
