"""A section for each test: its figures, its zero-span plots and its trials."""

from collections.abc import Iterator

from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Summary
from dfsgen.bench.report.document import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    table,
    verdict_cell,
)
from dfsgen.bench.report.evidence import evidence_blocks
from dfsgen.bench.report.figures import figure_blocks
from dfsgen.bench.report.gallery import Gallery
from dfsgen.bench.report.misses import miss_blocks
from dfsgen.bench.report.plots import step_plots
from dfsgen.bench.report.trials import trial_tables
from dfsgen.bench.report.wording import clause_of, figures_of, result_title


def results_chapter(record: Record, summary: Summary, gallery: Gallery) -> Iterator[Block]:
    yield Heading("Results", new_page=True)
    for result in summary.results:
        yield from _section(record, result, gallery)


def _section(record: Record, result: Result, gallery: Gallery) -> Iterator[Block]:
    yield Heading(result_title(record, result), 2)
    clause = f"Clause: {clause_of(result)}. " if result.clause else ""
    verdict = f"Verdict: {verdict_cell(result.verdict).text}. " if result.verdict else ""
    yield Paragraph(clause + verdict + result.reason)
    if result.checks:
        yield table(
            ("Figure", "Limit", "Result", "Margin", "Verdict"),
            [(c.label, *figures_of(c), verdict_cell(c.verdict)) for c in result.checks],
            (3.4, 2, 2.4, 1.4, 1.1),
        )
    if result.notes:
        yield Bullets(result.notes)
    yield from evidence_blocks(result)
    simulated = record.header.settings.simulated is not None
    yield from figure_blocks(result.figures, gallery, simulated)
    yield from miss_blocks(record, result, gallery)
    steps = record.steps_of(result.case)
    valid = [step for step in steps if step.outcome != "invalid"]
    # Without a valid attempt, the last one's plots may show what is wrong with the bench.
    for step in valid or steps[-1:]:
        yield from step_plots(record, step, gallery)
    if not (result.name == "detection-bandwidth" and result.figures):  # its table has each trial
        yield from trial_tables(record, valid)
