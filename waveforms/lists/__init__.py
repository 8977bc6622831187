"""Reading trials from a pulse table, or from a list as a lab keeps it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

from dfsgen.waveforms.conformance.findings import Finding, Observed
from dfsgen.waveforms.conformance.identify import identify
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import PULSE_TABLE, TRIAL_LIST
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.formats.manifest import manifest_beside, named_standard
from dfsgen.waveforms.formats.table import TableTrial, is_table, parse_table
from dfsgen.waveforms.lists.building import build, pulse_count, suits
from dfsgen.waveforms.lists.entries import Entry, join_summaries
from dfsgen.waveforms.lists.header import HOW_TO_NAME
from dfsgen.waveforms.lists.headings import given_columns
from dfsgen.waveforms.lists.mending import mend_swapped, remarks
from dfsgen.waveforms.lists.results import read_results
from dfsgen.waveforms.lists.scan import Scanner
from dfsgen.waveforms.lists.sheets import (
    Sheet,
    choose_sheets,
    is_workbook,
    text_sheet,
    workbook_sheets,
)
from dfsgen.waveforms.lists.stated_rates import StatedRates
from dfsgen.waveforms.standards.one_off import ONE_OFF_TYPE, one_off_standard
from dfsgen.waveforms.standards.standard import NO_STANDARD, Standard, load_standard, standard_names

MOST_PULSES = 3_000_000


@dataclass(frozen=True, slots=True)
class TrialList:
    standard: Standard
    trials: list[Observed]
    findings: list[Finding] = field(default_factory=list)  # about the list itself
    outcomes: dict[str, list[bool]] = field(default_factory=dict)  # by type; True is a detection
    entries: dict[tuple[str, int], Entry] = field(default_factory=dict)  # by type and number


@dataclass(frozen=True, slots=True)
class ListFile:
    """A file's contents, before they are read by any standard."""

    path: Path
    named: set[str]  # the standards that it names
    table: list[TableTrial] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def trials(self, standard: Standard | None, radar_types: Sequence[str] = ()) -> TrialList:
        """One of `radar_types` is the type of trials that state none. Others are left out."""
        standard = standard or standard_of(self.path, self.named)
        wanted = standard.select(radar_types)
        if self.table:
            found = _from_table(self.table, standard, wanted)
        else:
            found = _from_entries(self.entries, standard, wanted)
        if not found.trials:
            raise InputError(
                f"{self.path} has no trial of type {', '.join(wanted)}. Leave out --type."
            )
        return replace(found, findings=list(dict.fromkeys(self.findings + found.findings)))


def open_list(path: Path, columns: str | None = None, sheet: str | None = None) -> ListFile:
    """`columns` names the columns in order, in place of the file's own headings."""
    if is_workbook(path):
        with workbook_sheets(path) as every:
            sheets = choose_sheets(every, sheet, path)
            chosen = {one.name for one in sheets}
            others = [f"'{one.name}'" for one in every if one.name not in chosen and any(one.rows)]
            return _scanned(path, columns, lambda: sheets, others)
    if sheet:
        raise InputError(f"{path} is no workbook, and has no sheets. Leave out --sheet.")
    text = read_text(path, lambda head: PULSE_TABLE if is_table(head) else TRIAL_LIST)
    if not columns and is_table(text):
        table = parse_table(text, str(path))
        return ListFile(path, {trial.standard for trial in table if trial.standard}, table)
    return _scanned(path, columns, lambda: [text_sheet(text, str(path))], [])


def _scanned(
    path: Path, columns: str | None, sheets: Callable[[], list[Sheet]], passed_over: list[str]
) -> ListFile:
    """Each call of `sheets` gives their rows from the top."""
    rates = StatedRates(str(path))
    found = _listed(path, columns, lambda: list(map(rates.watching, sheets())), passed_over)
    return replace(found, findings=[*found.findings, *rates.disagreements(found.entries)])


def _listed(
    path: Path, columns: str | None, sheets: Callable[[], list[Sheet]], passed_over: list[str]
) -> ListFile:
    scanner = Scanner(str(path), given_columns(columns) if columns else None)
    if passed_over:
        scanner.reader.remark("note", "sheets", f"sheets not read: {', '.join(passed_over)}")
    notes = list(scanner.reader.findings)
    try:
        for one in sheets():
            scanner.scan(one)
    except InputError:
        if (
            columns
            or _has_waveforms(scanner.entries)
            or not (entries := read_results(sheets(), str(path)))
        ):
            raise
        return ListFile(path, set(), entries=_each_once(entries), findings=notes)
    entries = join_summaries(scanner.entries)
    if not _has_waveforms(entries):
        doubts = [one for one in scanner.reader.findings if one.rule in ("unread rows", "column")]
        if not columns and (folded := read_results(sheets(), str(path))):
            return ListFile(path, set(), entries=_each_once(folded), findings=notes)
        if doubts or all(entry.detected is None for entry in entries):
            raise InputError(
                f"{path} lists no waveform: it needs widths with PRIs or PRFs and pulse counts, "
                f"or hop frequencies, or else nothing but trials and their outcomes. {HOW_TO_NAME}"
            )
        entries = _each_once(scanner.entries)
    scanner.reader.marks.require_agreement()
    if sum(map(pulse_count, entries)) > MOST_PULSES:
        raise InputError(f"{path} comes to over {MOST_PULSES:,} pulses. Check its pulse counts.")
    findings = [*scanner.reader.findings, *mend_swapped(entries)]
    # A lab's own word for its standard is no name of ours.
    beside = manifest_beside(path)
    known = {*standard_names(), NO_STANDARD, *([beside.standard] if beside else [])}
    return ListFile(path, scanner.standards & known, entries=entries, findings=findings)


def _has_waveforms(entries: list[Entry]) -> bool:
    return any(e.has_waveform or e.rows[0].pris_us or e.rows[0].prfs_pps for e in entries)


def _each_once(entries: list[Entry]) -> list[Entry]:
    """With no waveform to tell them apart, two tests would be scored as one."""
    seen = set()
    for entry in entries:
        if entry.number is not None and (entry.label, entry.number) in seen:
            raise InputError(
                f"{entry.where}: trial {entry.number} comes again. Give each trial its type, and "
                "keep one bandwidth's test in a file."
            )
        seen.add((entry.label, entry.number))
    return entries


def standard_of(path: Path, named: set[str]) -> Standard:
    """The standard that the file at `path` names; if it names none, the default."""
    if len(named) > 1:
        names = " and ".join(name[:40] for name in sorted(named)[:3])
        raise InputError(f"The trials name {names}. Choose with --standard.")
    if not named:
        return load_standard()
    (name,) = named
    if (manifest := manifest_beside(path)) and manifest.standard == name:
        return manifest.load_standard()
    # A one-off train has no figures to be held to, so any will do.
    return (
        one_off_standard(load_standard(), 1, 2, 1) if name == NO_STANDARD else named_standard(name)
    )


def _from_table(table: list[TableTrial], standard: Standard, wanted: list[str]) -> TrialList:
    found = TrialList(standard, [])
    for listed in table:
        trial = Observed(listed.radar_type, listed.number, listed.pulses)
        if listed.radar_type in ("", ONE_OFF_TYPE) and listed.radar_type not in standard.signals:
            readings = {name: replace(trial, radar_type=name) for name in wanted}
            (name,), notes = identify(standard, [readings])
            trial = readings[name]
            found.findings.extend(replace(note, trial=trial.number) for note in notes)
        elif len(wanted) == len(standard.signals):
            standard.signal(trial.radar_type)
        if trial.radar_type in wanted:
            found.trials.append(trial)
    return found


def _from_entries(entries: list[Entry], standard: Standard, wanted: list[str]) -> TrialList:
    found = TrialList(standard, [])
    typed: dict[str, list[tuple[Entry, Observed]]] = {}
    for (_, stated), group in groupby(entries, lambda e: (e.table, _stated_type(e, standard))):
        if stated is None or stated in wanted:
            run = list(group)
            trials = _build_run(run, standard, [stated] if stated else wanted, found.findings)
            for entry, trial in zip(run, trials, strict=True):
                typed.setdefault(trial.radar_type, []).append((entry, trial))
    for name, pairs in typed.items():
        numbers = [entry.number for entry, _ in pairs]
        if None in numbers or len(set(numbers)) < len(numbers):
            if numbers != [None] * len(numbers):
                message = "trial numbers repeat or are missing, so trials are counted from 1"
                found.findings.append(Finding("note", "numbers", message, name))
            pairs = [(e, replace(trial, number=n)) for n, (e, trial) in enumerate(pairs, 1)]
        for entry, trial in sorted(pairs, key=lambda pair: pair[1].number):
            found.trials.append(trial)
            found.entries[name, trial.number] = entry
            found.findings.extend(remarks(entry, trial, standard.signal(name)))
            if entry.detected is not None:
                found.outcomes.setdefault(name, []).append(entry.detected)
    for name, pairs in typed.items():
        if found.outcomes and (blank := len(pairs) - len(found.outcomes.get(name, ()))):
            message = f"{blank} of {len(pairs)} trials have no outcome, and are not scored"
            found.findings.append(Finding("warning", "outcomes", message, name))
        last = max(trial.number for _, trial in pairs)
        first = min(trial.number for _, trial in pairs)
        if name in found.outcomes and (absent := last - first + 1 - len(pairs)):
            message = (
                f"{absent} of the trials {first} to {last} are not listed; if they were missed, "
                "the rate is too high"
            )
            found.findings.append(Finding("warning", "outcomes", message, name))
    return found


def _stated_type(entry: Entry, standard: Standard) -> str | None:
    """A title may be about something else, so it counts only if it can be right."""
    label = entry.label
    if label is None or label == ONE_OFF_TYPE:
        return label if label in standard.signals else None
    if entry.label_is_title:
        return (
            label if label in standard.signals and suits(entry, standard.signals[label]) else None
        )
    try:
        standard.signal(label[:40])
    except InputError as error:
        raise InputError(f"{entry.where}: {error}") from None
    return label


def _build_run(
    run: list[Entry], standard: Standard, names: list[str], findings: list[Finding]
) -> list[Observed]:
    """Trials of one table, as the one type of `names` or as those of them that fit."""
    readings = []
    for entry in run:
        suited = [name for name in names if suits(entry, standard.signal(name))]
        if not suited or (len(names) > 1 and not entry.has_waveform and not entry.rows[0].pris_us):
            problem = f"cannot be type {', '.join(names)} of {standard.name}"
            raise InputError(
                f"{entry.where}: a table with these columns "
                f"{'does not show its type' if suited else problem}. Check --type and --standard."
            )
        readings.append({name: build(entry, standard, name) for name in suited})
    if len(names) == 1:
        return [one[names[0]] for one in readings]
    chosen, notes = identify(standard, readings)
    findings += (replace(note, message=f"{run[0].where}: {note.message}") for note in notes)
    return [one[name] for one, name in zip(readings, chosen, strict=True)]
