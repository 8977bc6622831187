"""What was not scored: the annex that shows that no retry was hidden."""

from collections.abc import Iterator

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Summary
from dfsgen.bench.report.document import Block, Heading, Paragraph, table, verdict_cell
from dfsgen.bench.report.wording import in_mode, result_title, title_of, when


def attempts_annex(record: Record, summary: Summary) -> Iterator[Block]:
    yield Heading("Annex: invalid and repeated attempts")
    invalid = [step for step in record.steps if step.outcome == "invalid"]
    latest = set(map(id, summary.results))
    earlier = [result for result in record.results if id(result) not in latest]
    if not (invalid or earlier):
        yield Paragraph("There were none.")
    if invalid:
        yield Paragraph("The bench could not vouch for these. They are not scored.")
        yield table(
            ("Step", "Started", "What", "Why"),
            [(s.number, when(s.started_utc), _name(record, s), s.reason) for s in invalid],
            (0.6, 1.3, 2.6, 4.4),
        )
    if earlier:
        yield Paragraph("These tests ended without a valid result, and were taken up again.")
        yield table(
            ("Test", "Verdict", "Why"),
            [(result_title(record, r), verdict_cell(r.verdict), r.reason) for r in earlier],
            (2.4, 1, 5),
        )


def _name(record: Record, step: Step) -> str:
    return f"{in_mode(record, title_of(step.test), step.bandwidth_mhz)}: {step.key}"
