"""Checking a table, a list, a recording or a whole set against a standard."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

from dfsgen.waveforms.conformance import check_trials
from dfsgen.waveforms.conformance.findings import Finding, Tolerance, conforms
from dfsgen.waveforms.conformance.measured import widest
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.manifest import MANIFEST_NAME, read_manifest
from dfsgen.waveforms.formats.recordings import is_recording
from dfsgen.waveforms.formats.sets import file_sha256
from dfsgen.waveforms.formats.table import TABLE_NAME
from dfsgen.waveforms.lists import ListFile, TrialList, open_list, standard_of
from dfsgen.waveforms.standards.scoring import Score, score
from dfsgen.waveforms.standards.signals import Hopper
from dfsgen.waveforms.standards.sourcing import caveat, unconfirmed_in_waveforms
from dfsgen.waveforms.standards.standard import (
    NO_STANDARD,
    Standard,
    borrows_signals,
    load_standard,
    standard_names,
)
from dfsgen.waveforms.verification.captures import (
    HIDDEN_RULE,
    MeasuredFile,
    measure_files,
    recordings_in,
)
from dfsgen.waveforms.verification.set_check import compare_set

_MOST_PULSES_TO_TRY_AGAIN = 50_000


@dataclass(frozen=True, slots=True)
class Verification:
    """What was checked, and what was found."""

    standard: str
    trials: int
    recordings: int
    findings: Sequence[Finding]
    tolerance: Tolerance | None  # the widest that a recording was allowed
    types: dict[str, int]  # trials of each
    score: Score | None  # of a list's detections
    caveat: str | None  # the unconfirmed figures that the verdict rests on
    waveforms_checked: bool = True  # False for a list that holds only outcomes

    @property
    def conforming(self) -> bool:
        return conforms(self.findings)


@dataclass(frozen=True, slots=True)
class _Request:
    radar_types: Sequence[str]
    detection_band: Band | None
    complete: bool

    def judge(self, found: TrialList, tolerances: Sequence[Tolerance] = ()) -> Verification:
        standard, types = found.standard, Counter(trial.radar_type for trial in found.trials)
        findings = found.findings + self._check(found)
        if self.complete:
            findings = [
                replace(one, severity="breach") if one.rule == HIDDEN_RULE else one
                for one in findings
            ]
        scored = None
        if found.outcomes:
            scored = score(
                standard, found.outcomes, complete=self.complete and not self.radar_types
            )
        checked = any(trial.pulses or not trial.lacks for trial in found.trials)
        has_figures = checked and standard.name != NO_STANDARD
        doubts = unconfirmed_in_waveforms(standard, types) if has_figures else []
        doubts += scored.unconfirmed if scored else ()
        return Verification(
            standard.name,
            len(found.trials),
            len(tolerances),
            findings,
            widest(tolerances),
            dict(types),
            scored,
            caveat(standard, doubts),
            checked,
        )

    def _check(self, found: TrialList) -> list[Finding]:
        standard = found.standard
        if standard.name == NO_STANDARD:
            message = "a one-off train belongs to no standard; to hold it to one, add --standard"
            return [Finding("breach", "no standard", message)]
        tested = standard.procedures.statistical
        wanted = [name for name in self.radar_types if name != "all"] or (tested and tested.types)
        required = standard.select(wanted or ()) if self.complete else []
        findings = check_trials(
            standard, found.trials, self.detection_band, required, self.complete
        )
        signals = (standard.signal(trial.radar_type) for trial in found.trials if not trial.lacks)
        hops = any(isinstance(one, Hopper) and one.sequence == "fresh" for one in signals)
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
    columns: str | None = None,
    sheet: str | None = None,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> Verification:
    """Check what is at `path`, by default against the standard that it names."""
    path = Path(path)
    band = Band(*detection_band_mhz) if detection_band_mhz else None
    if band and band.width_mhz < 0:
        raise InputError(f"The detection band {band} is reversed. Give the lower edge first.")
    request = _Request(radar_types, band, complete)
    if path.name == MANIFEST_NAME:
        path = path.parent
    if path.is_dir() and (path / MANIFEST_NAME).exists():
        return _verify_set(path, standard, request)

    source: MeasuredFile | ListFile
    tolerances = []
    if path.is_dir() or is_recording(path) or rate_hz or datatype:
        paths = recordings_in(path) if path.is_dir() else [path]
        source = measure_files(paths, rate_hz, center_mhz, datatype)
        path, tolerances = paths[0], source.tolerances
    else:
        source = open_list(path, columns, sheet)
    found = source.trials(standard or standard_of(path, source.named), radar_types)
    result = request.judge(found, tolerances)
    if standard or source.named:
        return result
    small = sum(len(trial.pulses) for trial in found.trials) <= _MOST_PULSES_TO_TRY_AGAIN
    others = _editions_that_fit(source, request) if small and not result.conforming else []
    message = f"no standard was named, so {result.standard} applies"
    if others:
        message += f"; these trials conform to {', '.join(others)}: choose with --standard"
    elif newer := found.standard.superseded_by:
        message += f"; certification today uses --standard {newer}"
    return replace(result, findings=[*result.findings, Finding("note", "standard", message)])


def _editions_that_fit(source: MeasuredFile | ListFile, request: _Request) -> list[str]:
    fitting = []
    for name in filterfalse(borrows_signals, standard_names()):
        try:
            if request.judge(source.trials(load_standard(name), request.radar_types)).conforming:
                fitting.append(name)
        except InputError:
            continue  # it has no such type
    return fitting


def _verify_set(folder: Path, standard: Standard | None, request: _Request) -> Verification:
    manifest = read_manifest(folder)
    request = replace(request, detection_band=request.detection_band or manifest.detection_band_mhz)
    listed = open_list(folder / TABLE_NAME)
    found = listed.trials(standard or manifest.load_standard(), request.radar_types)
    findings = [Finding("note", "mark", mark.rstrip(".")) for mark in manifest.marks]
    if file_sha256(folder / TABLE_NAME) != manifest.table_sha256:
        message = f"{TABLE_NAME} has changed since the set was made: its hash is not the manifest's"
        findings.append(Finding("breach", "table hash", message))
    elif Counter(trial.radar_type for trial in listed.table) != manifest.trials:
        findings.append(Finding("breach", "manifest", "its trial counts are not the table's"))
    types = {trial.radar_type for trial in found.trials}
    table = [t for t in listed.table if not request.radar_types or t.radar_type in types]
    differences, tolerances = compare_set(folder, manifest, table)
    return request.judge(
        replace(found, findings=found.findings + findings + differences), tolerances
    )
