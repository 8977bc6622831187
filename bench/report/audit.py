"""What was not scored: the annex that shows that no retry was hidden."""

from collections import Counter
from collections.abc import Iterator

from dfsgen.bench.record.entries import Step, Superseded
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Summary
from dfsgen.bench.record.wording import amendment_lines, worded
from dfsgen.bench.report.document import Block, Bullets, Heading, Paragraph, table, verdict_cell
from dfsgen.bench.report.wording import in_mode, result_title, title_of, when


def attempts_annex(record: Record, summary: Summary) -> Iterator[Block]:
    yield Heading("Annex: invalid and repeated attempts")
    invalid = [step for step in record.every_step if step.outcome == "invalid"]
    latest = set(map(id, summary.results))
    earlier = [result for result in record.results if id(result) not in latest]
    if not (invalid or earlier or record.superseded):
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
    yield from _superseded(record)
    if record.amendments:
        yield Heading("Amendments", 3)
        yield Paragraph("The set-up in this report is the one after the last of them.")
    for each in record.amendments:
        reason = f" Reason: {each.reason}" * bool(each.reason)
        yield Paragraph(f"{when(each.made_utc)}, after step {each.after_step}.{reason}")
        yield Bullets(amendment_lines(record, each))


def _superseded(record: Record) -> Iterator[Block]:
    rows = []
    for part in record.superseded:
        result = record.superseded_result(part)
        figures = [f"{c.label}: {worded(c).result}." for c in result.checks] if result else []
        rows.append(
            (
                in_mode(record, title_of(part.case.name), part.case.bandwidth_mhz),
                verdict_cell(result.verdict) if result else "unfinished",
                " ".join(figures or [_tally(record, part)]),
                part.why,
            )
        )
    if rows:
        yield Paragraph("These results were superseded. The workbook has their steps.")
        yield table(("Test", "Verdict", "What was measured", "Why"), rows, (2, 1, 3.2, 2.6))


def _tally(record: Record, part: Superseded) -> str:
    outcomes = Counter(record.every_step[number - 1].outcome for number in part.steps)
    return ", ".join(f"{count} {outcome}" for outcome, count in outcomes.items())


def _name(record: Record, step: Step) -> str:
    return f"{in_mode(record, title_of(step.test), step.bandwidth_mhz)}: {step.key}"
