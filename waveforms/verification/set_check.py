"""Holding the files of a set to its table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dfsgen.waveforms.conformance.findings import Finding, Observed, Tolerance
from dfsgen.waveforms.conformance.measured import compare_with_table, observe, top_dbfs
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.kinds import FORMATS, MARKER_SUFFIX
from dfsgen.waveforms.formats.manifest import Manifest, TrialFiles
from dfsgen.waveforms.formats.recordings import open_member
from dfsgen.waveforms.formats.samples import open_samples, parse_datatype
from dfsgen.waveforms.formats.table import TableTrial
from dfsgen.waveforms.formats.wv import PULSE_TOP_DB, WV_SUFFIX, read_wv
from dfsgen.waveforms.lists import open_list
from dfsgen.waveforms.measuring import survey

_LEVEL_SLACK_DB = 0.2  # 8-bit samples alone can be 0.05 dB off
_RF_ON = 1 << 2  # marker 3
_BLOCK_SAMPLES = 1 << 18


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
        findings += (
            Finding("breach", "playing", f"{name}: {fault}", trial.radar_type, trial.number)
            for name in entry.files
            for fault in _playing_faults(folder / name)
        )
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
    held = survey(opened.recording, opened.gaps)
    pulses = held.pulses
    found = observe(opened.recording, pulses, rendered=True)
    found = replace(found, radar_type=trial.radar_type, number=trial.number)
    window = entry.window_mhz
    expected = [
        pulse
        for pulse in trial.pulses
        if window is None or window.holds(pulse.frequency_mhz, 1e-9 - abs(pulse.chirp_mhz) / 2)
    ]
    findings = compare_with_table(found, pulses, expected, path.name, opened.recording.rate_hz)
    if pulses and abs((level_dbfs := top_dbfs(pulses)) + PULSE_TOP_DB) > _LEVEL_SLACK_DB:
        message = (
            f"{path.name}: its pulses are at {show(level_dbfs, 2)} dBFS, "
            f"not {show(-PULSE_TOP_DB, 2)}"
        )
        findings.append(Finding("breach", "level", message, trial.radar_type, trial.number))
    if held.frames:
        message = f"{path.name}: it holds a burst of noise at {show(held.frames[0].start_us)} us"
        findings.append(Finding("breach", "recording", message, trial.radar_type, trial.number))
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


def _playing_faults(path: Path) -> Iterator[str]:
    """What would send the right samples out at the wrong level, or not at all."""
    if path.suffix == WV_SUFFIX:
        setting_dbfs = read_wv(path, None, None).setting_dbfs
        if setting_dbfs is None or abs(setting_dbfs + PULSE_TOP_DB) > _LEVEL_SLACK_DB:
            yield "its LEVEL OFFS tag does not state the pulse top"
    elif path.suffix == MARKER_SUFFIX:
        layout = FORMATS["keysight"]
        datatype = parse_datatype(layout.datatype)
        samples = open_samples(path.with_suffix(layout.suffix), datatype, 1.0, None)
        if path.stat().st_size != samples.sample_count:
            yield "it is not as long as its waveform"
            return
        for first, last in samples.spans():
            for start in range(first, last, _BLOCK_SAMPLES):
                count = min(_BLOCK_SAMPLES, last - start)
                markers = np.fromfile(path, np.uint8, count, offset=start)
                if not (markers[samples.read_bytes(start, count).view("u4") != 0] & _RF_ON).all():
                    yield "marker 3 blanks the RF during a pulse"
                    return
