"""The detection rates that a list states, held against the outcomes in its rows."""

import re
from collections.abc import Iterator

from dfsgen.waveforms.conformance.findings import Finding
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.lists.entries import Entry
from dfsgen.waveforms.lists.sheets import Sheet

_SHARE = r"(?:rate|ratio|percent\w*|probabilit\w*)"
_NAME = re.compile(
    rf"(?i)(?:detect|success)\w* ?(?:{_SHARE}|\(?%)|{_SHARE} of (?:successful )?detect\w*|\bpd\b"
)
# From such a word on, a line speaks of something other than one type's result.
_OTHER = re.compile(
    r"(?i)\b(?:limit|min|requir|at least|criteri|spec|must|shall|aggreg|aver|mean|overall"
    r"|false|miss|fail|no[nt]?\b|un(?=detect|success))|[<>≥≧]"
)
_FIGURE = re.compile(r"(?<![\w.,])\d+(?:[.,]\d+)?(?= ?%)|(?<=[\t:=])[\d.,e+-]+(?=\t|$)")
_LONGEST_ROW = 500
_MOST_LINES = 100


class StatedRates:
    def __init__(self, source: str) -> None:
        self._source = source
        self._figures: dict[str, list[str]] = {}  # by the place of their line

    def watching(self, sheet: Sheet) -> Sheet:
        """The same sheet, whose rates are noted as its rows go by."""
        return sheet.tapped(self._note)

    def _note(self, sheet: Sheet, line: int, cells: list[str]) -> None:
        text = "\t".join(cells)[:_LONGEST_ROW]
        if len(self._figures) < _MOST_LINES and _NAME.search(text):
            text = re.sub(r"(?<=[:=]) +", "", _OTHER.split(text, 1)[0])
            if (name := _NAME.search(text)) and (figures := _FIGURE.findall(text, name.end())):
                self._figures[sheet.place(self._source, line)] = figures

    def disagreements(self, entries: list[Entry]) -> Iterator[Finding]:
        """A line may hold counts beside its rate, so one figure that fits is enough."""
        percents = _percents(entries)
        for where, figures in self._figures.items():
            if percents and not any(_fits(one, p) for one in figures for p in percents):
                yield Finding(
                    "warning",
                    "stated rate",
                    f"{where} states a detection rate that no type's outcomes give. Check that "
                    "no trial is left out, and that the marks mean what their heading says",
                )


def _percents(entries: list[Entry]) -> set[float]:
    """Of each type, each table, and each stretch in which the trials' numbers rise."""
    groups: dict[object, list[bool]] = {}
    stretch = last = 0
    for entry in entries:
        stretch += entry.number is not None and entry.number <= last
        last = entry.number or 0
        if entry.detected is not None:
            for key in ((), entry.label, (entry.table, entry.label), stretch):
                groups.setdefault(key, []).append(entry.detected)
    return {100 * sum(group) / len(group) for group in groups.values()}


def _fits(figure: str, percent: float) -> bool:
    """As a percentage or a fraction, which may be cut off at a whole per cent."""
    value = parse_number(figure)
    return value is not None and any(abs(scale * value - percent) < 0.999 for scale in (1, 100))
