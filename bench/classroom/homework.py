"""Homework: a folder of unlabelled captures for each student, and an answer key apart from them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.bench.classroom.captures import DURATION_US, RATE_HZ, Exercise, make_capture
from dfsgen.bench.simulated.noise import generator
from dfsgen.bench.simulated.traffic import MAX_LOAD
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.staging import staging_folder
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import endless_trials
from dfsgen.waveforms.render import rendered_pulses, require_rate_for_signal
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import Standard

FORMAT_VERSION = 1
KEY_NAME, STUDENTS_NAME = "answer-key.csv", "students"
ANSWERS_NAME = "answers.csv"
QUESTIONS = ("type", "start_us", "width_us", "pri_us", "chirp_mhz")
_SNR_RANGE_DB = (-10, 40)
_BLANK_SHARE = (0.15, 0.4)  # drawn for each student, so that nobody can count on it
# A name becomes a folder and a spreadsheet cell.
_NAME = re.compile(r'\w[^\x00-\x1f\x7f\ud800-\udfff/\\:*?"<>|]{0,59}(?<![ .])')
_SHEET = """\
Simulated captures of one Wi-Fi channel (dfsgen exercise, format {version})

Each file is {ms:g} ms at {msps:g} million samples a second, with noise{traffic}.
Some also hold part of a radar test signal of {title}; some do not.
A row is one sample, I then Q, in arbitrary units:

    import numpy as np
    iq = np.load("capture1.npy") @ [1, 1j]
    time_us = np.arange(len(iq)) / {msps:g}

For each capture: is there radar? If so, give the start of its first pulse, the pulse width,
the interval between pulses, any chirp, and the types of the standard that it could be.
Write them in {answers}, with "none" as the type where there is no radar, and with spaces
between several values.
"""


@dataclass(frozen=True, slots=True)
class Homework:
    standard: Standard
    radar_types: Sequence[str]
    students: Sequence[str]
    seed: int
    captures: int
    snr_db: float  # of a pulse over the noise in one sample
    load_percent: float

    def __post_init__(self) -> None:
        taken = set()
        for name in self.students:
            if not _NAME.fullmatch(name):
                raise InputError(
                    f"The name {name!r} cannot be a folder's. Use up to 60 characters, with a "
                    'letter or digit first, no full stop last, and none of / \\ : * ? " < > |.'
                )
            if (folded := unicodedata.normalize("NFC", name).casefold()) in taken:
                raise InputError(f"Two students are called {name}. Tell them apart.")
            taken.add(folded)
        for what, value, low, high in (
            ("number of captures", self.captures, 2, 100),
            ("signal-to-noise ratio", self.snr_db, *_SNR_RANGE_DB),
            ("load", self.load_percent, 0, 100 * MAX_LOAD),
        ):
            if not low <= value <= high:
                raise InputError(f"The {what} is {value:g}. Choose from {low:g} to {high:g}.")
        signals = {name: self.standard.signal(name) for name in self.radar_types}
        placement = place(self.standard)
        try:
            require_rate_for_signal(signals, placement, RATE_HZ)
        except InputError as error:
            cause = str(error).partition(" Use --rate")[0]
            raise InputError(f"{cause} Leave that type out with --type.") from None

    def captures_for(self, student: str) -> Iterator[tuple[str, Exercise]]:
        """The type, empty for a blank, and the capture. Other students change nothing here."""
        rng = generator(self.seed, "student", unicodedata.normalize("NFC", student))
        blanks = max(1, round(self.captures * rng.uniform(*_BLANK_SHARE)))
        types = np.resize(rng.permutation(list(self.radar_types)), self.captures - blanks).tolist()
        placement = place(self.standard)
        for name in rng.permutation(types + [""] * blanks).tolist():
            seed, trial = int(rng.integers(2**62)), None
            if name:
                trials = endless_trials(self.standard, name, seed, placement)
                trial = next(trial for trial in trials if rendered_pulses(trial, RATE_HZ))
            load = self.load_percent / 100
            yield name, make_capture(trial, placement.channel, self.snr_db, load, seed)


def write_homework(folder: Path, homework: Homework, on_capture: Callable[[], None]) -> None:
    for name in (KEY_NAME, STUDENTS_NAME):
        if (folder / name).exists():
            raise InputError(f"{folder} already holds homework. Choose another folder.")
    sheet = _SHEET.format(
        version=FORMAT_VERSION,
        answers=ANSWERS_NAME,
        ms=DURATION_US / 1e3,
        msps=RATE_HZ / 1e6,
        traffic=" and Wi-Fi traffic" if homework.load_percent else "",
        title=homework.standard.title,
    )
    with staging_folder(folder) as scratch:
        rows = []
        for student in homework.students:
            theirs = scratch / STUDENTS_NAME / student
            theirs.mkdir(parents=True)
            (theirs / "README.txt").write_text(sheet, "utf-8")
            for number, (radar_type, capture) in enumerate(homework.captures_for(student), 1):
                name = f"capture{number}.npy"
                np.save(theirs / name, capture.samples)
                about = {"student": student, "capture": name, "type": radar_type or "none"}
                rows.append(about | _answer(capture) | _origin(homework))
                on_capture()
            blank = dict.fromkeys(("student", "capture", *QUESTIONS), "")
            own = rows[-homework.captures :]
            _write_table(
                theirs / ANSWERS_NAME,
                [blank | {"student": student, "capture": row["capture"]} for row in own],
            )
        _write_table(scratch / KEY_NAME, rows)
        for name in (STUDENTS_NAME, KEY_NAME):
            (scratch / name).replace(folder / name)


def _write_table(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    # The byte-order mark makes spreadsheets read names as UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _answer(capture: Exercise) -> dict[str, object]:
    def each(values: Sequence[float]) -> str:
        return " ".join(dict.fromkeys(map(show, values)))

    pulses = capture.pulses
    intervals_us = [np.diff([p.start_us for p in burst]) for burst in by_burst(pulses)]
    return {
        "pulses": len(pulses),
        "under_traffic": capture.under_traffic,
        "width_us": each([pulse.width_us for pulse in pulses]),
        "pri_us": each([interval for burst in intervals_us for interval in burst]),
        "chirp_mhz": each([pulse.chirp_mhz for pulse in pulses]),
        "offset_mhz": each([pulse.frequency_mhz for pulse in pulses]),
        "starts_us": each([pulse.start_us for pulse in pulses]),
    }


def _origin(homework: Homework) -> dict[str, object]:
    return {
        "snr_db": show(homework.snr_db),
        "standard": homework.standard.name,
        "seed": homework.seed,
        "source": "simulated",
        "format_version": FORMAT_VERSION,
    }
