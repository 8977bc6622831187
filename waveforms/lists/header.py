"""A table's header: which column is which, and how its rows make up trials."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.lists.entries import Layout
from dfsgen.waveforms.lists.headings import (
    FREQUENCIES,
    TIMES,
    UNIT,
    Column,
    plain,
    read_heading,
)
from dfsgen.waveforms.lists.values import is_number

HOW_TO_NAME = "Name the columns in order, as in --columns trial,width,pri,pulses (- skips one)."
_GIVES_A_VALUE = re.compile(r"^[^(=]{1,40}:\s*\w+$|^[^(]{0,40}[\s:=][2-7]\d{3}\b")
_REPEATABLE = ("pri", "prf", "hop frequency")

Group = list[tuple[int, Column]]  # each column that is read, with its place in the row


@dataclass(frozen=True, slots=True)
class Header:
    columns: list[Column]
    groups: list[Group]  # several, where a long table is folded to stand side by side
    layout: Layout

    @property
    def roles(self) -> set[str | None]:
        return {column.role for _, column in self.groups[0]}


def is_header(cells: list[str]) -> bool:
    # Titles are made of the same words, but go on to give a value.
    if any(is_number(cell) or _GIVES_A_VALUE.search(cell) for cell in cells):
        return False
    columns = [read_heading(cell) for cell in cells if cell]
    roles = [column.role for column in columns if column.role]
    if sum(column.trial is not None for column in columns) == 1 and "hop" not in roles:
        return False
    if len(roles) == 1 == sum(map(bool, cells)):
        return bool(re.fullmatch(r"(hop\w* )?freq\w*\W*(.hz\W*)?", plain("".join(cells))))
    return len(roles) > 1 and bool({"width", "pri", "prf", "detected", *FREQUENCIES} & {*roles})


def with_second_line(first: list[str], second: list[str], spaced: bool) -> list[str] | None:
    """Headings joined with the line below them, if that holds their units or their parts."""
    given = [cell for cell in second if cell]
    units = [c for c in given if re.fullmatch(rf"[(\[]?{UNIT}[)\]]?", plain(c))]
    if spaced:
        places = [i for i, c in enumerate(first) if read_heading(c).role in TIMES + FREQUENCIES]
        if not len(units) == len(given) == len(places):
            return None
        second = [units[places.index(i)] if i in places else "" for i in range(len(first))]
    elif any(map(is_number, given)) or not (units or (len(given) > 1 and not second[0])):
        return None
    joined, above = [], ""
    for top, below in zip_longest(first, second, fillvalue=""):
        above = top or (above if below else "")  # a merged cell spans those to its right
        whole = below and below not in units and read_heading(below).role and top != below
        joined.append(
            below if whole and not read_heading(above).role else f"{above} {below}".strip()
        )
    return joined


def make_header(columns: list[Column], where: str) -> Header:
    read = [(place, column) for place, column in enumerate(columns) if column.role]
    if not read:
        raise InputError(f"{where}: no column is left to read. {HOW_TO_NAME}")
    size = next((i for i, (_, c) in enumerate(read) if i and c == read[0][1]), len(read))
    if any(column != read[i % size][1] for i, (_, column) in enumerate(read)):
        size = len(read)
    settled = _settle([column for _, column in read[:size]])
    groups = [
        [(place, c) for (place, _), c in zip(read[i : i + size], settled, strict=False) if c.role]
        for i in range(0, len(read), size)
    ]
    for role, count in Counter(column.role for column in settled if column.role).items():
        if count > 1 and role not in _REPEATABLE:
            both = " and ".join(f"'{c.heading[:40]}'" for c in settled if c.role == role)
            raise InputError(f"{where}: {both[:200]} could each be the {role}. {HOW_TO_NAME}")
    return Header(columns, groups, _layout({column.role for column in settled}))


def _settle(columns: list[Column]) -> list[Column]:
    """Headings whose meaning depends on their neighbours."""
    roles = {column.role for column in columns}
    becomes = {"index": "" if "trial" in roles else "trial"}
    if not roles & {"width", "pri", "prf", "detected", "bursts"} or "hop" in roles:
        # A list of hops. Beside their frequencies, any other is that of the channel.
        becomes = {"frequency": "" if "hop frequency" in roles else "hop frequency"}
        becomes |= dict.fromkeys(("burst", "index"), "" if "hop" in roles else "hop")
    elif roles & {"start", "start in interval"} and roles & {"pri", "prf", "pulses"}:
        becomes["index"] = "" if "burst" in roles and "trial" in roles else "trial"
        if "burst" not in roles:
            becomes["index"] = "burst"
    if "pulse" in roles and roles & {"pri", "prf"}:
        becomes["pulse"] = "" if roles & {"pulses", "pulses per prf"} else "pulses"
    return [replace(c, role=becomes.get(c.role or "", c.role)) for c in columns]


def _layout(roles: set[str | None]) -> Layout:
    if "hop frequency" in roles:
        return "hops"
    if "start" in roles and not roles & {"pri", "prf", "pulses"}:
        return "pulses"
    if "burst" in roles or (roles & {"start", "start in interval"} and "chirp" in roles):
        return "bursts"
    return "trial"
