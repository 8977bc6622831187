"""An edition's unconfirmed figures in words: as a checklist, and as a section of the report."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import Any, NamedTuple

from dfsgen.bench.config.report import Checked
from dfsgen.bench.record.entries import Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.wording import title_of
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.schema import Model, read_toml
from dfsgen.waveforms.standards.figures import Grid, Sourced, spelled
from dfsgen.waveforms.standards.standard import Standard

_WORDS = read_toml(files(__package__).joinpath("words.toml").read_text("utf-8"), "words.toml", 1)


class Figure(NamedTuple):
    table: str  # its name in the edition's file
    key: str
    subject: str
    clause: str
    what: str
    value: str


def checklist(standard: Standard) -> list[Figure]:
    return [
        _figure(path, table, key)
        for path, table in standard.tables().items()
        for key in _doubted(table)
    ]


def checklist_code(standard: Standard) -> str:
    """It changes with any figure on the list, so that a check holds only for what was checked."""
    figures = [
        (path, key, table.model_dump(mode="json", exclude_defaults=True).get(key))
        for path, table in standard.tables().items()
        for key in _doubted(table)
    ]
    text = json.dumps(sorted(figures, key=lambda figure: figure[:2]), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def check_of(standard: Standard, checks: Iterable[Checked]) -> Checked | None:
    """The latest that holds for these very figures."""
    named = [check for check in checks if check.standard.strip().lower() == standard.name]
    held = (c for c in named if c.checklist.strip().lower() == checklist_code(standard))
    return max(held, key=lambda check: check.on, default=None)


def figures_behind(record: Record, result: Result) -> Iterator[Figure]:
    """The unconfirmed figures that a result rests on, with the values that it used."""
    band = parse_channel(result.channel, result.bandwidth_mhz).band
    tables = record.standard.tables() | {"response": record.standard.response_for(band)}
    for path, keys in result.unconfirmed:
        yield from (_figure(path, tables[path], key) for key in keys if key != "clause")


def _doubted(table: Sourced) -> list[str]:
    return ["clause"] * (table.grades.get("clause") == "unconfirmed") + table.unconfirmed()


def _figure(path: str, table: Sourced, key: str) -> Figure:
    kind, _, name = path.partition(".")
    subject = _WORDS["tables"].get(path) or title_of(name or kind)
    subject = f"Type {name}" if kind == "signals" else subject
    return Figure(path, key, subject, table.clause, *_in_words(key, getattr(table, key)))


def _in_words(key: str, value: object) -> tuple[str, str]:
    """What a figure is, and its value with its unit."""
    suffix = next((suffix for suffix in _WORDS["units"] if key.endswith(f"_{suffix}")), "")
    what = _WORDS["keys"].get(key) or key.removesuffix(f"_{suffix}").replace("_", " ")
    parts: tuple[Any, ...] = value if type(value) is tuple else (value,)
    if value is None or not parts:
        return what, "none"
    if isinstance(parts[0], Model) and not isinstance(parts[0], Grid):
        inner = ([_in_words(k, v) for k, v in part if v is not None] for part in parts)
        return what, "; ".join(", ".join(map(" ".join, pairs)) for pairs in inner)
    names = _WORDS["values"].get(key, {})
    text = ", ".join(names.get(word, word) for word in spelled(value).split(", "))
    if suffix and text[-1].isdigit():
        unit = _WORDS["units"][suffix]
        text = text.replace(" in steps", f" {unit} in steps") + f" {unit}"
    return what, text
