"""The part of the monitor's window that opens, saves and closes, with Esc at work throughout."""

import tempfile
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

from dfsgen.bench.traces.importers.importing import IqOptions, open_any
from dfsgen.bench.traces.store.frames import SUFFIX
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.monitor import files
from dfsgen.monitor.background import in_background
from dfsgen.monitor.frame import Frame
from dfsgen.monitor.messages import Arm, Opening, Request
from dfsgen.monitor.stopping import Stopper
from dfsgen.waveforms.core.errors import BenchError, InputError


class FileWindow(Frame):
    """One that is opened beside a window with a radio is given that window's `stopper`."""

    def __init__(
        self,
        opening: Opening,
        send: Callable[[Request], None] = lambda _: None,
        stopper: Stopper | None = None,
    ) -> None:
        super().__init__(opening)
        self._send, self._owns_stopper = send, stopper is None
        self.stopper = stopper or Stopper(lambda: send(Arm(False)), self)
        if stopper:
            self.top_row.insertWidget(1, stopper.button(self))
        self.trace: Trace | None = None
        self.others: list[FileWindow] = []
        self.scratch: tempfile.TemporaryDirectory[str] | None = None  # holds an imported trace
        self._saved: object = None  # what the record held when it was last saved
        self._jobs: list[tuple[Future[Any], Callable[[Any], None]]] = []
        self._earlier_records = 0
        self._closing = False
        self.open_button.clicked.connect(
            lambda: self.stopper.show_dialog(files.open_dialog(self, self.open_another))
        )
        self.save_button.clicked.connect(lambda: self._save_dialog())

    @property
    def busy(self) -> bool:
        """Whether a file is still being opened or saved."""
        return bool(self._jobs)

    def save(self, path: Path, screen_only: bool = False, then_close: bool = False) -> None:
        """As a record, a table or a picture, by the name's ending. It finishes in a later tick."""
        if not (trace := self.trace):
            self.message.setText("There is no trace to save yet.")
            return
        shown, held = self._shown(trace), self._held

        def done(_: None) -> None:
            self.message.setText(f"Saved {path}.")
            if path.suffix.lower() in (SUFFIX, ".csv") and not screen_only:
                self._saved = held
            if then_close:
                self.close()

        self._begin(f"Saving {path}...", lambda: shown.save(path, screen_only), done)

    def open_another(self, path: Path) -> None:
        """Anything that `dfsgen analyze` reads with no options, in a window of its own."""
        scratch = tempfile.TemporaryDirectory(prefix="dfsgen-")

        def done(trace: Trace) -> None:
            assert isinstance(trace.place, Path)
            other = type(self)(Opening(trace.place, path.name), stopper=self.stopper)
            other.scratch = scratch
            self.others.append(other)
            self.message.setText(f"Opened {path}.")
            other.show()

        place = Path(scratch.name, "trace")
        self._begin(f"Opening {path}...", lambda: open_any(path, IqOptions(), place)[0], done)

    def close_now(self) -> None:
        """With no question."""
        self._closing = True
        self.close()

    def closeEvent(self, event: Any) -> None:
        self._send(Arm(False))
        if not (self._closing or self.opening.kept or self._saved == self._held):
            event.ignore()
            save = partial(self._save_dialog, files.RECORD, then_close=True)
            self.stopper.show_dialog(
                files.discard_dialog(self, self._earlier_records, save, self.close_now)
            )
            return
        for work, _ in self._jobs:
            work.exception()  # a file that is being saved is finished first
        for other in self.others:
            other.close_now()
        if self.scratch:
            self.scratch.cleanup()
        if self._owns_stopper:
            self.stopper.release()

    @property
    def _held(self) -> object:
        """What of the record would be missed."""
        return self.trace and (self.trace.place, list(self.trace.radars), len(self.trace.marks))

    def _shown(self, trace: Trace) -> files.Shown:
        raise NotImplementedError

    def _begin(self, message: str, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        self.message.setText(message)
        self._jobs.append((in_background(work), done))

    def _finish_jobs(self) -> None:
        while self._jobs and self._jobs[0][0].done():
            work, done = self._jobs.pop(0)
            self._guarded(lambda: done(work.result()))  # noqa: B023

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except (BenchError, InputError, OSError) as error:
            self.message.setText(str(error))

    def _save_dialog(self, *kind: str, then_close: bool = False) -> None:
        save = partial(self.save, then_close=then_close)
        self.stopper.show_dialog(files.save_dialog(self, save, *kind))
