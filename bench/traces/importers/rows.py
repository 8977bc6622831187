"""A trace in text, cut into headings and runs of numbers."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import delimited_rows, parse_number, separator_of

Row = tuple[int, list[str]]

HEAD_ROWS = 400  # no analyser writes more than this before its numbers
_UNIT = re.compile(r"(?<=\d) ?(s|dB|dBm|dBFS)$")
_WORDS = {"-inf": -math.inf, "-infinity": -math.inf, "-∞": -math.inf}
_WORDS |= dict.fromkeys(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"), math.nan)


@dataclass(slots=True)
class Columns:
    times: "array[float]" = field(default_factory=lambda: array("d"))
    levels: "array[float]" = field(default_factory=lambda: array("d"))


class Rows:
    """The rows of a text, read once, with a look ahead."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        if (separator := separator_of(text)) == " ":  # a unit stays with its name or number
            text, separator = (
                re.sub(r"(?<=[^\s#%]) ++(?![(\[\n]|(?:s|dBm?|dBFS)\b)", "\t", text),
                "\t",
            )
        self._rest: Iterator[Row] = delimited_rows(text, source, separator)

    def peek(self, count: int = HEAD_ROWS) -> list[list[str]]:
        rows = list(islice(self._rest, count))
        self._rest = chain(rows, self._rest)
        return [cells for _, cells in rows]

    def headings(self, last: str | None = None) -> list[list[str]]:
        """The rows before the next numbers; or up to the one that starts with `last`."""
        found = []
        for line, cells in self._rest:
            if last is None and _is_data(cells):
                self._rest = chain([(line, cells)], self._rest)
                break
            found.append(cells)
            if cells[0].lower() == last:
                break
        return found

    def numbers(self, time_at: int, level_at: int, into: Columns) -> Columns:
        """Two columns, up to the first row that has no time."""
        for line, cells in self._rest:
            time = cell_number(cells[time_at]) if time_at < len(cells) else None
            if time is None or not math.isfinite(time):
                self._rest = chain([(line, cells)], self._rest)
                break
            cell = cells[level_at] if level_at < len(cells) else ""
            if (level := cell_number(cell)) is None:
                raise InputError(f"{self.source}, line {line}: '{cell[:40]}' is not a level.")
            if into.times and time < into.times[-1]:
                raise InputError(
                    f"{self.source}, line {line}: the time steps back to {cells[time_at][:40]}. "
                    "Give one sweep, in time order."
                )
            into.times.append(time)
            into.levels.append(level)
        return into

    def take(self) -> Row | None:
        return next(self._rest, None)


def cell_number(cell: str) -> float | None:
    try:
        if math.isfinite(value := float(cell)):  # far quicker, and nearly always enough
            return value
    except ValueError:
        pass
    return _WORDS.get(cell.lower(), parse_number(_UNIT.sub("", cell)))


def _is_data(cells: list[str]) -> bool:
    filled = [cell_number(cell) is not None for cell in cells if cell]
    return sum(filled) >= 2 or (len(cells) > 1 and filled == [True] and cell_number(cells[0]) == 0)
