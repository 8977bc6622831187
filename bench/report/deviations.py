"""The chapter of deviations: where the bench, or what is known of the edition, falls short."""

from collections.abc import Iterator

from dfsgen.bench.report.checklist import Figure, check_of, checklist, figures_behind
from dfsgen.bench.report.details import calibration_notes
from dfsgen.bench.report.document import Block, Bullets, Cell, Heading, Paragraph, table
from dfsgen.bench.report.parts import Part
from dfsgen.bench.report.wording import deviations
from dfsgen.waveforms.core.shell import quoted


def deviations_chapter(part: Part) -> Iterator[Block]:
    yield Heading("Deviations")
    found = deviations_of(part)
    yield Bullets(found) if found else Paragraph("None are on record.")
    yield from _unconfirmed(part)


def deviations_of(part: Part) -> list[str]:
    """One that only some of the runs have names them."""
    numbers: dict[str, list[str]] = {}
    for run in part.runs:
        for text in deviations(run.record):
            numbers.setdefault(text, []).append(str(run.number))
    found = [
        text if len(runs) == len(part.runs) else f"Run {', '.join(runs)}: {text}"
        for text, runs in numbers.items()
    ]
    if any(record.standard != part.standard for record in part.records):
        found.append(f"The runs were judged under different releases of {part.standard.name}.")
    return [*found, *calibration_notes(part.details, part.records)]


def stale_checks(part: Part) -> Iterator[str]:
    checks = part.details.checked
    for record in part.records:
        named = [check for check in checks if check.standard.strip().lower() == part.standard.name]
        if named and not check_of(record.standard, named):
            yield (
                f"The check by {named[-1].by} was of other figures than those of {record.folder}, "
                "so it does not count. For these: "
                f"dfsgen standards {quoted(record.folder)} --checklist"
            )


def _unconfirmed(part: Part) -> Iterator[Block]:
    by_check: dict[str, dict[Figure, None]] = {}
    for run in part.runs:
        standard = run.record.standard
        figures = [f for result in run.results for f in figures_behind(run.record, result)]
        if any(figure.key == "clause" for figure in checklist(standard)):
            figures.append(
                Figure("", "", "Clauses", "", "their numbers, which are from memory", "")
            )
        intro = (
            f"dfsgen could not confirm these figures from the text of {standard.title}. Any "
            "test whose verdict rests on one is marked * in the summary."
        )
        if check := check_of(standard, part.details.checked):
            intro = (
                f"dfsgen takes these figures from other sources than the text of {standard.title}. "
                f"{check.by} checked them against that text on {check.on} "
                f"(checklist {check.checklist})."
            )
        if figures:
            by_check.setdefault(intro, {}).update(dict.fromkeys(figures))
    if by_check:
        yield Heading("Sources of the figures", 2)
    for intro, found in by_check.items():
        words: dict[str, list[str]] = {}
        for figure in found:
            text = figure.what + f" ({figure.value})" * bool(figure.value)
            words.setdefault(figure.subject, []).append(text)
        rows = [(Cell(subject, "strong"), _sentence(texts)) for subject, texts in words.items()]
        yield Paragraph(intro)
        yield table(("Subject", "Figures, and the values used"), rows, (1, 2.6))


def _sentence(texts: list[str]) -> str:
    text = "; ".join(texts)
    return f"{text[0].upper()}{text[1:]}."
