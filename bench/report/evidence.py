"""The evidence that a test has, and that which its bench could not give."""

from collections.abc import Iterator

from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.wording import OLDER_RULES, RULES
from dfsgen.bench.report.document import Block, Bullets, Cell, Paragraph, table


def evidence_blocks(result: Result) -> Iterator[Block]:
    if result.warnings:
        yield Bullets([f"Warning: {warning}" for warning in result.warnings])
    if result.older_rules:
        yield Paragraph(f"Evidence: {OLDER_RULES}")
    if result.proofs and result.verdict != "invalid":
        rows = [
            (RULES[proof.rule], "yes" if proof.shown else Cell("no", "strong"), proof.how)
            for proof in result.proofs
        ]
        yield table(("Evidence", "Shown", "How, or why not"), rows, (2.2, 0.7, 7.4))
