"""The rows of a workbook, of a delimited file, or of text pasted from a report."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import tee
from pathlib import Path
from typing import Any, NamedTuple

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import delimited_rows, require_few_values, separator_of
from dfsgen.waveforms.lists.headings import split_headings

_MOST_ROWS = 300_000  # twice what dfsgen writes; more could not be counted within 2 s
_LARGEST_SHEETS_MB, _LARGEST_REST_MB = 150, 20  # unpacked; strings and styles are held whole
_SHEETS = "xl/worksheets/"
_MOST_COLUMNS = 1000
_OLD_FORMATS = (".xls", ".ods", ".numbers", ".pdf", ".doc", ".docx")
_ABOUT_A_RUN = ("summary", "steps", "log")  # sheets that only repeat those of the types
_MODE = re.compile(r"(?<![\d.])\d{1,3} ?MHz", re.IGNORECASE)
# A result that is text may well be empty.
_BARE_FORMULA = re.compile(
    rb'(?<!t="str")><f\b[^<>]{0,200}>(?:[^<]{0,9000}</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_WORD = re.compile(
    r"(?:type|trial|signal|test)\s+\w+|not\s+detected|\S+(?:\s(?:[µμumn]s(?:ec)?|[kmg]?hz|pps)\b)?",
    re.IGNORECASE,
)


class Sheet(NamedTuple):
    name: str  # empty for a text file
    rows: Iterable[tuple[int, list[str]]]  # the line number and the cells of each that is not empty
    spaced: bool = False  # only spaces part the cells, so an empty one leaves no trace

    def place(self, source: str, line: int) -> str:
        return (
            f"{source}, sheet '{self.name}', row {line}" if self.name else f"{source}, line {line}"
        )

    def tapped(self, look: "Callable[[Sheet, int, list[str]], None]") -> "Sheet":
        """The same sheet, whose rows are shown to `look` as they go by."""

        def rows() -> Iterator[tuple[int, list[str]]]:
            for line, cells in self.rows:
                look(self, line, cells)
                yield line, cells

        return self._replace(rows=rows())


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in _OLD_FORMATS:
        raise InputError(f"dfsgen cannot read {path}. Save its tables as XLSX, CSV or text.")
    return path.suffix.lower() in (".xlsx", ".xlsm") and path.is_file()


class _KeptRows:
    """Rows that are read only once they are wanted, so that a refusal need not wait for all."""

    def __init__(self, rows: Iterator[tuple[int, list[str]]]) -> None:
        self._rows = rows

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        self._rows, again = tee(self._rows)
        return again


@contextmanager
def workbook_sheets(path: Path) -> Iterator[list[Sheet]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        with _read_by_openpyxl(path):
            with zipfile.ZipFile(path) as archive:
                _require_within_limits(archive, path)
                computed = not _has_bare_formulas(archive)
            book = load_workbook(path, read_only=True, data_only=computed)
        with closing(book):
            yield [
                Sheet(one.title, _KeptRows(_workbook_rows(one, path))) for one in book.worksheets
            ]


@contextmanager
def _read_by_openpyxl(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path} is not a workbook that can be read ({str(error)[:80]}). Save it again as XLSX."
        ) from None


def _require_within_limits(archive: zipfile.ZipFile, path: Path) -> None:
    """Before openpyxl is given it, which takes a second for 20,000 rows."""
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    sheets_mb = sum(part.file_size for part in parts if part.filename.startswith(_SHEETS)) / 1e6
    rest_mb = sum(part.file_size for part in parts if "calcChain" not in part.filename) / 1e6
    if sheets_mb > _LARGEST_SHEETS_MB or rest_mb - sheets_mb > _LARGEST_REST_MB:
        raise InputError(
            f"{path} unpacks to over {_LARGEST_SHEETS_MB} MB of sheets or {_LARGEST_REST_MB} MB "
            "of text and styles, which are the limits for a workbook. Split it."
        )
    rows = 0
    for block in _sheet_blocks(archive):
        rows += sum(b"v>" in row or b"is>" in row for row in block.split(b"row>")[:-1])
        if rows > _MOST_ROWS:
            raise _too_many_rows(path)


def _too_many_rows(path: Path) -> InputError:
    return InputError(
        f"{path} has over {_MOST_ROWS:,} rows, which is the limit for a workbook. Split it."
    )


def _sheet_blocks(archive: zipfile.ZipFile) -> Iterator[bytes]:
    for name in archive.namelist():
        if name.startswith(_SHEETS):
            with archive.open(name) as file:
                while block := file.read(1 << 20):
                    yield block


def _has_bare_formulas(archive: zipfile.ZipFile) -> bool:
    """A script writes formulas with no results. Read as results, they would be empty cells."""
    tail = b""
    for block in _sheet_blocks(archive):
        if b"<f" in (text := tail + block) and _BARE_FORMULA.search(text):
            return True
        tail = block[-10_000:]
    return False


def choose_sheets(sheets: list[Sheet], wanted: str | None, path: Path) -> list[Sheet]:
    """Those with `wanted` in their names; by default, all that may hold trials."""
    if wanted:
        pattern = re.compile(rf"(?<!\w){re.escape(wanted.strip())}(?!\w)", re.IGNORECASE)
        if chosen := [sheet for sheet in sheets if pattern.search(sheet.name)]:
            return chosen
        names = ", ".join(f"'{sheet.name}'" for sheet in sheets[:20])
        raise InputError(f"{path} has no sheet with '{wanted}' in its name. It has {names}.")
    modes = list(dict.fromkeys(m[0] for sheet in sheets if (m := _MODE.search(sheet.name))))
    if len(modes) > 1:
        raise InputError(
            f"{path} has sheets for {' and '.join(modes)}, and each mode is a test of its own. "
            f"Choose one, as in --sheet '{modes[0]}'."
        )
    by_type = any(sheet.name.lower().startswith("type") for sheet in sheets)
    return [sheet for sheet in sheets if not (by_type and sheet.name.lower() in _ABOUT_A_RUN)]


def _workbook_rows(sheet: Any, path: Path) -> Iterator[tuple[int, list[str]]]:
    with _read_by_openpyxl(path):
        sheet.reset_dimensions()  # some programs state them wrongly
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_cell_text(value) for value in values[:_MOST_COLUMNS]]
            if line > 2**20:  # Excel's last
                raise _too_many_rows(path)
            if any(cells):
                yield line, cells


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12e}"  # in a form that no one can take for thousands
    return "" if value is None else str(value).strip()


def text_sheet(text: str, source: str) -> Sheet:
    if (separator := separator_of(text)) == " ":
        return Sheet("", _spaced_rows(text, source), spaced=True)
    return Sheet("", delimited_rows(text, source, separator))


def _spaced_rows(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        require_few_values(words := _WORD.findall(line), f"{source}, line {number}")
        if 2 * sum(bool(re.match(r"[-+±.]?\d|-+$", word)) for word in words) > len(words):
            yield number, words
        elif line:
            apart = re.split(r"\s{2,}|\t", line)
            if all(re.fullmatch(r"[(\[].*[)\]]", word) for word in line.split()):
                apart = line.split()  # units, under their headings
            cells = max(split_headings(line) or [], apart, key=len)
            yield number, words if re.match(r"\d+\s+\S+$", line) else cells
