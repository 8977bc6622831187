"""What passes through the pipe between the console's window and the radio's owner."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from dfsgen.bench.doctor.health import Check
from dfsgen.bench.record.entries import CaseKey, Header
from dfsgen.bench.runs.amending.proposal import Redo

WINDOW_MODULE = "dfsgen.monitor.console.window"

Phase = Literal[
    "idle", "planning", "checking", "reporting", "running", "pausing", "paused", "stopping"
]
RUN_PHASES: tuple[Phase, ...] = ("running", "pausing", "paused", "stopping")


@dataclass(frozen=True, slots=True)
class Choice:
    """The set-up page. Of a folder that holds a run, only the bench file is still to choose."""

    folder: Path
    bench_path: Path | None = None
    simulate: str | None = None
    editions: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()
    bandwidths_mhz: tuple[float, ...] = ()
    seed: int | None = None
    campaign: bool = False  # every channel and set-up that the editions ask for


@dataclass(frozen=True, slots=True)
class Plan:
    choice: Choice
    check_radio: bool = False  # which opens it, unarmed


@dataclass(frozen=True, slots=True)
class Start:
    """Also resumes."""

    choice: Choice
    redo: Redo = field(default_factory=Redo)
    edition: str | None = None  # of a campaign's, the one whose test is redone


@dataclass(frozen=True, slots=True)
class Pause:
    on: bool


@dataclass(frozen=True, slots=True)
class Answer:
    number: int  # of the question, so that a second click cannot answer the next one
    key: str


@dataclass(frozen=True, slots=True)
class WriteReport:
    folder: Path


@dataclass(frozen=True, slots=True)
class Question:
    number: int
    text: str
    keys: str


@dataclass(frozen=True, slots=True)
class Preview:
    """The answer to a Plan."""

    choice: Choice
    headers: dict[Path, Header] = field(default_factory=dict)  # by the folder of each run
    has_work: bool = False  # some test is still to be taken
    amendments: tuple[str, ...] = ()  # what going on would do to the record, after an edit
    unplanned: tuple[str, ...] = ()  # what a campaign owes, and this bench cannot do
    diagram_png: bytes = b""
    findings: tuple[Check, ...] = ()
    refusal: str = ""


@dataclass(frozen=True, slots=True)
class Status:
    phase: Phase = "idle"
    armed: bool = False
    message: str = ""
    trouble: bool = False  # the message is of something that went wrong
    case: CaseKey | None = None  # that is being taken
    question: Question | None = None
    log: tuple[tuple[float, str], ...] = ()  # the device's latest lines, with their times
    news: tuple[Preview | Path, ...] = ()  # since the last status; a path is a report's
