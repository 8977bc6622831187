"""Reading one row of a table by its header."""

import re
from collections.abc import Iterable
from itertools import chain

from dfsgen.waveforms.conformance.findings import Finding, Severity
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import number_readings, parse_number
from dfsgen.waveforms.lists.entries import Row
from dfsgen.waveforms.lists.header import HOW_TO_NAME, Group, Header
from dfsgen.waveforms.lists.headings import COUNTS, FREQUENCIES, TIMES, Column
from dfsgen.waveforms.lists.legend import Marks
from dfsgen.waveforms.lists.outcomes import is_outcome, is_tick
from dfsgen.waveforms.lists.values import frequency_unit, is_empty, is_number, read_value

NUMERIC = TIMES + FREQUENCIES + COUNTS
_HOPS_MHZ = (4900, 6000)
_FORMULA = re.compile(r"=[\w(+$'-]")
_SEVERAL = re.compile(r"\s*[/;]\s*|,\s+")
_HOP_SEPARATOR = re.compile(r"[\s;/]+|,(?=\s|\d{4}|$)")


def hop_run(cells: list[str], least: int) -> tuple[str, list[float]]:
    """The leading cell and the frequencies of a line that holds nothing else."""
    words = [cell for cell in cells if cell]
    if len(words) == 1:
        words = [word for word in _HOP_SEPARATOR.split(words[0]) if word]
    values = [parse_number(word) or 0.0 for word in words]
    first = 0 if values and _HOPS_MHZ[0] <= values[0] <= _HOPS_MHZ[1] else 1
    run = values[first:]
    titled = first and len(run) < 4 and not is_number(words[0] if words else "")
    if len(run) < least or titled or not all(_HOPS_MHZ[0] <= mhz <= _HOPS_MHZ[1] for mhz in run):
        return "", []
    return words[0] if first else "", run


def require_no_formula(cells: list[str], header: Header, where: str) -> None:
    """A row of formulas would otherwise pass for a title, and its trial go unjudged."""
    for place, column in chain(*header.groups):
        if place < len(cells) and _FORMULA.match(cells[place]):
            raise InputError(
                f"{where}: the formula under '{column.heading[:40]}' has no stored result. "
                "Open the file in a spreadsheet program, and save it again."
            )


class RowReader:
    """It collects what it had to assume, once for each thing."""

    def __init__(self, marks: Marks) -> None:
        self.marks = marks
        self.findings: dict[Finding, None] = {}
        self._decimal_mark: str | None = None
        self._has_ticks = False

    def remark(self, severity: Severity, rule: str, message: str) -> None:
        self.findings[Finding(severity, rule, message)] = None

    def learn(self, cells: Iterable[str]) -> None:
        """See how a sheet writes its decimals and its outcomes."""
        distinct = set(cells)
        readings = (number_readings(cell) for cell in distinct if "," in cell or "." in cell)
        marks = {mark for one in readings if len(one) == 1 for mark in one}
        self._decimal_mark = marks.pop() if len(marks) == 1 else None
        self._has_ticks = any(map(is_tick, distinct))

    def align(self, cells: list[str], header: Header, where: str) -> list[str]:
        """Put back the empty cells of pasted text: the PRIs that a short burst does not have."""
        columns = header.columns
        missing = len(columns) - len(cells)
        pris = [i for i, column in enumerate(columns) if column.role in ("pri", "prf")]
        if missing <= 0 or len(header.groups) > 1:
            return cells
        if len(pris) > 1 and missing <= len(pris) - (header.layout != "bursts"):
            return [*cells[: pris[-missing]], *[""] * missing, *cells[pris[-missing] :]]
        if missing == 1 and columns[-1].role == "detected":
            return cells
        raise InputError(
            f"{where} has {len(cells)} values under {len(columns)} headings, so which is which is "
            "not clear. Put - in each empty place, or name the columns with --columns."
        )

    def check_width(self, cells: list[str], header: Header, where: str) -> None:
        if any(map(is_number, cells[len(header.columns) :])):
            raise InputError(
                f"{where} has more values than there are headings. If its commas are decimal "
                f"marks, part the columns with semicolons. Or else: {HOW_TO_NAME}"
            )
        for cell, column in zip(cells, header.columns, strict=False):
            if (
                column.role is None
                and "detected" not in header.roles
                and is_outcome(cell)
                and not is_number(cell)
            ):
                message = (
                    f"column '{column.heading[:40]}' is not known, and was not read. If it holds "
                    "the outcomes, head it 'Detected'"
                )
                self.remark("warning", "column", message)
            elif column.role is None and column.heading and is_number(cell):
                message = f"column '{column.heading[:40]}' is not known, and was not read"
                self.remark("note", "column", message)

    def trial_number(self, cell: str, where: str) -> int | None:
        value = parse_number(cell)
        if value is None:
            digits = re.search(r"(?<![\d/])(\d{1,9})\D{0,20}$", cell[:100])
            return int(digits[1]) if digits else None
        if not (value.is_integer() and 0 <= value < 1e9):
            raise InputError(f"{where}: '{cell[:40]}' is not a trial's number. {HOW_TO_NAME}")
        return int(value)

    def read(self, cells: list[str], group: Group, where: str) -> tuple[Row, bool | None]:
        row, detected = Row(), None
        for place, column in group:
            cell, role = cells[place] if place < len(cells) else "", column.role or ""
            if role == "detected":
                detected = self.marks.read(cell, column, self._has_ticks, where)
            elif role not in NUMERIC or role == "hop frequency" or is_empty(cell):
                continue
            elif role in ("pri", "prf"):
                parts = [cell] if is_number(cell) else _SEVERAL.split(cell)
                values = [self._value(part, column, where) for part in parts]
                if role == "pri":
                    row.pris_us += filter(None, values)  # 0 stands for none
                else:
                    row.prfs_pps += filter(None, (round(mhz * 1e6, 9) for mhz in values))
            elif not (role == "chirp" and cell.lower() == "no"):
                row.values[role] = self._value(cell, column, where)
                if role == "pulses" and "total" in column.heading.lower():
                    row.values["total pulses"] = row.values[role]
        return row, detected

    def hops(self, cells: list[str], group: Group, where: str) -> list[tuple[int | None, float]]:
        """Each hop frequency in the row, with the trial that heads its column."""
        return [
            (column.trial, self._value(part, column, where))
            for place, column in group
            if column.role == "hop frequency" and place < len(cells) and not is_empty(cells[place])
            for part in (
                [cells[place]] if is_number(cells[place]) else _HOP_SEPARATOR.split(cells[place])
            )
            if part
        ]

    def _value(self, cell: str, column: Column, where: str) -> float:
        value = read_value(cell, column, self._decimal_mark, where)
        role, heading = column.role or "", column.heading[:40]
        has_unit = column.scale is not None or cell[-1].isalpha()
        if role in COUNTS and not (value.is_integer() and value >= 0):
            raise InputError(f"{where}: '{cell[:40]}' under '{heading}' is not a whole number.")
        if role.endswith("frequency") and (found := frequency_unit(value)) and found[1] != 1:
            unit, per_mhz = (frequency_unit(value / (column.scale or 1)) or found)[0], found[1]
            if has_unit:
                message = (
                    f"column '{heading}' holds {unit}, which is not what it says; "
                    f"it was read as {unit}"
                )
                self.remark("breach", "frequency unit", message)
            else:
                self.remark("note", "unit", f"column '{heading}' has no unit; read as {unit}")
            return value / per_mhz
        if not has_unit and role in (*TIMES, "chirp"):
            unit = "us" if role in TIMES else "MHz"
            self.remark("note", "unit", f"column '{heading}' has no unit; read as {unit}")
        return value
