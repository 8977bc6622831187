"""The PDF. Typst holds every glyph and pixel that it sets, so a long report is set in pieces."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import typst
from pypdf import PdfReader, PdfWriter

from dfsgen.bench.report.document import (
    Block,
    Cell,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    printable,
)
from dfsgen.bench.report.fonts import font_warnings, pdf_fonts

# Typst's memory, in MB, as measured.
_PICTURE_MB, _CHARACTER_MB, _PIECE_MB = 3.5, 0.0008, 110
_MOST_ROWS = 1500  # of a table within one piece
_STACKED_ROWS = 10
_REMEMBERED = 10  # Typst keeps what it has set for this many compilations


class _Entry(NamedTuple):
    """Of the contents."""

    level: int
    number: str
    text: str
    page: int


class Typesetter:
    """Sets each document once, however many files it goes into."""

    def __init__(self, pictures: Path) -> None:
        self._folder, self._fonts = pictures, pdf_fonts()
        self._source = pictures / "page.typ"
        self._source.write_bytes(files(__package__).joinpath("page.typ").read_bytes())
        self._characters: set[str] = set()
        self._done: dict[int, tuple[list[bytes], list[_Entry]]] = {}

    @property
    def warnings(self) -> list[str]:
        return font_warnings(self._characters, self._fonts)

    def write(self, documents: Sequence[Document], path: Path) -> None:
        """One after another, each with its own page numbers."""
        writer = PdfWriter()
        for document in documents:
            if id(document) not in self._done:
                self._done[id(document)] = self._set(document)
            pieces, contents = self._done[id(document)]
            before = len(writer.pages)
            for piece in pieces:
                writer.append(io.BytesIO(piece), import_outline=False)
            parents: list[Any] = [None]
            if len(documents) > 1:
                parents = [
                    writer.add_outline_item(title=printable(document.subtitle), page_number=before)
                ]
            for level, number, text, page in contents:
                title = f"{number} {printable(text)}"
                parents[level:] = [
                    writer.add_outline_item(
                        title=title, page_number=before + page - 1, parent=parents[level - 1]
                    )
                ]
        writer.add_metadata({"/Title": " - ".join((documents[0].title, *documents[0].stamps))})
        writer.write(path)

    def _set(self, document: Document) -> tuple[list[bytes], list[_Entry]]:
        """Twice: the first pass counts the pages, and finds those of the headings."""
        pieces, total = list(_pieces(document.body)), 0
        contents = _contents(document.body)
        for again in (False, True):
            done, pages, before, count = [], [], list[Block](), 0
            for index, blocks in enumerate(pieces):
                if len(pieces) > 1 or not again:
                    self._forget()
                place = {
                    "pages_before": count,
                    "pages": total,
                    "heading": [
                        int(n) for e in _contents(before)[-1:] for n in e.number.split(".")
                    ],
                    "figure": sum(isinstance(block, Picture) for block in before),
                    "first": index == 0,
                    "last": index == len(pieces) - 1,
                    "contents": [entry._asdict() for entry in contents],
                }
                done.append(self._compile(replace(document, body=blocks), place))
                reader = PdfReader(io.BytesIO(done[-1]))
                pages += [count + page + 1 for page in _bookmarked(reader, reader.outline)]
                count += len(reader.pages)
                before += blocks
            contents = [e._replace(page=page) for e, page in zip(contents, pages, strict=True)]
            total = count
        return done, contents

    def _compile(self, document: Document, place: dict[str, Any]) -> bytes:
        """The text reaches Typst as data, so none of it is ever read as markup."""
        text = json.dumps(_plain({"report": document, **place}), ensure_ascii=False)
        self._characters.update(text)
        (self._folder / "piece.json").write_text(text, "utf-8")
        # Tags for screen readers would not survive the joining. The HTML page serves those readers.
        return bytes(typst.compile(str(self._source), font_paths=self._fonts, pdf_tags=False))

    def _forget(self) -> None:
        for _ in range(_REMEMBERED + 1):
            typst.compile(b"", font_paths=self._fonts)


def _pieces(body: Sequence[Block]) -> Iterator[list[Block]]:
    """Each begins a page, so a heading or a paragraph stays with what follows it."""
    piece: list[Block] = []
    size_mb = 0.0
    for block in (part for whole in body for part in _sliced(whole)):
        block_mb = _size_mb(block)
        if size_mb + block_mb > _PIECE_MB:
            cut = len(piece)
            while cut and isinstance(piece[cut - 1], Heading | Paragraph):
                cut -= 1
            if cut:
                yield piece[:cut]
                piece, size_mb = piece[cut:], 0.0
        piece.append(block)
        size_mb += block_mb
    yield piece


def _sliced(block: Block) -> list[Block]:
    if not isinstance(block, Table):
        return [block]
    starts = range(0, max(1, len(block.rows)), _MOST_ROWS)
    return [replace(block, rows=block.rows[start : start + _MOST_ROWS]) for start in starts]


def _size_mb(block: Block) -> float:
    if isinstance(block, Table):
        overhead = 2 if block.numeric else 12  # of a cell, in characters
        return _CHARACTER_MB * sum(len(cell.text) + overhead for row in block.rows for cell in row)
    if isinstance(block, Picture):
        return _PICTURE_MB * (2 if block.photograph else 1)
    return 0.0


def _contents(blocks: Sequence[Block]) -> list[_Entry]:
    entries, chapter, section = [], 0, 0
    for block in blocks:
        if isinstance(block, Heading) and block.level < 3:
            chapter, section = (chapter + 1, 0) if block.level == 1 else (chapter, section + 1)
            number = f"{chapter}.{section}" if section else str(chapter)
            entries.append(_Entry(block.level, number, block.text, 0))
    return entries


def _bookmarked(reader: PdfReader, outline: list[Any]) -> Iterator[int]:
    for item in outline:
        if isinstance(item, list):
            yield from _bookmarked(reader, item)
        else:
            yield reader.get_destination_page_number(item) or 0


def _stacked(rows: Sequence[Sequence[Cell]]) -> Iterator[list[Cell]]:
    """Several rows as the lines of one, since a cell costs Typst far more than a line."""
    for start in range(0, len(rows), _STACKED_ROWS):
        some = rows[start : start + _STACKED_ROWS]
        for _, alike in groupby(some, lambda row: [cell.style for cell in row]):
            yield [
                Cell("\n".join(c.text or "\N{NO-BREAK SPACE}" for c in column), column[0].style)
                for column in zip(*alike, strict=True)
            ]


def _plain(node: Any) -> Any:
    if isinstance(node, Table) and node.numeric:
        node = replace(node, rows=list(_stacked(node.rows)))
    if is_dataclass(node):
        node = {field.name: getattr(node, field.name) for field in fields(node)}
    if isinstance(node, dict):
        return {key: _plain(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_plain(value) for value in node]
    return printable(node) if isinstance(node, str) else node
