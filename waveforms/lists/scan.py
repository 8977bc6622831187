"""Going down a sheet: titles, headers and rows, into an entry for each trial."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.lists.entries import Entry, Layout, Row
from dfsgen.waveforms.lists.header import (
    HOW_TO_NAME,
    Group,
    Header,
    is_header,
    make_header,
    with_second_line,
)
from dfsgen.waveforms.lists.headings import Column, plain, read_heading
from dfsgen.waveforms.lists.legend import Marks
from dfsgen.waveforms.lists.rows import NUMERIC, RowReader, hop_run, require_no_formula
from dfsgen.waveforms.lists.sheets import Sheet
from dfsgen.waveforms.lists.titles import Titles, read_side_by_side, type_label
from dfsgen.waveforms.lists.values import is_empty, is_number

MOST_TRIALS = 20_000
_LOOK_AHEAD_TRIALS = 1000  # after each so many, the rest of the table is counted unread
_ROWS_TO_LEARN_FROM = 5000
_SUMMARY = re.compile(r"total|average|mean|sum\b|aggregate|percent|limit|^m(in|ax)|%|:$")
_WHOLE_SEQUENCE = 50  # so many hops on one line are a trial of their own

_Line = tuple[int, list[str]]


class Scanner:
    """Reads the sheets of one file in turn."""

    def __init__(self, source: str, given: list[Column] | None) -> None:
        self.entries: list[Entry] = []
        self.standards: set[str] = set()
        self.reader = RowReader(Marks(source))
        self._source = source
        self._given = make_header(given, "--columns") if given else None
        self._table = 0

    def scan(self, sheet: Sheet) -> None:
        rows = iter(self.reader.marks.watching(sheet).rows)
        first = list(islice(rows, _ROWS_TO_LEARN_FROM))
        self.reader.learn(cell for _, cells in first for cell in cells)
        self._titles, self._header = Titles(), self._given
        self._titles.read([sheet.name])
        self._title_lines: list[list[str]] = []  # since the last row of a table
        self._own_titles: list[Titles] = []  # of tables that stand side by side
        self._start_table()
        headings: list[str] | None = None  # while the line before was a header
        unread, last_line, count = [], 0, len(self.entries)
        self._unheaded: str | None = None  # where rows went on after a break, with no new heading
        rows, ahead = chain(first, rows), deque[_Line]()
        for line, cells in _in_turn(rows, ahead):
            where = sheet.place(self._source, line)
            if not headings and (self._title_lines or line > last_line + 1):
                self._unheaded = where
            last_line = line
            joined = headings and with_second_line(headings, cells, sheet.spaced)
            headings = joined or (cells if is_header(cells) else None)
            if headings:
                header = self._given or make_header(list(map(read_heading, headings)), where)
                if header != self._header:
                    self._start_table()
                self._header, self._unheaded = header, None
                if all(column.trial is not None for column in header.columns if column.heading):
                    self._title_lines.append(cells)  # or the titles of tables side by side
            elif not self._read_values(cells, sheet.spaced, where):
                numbers = list(filter(is_number, cells))
                if len(numbers) > 2 and not (is_summary(cells) or _only_counts(numbers)):
                    unread.append(where)
                else:
                    self._read_title(cells, where)
            to_come = 0
            if len(self.entries) > count and len(self.entries) % _LOOK_AHEAD_TRIALS == 0:
                ahead.extend(islice(rows, MOST_TRIALS - len(ahead)))
                to_come = _rows_like(cells, ahead) if self.entries[-1].layout == "trial" else 0
            if (count := len(self.entries)) + to_come > MOST_TRIALS:
                raise InputError(
                    f"{self._source} has over {MOST_TRIALS:,} trials, which is the limit. Split it."
                )
        if unread and not self.entries and not sheet.name:
            raise InputError(f"{unread[0]}: no heading says what these numbers are. {HOW_TO_NAME}")
        if unread:
            more = f", and {len(unread) - 1} more like it" * (len(unread) > 1)
            message = f"{unread[0]}{more}: not read, as no known heading is above these numbers"
            self.reader.remark("warning", "unread rows", message)
        self.standards |= {self._titles.standard} if self._titles.standard else set()

    def _start_table(self) -> None:
        self._table += 1
        self._open: dict[tuple[str | None, int | None], Entry] = {}
        self._seen: dict[int, set[float]] = {}  # the burst or hop numbers of each open entry
        self._above: dict[str, str] = {}  # an empty trial or type is the one above

    def _read_title(self, cells: list[str], where: str) -> None:
        titles = self._titles
        self._title_lines.append(cells)
        before = titles.label
        detected = titles.read(cells)
        if titles.label != before:
            self._start_table()
        if detected is not None:
            entry = Entry(
                where, -len(self.entries) - 1, "trial", titles.label, titles.trial, [Row()]
            )
            entry.detected, entry.label_is_title = detected, True
            self.entries.append(entry)

    def _read_values(self, cells: list[str], spaced: bool, where: str) -> bool:
        header = self._header
        if is_summary(cells):
            return False
        lead, hops_mhz = hop_run(cells, least=4 if header else 1)
        columned = (
            header and sum(c.role == "hop frequency" for g in header.groups for _, c in g) > 1
        )
        if hops_mhz and not columned:
            self._read_hop_run(lead, hops_mhz, where)
            return True
        if header is None:
            return False
        require_no_formula(cells, header, where)
        if not any(_holds_values(cells, group) for group in header.groups):
            return False
        if spaced:
            cells = self.reader.align(cells, header, where)
        self.reader.check_width(cells, header, where)
        for group, titles in zip(header.groups, self._titles_of(len(header.groups)), strict=True):
            if _holds_values(cells, group):
                self._read_group(cells, header, group, titles, where)
        self._titles.bursts = None
        return True

    def _titles_of(self, count: int) -> list[Titles]:
        lines, self._title_lines = self._title_lines, []
        if len(self._own_titles) != count:
            self._own_titles = [Titles() for _ in range(count)]
        if count == 1:
            return [self._titles]
        for cells in lines:
            read_side_by_side(cells, self._own_titles)
        return [own.over(self._titles) for own in self._own_titles]

    def _read_hop_run(self, lead: str, hops_mhz: list[float], where: str) -> None:
        """Frequencies with no heading each: a whole trial on a line, or one line of a block."""
        number, digits = self._titles.trial, re.search(r"\d{1,6}", lead)
        by_trial = self._header is not None and "trial" in self._header.roles
        if by_trial or len(hops_mhz) >= _WHOLE_SEQUENCE:
            number = int(digits[0]) if digits else number
            index = None if number is not None else 0
        else:
            index = int(digits[0]) if digits else None
        entry = self._entry("hops", None, self._titles, number, index, where)
        entry.rows += (Row({"hop frequency": mhz}) for mhz in hops_mhz)

    def _read_group(
        self, cells: list[str], header: Header, group: Group, titles: Titles, where: str
    ) -> None:
        texts = {c.role: cells[place] for place, c in group if place < len(cells)}
        if texts.get("standard"):
            self.standards.add(plain(texts["standard"]))
        for role in ("type", "trial"):
            if not texts.get(role) and (role == "type" or header.layout != "trial"):
                texts[role] = self._above.get(role, "")
            self._above[role] = texts.get(role, "")
        label = cell_label(texts.get("type", ""))
        number = self.reader.trial_number(texts.get("trial", ""), where)
        if number is None and header.layout != "trial":
            number = titles.trial
        row, detected = self.reader.read(cells, group, where)
        row = row.over(Row(dict(titles.values)))
        if titles.bursts is not None and header.layout == "bursts":
            row.values["bursts"] = titles.bursts
        index = row.values.get("hop" if header.layout == "hops" else "burst")
        index = None if header.layout == "pulses" else index
        for trial, rows in _by_trial(row, self.reader.hops(cells, group, where), header.layout):
            entry = self._entry(
                header.layout, label, titles, number if trial is None else trial, index, where
            )
            entry.rows += rows
            if detected is not None:
                if entry.detected is (not detected):
                    raise InputError(
                        f"{where}: this trial is both detected and missed. Give it one outcome."
                    )
                entry.detected = detected

    def _entry(
        self,
        layout: Layout,
        label: str | None,
        titles: Titles,
        number: int | None,
        index: float | None,
        where: str,
    ) -> Entry:
        """The trial that a row belongs to. A burst or hop number that comes again opens another."""
        entry = self._open.get((label, number))
        alone = self._header is not None and len(self._header.groups) == 1
        if entry and layout == "trial" and number is not None and self._unheaded and alone:
            raise InputError(
                f"{self._unheaded}: trial {number} comes again, so this seems to be another table, "
                "and no heading says what its numbers are. Give it a line of headings, or put it "
                "in a file of its own and use --columns."
            )
        again = entry and index is not None and index in self._seen[id(entry)]
        if entry is None or layout == "trial" or entry.layout != layout or again:
            entry = Entry(where, self._table, layout, label or titles.label, number)
            entry.label_is_title = label is None
            self.entries.append(entry)
            self._open[label, number], self._seen[id(entry)] = entry, set()
        if index is not None:
            self._seen[id(entry)].add(index)
        return entry


def _in_turn(rows: Iterator[_Line], ahead: deque[_Line]) -> Iterator[_Line]:
    while row := ahead.popleft() if ahead else next(rows, None):
        yield row


def _rows_like(cells: list[str], rows: Iterable[_Line]) -> int:
    """How many rows in turn have their numbers in the same places, and so go on with its table."""

    def shape(cells: list[str]) -> list[bool]:
        return [cell[:1].isdigit() for cell in cells]

    own = shape(cells)
    return sum(1 for _ in takewhile(lambda row: shape(row[1]) == own, rows)) if any(own) else 0


def _by_trial(
    row: Row, hops: list[tuple[int | None, float]], layout: Layout
) -> Iterator[tuple[int | None, list[Row]]]:
    if layout != "hops":
        yield None, [row]
    for trial in dict.fromkeys(trial for trial, _ in hops):
        own = [mhz for number, mhz in hops if number == trial]
        # A hop's number and start belong to one frequency, and not to a run of them.
        shared = {k: v for k, v in row.values.items() if len(own) == 1 or k not in ("hop", "start")}
        yield trial, [Row(shared | {"hop frequency": mhz}).over(_rhythm(row)) for mhz in own]


def _rhythm(row: Row) -> Row:
    return Row({}, row.pris_us, row.prfs_pps)


def cell_label(cell: str) -> str | None:
    text = plain(cell)
    if is_number(text) and re.fullmatch(r"\d([.,]0*|\.\d+e\+0\d)", text):
        return f"{float(text.replace(',', '.')):g}"
    return type_label(text) or re.sub(r"^(\d+) ?-?[ab]$", r"\1", text) or None


def is_summary(cells: list[str]) -> bool:
    return bool(_SUMMARY.search(next(filter(None, cells), "")[:100].lower()))


def _only_counts(numbers: list[str]) -> bool:
    """The columns of a block of hops may be headed 0, 1, 2..."""
    return any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1))


def _holds_values(cells: list[str], group: Group) -> bool:
    """Whether a line is a row of the table, with or without mistakes, and not a title."""
    filled = [(cells[i], c) for i, c in group if i < len(cells) and not is_empty(cells[i])]
    numbers = [column.role for cell, column in filled if is_number(cell)]
    if len(filled) < 2:
        return numbers == ["hop frequency"]
    first_cell, first = filled[0]
    if is_number(first_cell) or (first.role == "trial" and re.fullmatch(r"\D{0,9}\d+", first_cell)):
        return bool(numbers) or filled[-1][1].role in ("detected", "hop frequency")
    return sum(role in NUMERIC for role in numbers) >= 2
