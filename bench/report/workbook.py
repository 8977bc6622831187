"""The report as a workbook: the summary, a sheet for each type, every step and the log."""

from collections.abc import Iterator
from pathlib import Path

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.report import wording
from dfsgen.bench.report.document import cell
from dfsgen.bench.report.front import SUMMARY_HEADINGS, identity, summary_rows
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


def write_workbook(record: Record, path: Path) -> None:
    summary = summarise(record)
    stamps = [("Note", stamp) for stamp in wording.stamps(record)]
    about = [("Standard", record.standard.name), *stamps]
    with workbook(path) as book:
        notes = wording.verdict_notes(record, summary) + wording.deviations(record)
        add_sheet(
            book,
            "Summary",
            [
                (f"DFS test report, run {wording.run_id(record)}",),
                *stamps,
                ("Verdict", summary.headline),
                *((name, value) for name, value in identity(record) if value),
                *(("Note", note) for note in notes),
            ],
            SUMMARY_HEADINGS,
            ([cell(value).text for value in row] for row in summary_rows(record, summary)),
            (42, 18, 26, 34, 18, 15),
        )
        for bandwidth_mhz in record.header.settings.bandwidths_mhz:
            steps = [
                s
                for s in record.steps
                if (s.test, s.bandwidth_mhz) == ("statistical", bandwidth_mhz)
            ]
            for name, group in by_type(
                record, [s for s in steps if s.outcome != "invalid"]
            ).items():
                rows = [row for sent in group for row in waveform_rows(record, *sent)]
                headings = headings_of(rows)
                add_sheet(
                    book,
                    wording.in_mode(record, f"Type {name}", bandwidth_mhz),
                    [(f"Type {name}: {record.standard.signal(name).title}",), *about],
                    headings,
                    ([row.get(heading) for heading in headings] for row in rows),
                )
        add_sheet(
            book,
            "Steps",
            [("Every attempt, valid or not",), *about],
            list(_STEP_COLUMNS),
            map(_step_row, record.steps),
            list(_STEP_COLUMNS.values()),
        )
        add_sheet(
            book,
            "Log",
            [("What the device said",), *about],
            ("Step", "Radio's clock (s)", "Kind", "Scored", "Text"),
            _log_rows(record),
            (7, 18, 12, 9, 110),
        )


def _step_row(step: Step) -> list[Value]:
    radar = step.radar
    return [
        *(step.number, step.started_utc, step.test, step.bandwidth_mhz, step.key),
        *((radar.type, radar.frequency_mhz, radar.level_dbm) if radar else [None] * 3),
        None if step.loading_percent is None else round(step.loading_percent, 1),
        step.outcome,
        " ".join([step.reason, *step.breaches]).strip(),
    ]


def _log_rows(record: Record) -> Iterator[list[Value]]:
    for step in record.steps:
        for line in step.log:
            scored = "yes" if line.scored and step.outcome == "detected" else "no"
            yield [step.number, round(line.time_s, 6), line.kind, scored, line.text]
