"""`pulses.csv`: one row for each pulse."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import PULSE_TABLE
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.text import delimited_rows, number_readings, parse_number, read_text

TABLE_NAME = "pulses.csv"
_COUNTS = ("trial", "burst", "pulse")
_VALUES = ("start_us", "width_us", "frequency_mhz", "chirp_mhz")
COLUMNS = ("standard", "type", *_COUNTS, *_VALUES)
HEADER = ",".join(COLUMNS) + "\n"
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True, slots=True)
class TableTrial:
    """The rows of one trial, in time order."""

    standard: str
    radar_type: str
    number: int
    pulses: tuple[Pulse, ...]


def table_rows(trial: Trial) -> str:
    return "".join(
        f"{trial.standard},{trial.radar_type},{trial.number},{pulse.burst},{index},"
        f"{pulse.start_us:.3f},{pulse.width_us:.3f},{pulse.frequency_mhz:.3f},{pulse.chirp_mhz:.3f}\n"
        for burst in trial.bursts
        for index, pulse in enumerate(burst, 1)
    )


def is_table(text: str) -> bool:
    """Whether it has a pulse table's header, and no outcomes beside it."""
    head = text[:20_000].rpartition("\n")[0] or text[:20_000]
    try:
        headers = [_names(cells) for _, cells in delimited_rows(head, "")]
    except InputError:
        return False
    return any(set(COLUMNS) <= set(names) and "detect" not in "".join(names) for names in headers)


def read_table(path: Path) -> list[TableTrial]:
    return parse_table(read_text(path, PULSE_TABLE), str(path))


def parse_table(text: str, path: str) -> list[TableTrial]:
    """Read a table, also after a spreadsheet has sorted it or saved it in its own way."""
    rows = delimited_rows(text, path)
    places = _find_header(rows, path)
    trials: dict[tuple[str, str, int], list[Pulse]] = {}
    for line, cells in rows:
        row = {name: cells[place] if place < len(cells) else "" for name, place in places.items()}
        if cells[0].lower().rstrip(":") in ("total", "sum") or not _DIGIT.search("".join(cells)):
            continue  # a spreadsheet's sums, a row of units, or the header again
        numbers = {
            name: _number(row[name], name, f"{path}, line {line}") for name in _COUNTS + _VALUES
        }
        key = (
            row["standard"].lower(),
            row["type"].lower().removesuffix(".0"),
            int(numbers["trial"]),
        )
        start_us, width_us, frequency_mhz, chirp_mhz = (numbers[name] for name in _VALUES)
        pulse = Pulse(start_us, width_us, frequency_mhz, chirp_mhz, int(numbers["burst"]))
        trials.setdefault(key, []).append(pulse)
    if not trials:
        raise InputError(f"{path} has a header but no pulses.")
    return [
        TableTrial(*key, tuple(sorted(pulses, key=lambda pulse: pulse.start_us)))
        for key, pulses in trials.items()
    ]


def _names(cells: list[str]) -> list[str]:
    return ["_".join(cell.lower().replace("-", " ").split()) for cell in cells]


def _find_header(rows: Iterator[tuple[int, list[str]]], path: str) -> dict[str, int]:
    for line, cells in rows:
        names = _names(cells)
        if len(set(names) & set(COLUMNS)) > len(COLUMNS) // 2:
            for name in COLUMNS:
                if names.count(name) != 1:
                    raise InputError(f"{path}, line {line}: the header needs one column '{name}'.")
            return {name: names.index(name) for name in COLUMNS}
    raise InputError(f"{path} is not a pulse table. Its header should be {HEADER.strip()}.")


def _number(cell: str, column: str, where: str) -> float:
    value = parse_number(cell)
    if value is None:
        value = next(iter(number_readings(unicodedata.normalize("NFKC", cell)).values()), None)
    if value is None or abs(value) > 1e12 or (column in _COUNTS and not value.is_integer()):
        kind = "a whole number" if column in _COUNTS else "a number"
        raise InputError(f"{where}: {column} is '{cell[:40]}', and must be {kind}.")
    return value
