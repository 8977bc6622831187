"""Checking a table, a recording or a whole set against a standard."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.conformance import check_trials
from dfsgen.waveforms.conformance.findings import Finding, Observed, Tolerance
from dfsgen.waveforms.conformance.measured import compare_with_table, observe
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.manifest import MANIFEST_NAME, Manifest, read_manifest
from dfsgen.waveforms.files.recordings import is_recording, open_recording
from dfsgen.waveforms.files.sets import file_sha256
from dfsgen.waveforms.files.sigmf import DATA_SUFFIX
from dfsgen.waveforms.files.table import TABLE_NAME, TableTrial, read_table
from dfsgen.waveforms.measuring import measure
from dfsgen.waveforms.render import usable_band
from dfsgen.waveforms.signals import Hopper
from dfsgen.waveforms.standard import DEFAULT_STANDARD, Standard, load_standard


@dataclass(frozen=True, slots=True)
class Verification:
    """What was checked, and what was found."""

    standard: str
    trials: int
    recordings: int
    findings: Sequence[Finding]
    tolerance: Tolerance | None = None  # the widest that a recording was allowed

    @property
    def conforming(self) -> bool:
        return all(finding.severity != "breach" for finding in self.findings)


@dataclass(frozen=True, slots=True)
class _Request:
    standard: Standard | None
    radar_types: Sequence[str]
    detection_band: Band | None
    complete: bool

    def standard_for(self, named: set[str]) -> Standard:
        if self.standard is None and len(named) > 1:
            raise InputError(
                f"The trials name {' and '.join(sorted(named))}. Choose with --standard."
            )
        return self.standard or load_standard(next(iter(named), DEFAULT_STANDARD))

    def check(self, standard: Standard, trials: list[Observed]) -> list[Finding]:
        required = standard.select(self.radar_types) if self.complete else []
        findings = check_trials(standard, trials, self.detection_band, required, self.complete)
        hops = any(isinstance(standard.signal(trial.radar_type), Hopper) for trial in trials)
        if hops and self.detection_band is None:
            message = "no detection band was given, so whether a hop meets it is not judged"
            findings.append(Finding("warning", "hop in band", message))
        return findings


def verify(
    path: str | Path,
    standard: Standard | None = None,
    *,
    radar_types: Sequence[str] = (),
    detection_band_mhz: tuple[float, float] | None = None,
    complete: bool = False,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> Verification:
    """Check what is at `path`, by default against the standard that it names."""
    path = Path(path)
    band = Band(*detection_band_mhz) if detection_band_mhz else None
    request = _Request(standard, radar_types, band, complete)
    if path.name == MANIFEST_NAME:
        path = path.parent
    if not path.is_dir():
        if is_recording(path) or rate_hz or datatype:
            return _verify_recordings([path], request, rate_hz, center_mhz, datatype)
        return _verify_table(read_table(path), request)[0]
    if (path / MANIFEST_NAME).exists():
        return _verify_set(path, request)
    paths = sorted(p for p in path.iterdir() if is_recording(p) and p.suffix != DATA_SUFFIX)
    if (path / TABLE_NAME).exists() or not paths:
        raise InputError(
            f"{path} is not a whole set: it has no {MANIFEST_NAME}. Generate it again, "
            "or name a table or a recording."
        )
    return _verify_recordings(paths, request, rate_hz, center_mhz, datatype)


def _verify_table(
    table: list[TableTrial], request: _Request
) -> tuple[Verification, Standard, list[TableTrial]]:
    standard = request.standard_for({trial.standard for trial in table if trial.standard})
    if request.radar_types:
        wanted = standard.select(request.radar_types)
        table = [trial for trial in table if trial.radar_type in wanted]
        if not table:
            raise InputError(
                f"The table has no trial of type {', '.join(wanted)}. Leave out --type."
            )
    trials = [Observed(trial.radar_type, trial.number, trial.pulses) for trial in table]
    return (
        Verification(standard.name, len(trials), 0, request.check(standard, trials)),
        standard,
        table,
    )


def _verify_recordings(
    paths: list[Path],
    request: _Request,
    rate_hz: float | None,
    center_mhz: float | None,
    datatype: str | None,
) -> Verification:
    opened = [open_recording(path, rate_hz, center_mhz, datatype) for path in paths]
    standard = request.standard_for({item.standard for item in opened if item.standard})
    told = standard.select(request.radar_types) if request.radar_types else []
    trials = []
    for index, (path, item) in enumerate(zip(paths, opened, strict=True), 1):
        radar_type = told[0] if len(told) == 1 else item.radar_type
        if radar_type is None:
            raise InputError(f"{path} does not say which radar type it is. Add one --type.")
        pulses = measure(item.recording)
        ours = item.trial is not None
        trials.append(observe(item.recording, pulses, radar_type, item.trial or index, ours))
    findings = request.check(standard, trials)
    return Verification(standard.name, len(trials), len(trials), findings, _widest(trials))


def _verify_set(folder: Path, request: _Request) -> Verification:
    manifest = read_manifest(folder)
    request = replace(request, detection_band=request.detection_band or manifest.detection_band_mhz)
    whole_table = read_table(folder / TABLE_NAME)
    result, standard, table = _verify_table(whole_table, request)
    findings = list(result.findings)
    if file_sha256(folder / TABLE_NAME) != manifest.table_sha256:
        message = f"{TABLE_NAME} has changed since the set was made: its hash is not the manifest's"
        findings.append(Finding("breach", "table hash", message))
    elif Counter(trial.radar_type for trial in whole_table) != manifest.trials:
        findings.append(Finding("breach", "manifest", "its trial counts are not the table's"))

    measured = []
    files = {(entry.type, entry.trial): entry.files for entry in manifest.recordings}
    for trial in table if manifest.formats else []:
        names = files.get((trial.radar_type, trial.number), ())
        if not names or not all((folder / name).is_file() for name in names):
            message = "its recording is missing"
            findings.append(Finding("breach", "recording", message, trial.radar_type, trial.number))
            continue
        for name in names:
            if not name.endswith(DATA_SUFFIX):
                found, differences = _compare(folder / name, trial, standard, manifest)
                measured.append(found)
                findings += differences
    return replace(result, recordings=len(measured), findings=findings, tolerance=_widest(measured))


def _compare(
    path: Path, trial: TableTrial, standard: Standard, manifest: Manifest
) -> tuple[Observed, list[Finding]]:
    recording = open_recording(path).recording
    pulses = measure(recording)
    found = observe(recording, pulses, trial.radar_type, trial.number, has_origin=True)
    expected = trial.pulses
    if isinstance(standard.signal(trial.radar_type), Hopper):
        window = usable_band(manifest.frequency_mhz, recording.rate_hz)
        expected = tuple(pulse for pulse in expected if window.holds(pulse.frequency_mhz))
    levels_db = [pulse.level_dbfs for pulse in pulses]
    return found, compare_with_table(found, levels_db, expected, path.name)


def _widest(trials: list[Observed]) -> Tolerance | None:
    return max((trial.tolerance for trial in trials), key=lambda t: t.time_us, default=None)
