"""The run's database. No step or result is ever removed, and a step is completed only once."""

import fcntl
import json
import sqlite3
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.record.entries import CaseKey, Header, Invocation, Result, Settings, Step
from dfsgen.bench.record.migration import FORMAT_VERSION, migrate
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.schema import require_version, validate
from dfsgen.waveforms.standards.standard import Standard

DATABASE_NAME = "run.sqlite"
TRACES_NAME = "traces"
_APPLICATION_ID = int.from_bytes(b"DFSG")
_TABLES: dict[type[BaseModel], str] = {
    Header: "header",
    Invocation: "sittings",
    Step: "steps",
    Result: "results",
}

_EntryT = TypeVar("_EntryT", bound=BaseModel)


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Record:
    """All that a folder holds, oldest first."""

    folder: Path
    header: Header
    invocations: list[Invocation]
    steps: list[Step]
    results: list[Result]

    @cached_property
    def standard(self) -> Standard:
        """The edition as it was when the run began."""
        return validate(self.header.settings.standard, Standard, str(self.folder))

    @cached_property
    def bench(self) -> BenchSettings:
        return validate(self.header.settings.bench, BenchSettings, str(self.folder))

    def steps_of(self, case: CaseKey) -> list[Step]:
        """Every attempt within one test, valid or not."""
        return [step for step in self.steps if step.case == case]


def read_record(folder: Path) -> Record:
    """Read a run, finished or not, without taking its lock."""
    record = find_record(folder)
    if record is None:
        raise InputError(f"{folder} holds no run. Give the --out folder of dfsgen run.")
    return record


def find_record(folder: Path) -> Record | None:
    """None if there is no database, or it was never filled, as after a crash at its birth."""
    path = folder / DATABASE_NAME
    if not path.is_file():
        return None
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            database.execute("BEGIN")
            if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                return None
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{path} is not the record of a dfsgen run.")
            version = database.execute("PRAGMA user_version").fetchone()[0]
            require_version(version, FORMAT_VERSION, str(path))
            tables = {
                name: [
                    json.loads(text)
                    for (text,) in database.execute(f"SELECT entry FROM {name} ORDER BY id")
                ]
                for name in _TABLES.values()
            }
        migrate(tables, version)

        def rows(kind: type[_EntryT]) -> list[_EntryT]:
            entries = deque(tables.pop(_TABLES[kind]))  # each is freed once it has been read
            return [kind.model_validate(entries.popleft()) for _ in range(len(entries))]

        return Record(folder, rows(Header)[0], rows(Invocation), rows(Step), rows(Result))
    except InputError:
        raise
    except (sqlite3.Error, ValueError, LookupError, TypeError) as error:
        reason = str(error).splitlines()[0][:200]
        raise InputError(f"{path} cannot be read: {reason}. Restore it from a copy.") from None


class RecordWriter:
    """Writes to a record, and keeps `record` up to date. Each write is on disk when it returns."""

    def __init__(self, database: sqlite3.Connection, record: Record) -> None:
        self._database = database
        self.record = record

    def add_invocation(self, invocation: Invocation) -> None:
        self._add(invocation)
        self.record.invocations.append(invocation)

    def describe_radio(self, radio: dict[str, Any]) -> None:
        """Its notes grow as trials are sent."""
        invocations = self.record.invocations
        if radio != invocations[-1].radio:
            invocations[-1] = invocations[-1].model_copy(update={"radio": radio})
            self._update(len(invocations), invocations[-1])

    def add_result(self, result: Result) -> None:
        self._add(result)
        self.record.results.append(result)

    def begin_step(self, step: Step) -> None:
        """Put a step on record before it is taken, so that no attempt can vanish."""
        step.number = len(self.record.steps) + 1
        self._add(step)
        self.record.steps.append(step.model_copy())

    def end_step(self, step: Step) -> None:
        self._update(step.number, step)
        self.record.steps[step.number - 1] = step

    def _update(self, number: int, entry: BaseModel) -> None:
        with _writing(self.record.folder):
            query = f"UPDATE {_TABLES[type(entry)]} SET entry = ? WHERE id = ?"
            self._database.execute(query, (entry.model_dump_json(by_alias=True), number))

    def _add(self, entry: BaseModel) -> None:
        with _writing(self.record.folder):
            _insert(self._database, entry)


@contextmanager
def recording(folder: Path, header: Header) -> Iterator[RecordWriter]:
    """Start a run in `folder`, or resume the one that is there, as its only writer."""
    with ExitStack() as stack:
        _lock(folder, stack)
        record = find_record(folder)
        # A run that never got as far as a step, say for want of a radio, binds nobody.
        if record and record.steps:
            _require_same(record.header.settings, header.settings, folder)
        with _writing(folder):
            database = sqlite3.connect(folder / DATABASE_NAME, timeout=30, isolation_level=None)
            stack.callback(database.close)
            database.execute("PRAGMA synchronous = EXTRA")
            if not (record and record.steps):
                record = Record(folder, header, [], [], [])
                _write_whole(database, record)
            elif database.execute("PRAGMA user_version").fetchone()[0] < FORMAT_VERSION:
                _write_whole(database, record)
            (folder / TRACES_NAME).mkdir(exist_ok=True)
        yield RecordWriter(database, record)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BenchError(f"Cannot write the record in {folder}: {reason}. Make room.") from None


def _lock(folder: Path, stack: ExitStack) -> None:
    """The kernel drops this lock when the process ends, however it ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another place.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = stack.enter_context((folder / ".lock").open("a"))
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"Another dfsgen run is using {folder}. Wait for it, or stop it."
        ) from None


def _write_whole(database: sqlite3.Connection, record: Record) -> None:
    """In one transaction, so that a crash leaves what was there."""
    database.execute("BEGIN")
    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for table in _TABLES.values():
        database.execute(f"DROP TABLE IF EXISTS {table}")
        database.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, entry TEXT NOT NULL)")
    for entry in (record.header, *record.invocations, *record.steps, *record.results):
        _insert(database, entry)
    database.execute("COMMIT")


def _insert(database: sqlite3.Connection, entry: BaseModel) -> None:
    query = f"INSERT INTO {_TABLES[type(entry)]} (entry) VALUES (?)"
    database.execute(query, (entry.model_dump_json(by_alias=True),))


def _require_same(stored: Settings, given: Settings, folder: Path) -> None:
    difference = _first_difference(stored.model_dump(mode="json"), given.model_dump(mode="json"))
    if difference:
        raise InputError(
            f"{folder} holds a run with other settings: {difference}. "
            "Give the same settings to resume it, or choose another folder."
        )


def _first_difference(stored: object, given: object, key: str = "") -> str | None:
    if isinstance(stored, dict) and isinstance(given, dict):
        # Keys that only `given` has are those that a later release added.
        found = (_first_difference(stored[k], given.get(k), f"{key}.{k}") for k in stored)
        return next(filter(None, found), None)
    if stored == given:
        return None
    return f"{key.lstrip('.')} was {stored!r:.80}, and is now {given!r:.80}"
