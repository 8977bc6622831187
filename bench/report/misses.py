"""Where the misses lie: under a failed type in the report, and as the plot of `dfsgen explain`."""

from collections.abc import Iterator
from pathlib import Path

from dfsgen.bench.insight.causes import Finding, find_causes, groups_of, without_a_finding
from dfsgen.bench.insight.outcomes import Outcomes, run_outcomes
from dfsgen.bench.insight.plots import draw_misses
from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.figures import DetectionFigures
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Block, Heading, Paragraph
from dfsgen.bench.report.gallery import Gallery, new_figure
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staged_file

_HEIGHT_IN = 3.0
_SUFFIXES = (".png", ".svg", ".pdf")


def miss_blocks(record: Record, result: Result, gallery: Gallery) -> Iterator[Block]:
    """For each type that failed, and each with a finding that pulled a failed mean down."""
    figures = result.figures
    if not (result.name == "statistical" and isinstance(figures, DetectionFigures)):
        return
    if result.verdict != "fail":
        return
    outcomes = run_outcomes(record)
    findings = find_causes(outcomes)
    failed = {rate.type for rate in figures.types if rate.verdict == "fail"}
    for group in groups_of(outcomes):
        key = group.trials[0].type, group.trials[0].bandwidth_mhz
        own = [finding for finding in findings if (finding.type, finding.bandwidth_mhz) == key]
        if key[1] != result.bandwidth_mhz or not (own or key[0] in failed):
            continue
        yield Heading(f"Where the misses of Type {key[0]} lie", 3)
        texts = [*map(str, own)] or [f"{group.title}: {without_a_finding(group.trials)}"]
        yield Paragraph(" ".join(texts))
        if group.cuts:
            figure = new_figure(_HEIGHT_IN, outcomes.simulated)
            draw_misses(figure.subplots(), group, own)
            yield gallery.add(figure, f"The hits and misses of {group.title}.")


def write_miss_plot(outcomes: Outcomes, findings: list[Finding], path: Path) -> None:
    """A panel for each type that has misses; if none has, for each type."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"A plot cannot be written as {path}. End it in {', '.join(_SUFFIXES)}.")
    every = groups_of(outcomes)
    groups = [group for group in every if not all(t.detected for t in group.trials)] or every
    figure = new_figure(_HEIGHT_IN * len(groups), outcomes.simulated)
    for axes, group in zip(figure.subplots(len(groups), squeeze=False).flat, groups, strict=True):
        draw_misses(axes, group, findings)
    with staged_file(path) as scratch:
        figure.savefig(scratch)
