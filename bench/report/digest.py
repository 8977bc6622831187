"""The last page: digests that tie the report to its records, and the traces that are damaged."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from dfsgen.bench.record.store import DATABASE_NAME, TRACES_NAME, Record, now_utc
from dfsgen.bench.report.document import Block, Cell, Heading, Paragraph, facts
from dfsgen.bench.report.gallery import Gallery, trace_of
from dfsgen.bench.report.parts import Part
from dfsgen.bench.report.wording import run_id, when

_MOST_NAMED = 10


def record_annex(part: Part, gallery: Gallery) -> Iterator[Block]:
    yield Heading("Annex: the record", new_page=True)
    yield Paragraph(
        f"This report was made on {when(now_utc())}. A run's record holds every attempt, and all "
        "that the device said; the report's workbook lists both. To see that a record is the one "
        f"reported on, run 'sha256sum {DATABASE_NAME}' in its folder, and 'export LC_ALL=C; "
        f"sha256sum {TRACES_NAME}/* | sha256sum' for the traces."
    )
    for run in part.runs:
        record = run.record
        if run.number:
            yield Heading(f"Run {run.number}", 3)
        damaged = _listed(_damaged(record))
        if damaged:
            gallery.warnings.append(f"In {record.folder}, missing or damaged: {damaged}.")
        yield facts(
            ("Run", f"{run_id(record)}, seed {record.header.settings.seed}"),
            ("Steps", len(record.every_step)),
            ("SHA-256 of the record", Cell(record_digest(record), "quoted")),
            ("SHA-256 of its traces", Cell(_traces_digest(record), "quoted")),
            ("Missing or damaged traces", damaged),
        )


def record_digest(record: Record) -> str:
    return _sha256(record.folder / DATABASE_NAME)


def _traces_digest(record: Record) -> str:
    paths = sorted(path for path in (record.folder / TRACES_NAME).glob("[!.]*") if path.is_file())
    listing = "".join(f"{_sha256(path)}  {TRACES_NAME}/{path.name}\n" for path in paths)
    return hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _damaged(record: Record) -> list[str]:
    """A step that was interrupted leaves its trace unfinished, which is no damage."""
    return [
        name
        for step in record.steps
        for name in (step.trace, *(plot.trace for plot in step.plots))
        if name and step.end_s is not None and trace_of(record, step, name) is None
    ]


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
