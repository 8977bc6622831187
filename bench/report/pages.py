"""The report for people: its chapters in order, and the HTML page."""

import base64
import mimetypes
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import jinja2

from dfsgen.bench.record.store import Record
from dfsgen.bench.report import audit, details, front, setup, wording
from dfsgen.bench.report.calibration import calibration_plots
from dfsgen.bench.report.deviations import deviations_chapter
from dfsgen.bench.report.digest import record_annex
from dfsgen.bench.report.document import Block, Cell, Document, Heading, printable
from dfsgen.bench.report.gallery import Gallery
from dfsgen.bench.report.parts import Part, Report, Run
from dfsgen.bench.report.results import results_chapter
from dfsgen.bench.report.trials import annexes
from dfsgen.waveforms.formats.labels import product_version


def compose(report: Report, gallery: Gallery) -> dict[str, Document]:
    """A document for each edition, after a cover if there are several."""
    documents = {}
    if len(report.parts) > 1 or len({report.parts[0].standard.name, *dict(report.owed)}) > 1:
        names = ", ".join(part.standard.name for part in report.parts)
        cover = front.cover_notes(report), front.cover_page(report)
        documents[""] = _document(report, gallery, names, *cover, [])
    for part in report.parts:
        first = front.verdict_notes(part), front.front_page(part)
        body = list(_body(part, gallery))
        documents[part.standard.name] = _document(part, gallery, part.standard.title, *first, body)
    return documents


def _document(
    of: Report | Part,
    gallery: Gallery,
    tested_to: str,
    notes: list[str],
    first_page: list[Block],
    body: list[Block],
) -> Document:
    number = of.details.reference
    reference = [number and f"Report {number}", _runs(of.records), f"dfsgen {product_version()}"]
    return Document(
        title="DFS test report",
        subtitle=f"Dynamic Frequency Selection, tested to {tested_to}",
        logo=details.logo(of.details, gallery),
        reference=" | ".join(filter(None, reference)),
        stamps=wording.stamps(of.records),
        verdict=Cell(of.headline.replace("-", " ").upper(), of.verdict or ""),
        verdict_notes=notes,
        front=first_page,
        body=body,
    )


def _runs(records: Sequence[Record]) -> str:
    editions = {record.standard.name for record in records}
    runs = f"run {wording.run_id(records[0])}" if len(records) == 1 else f"{len(records)} runs"
    return f"{editions.pop()}, {runs}" if len(editions) == 1 else runs


def _body(part: Part, gallery: Gallery) -> Iterator[Block]:
    yield from deviations_chapter(part)
    yield from details.laboratory_chapter(part.details)
    declared = [list(setup.device_chapter(record)) for record in part.records]
    shared = all(each == declared[0] for each in declared)
    yield from declared[0] if shared else ()
    for run, device in zip(part.runs, declared, strict=True):
        record = run.record
        yield from _of_run(
            run,
            *(() if shared else device),
            *setup.setup_chapter(record, gallery),
            *setup.level_chapter(record),
            *calibration_plots(record, gallery),
            *results_chapter(record, replace(run.summary, results=run.results), gallery),
        )
    for run in part.runs:
        yield from _of_run(
            run, *annexes(run.record), *audit.attempts_annex(run.record, run.summary)
        )
    yield from details.photographs_annex(part.details, gallery)
    yield from record_annex(part, gallery)


def _of_run(run: Run, *blocks: Block) -> Iterator[Block]:
    for block in blocks:
        if run.number and isinstance(block, Heading) and block.level == 1:
            yield replace(block, text=f"{block.text}, run {run.number}")
        else:
            yield block


def write_html(documents: Sequence[Document], pictures: Path, path: Path) -> None:
    def embedded(name: str) -> str:
        encoded = base64.b64encode((pictures / name).read_bytes()).decode()
        return f"data:{mimetypes.guess_type(name)[0]};base64,{encoded}"

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    page = environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page.stream(documents=documents, embedded=embedded).dump(str(path), "utf-8")
