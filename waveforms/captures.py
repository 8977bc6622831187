"""Trials that are measured from recordings: anyone's captures, and the files of a set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from dfsgen.waveforms.conformance import check_trial
from dfsgen.waveforms.conformance.burst import intervals_us, split_bursts
from dfsgen.waveforms.conformance.findings import Finding, Observed, Tolerance, conforms
from dfsgen.waveforms.conformance.identify import identify
from dfsgen.waveforms.conformance.measured import compare_with_table, observe
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.labels import LabelledRecording
from dfsgen.waveforms.files.manifest import MANIFEST_NAME, Manifest, TrialFiles, manifest_beside
from dfsgen.waveforms.files.recordings import is_recording, open_member, open_recording
from dfsgen.waveforms.files.sigmf import DATA_SUFFIX
from dfsgen.waveforms.files.table import TABLE_NAME, TableTrial
from dfsgen.waveforms.lists import TrialList, open_list
from dfsgen.waveforms.measuring import MeasuredPulse, measure
from dfsgen.waveforms.signals import Hopper
from dfsgen.waveforms.standard import Standard
from dfsgen.waveforms.units import show

_PAUSE_PRIS = 10  # a silence this long may part two plays of a waveform


@dataclass(frozen=True, slots=True)
class Capture:
    """Measured files, before they are read by any standard."""

    files: list[tuple[str, Observed]]  # by name; the type is empty unless the file states it
    named: set[str]
    findings: list[Finding]

    @property
    def tolerances(self) -> list[Tolerance]:
        return [trial.tolerance for _, trial in self.files]

    def trials(self, standard: Standard, radar_types: Sequence[str]) -> TrialList:
        found, wanted = TrialList(standard, [], list(self.findings)), standard.select(radar_types)
        for name, trial in self.files:
            stated = trial.radar_type in standard.signals
            if stated and trial.radar_type not in wanted and len(self.files) > 1:
                continue
            names = [trial.radar_type] if trial.radar_type in wanted else wanted
            typed, notes = _typed(standard, trial, names)
            found.trials.append(typed)
            notes += _too_coarse(standard, typed)
            found.findings.extend(
                replace(note, message=f"{name}: {note.message}") for note in notes
            )
        if not found.trials:
            raise InputError(f"No recording is of type {', '.join(wanted)}. Leave out --type.")
        return found


def recordings_in(folder: Path) -> list[Path]:
    paths = sorted(p for p in folder.iterdir() if is_recording(p) and p.suffix != DATA_SUFFIX)
    if (folder / TABLE_NAME).exists() or not paths:
        raise InputError(
            f"{folder} is not a whole set: it has no {MANIFEST_NAME}. Generate it again, "
            "or name a table or a recording."
        )
    return paths


def measure_files(
    paths: Sequence[Path], rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> Capture:
    capture, seen = Capture([], set(), []), set()
    for index, path in enumerate(paths, 1):
        opened = open_recording(path, rate_hz, center_mhz, datatype)
        if opened.is_segment:
            raise InputError(f"{path} is only a part of its trial. Name its play list or its set.")
        pulses = measure(opened.recording)
        trial = observe(opened.recording, pulses, rendered=opened.trial is not None)
        trial = replace(trial, radar_type=opened.radar_type or "", number=opened.trial or index)
        manifest = manifest_beside(path)
        for entry in manifest.recordings if manifest else ():
            if path.name in entry.files and entry.window_mhz:
                trial = replace(trial, window=entry.window_mhz)
        capture.findings.extend(_condition(path.name, opened, pulses))
        capture.named.update([opened.standard] if opened.standard else [])
        # One trial in two formats is no repeat.
        if (key := (trial.radar_type, trial.number, len(pulses))) not in seen:
            capture.files.append((path.name, trial))
            seen.add(key)
    return capture


def _condition(
    name: str, opened: LabelledRecording, pulses: Sequence[MeasuredPulse]
) -> Iterator[Finding]:
    yield from (Finding("note", "reading", note.rstrip(".")) for note in opened.notes)
    if damage := opened.damage():
        yield Finding("breach", "checksum", f"{name}: {damage}")
    if any(pulse.cut_off for pulse in pulses):
        yield Finding("warning", "cut off", f"{name}: a pulse runs into an end of the recording")
    if any(pulse.faint for pulse in pulses):
        message = f"{name}: pulses are so near the noise that some may have been missed"
        yield Finding("warning", "faint", message)
    if opened.recording.center_mhz is None:
        message = f"{name} has no centre frequency, so bands are not judged; add --center"
        yield Finding("note", "centre", message)


def _too_coarse(standard: Standard, trial: Observed) -> list[Finding]:
    signal = standard.signal(trial.radar_type)
    grid, slack_us = signal.width_us, trial.tolerance.width_us(max(1, len(trial.pulses)))
    if slack_us < (grid.step if grid.min < grid.max and not grid.listed else grid.min / 10):
        return []
    message = f"widths are known only to {show(slack_us)} us, which may hide a breach"
    return [Finding("warning", "tolerance", message)]


def _typed(standard: Standard, trial: Observed, names: list[str]) -> tuple[Observed, list[Finding]]:
    """The trial as one of `names`. A waveform that is played over and over counts once."""

    def choose(parts: list[Observed]) -> tuple[list[Observed], list[Finding]]:
        readings = [{name: replace(part, radar_type=name) for name in names} for part in parts]
        chosen, notes = identify(standard, readings) if names[1:] else (names * len(parts), [])
        return [one[name] for one, name in zip(readings, chosen, strict=True)], notes

    (whole,), notes = choose([trial])
    if trial.has_origin or len(trial.pulses) < 2 or conforms(check_trial(standard, whole)):
        return whole, notes
    pause_us = _PAUSE_PRIS * median(intervals_us(trial.pulses))
    plays = split_bursts(trial.pulses, lambda a, b: b.start_us - a.start_us > pause_us)
    if len(plays) > 1:
        parts, part_notes = choose([replace(trial, pulses=play) for play in plays])
        hopping = (isinstance(standard.signal(part.radar_type), Hopper) for part in parts)
        if not any(hopping) and all(conforms(check_trial(standard, part)) for part in parts):
            message = f"it holds {len(parts)} bursts that each conform, and counts as one trial"
            return parts[0], [*part_notes, Finding("note", "repeats", message)]
    return whole, notes


def compare_set(
    folder: Path, manifest: Manifest, table: Sequence[TableTrial]
) -> tuple[list[Finding], list[Tolerance]]:
    """Hold each file of a set to its table. Also gives the tolerance that each recording had."""
    findings, tolerances = [], []
    entries = {(entry.type, entry.trial): entry for entry in manifest.recordings}
    for trial in table if manifest.rate_hz else ():
        entry = entries.get((trial.radar_type, trial.number))
        missing = [name for name in entry.files if not (folder / name).is_file()] if entry else []
        if not entry or missing or not entry.waveforms:
            message = f"{missing[0] if missing else 'its recording'} is missing"
            findings.append(Finding("breach", "recording", message, trial.radar_type, trial.number))
            continue
        for waveform in entry.waveforms:
            tolerance, differences = _compare(folder / waveform.name, manifest, entry, trial)
            tolerances.append(tolerance)
            findings += differences
    for name in manifest.other_files:
        if not (folder / name).is_file():
            findings.append(Finding("breach", "file", f"{name} is missing"))
        elif name.endswith(".xlsx"):
            findings += _compare_sheets(folder / name, manifest, table)
    return findings, tolerances


def _compare(
    path: Path, manifest: Manifest, entry: TrialFiles, trial: TableTrial
) -> tuple[Tolerance, list[Finding]]:
    opened = open_member(path, manifest, entry)
    pulses = measure(opened.recording)
    found = observe(opened.recording, pulses, rendered=True)
    found = replace(found, radar_type=trial.radar_type, number=trial.number)
    window = entry.window_mhz
    expected = [
        pulse
        for pulse in trial.pulses
        if window is None or window.holds(pulse.frequency_mhz, 1e-9 - abs(pulse.chirp_mhz) / 2)
    ]
    findings = compare_with_table(found, pulses, expected, path.name)
    if damage := opened.damage():
        message = f"{path.name}: {damage}"
        findings.append(Finding("breach", "checksum", message, trial.radar_type, trial.number))
    return found.tolerance, findings


def _compare_sheets(
    path: Path, manifest: Manifest, table: Sequence[TableTrial]
) -> Iterator[Finding]:
    def figures(trial: Observed | TableTrial) -> list[float]:
        origin_us = trial.pulses[0].start_us if trial.pulses else 0.0
        return [
            value
            for p in trial.pulses
            for value in (p.start_us - origin_us, p.width_us, p.frequency_mhz, p.chirp_mhz)
        ]

    listed = open_list(path).trials(manifest.load_standard()).trials
    in_sheets = {(trial.radar_type, trial.number): figures(trial) for trial in listed}
    for trial in table:
        got, want = in_sheets.get((trial.radar_type, trial.number), []), figures(trial)
        if len(got) != len(want) or any(abs(a - b) > 0.01 for a, b in zip(got, want, strict=True)):
            message = f"{path.name} and the table differ"
            yield Finding("breach", "workbook", message, trial.radar_type, trial.number)
