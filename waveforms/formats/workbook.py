"""Writing XLSX workbooks in which text is always text, and never a formula."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import DEFAULT_FONT, Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

Value = str | float | None

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_A_TITLE = re.compile(r"[\\/*?:\[\]']")
_LONGEST_TEXT, _LONGEST_TITLE = 32_767, 31  # Excel's limits
_BOLD = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, family=2, bold=True)


def text_cell(sheet: Any, text: str) -> Any:
    """A cell that shows `text` as it is, even if it starts with = or reads like #N/A."""
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)[:_LONGEST_TEXT])
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text when someone edits the cell
    return cell


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """A workbook for `add_sheet`, saved when the block ends. Rows are not held in memory."""
    book = Workbook(write_only=True)
    try:
        yield book
        book.save(path)
    finally:
        for sheet in book.worksheets:
            if not sheet.closed:
                with suppress(Exception):  # the error that brought us here is the one to show
                    sheet.close()


def add_sheet(
    book: Any,
    name: str,
    titles: Sequence[Sequence[str]],
    headings: Sequence[str],
    rows: Iterable[Sequence[Value]],
    widths: Sequence[float] = (),
) -> None:
    """A table under its title rows. Its headings stay in view, and head each printed page."""
    sheet = book.create_sheet(_NOT_IN_A_TITLE.sub(" ", _NOT_IN_XML.sub("", name))[:_LONGEST_TITLE])
    for column, width in enumerate(widths or [max(15, len(text) + 3) for text in headings], 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    heading_row = len(titles) + bool(titles) + 1
    sheet.freeze_panes = f"A{heading_row + 1}"
    sheet.print_title_rows = f"{heading_row}:{heading_row}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    for line, title in enumerate(titles):
        cells = [text_cell(sheet, text) for text in title]
        if line == 0:
            cells[0].font = _BOLD
        sheet.append(cells)
    if titles:
        sheet.append([])
    rows = iter(rows)
    first = list(islice(rows, 20))
    worded = {place for row in first for place, value in enumerate(row) if isinstance(value, str)}
    sheet.append([_heading_cell(sheet, text, n in worded) for n, text in enumerate(headings)])
    for row in chain(first, rows):
        sheet.append([text_cell(sheet, v) if isinstance(v, str) else v for v in row])


def _heading_cell(sheet: Any, text: str, over_text: bool) -> Any:
    cell = text_cell(sheet, text)
    cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="DDE3EA")
    cell.alignment = Alignment(horizontal="left" if over_text else "right")
    return cell
