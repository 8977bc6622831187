"""A trace in text, cut into headings and runs of numbers."""

import math
import re
from array import array
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from dfsgen.bench.traces.importers.points import EARLY_ROWS, require_few_gaps
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import delimited_rows, parse_number, separator_of

Row = tuple[int, list[str]]

HEAD_ROWS = 2000  # no analyser writes as many before its numbers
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
        self._ahead: deque[Row] = deque()

    def __iter__(self) -> Iterator[Row]:
        while self._ahead:
            yield self._ahead.popleft()
        for row in self._rest:  # noqa: UP028 (`yield from` would close it along with this)
            yield row

    def peek(self, count: int = HEAD_ROWS) -> list[list[str]]:
        self._ahead.extend(islice(self._rest, max(0, count - len(self._ahead))))
        return [cells for _, cells in islice(self._ahead, count)]

    def headings(self, last: str | None = None) -> list[list[str]]:
        """The rows before the next numbers; or up to the one that starts with `last`."""
        head = self.peek()
        if last is None:
            count = _count_headings(head)
        else:
            count = next((n for n, row in enumerate(head, 1) if row[0].lower() == last), len(head))
        if count == HEAD_ROWS:
            raise InputError(
                f"{self.source} holds no rows of time and level in its first {HEAD_ROWS:,} lines. "
                "Give a zero-span export, or a table with seconds in one column and dB in the next."
            )
        return [self._ahead.popleft()[1] for _ in range(count)]

    def numbers(self, time_at: int, level_at: int, into: Columns) -> Columns:
        """Two columns, up to the first row that has no time."""
        for line, cells in self:
            time = cell_number(cells[time_at]) if time_at < len(cells) else None
            if time is None or not math.isfinite(time):
                self._ahead.appendleft((line, cells))
                break
            cell = cells[level_at] if level_at < len(cells) else ""
            if (level := cell_number(cell) if cell else math.nan) is None:
                raise InputError(f"{self.source}, line {line}: '{cell[:40]}' is not a level.")
            if into.times and time < into.times[-1]:
                raise InputError(
                    f"{self.source}, line {line}: the time steps back to {cells[time_at][:40]}. "
                    "Give one sweep, in time order."
                )
            into.times.append(time)
            into.levels.append(level)
            if len(into.levels) == EARLY_ROWS:
                require_few_gaps(np.array(into.levels), self.source)
        return into

    def take(self) -> Row | None:
        return next(iter(self), None)


def cell_number(cell: str) -> float | None:
    try:
        if math.isfinite(value := float(cell)):  # far quicker, and nearly always enough
            return value
    except ValueError:
        pass
    return _WORDS.get(cell.lower(), parse_number(_UNIT.sub("", cell)))


def _count_headings(head: list[list[str]]) -> int:
    """Settings and markers may hold two numbers too, but words beside them."""
    data = (n for n, cells in enumerate(head) if _is_data(cells))
    if (first := next(data, len(head))) == len(head):
        return first
    pure = (n for n in chain([first], data) if None not in map(cell_number, head[n]))
    if (start := next(pure, first)) == first:
        return first
    above = head[start - 1]
    ends_headings = not _is_data(above) or (head[start][0] and cell_number(above[0]) is None)
    # Else the words are remarks beside the first rows of the table itself.
    is_named = cell_number(head[first][0]) is None and cell_number(head[start][0]) is not None
    return start if ends_headings and is_named else first


def _is_data(cells: list[str]) -> bool:
    filled = [cell_number(cell) is not None for cell in cells if cell]
    return sum(filled) >= 2 or (len(cells) > 1 and filled == [True] and cell_number(cells[0]) == 0)
