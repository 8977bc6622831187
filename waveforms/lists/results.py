"""Tables that hold only outcomes, as reports fold them to fit a page.

Three layouts are read: pairs of trial and outcome side by side, with the type in a merged cell or
a title; a column for each type; and a row for each type, under the trials' numbers.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.lists.entries import Entry, Row
from dfsgen.waveforms.lists.headings import Column, plain, read_heading
from dfsgen.waveforms.lists.legend import Marks
from dfsgen.waveforms.lists.outcomes import is_outcome, is_tick
from dfsgen.waveforms.lists.scan import MOST_TRIALS, cell_label, is_summary
from dfsgen.waveforms.lists.sheets import Sheet
from dfsgen.waveforms.lists.titles import type_label
from dfsgen.waveforms.lists.values import is_number

_TRIAL = re.compile(r"(?:trial ?)?#?(\d{1,6})(?:[.,]0*)?|(\d\.\d{12}e\+0\d)")
_TYPE = re.compile(r"\btype ?\d\S*")
_TOTAL = re.compile(r"totals?\b|sum\b")
_FOOTER = re.compile(
    r"average|mean|aggregate|limit|min|max|percent|probab|rate\b|^pd\b|detect|success"
)
_PERCENT = re.compile(r"[\d.,]+ ?%|%")
_ABOUT_A_WAVEFORM = re.compile(r"\b(pulse|pr[if]\b|pw\b|chirp|burst\b|hop\b)")
_NEGATIVE = re.compile(r"\b(miss|fail|not?\b|undetect)")
_HOW = "Save it with the columns Type, Trial and Detected, and one trial to a row."


@dataclass(slots=True)
class _Run:
    """Trials of one type. Its label may stand at any of its rows."""

    label: str | None = None
    labelled_at_top: bool = False
    trials: dict[int, tuple[str, bool | None]] = field(default_factory=dict)


def read_results(sheets: list[Sheet], source: str) -> list[Entry]:
    """Empty if no sheet has such a table. One that is not clear is refused."""
    entries, marks = [], Marks(source)
    for sheet in sheets:
        with suppress(_NoTable):
            entries += _Reader(marks.watching(sheet), source, marks).read()
    if entries:
        marks.require_agreement()
    return entries


class _Reader:
    def __init__(self, sheet: Sheet, source: str, marks: Marks) -> None:
        self._sheet, self._source, self._marks = sheet, source, marks
        self._rows = [(line, list(cells)) for line, cells in islice(sheet.rows, MOST_TRIALS + 1)]
        self._has_ticks = any(is_tick(cell) for _, cells in self._rows for cell in cells)
        self._runs: list[_Run] = []
        self._title = type_label(sheet.name)  # until a row takes it
        self._headings: list[list[str]] = []
        self._numbers: list[int | None] = []  # of the trials, where they head the columns

    def read(self) -> list[Entry]:
        if len(self._rows) > MOST_TRIALS:
            raise _NoTable
        above: list[list[str]] = []
        for line, cells in self._rows:
            where = self._sheet.place(self._source, line)
            if self._sheet.spaced:
                cells = [cell for cell in cells if not _PERCENT.fullmatch(cell)]
                if cells and _counts_trials([*cells[0].split()[1:], *cells[1:]]):
                    cells = [*cells[0].split(), *cells[1:]]  # as in 'Type 1 2 3 4 5'
            filled = [cell for cell in cells if cell]
            if not filled or (is_summary(cells) and not self._is_row(cells)):
                continue
            if _counts_trials(filled[1:]):
                self._headings, above = [*above, cells], []
                self._numbers = [None, *map(_trial, cells[1:])]
            elif len(filled) == 1 and self._runs and not above and is_number(filled[0]):
                self._title = cell_label(filled[0])  # a merged cell, between two rows
            elif self._is_row(cells) and (self._headings or any(map(_is_heading, above))):
                if any(_is_heading(one) for one in above):
                    self._headings, self._numbers = above, []
                above = []
                self._read_row(cells, where)
            else:
                lacks_trial = len(filled) > 1 and all(is_outcome(_whole(c)) for c in filled[1:])
                if self._runs and lacks_trial and not re.fullmatch(r"[^\W\d]{4}\D*", filled[0]):
                    raise _unclear(where)  # passed over, it might be a miss
                above.append(cells)
                if len(_types_in(cells)) < 2 and (label := type_label(" ".join(cells))):
                    self._title = label
        return [
            Entry(where, table, "trial", run.label, number, [Row()], detected)
            for table, run in enumerate(self._runs)
            for number, (where, detected) in run.trials.items()
        ]

    def _is_row(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if filled and _TOTAL.match(plain(filled[0])):
            return False
        if self._numbers:
            return len(filled) > 2 and is_outcome(_whole(filled[1]))
        has_outcome = any(is_outcome(_whole(cell)) for cell in filled[2:])
        if filled and not has_outcome and _FOOTER.search(plain(filled[0])):
            return False  # its whole numbers only look like trials
        return len(filled) > 1 and any(_trial(cell) is not None for cell in filled[:2])

    def _read_row(self, cells: list[str], where: str) -> None:
        text = plain(" ".join(" ".join(line) for line in self._headings[-3:]))
        by_type = next((line for line in self._headings if len(_types_in(line)) > 1), None)
        if not self._headings or _ABOUT_A_WAVEFORM.search(plain(" ".join(self._headings[-1]))):
            raise _NoTable
        if self._numbers:
            self._require(len(cells) == len(self._numbers) or not self._sheet.spaced, where)
            pairs = [(n, cell) for n, cell in zip(self._numbers, cells, strict=False) if n]
            self._runs.append(_Run(cell_label(next(filter(None, cells)))))
            self._add(self._runs[-1], pairs, where)
        elif by_type:
            self._read_columns(cells, by_type, where)
        elif "trial" in text and re.search("detect|result", text):
            self._read_pairs(cells, text, where)
        else:
            raise _NoTable

    def _read_columns(self, cells: list[str], headings: list[str], where: str) -> None:
        place = 0
        if self._sheet.spaced:
            labels = [None, *_types_in(headings)]
            self._require(len(cells) == len(labels), where)
        else:
            labels = [type_label(heading) for heading in headings]
            roles = [read_heading(heading).role for heading in headings]
            place = next((n for n, role in enumerate(roles) if role in ("trial", "index")), 0)
        number = None if labels[place] else _trial("".join(cells[place : place + 1]))
        if number is None or len(set(filter(None, labels))) < sum(map(bool, labels)):
            raise _unclear(where)
        for label, cell in zip_longest(labels, cells):
            if label:
                self._runs.append(_Run(label))
                self._add(self._runs[-1], [(number, cell or "")], where)

    def _read_pairs(self, cells: list[str], text: str, where: str) -> None:
        if self._sheet.spaced:
            has_type = len(cells) % 2 and re.search(r"\btype\b(?! ?\d)", text)
            stated, values = (cells[0], cells[1:]) if has_type else ("", cells)
            self._require(len(values) % 2 == 0, where)
            is_full = len(values) // 2 >= len(re.findall(r"\btrial\b", text))
        else:
            joined = map(" ".join, zip_longest(*self._heading_lines(), fillvalue=""))
            roles = [read_heading(heading).role for heading in joined]
            chosen = list(zip_longest(roles, cells, fillvalue=""))
            read = [(role, cell or "") for role, cell in chosen if role in ("trial", "detected")]
            in_turn = [role for role, _ in read] == ["trial", "detected"] * (len(read) // 2)
            if not (read and in_turn) or any(r is None and is_number(c or "") for r, c in chosen):
                raise _NoTable
            stated = next((cell or "" for role, cell in chosen if role == "type"), "")
            values, is_full = [cell for _, cell in read], True
        given = [(a, b) for a, b in zip(values[::2], values[1::2], strict=True) if a or b]
        pairs = [(n, cell) for trial, cell in given if (n := _trial(trial)) is not None]
        self._require(len(pairs) == len(given), where)
        label, self._title = cell_label(stated) or self._title, None
        run = self._runs[-1] if self._runs else None
        changes = run is not None and run.label is not None and label not in (None, run.label)
        if run is None or changes or any(number in run.trials for number, _ in pairs):
            # With a blank outcome, a trial's number could pass for a type.
            self._require(not (run and changes) or is_full, where)
            again = run is None or any(number in run.trials for number, _ in pairs)
            self._require(again or bool(run and run.labelled_at_top), where)
            self._runs.append(run := _Run(labelled_at_top=label is not None))
        run.label = run.label or label
        self._add(run, pairs, where)

    def _heading_lines(self) -> list[list[str]]:
        return [line for line in self._headings[-3:] if sum(map(bool, line)) > 1]

    def _add(self, run: _Run, pairs: list[tuple[int, str]], where: str) -> None:
        column = self._outcome_heading()
        for number, cell in pairs:
            self._require(number not in run.trials, where)
            run.trials[number] = where, self._marks.read(cell, column, self._has_ticks, where)

    def _outcome_heading(self) -> Column:
        """Whatever stands above the table and might turn the sense of a 1 counts as its heading."""
        cells = (cell for line in self._headings for cell in line)
        heads = [cell for line in self._heading_lines() for cell in line]
        words = [
            cell
            for cell in dict.fromkeys(cells)
            if (cell in heads and read_heading(cell).role == "detected" and not _types_in([cell]))
            or re.search(r"\b[01xo] ?=|= ?[01xo]\b|blank", plain(cell))
            or _NEGATIVE.search(re.sub(r"\w+ ?/ ?(no?|fail)\b|(trial|type) no\b", "", plain(cell)))
        ]
        return Column(" ".join(words) or "Detected", "detected")

    def _require(self, condition: bool, where: str) -> None:
        if not condition:
            raise _unclear(where)


class _NoTable(Exception):
    """It has numbers that are no outcomes."""


def _unclear(where: str) -> InputError:
    return InputError(f"{where}: it is not clear which trial and type each outcome is of. {_HOW}")


def _whole(cell: str) -> str:
    return str(number) if (number := _trial(cell)) is not None else cell


def _trial(cell: str) -> int | None:
    match = _TRIAL.fullmatch(plain(cell[:40]))
    value = float(match[1] or match[2]) if match else 0.5
    return int(value) if value.is_integer() else None


def _counts_trials(cells: list[str]) -> bool:
    numbers = [number for number in map(_trial, cells) if number is not None]
    return len(numbers) >= 5 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _types_in(cells: list[str]) -> list[str | None]:
    return [type_label(found) for found in _TYPE.findall(plain(" ".join(cells)))]


def _is_heading(cells: list[str]) -> bool:
    return len(_types_in(cells)) > 1 or bool(
        re.search(r"\btrial\b(?! ?\d)", plain(" ".join(cells)))
    )
