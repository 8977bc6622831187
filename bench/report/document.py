"""A report as plain blocks, which the HTML page and the PDF both lay out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dfsgen.waveforms.core.units import show

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    """Without what XML forbids, or what would reorder the text around it."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    style: str = ""  # a verdict, "strong", "sub" (indented), "band" (heads rows) or "quoted"
    span: int = 1  # of columns; those that it covers hold a cell of span 0


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False
    kind: str = "heading"


@dataclass(frozen=True, slots=True)
class Paragraph:
    text: str
    kind: str = "paragraph"


@dataclass(frozen=True, slots=True)
class Bullets:
    entries: Sequence[str]
    kind: str = "bullets"


@dataclass(frozen=True, slots=True)
class Table:
    headings: Sequence[str]  # none for a list of names and values
    rows: Sequence[Sequence[Cell]]
    widths: Sequence[float]  # relative
    numeric: bool = False  # no cell needs a second line
    kind: str = "table"


@dataclass(frozen=True, slots=True)
class Picture:
    name: str  # of its file
    caption: str
    photograph: bool = False
    kind: str = "picture"


Block = Heading | Paragraph | Bullets | Table | Picture
Value = Cell | str | float | None


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    subtitle: str
    logo: str | None  # the name of its file
    reference: str  # at the foot of every page
    stamps: Sequence[str]  # at the head of every page
    verdict: Cell
    verdict_notes: Sequence[str]
    front: Sequence[Block]
    body: Sequence[Block] = field(default_factory=list)


def cell(value: Value) -> Cell:
    if isinstance(value, Cell):
        return value
    return Cell("" if value is None else value if isinstance(value, str) else show(value))


def table(
    headings: Sequence[str], rows: Iterable[Sequence[Value]], widths: Sequence[float] = ()
) -> Table:
    cells = [[cell(value) for value in row] for row in rows]
    return Table(headings, cells, widths or [1] * len(headings))


def facts(*pairs: tuple[str, Value]) -> Table:
    """Names and values, without those that are not given."""
    rows = [(Cell(name, "strong"), value) for name, value in pairs if value not in (None, "")]
    return table((), rows, (1, 2.6))


def verdict_cell(verdict: str | None) -> Cell:
    return Cell(verdict.replace("-", " "), verdict) if verdict else Cell("")


def amount(value: float | None, unit: str, decimals: int = 3) -> str | None:
    return None if value is None else f"{show(value, decimals)} {unit}"
