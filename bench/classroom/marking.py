"""Marking students' answer sheets against the key of their homework."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path

from dfsgen.bench.classroom.homework import FORMAT_VERSION, KEY_NAME, QUESTIONS
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import ANSWER_SHEET
from dfsgen.waveforms.core.schema import require_version
from dfsgen.waveforms.core.text import delimited_rows, number_readings, parse_number, read_text
from dfsgen.waveforms.generation.trials import draw_trials
from dfsgen.waveforms.standards.standard import load_standard, standard_names

Row = dict[str, str]
# How far an answer may be off: by this much, or by this share, whichever is more.
_TOLERANCES = {
    "start_us": (2.0, 0.0),
    "width_us": (0.3, 0.1),
    "pri_us": (2.0, 0.01),
    "chirp_mhz": (1.5, 0.0),
}
_KEY_COLUMNS = ("type", "starts_us", "width_us", "pri_us", "chirp_mhz", "standard")
_NO_RADAR = ("none", "no", "no radar", "noise", "-")


@dataclass(slots=True)
class Marked:
    student: str
    points: int = 0
    possible: int = 0
    mistakes: list[str] = field(default_factory=list)

    def ask(self, right: bool, mistake: str) -> None:
        self.possible += 1
        self.points += right
        self.mistakes += [] if right else [mistake]

    def __str__(self) -> str:
        lines = [f"{self.student}: {self.points} of {self.possible}", *self.mistakes]
        return "\n  ".join(lines)


def mark(homework: Path, places: Iterable[Path]) -> list[Marked]:
    """Each place is a sheet or a folder of them. A point for each thing that a capture asks."""
    key = _table(homework / KEY_NAME, _KEY_COLUMNS)
    for row in key.values():
        version = row.get("format version", "")
        require_version(int(parse_number(version) or 0), FORMAT_VERSION, str(homework / KEY_NAME))
    answers: dict[tuple[str, str], Row] = {}
    for sheet in _sheets(places):
        for which, row in _table(sheet, QUESTIONS).items():
            if which not in key:
                raise InputError(f"{sheet}: the key has no {row['capture']} for {row['student']}.")
            if _is_filled(row) and _is_filled(answers.get(which, {})):
                raise InputError(f"{sheet}: {row['student']} has answered {row['capture']} twice.")
            if _is_filled(row) or which not in answers:
                answers[which] = row
    students = {student for student, _ in answers}
    marks: dict[str, Marked] = {}
    for which, right in key.items():
        if which[0] in students:
            marked = marks.setdefault(which[0], Marked(right["student"]))
            _mark_capture(marked, right, answers.get(which, {}))
    if not marks:
        raise InputError("No answer sheet was found. Give a student's answers.csv, or its folder.")
    return list(marks.values())


def _mark_capture(marked: Marked, right: Row, given: Row) -> None:
    name, typed = right["capture"], given.get("type", "").casefold()
    filled, told = _is_filled(given), len(marked.mistakes)
    said_radar = filled and typed not in _NO_RADAR
    has_radar = right["type"] != "none"
    holds = "holds radar" if has_radar else "holds no radar"
    holds += "" if filled else ", and has no answer"
    marked.ask(filled and said_radar == has_radar, f"{name}: it {holds}.")
    if not has_radar:
        return
    named = set(re.split(r"[\s,;/]+", re.sub(r"\b(types?|or)\b", " ", typed).strip()))
    named = {each.removesuffix(".0") for each in named}
    fits = right["type"] in named and all(_could_be(right, each) for each in named)
    marked.ask(fits, f"{name}: the type is {right['type']}, not '{given.get('type', '')}'.")
    right = right | {"start us": right["starts us"].partition(" ")[0]}
    for question, (most, share) in _TOLERANCES.items():
        column = _plain(question)
        if not (true := _numbers(right[column])):
            continue  # a single pulse has no interval
        cell = given.get(column, "")
        readings = _readings(cell) if cell or question != "chirp_mhz" else [[0.0]]
        whole = any(_agree(said, true, most, share) for said in readings)
        marked.ask(said_radar and whole, f"{name}: {question} is {right[column]}, not '{cell}'.")
    if not said_radar:
        del marked.mistakes[told + 1 :]  # the first says it all


def _could_be(right: Row, radar_type: str) -> bool:
    """Some editions have types whose pulses look alike."""
    if radar_type == right["type"]:
        return True
    if not (spans := _spans(right["standard"], radar_type)):
        return False
    return all(
        low <= value <= high
        for (low, high), column in zip(spans, ("width us", "pri us"), strict=True)
        for value in _numbers(right[column])
    )


@cache
def _spans(edition: str, radar_type: str) -> list[tuple[float, float]]:
    """The least and the most of a type's widths, and of its intervals."""
    if edition not in standard_names() or radar_type not in load_standard(edition).signals:
        return []
    trials = draw_trials(load_standard(edition), radar_type, seed=0)
    bursts = [burst for trial in trials for burst in trial.bursts]
    widths_us = [pulse.width_us for burst in bursts for pulse in burst]
    pris_us = [b.start_us - a.start_us for burst in bursts for a, b in pairwise(burst)] or [0.0]
    return [(min(values) - 0.01, max(values) + 0.01) for values in (widths_us, pris_us)]


def _agree(said: list[float], true: list[float], most: float, share: float) -> bool:
    """Each value that was given is a true one, and each true one was given."""
    near = [[abs(one - other) <= max(most, share * abs(other)) for other in true] for one in said]
    return bool(said) and all(map(any, near)) and all(map(any, zip(*near, strict=True)))


def _readings(cell: str) -> list[list[float]]:
    """Each list of numbers that a cell can mean: 1,428 and 1 428 both have two readings."""
    text = re.sub(r"(?i)[uμ]s|mhz|[,;](?=\s)", " ", unicodedata.normalize("NFKC", cell))
    splits = [[number_readings(word) for word in words] for words in (text.split(), [text])]
    return [
        [word[mark] for word in words]
        for words in splits
        for mark in ".,"
        if all(mark in word for word in words)
    ]


def _numbers(cell: str) -> list[float]:
    return next(iter(_readings(cell)), [])


def _is_filled(row: Row) -> bool:
    return any(row.get(_plain(question)) for question in QUESTIONS)


def _sheets(places: Iterable[Path]) -> Iterator[Path]:
    for place in places:
        found = sorted(place.rglob("*.[cC][sS][vV]")) if place.is_dir() else [place]
        yield from (path for path in found if path.name != KEY_NAME)


def _table(path: Path, columns: tuple[str, ...]) -> dict[tuple[str, str], Row]:
    """Its rows by student and capture, from under the row that names the columns."""
    needed, heading = ["student", "capture", *map(_plain, columns)], list[str]()
    table = {}
    for line, cells in delimited_rows(read_text(path, ANSWER_SHEET), str(path)):
        if not heading:
            heading = names if {*needed} <= {*(names := [*map(_plain, cells)])} else []
            continue
        row = dict.fromkeys(heading, "") | dict(zip(heading, cells, strict=False))
        if not row["capture"]:
            continue  # a row of units, or a total
        if any(cells[len(heading) :]):
            raise InputError(f"{path}, line {line}, has too many cells. Use decimal points.")
        if (
            which := (_plain(row["student"]), _plain(row["capture"]).removesuffix(".npy"))
        ) in table:
            raise InputError(f"{path}, line {line}, repeats {row['capture']}. Remove one.")
        table[which] = row
    if not heading:
        raise InputError(f"{path} lacks the heading {', '.join(('student', 'capture', *columns))}.")
    return table


def _plain(name: str) -> str:
    words = re.sub(r"[_()\[\]]", " ", unicodedata.normalize("NFC", name).casefold())
    return " ".join(words.split())
