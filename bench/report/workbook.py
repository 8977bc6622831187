"""The report as a workbook: the summary, a sheet for each type, every step and the log."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.report import wording
from dfsgen.bench.report.deviations import deviations_of
from dfsgen.bench.report.digest import record_digest
from dfsgen.bench.report.document import cell
from dfsgen.bench.report.front import (
    SUMMARY_HEADINGS,
    describe_run,
    identity,
    summary_rows,
    verdict_notes,
)
from dfsgen.bench.report.parts import Part
from dfsgen.bench.report.trials import by_type, waveform_rows
from dfsgen.waveforms.formats.sheets import headings_of
from dfsgen.waveforms.formats.workbook import Value, add_sheet, workbook

_STEP_COLUMNS = {
    "Step": 7,
    "Started (UTC)": 27,
    "Test": 22,
    "Mode (MHz)": 12,
    "What": 28,
    "Radar": 8,
    "Radar at (MHz)": 15,
    "Level (dBm)": 13,
    "Loading (%)": 13,
    "Outcome": 11,
    "Reason": 70,
}


def write_workbook(parts: Sequence[Part], path: Path) -> None:
    """With several parts or runs, a sheet's name begins as in "B2": second part, second run."""
    with workbook(path) as book:
        for index, part in enumerate(parts):
            letter = get_column_letter(index + 1) * (len(parts) > 1)
            _add_summary(book, part, f"{letter} Summary".strip())
            for run in part.runs:
                prefix = f"{letter or 'Run '}{run.number}" if run.number else letter
                _add_run(book, run.record, prefix)


def _add_summary(book: Any, part: Part, name: str) -> None:
    runs = ", ".join(map(wording.run_id, part.records))
    notes = verdict_notes(part) + deviations_of(part)
    add_sheet(
        book,
        name,
        [
            (f"DFS test report, run {runs}",),
            *(("Note", stamp) for stamp in wording.stamps(part.records)),
            ("Verdict", part.headline),
            *((name, value) for name, value in identity(part) if value),
            *(("Note", note) for note in notes),
            *((run.named("SHA-256 of the record"), record_digest(run.record)) for run in part.runs),
        ],
        SUMMARY_HEADINGS,
        ([cell(value).text for value in row] for row in summary_rows(part)),
        (42, 18, 26, 34, 18, 15),
    )


def _add_run(book: Any, record: Record, prefix: str) -> None:
    about = [("Standard", record.standard.name), *(("Note", s) for s in wording.stamps([record]))]
    about += [("Run", describe_run(record))] * bool(prefix)

    def add(name: str, title: str, *table: Any) -> None:
        add_sheet(book, f"{prefix} {name}".strip(), [(title,), *about], *table)

    scored = [s for s in record.steps if s.test == "statistical" and s.outcome != "invalid"]
    for bandwidth_mhz in record.header.settings.bandwidths_mhz:
        steps = [step for step in scored if step.bandwidth_mhz == bandwidth_mhz]
        for name, group in by_type(record, steps).items():
            rows = [row for sent in group for row in waveform_rows(record, *sent)]
            headings = headings_of(rows)
            add(
                wording.in_mode(record, f"Type {name}", bandwidth_mhz),
                f"Type {name}: {record.standard.signal(name).title}",
                headings,
                ([row.get(heading) for heading in headings] for row in rows),
            )
    columns, widths = list(_STEP_COLUMNS), list(_STEP_COLUMNS.values())
    attempts = (_step_row(s, record.superseded_steps.get(s.number)) for s in record.every_step)
    if record.bench.attenuator:
        columns, widths = [*columns, "Attenuator (dB)"], [*widths, 15]
        settings_db = (s.radar.attenuator_db if s.radar else None for s in record.every_step)
        attempts = ([*row, db] for row, db in zip(attempts, settings_db, strict=True))
    add("Steps", "Every attempt, valid or not", columns, attempts, widths)
    columns = ["Step", "Radio's clock (s)", "Kind", "Scored", "Text"]
    add("Log", "What the device said", columns, _log_rows(record), (7, 18, 12, 9, 110))


def _step_row(step: Step, superseded: str | None) -> list[Value]:
    radar = step.radar
    earlier = [f"It was {step.outcome}; superseded: {superseded}."] if superseded else []
    return [
        *(step.number, step.started_utc, step.test, step.bandwidth_mhz, step.key),
        *((radar.type, radar.frequency_mhz, radar.level_dbm) if radar else [None] * 3),
        None if step.loading_percent is None else round(step.loading_percent, 1),
        "superseded" if superseded else step.outcome,
        " ".join([*earlier, step.reason, *step.breaches]).strip(),
    ]


def _log_rows(record: Record) -> Iterator[list[Value]]:
    for step in record.every_step:
        for line in step.log:
            scored = "yes" if line.scored and step.outcome == "detected" else "no"
            yield [step.number, round(line.time_s, 6), line.kind, scored, line.text]
