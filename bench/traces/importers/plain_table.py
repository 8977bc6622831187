"""A table of time and level, with any headings or none."""

import re

import numpy as np

from dfsgen.bench.traces.importers.exports import (
    DB_UNITS,
    LINEAR_UNITS,
    TIME_UNITS_US,
    Sweep,
    detector_notes,
    exported,
    is_an_analysers,
    is_swept,
    settings_in,
    swept_error,
)
from dfsgen.bench.traces.importers.rows import Columns, Rows, cell_number
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number

_FREQUENCY_WORDS = {"freq", "frequency", "frequenz", "hz", "khz", "mhz", "ghz"}
_TIME_WORDS = {"time", "t", "zeit", "timestamp", "elapsed", *TIME_UNITS_US} - {"min"}
_LEVEL_WORDS = {"level", "power", "amplitude", "pegel", "trace", *DB_UNITS}
_COUNT_WORDS = {"point", "points", "index", "sample", "samples", "bin", "row", "no", "nr"}
_X_UNIT_LINE = re.compile(r"\b(?:x|time)(?:[ _-]?axis)?[ _-]?units?[^\w\n]+(\w+)")
_Y_UNIT_LINE = re.compile(r"\b(?:y|data|level)(?:[ _-]?axis)?[ _-]?units?[^\w\n]+(\w+)")
_BLANKED_DB = -1000  # an ESA writes -2147 dBm
_ROWS_TO_TELL = 10  # a time from a level, by its values
_MOST_ASIDES = 50_000  # comments and other lines among and after the numbers


def read_plain(rows: Rows) -> Sweep:
    above = rows.headings()
    settings = settings_in(above)
    headings = [
        cells
        for cells in above
        if sum(map(bool, cells)) > 1 and all(parse_number(cell) is None for cell in cells)
    ]
    first = next(iter(rows.peek(1)), [])
    words = _column_words(headings, len(first))
    usable = [
        i for i, cell in enumerate(first) if (cell and cell_number(cell) is not None) or words[i]
    ]
    time_at = next((i for i in usable if words[i] & _TIME_WORDS), None)
    if time_at is None:
        time_at = _rising_column(rows.peek(), usable)
        if is_swept(settings) or any(words[i] & _FREQUENCY_WORDS for i in (time_at, *usable[:1])):
            raise swept_error(rows.source)
        if words[time_at] & _COUNT_WORDS:
            raise InputError(
                f"{rows.source} numbers its points, and no heading names their times. "
                "Add a column of times, headed time_s."
            )
    others = [i for i in usable if i != time_at] or [time_at + 1]
    others = [i for i in others if not _is_blanked(rows.peek(), i)] or others
    named = [i for i in others if words[i] & (_LEVEL_WORDS | LINEAR_UNITS.keys())] or others
    level_at = next((i for i in named if words[i] & {"max", "peak", "maximum"}), named[0])
    _require_whole_numbers_meant(rows, headings, level_at)

    columns = rows.numbers(time_at, level_at, Columns())
    stray, asides = None, 0
    while row := rows.take():
        if (asides := asides + 1) > _MOST_ASIDES:
            raise InputError(
                f"{rows.source} has over {_MOST_ASIDES:,} lines with no time. Remove them."
            )
        comment = re.match(r"[#%](?![A-Z/0]+[!?]?$)", row[1][0]) or row[1] in headings  # not #N/A
        stray = stray or (None if comment else row)
        count = len(columns.times)
        if len(rows.numbers(time_at, level_at, columns).times) > count and stray:
            raise InputError(f"{rows.source}, line {stray[0]} has no time. Mend or remove it.")
    either_way = [*above, *(cells[::-1] for cells in above)]  # a spreadsheet may move the columns
    titles = "\n".join(map(" ".join, either_way)).lower()
    stated = words[time_at] & TIME_UNITS_US.keys() or set(_X_UNIT_LINE.findall(titles))
    time_unit = next((unit for unit in TIME_UNITS_US if unit in stated), "s")
    stated = words[level_at] | {*re.findall(r"unit:(\w+)\)", " ".join(settings))}
    stated |= set(_Y_UNIT_LINE.findall(titles))
    level_unit = next((unit for unit in (*DB_UNITS, *LINEAR_UNITS) if unit in stated), "dbm")
    notes = []
    if len(named) > 1:
        read = f"only column {level_at + 1} was read"
        notes.append(f"The table has {len(named)} columns of levels, and {read}.")
    if is_an_analysers(settings):
        units = {"x-unit": [time_unit], "y-unit": [level_unit]}
        return exported(rows, units | settings, columns, notes)
    notes += detector_notes(rows.source, settings, only_if_named=True)
    if headings and headings[-1] in above[-2:-1]:  # a row lies between them and the numbers
        cells = dict(enumerate(above[-1]))
        if parse_number(cells.get(level_at, "")) is not None:
            notes.append(f"The first row was not read: '{cells.get(time_at, '')[:40]}' is no time.")
    return Sweep(columns, time_unit, level_unit, notes=tuple(notes))


def _is_blanked(head: list[list[str]], at: int) -> bool:
    """Whether a column is a trace that was switched off."""
    levels = [cell_number(row[at]) for row in head[:_ROWS_TO_TELL] if len(row) > at]
    return bool(levels) and all(db is not None and -np.inf < db < _BLANKED_DB for db in levels)


def _require_whole_numbers_meant(rows: Rows, headings: list[list[str]], level_at: int) -> None:
    """With commas both between numbers and in them, 0,01,-89,75 is four whole numbers."""
    head = [[cell for cell in row if cell] for row in rows.peek(_ROWS_TO_TELL)]
    named = sum(map(bool, headings[-1])) if headings else 2
    if (
        level_at == 1
        and head
        and all(
            len(row) > named and re.fullmatch(r"-?\d+,\d+,-\d+(,\d+)?", ",".join(row))
            for row in head
        )
        and (headings or all(len(row) == 4 for row in head))
    ):
        raise InputError(
            f"{rows.source} seems to have decimal commas, and commas between its numbers too. "
            "Save it with semicolons between them, or give each column a heading."
        )


def _rising_column(head: list[list[str]], usable: list[int]) -> int:
    """Where no heading names the time: the first column, unless only the second one rises."""
    if len(usable) < 2:
        return next(iter(usable), 0)
    pairs = [[cell_number(row[i]) for i in usable[:2]] for row in head if len(row) > usable[1]]
    values = np.array([pair for pair in pairs if None not in pair]).reshape(-1, 2)
    with np.errstate(invalid="ignore"):  # a filler may be -inf
        first, second = np.diff(values, axis=0).T
    if len(first) < _ROWS_TO_TELL or (second < 0).any() or not second.any():
        return usable[0]
    is_level = (first < 0).sum() > 1 or (first > 0).mean() < min(0.05, (second > 0).mean() / 2)
    return usable[1] if is_level else usable[0]


def _column_words(headings: list[list[str]], count: int) -> list[set[str]]:
    """The words over each column: of its name, and of a row of units under that."""
    words: list[set[str]] = [set() for _ in range(count + 2)]
    units = {"", *TIME_UNITS_US, *DB_UNITS, *LINEAR_UNITS, *_FREQUENCY_WORDS}
    for cells in reversed(headings[-2:]):
        for found, cell in zip(words, cells, strict=False):
            spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", cell)  # as in timeMs
            found.update(
                re.findall(r"[^\W\d_]+", re.sub(r"\bs\d\d\b", "", spaced.lower()))
            )  # not S21
        if not all(cell.lower().strip("()[]") in units for cell in cells):
            break
    return words
