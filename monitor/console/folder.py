"""The runs in a folder, as the window reads them while another process writes. No Qt here."""

import time
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from pathlib import Path

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import DATABASE_NAME, TRACES_NAME, Record, find_record
from dfsgen.bench.runs.campaign.standing import Standing, standing
from dfsgen.bench.runs.campaign.stored import FILE_NAME as CAMPAIGN_NAME
from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.monitor.background import in_background
from dfsgen.waveforms.core.errors import InputError

_REST_FACTOR = 5  # a long record is read less often, since its writer waits meanwhile


class FolderReader:
    def __init__(self, folder: Path) -> None:
        self.folder, self.problem = folder, ""
        self.standing: Standing | None = None  # None until a run has begun
        self.in_use = False  # by any process that takes a run, this console's or another
        self._stamp: object = None  # of what `standing` was read from
        self._reading: tuple[object, Future[Standing | None]] | None = None
        self._rest_until_s = 0.0

    @property
    def current(self) -> bool:
        return self._stamp == self._stamps()

    def poll(self) -> bool:
        """Whether `standing` has just changed."""
        if self._reading is None:
            self.in_use = _is_locked(self.folder / ".lock")
            if time.monotonic() >= self._rest_until_s and not self.current:
                self._reading = self._stamps(), in_background(self._read)
        if not (self._reading and self._reading[1].done()):
            return False
        (self._stamp, work), self._reading = self._reading, None
        try:
            self.standing, self.problem = work.result(), ""
        except (InputError, OSError) as error:
            self.standing, self.problem = None, str(error)
        return True

    def _stamps(self) -> list[tuple[Path, bytes]]:
        """SQLite counts its commits in a file's header, where two in one tick of time differ."""
        stamps = []
        for path in _databases(self.folder):
            with suppress(OSError), path.open("rb") as file:
                stamps.append((path, file.read(28)))
        return stamps

    def _read(self) -> Standing | None:
        began_s = time.thread_time()
        found = standing_of(self.folder)
        self._rest_until_s = time.monotonic() + _REST_FACTOR * (time.thread_time() - began_s)
        return found


def standing_of(folder: Path) -> Standing | None:
    """None unless a run has taken a step there: until then, the folder binds nobody."""
    try:
        found = standing(folder) if holds_runs(folder) else None
    except InputError:
        if (folder / CAMPAIGN_NAME).is_file() or find_record(folder):
            raise
        return None  # its database is only just being made
    return found if found and any(record.every_step for record in found.records) else None


def holds_runs(folder: Path) -> bool:
    return bool(_databases(folder))


def unused_folder(beside: Path) -> Path:
    paths = (beside / f"dfsgen-run-{number}" for number in count(1))
    return next(path for path in paths if not path.exists())


def trace_path(record: Record, step: Step) -> Path | None:
    """A step names its trace only when it ends, so that of one under way is found by number."""
    if step.trace:
        inside = not (".." in Path(step.trace).parts or Path(step.trace).is_absolute())
        return record.folder / step.trace if inside else None
    if step.end_s is not None:
        return None
    return next((record.folder / TRACES_NAME).glob(f"{step.number:05d}-*{SUFFIX}"), None)


def _databases(folder: Path) -> list[Path]:
    with suppress(OSError):
        if (folder / CAMPAIGN_NAME).is_file():
            return sorted(folder.glob(f"*/{DATABASE_NAME}"))
        return [path for path in [folder / DATABASE_NAME] if path.is_file()]
    return []


def _is_locked(path: Path) -> bool:
    """By the kernel's list: trying the lock could turn away a run that starts just then."""
    with suppress(OSError):
        return f":{path.stat().st_ino} " in Path("/proc/locks").read_text()
    return False
