"""The run's database. No step or result is ever removed, and a step is completed only once."""

import fcntl
import json
import re
import sqlite3
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from dfsgen.bench.config.settings import BenchSettings
from dfsgen.bench.record.entries import (
    Amendment,
    CaseKey,
    Header,
    Invocation,
    Result,
    Step,
    Superseded,
)
from dfsgen.bench.record.migration import FORMAT_VERSION, Tables, migrate
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.schema import require_version, validate
from dfsgen.waveforms.standards.standard import Standard

DATABASE_NAME = "run.sqlite"
TRACES_NAME = "traces"
LEFTOVERS_NAME = "leftover-traces"
_APPLICATION_ID = int.from_bytes(b"DFSG")
_TABLES: dict[type[BaseModel], str] = {
    Header: "header",
    Invocation: "sittings",
    Step: "steps",
    Result: "results",
    Amendment: "amendments",
}

_EntryT = TypeVar("_EntryT", bound=BaseModel)


def now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Record:
    """All that a folder holds, oldest first. `steps` and `results` are those that count."""

    folder: Path
    header: Header
    invocations: list[Invocation]
    every_step: list[Step]
    every_result: list[Result]
    amendments: list[Amendment]

    @cached_property
    def superseded(self) -> list[Superseded]:
        found: list[Superseded] = []
        for amendment in self.amendments:
            found = [each for each in found if each not in amendment.restored]
            found += amendment.superseded
        return found

    @cached_property
    def superseded_steps(self) -> dict[int, str]:
        """The number of each, and why."""
        return {number: each.why for each in self.superseded for number in each.steps}

    @cached_property
    def steps(self) -> list[Step]:
        return [step for step in self.every_step if step.number not in self.superseded_steps]

    @cached_property
    def results(self) -> list[Result]:
        gone = {number for each in self.superseded for number in each.results}
        return [result for n, result in enumerate(self.every_result, 1) if n not in gone]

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

    def superseded_result(self, part: Superseded) -> Result | None:
        return self.every_result[part.results[-1] - 1] if part.results else None

    def next_amendment(self, **fields: Any) -> Amendment:
        steps, results = len(self.every_step), len(self.every_result)
        return Amendment(made_utc=now_utc(), after_step=steps, after_result=results, **fields)

    def amended(self, header: Header, amendment: Amendment) -> "Record":
        return replace(self, header=header, amendments=[*self.amendments, amendment])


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
            present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            tables: Tables = {_TABLES[Amendment]: []}  # older records have no such table
            tables |= {
                name: [
                    json.loads(text)
                    for (text,) in database.execute(f"SELECT entry FROM {name} ORDER BY id")
                ]
                for name in present.intersection(_TABLES.values())
            }
        migrate(tables, version)

        def rows(kind: type[_EntryT]) -> list[_EntryT]:
            entries = deque(tables.pop(_TABLES[kind]))  # each is freed once it has been read
            return [kind.model_validate(entries.popleft()) for _ in range(len(entries))]

        taken = rows(Invocation), rows(Step), rows(Result)
        return Record(folder, rows(Header)[0], *taken, rows(Amendment))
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
        for results in (self.record.results, self.record.every_result):
            results.append(result)

    def begin_step(self, step: Step) -> None:
        """Put a step on record before it is taken, so that no attempt can vanish."""
        step.number = len(self.record.every_step) + 1
        self._add(step)
        begun = step.model_copy()
        for steps in (self.record.steps, self.record.every_step):
            steps.append(begun)

    def end_step(self, step: Step) -> None:
        self._update(step.number, step)
        from_the_end = step.number - len(self.record.every_step) - 1
        self.record.steps[from_the_end] = self.record.every_step[from_the_end] = step

    def amend(self, header: Header, amendment: Amendment) -> None:
        """Both or neither, so that no step can count under settings that it was not taken with."""
        with _writing(self.record.folder), self._database:
            self._database.execute("BEGIN")
            self._update(1, header)
            self._add(amendment)
        self.record = self.record.amended(header, amendment)

    def _update(self, number: int, entry: BaseModel) -> None:
        with _writing(self.record.folder):
            query = f"UPDATE {_TABLES[type(entry)]} SET entry = ? WHERE id = ?"
            self._database.execute(query, (entry.model_dump_json(by_alias=True), number))

    def _add(self, entry: BaseModel) -> None:
        with _writing(self.record.folder):
            _insert(self._database, entry)


@contextmanager
def recording(folder: Path, header: Header) -> Iterator[RecordWriter]:
    """Start a run under `header`, as its only writer; or open the one that is there, as it is."""
    with locked(folder), writing_to(folder, find_record(folder), header) as writer:
        yield writer


@contextmanager
def writing_to(folder: Path, record: Record | None, header: Header) -> Iterator[RecordWriter]:
    """For the holder of the lock, who has read `record` under it."""
    with ExitStack() as stack:
        with _writing(folder):
            database = sqlite3.connect(folder / DATABASE_NAME, timeout=30, isolation_level=None)
            stack.callback(database.close)
            database.execute("PRAGMA synchronous = EXTRA")
            # A run that never got as far as a step, say for want of a radio, binds nobody.
            if not (record and record.every_step):
                record = Record(folder, header, [], [], [], record.amendments if record else [])
                _write_whole(database, record)
            elif database.execute("PRAGMA user_version").fetchone()[0] < FORMAT_VERSION:
                _write_whole(database, record)
            _create(database, _TABLES[Amendment])
            (folder / TRACES_NAME).mkdir(exist_ok=True)
        writer = RecordWriter(database, record)
        _put_leftovers_aside(writer)
        yield writer


def _put_leftovers_aside(writer: RecordWriter) -> None:
    """Traces of steps that the record does not hold show that it is an older copy."""
    record = writer.record
    last = len(record.every_step)
    leftovers = [
        path
        for path in sorted((record.folder / TRACES_NAME).iterdir())
        if (numbered := re.match(r"(\d{5,})-", path.name)) and int(numbered[1]) > last
    ]
    if not leftovers:
        return
    homes = (f"{LEFTOVERS_NAME}/{number}" for number in count(1))
    home = next(name for name in homes if not (record.folder / name).exists())
    note = (
        f"The record was restored from an older copy, or emptied. It lacks the steps of "
        f"{len(leftovers)} traces, from {leftovers[0].name} on, which are now in {home} and count "
        "for nothing."
    )
    writer.amend(record.header, record.next_amendment(notes=[note]))
    with _writing(record.folder):
        (record.folder / home).mkdir(parents=True)
        for path in leftovers:
            path.rename(record.folder / home / path.name)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BenchError(f"Cannot write the record in {folder}: {reason}. Make room.") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The kernel drops this lock when the process ends, however it ends."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another place.")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another dfsgen run is using {folder}. Wait for it, or stop it."
            ) from None
        yield


def _write_whole(database: sqlite3.Connection, record: Record) -> None:
    """In one transaction, so that a crash leaves what was there."""
    database.execute("BEGIN")
    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for table in _TABLES.values():
        database.execute(f"DROP TABLE IF EXISTS {table}")
        _create(database, table)
    taken = (*record.invocations, *record.every_step, *record.every_result)
    for entry in (record.header, *taken, *record.amendments):
        _insert(database, entry)
    database.execute("COMMIT")


def _create(database: sqlite3.Connection, table: str) -> None:
    columns = "id INTEGER PRIMARY KEY, entry TEXT NOT NULL"
    database.execute(f"CREATE TABLE IF NOT EXISTS {table} ({columns})")


def _insert(database: sqlite3.Connection, entry: BaseModel) -> None:
    query = f"INSERT INTO {_TABLES[type(entry)]} (entry) VALUES (?)"
    database.execute(query, (entry.model_dump_json(by_alias=True),))
