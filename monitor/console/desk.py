"""The radio's end of the console: it plans, runs and reports as the window asks. No Qt here."""

import queue
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path

from dfsgen.bench.engine.job import Job
from dfsgen.bench.record.entries import CaseKey, Planned
from dfsgen.bench.record.store import Record, find_record
from dfsgen.bench.runs.amending.proposal import Redo
from dfsgen.bench.runs.campaign.standing import standing
from dfsgen.bench.runs.runner import Ending, scored_trials
from dfsgen.bench.runs.work import Work
from dfsgen.monitor.child import ChildWindow, has_screen
from dfsgen.monitor.console import planning
from dfsgen.monitor.console.attended import Attendance
from dfsgen.monitor.console.messages import (
    RUN_PHASES,
    WINDOW_MODULE,
    Answer,
    Choice,
    Pause,
    Phase,
    Plan,
    Preview,
    Question,
    Start,
    Status,
    WriteReport,
)
from dfsgen.monitor.console.switch import Stopped, StopSwitch
from dfsgen.monitor.messages import Arm, Poll
from dfsgen.monitor.remote import require_screen
from dfsgen.waveforms.core.errors import BenchError, InputError

_LOOK_S = 0.05
_STOPPED = "The operator stopped the run."


class Desk:
    """The main thread does the work. Another listens, so that Stop acts whatever that is."""

    def __init__(self, given: tuple[Path, Job] | None = None) -> None:
        """`given` is a folder whose job the command line has settled, armed and started."""
        self.ending: Ending | None = None  # of the given run, the last time that it was taken
        self.error: Exception | None = None  # why there is no window
        self.closed, self.heard = threading.Event(), threading.Event()
        self._given, self._switch = given, StopSwitch()
        self._attendance = Attendance(self._switch, self)
        self._orders: queue.SimpleQueue[Plan | Start | WriteReport] = queue.SimpleQueue()
        self._news: deque[Preview | Path] = deque()
        self._work: Phase = "idle"
        self._started, self._armed = bool(given), bool(given and not given[1].simulated)
        self._pause = self._held = False
        self._message = "", False
        self._case: CaseKey | None = None
        self._question: Question | None = None
        self._asked, self._answer = 0, Answer(0, "")

    @contextmanager
    def listening(self, pipe: Connection) -> Iterator[None]:
        thread = threading.Thread(target=self._listen, args=(pipe,), daemon=True)
        with self._switch.installed():
            thread.start()
            try:
                yield
            finally:
                self.closed.set()
                thread.join(5)

    def work(self) -> None:
        """Until the window has gone."""
        while not self.closed.is_set():
            try:
                order = self._orders.get(timeout=_LOOK_S)
            except queue.Empty:
                continue
            try:
                self._obey(order)
            except (BenchError, InputError, OSError) as error:
                self._message = str(error), True
            finally:
                self._work = "idle"

    def run_given(self, redo: Redo) -> None:
        """Once the window is up, so that nothing is sent without its Stop button."""
        assert self._given
        while not (self.heard.wait(_LOOK_S) or self.closed.is_set()):
            pass
        if self.heard.is_set() and not self.error:
            choice = Choice(self._given[0])
            self._obey(Plan(choice))
            self._run(Start(choice, redo))

    def ask(self, question: str, keys: str) -> str:
        self._asked += 1
        self._question = Question(self._asked, question, keys)
        try:
            while self._answer.number != self._asked:
                if not self._attendance.releasing:
                    self._switch.heed()
                if self.closed.wait(_LOOK_S):
                    raise BenchError("The window was closed before the operator answered.")
        finally:
            self._question = None
        return self._answer.key

    def _listen(self, pipe: Connection) -> None:
        try:
            with suppress(EOFError, OSError):
                while not (self.closed.is_set() or self.error):
                    if pipe.poll(_LOOK_S):
                        self._take(pipe.recv(), pipe)
        finally:
            self._disarm()
            self.closed.set()

    def _take(self, request: object, pipe: Connection) -> None:
        match request:
            case Exception():
                self.error = request
            case Poll():
                pipe.send(self._status())
            case Arm(False):
                self._disarm()
            case Arm() if not self._started:
                self._armed = True
            case Pause(on):
                self._pause = on and self._started
            case Answer():
                self._answer = request
            case Start() if not self._started:
                self._switch.thrown, self._started, self._message = False, True, ("", False)
                self._orders.put(request)
            case Plan() | WriteReport():
                self._armed &= self._started  # it was armed for the set-up as it stood
                self._orders.put(request)
        self.heard.set()

    def _disarm(self) -> None:
        self._armed = False
        if self._started:
            self._switch.throw()

    def _status(self) -> Status:
        phase = self._work
        if self._started:
            phase = "running" if not self._pause else "paused" if self._held else "pausing"
            phase = "stopping" if self._switch.thrown else phase
        news = tuple(self._news.popleft() for _ in range(len(self._news)))
        log = tuple(self._attendance.log.copy()) if phase in RUN_PHASES else ()
        return Status(phase, self._armed, *self._message, self._case, self._question, log, news)

    def _obey(self, order: Plan | Start | WriteReport) -> None:
        match order:
            case Start():
                self._run(order)
            case Plan(choice, check_radio):
                self._work = "checking" if check_radio else "planning"
                try:
                    self._news.append(
                        planning.preview(choice, self._plan(Start(choice)), check_radio)
                    )
                except (BenchError, InputError, OSError) as error:
                    self._news.append(Preview(choice, refusal=str(error)))
            case WriteReport(folder):
                self._work = "reporting"
                self._report(folder)

    def _plan(self, order: Start) -> Work:
        if self._given and self._given[0] == order.choice.folder:
            return planning.given_work(self._given[1], self._given[0], order.redo)
        return planning.work_of(order)

    def _run(self, order: Start) -> None:
        folder, attendance, ending = order.choice.folder, self._attendance, None
        attendance.log.clear()
        attendance.warning, resumed = "", 0
        try:
            work = self._plan(order)
            resumed = scored_trials(work.runs[0].record)
            self._switch.heed()
            if not (self._armed or work.runs[0].job.simulated):
                raise InputError("A run emits radar. Press Arm once the radio feeds a cable.")
            ending = work.perform(attendance.open_rig, True, self._observe, operator=self)[-1]
            self._message = ending.stopped or "The run has ended.", bool(ending.stopped)
        except Stopped:
            self._message = "Stopped. Resume goes on from the step that was interrupted.", False
            ending = Ending(record, resumed, _STOPPED) if (record := find_record(folder)) else None
        finally:
            if attendance.warning:
                self._message = f"{attendance.warning} {self._message[0]}", True
                print(f"Warning: {attendance.warning}", file=sys.stderr)
            self._case = None
            self._armed = self._pause = self._started = False
        if self._given and self._given[0] == folder:
            self.ending = ending

    def _observe(self, _: Record, test: Planned) -> None:
        self._case = test.case
        try:
            while self._pause and not self._switch.thrown:
                self._held = True
                self.closed.wait(_LOOK_S)
        finally:
            self._held = False
        self._switch.heed()

    def _report(self, folder: Path) -> None:
        from dfsgen.bench.report.writing import write_report

        found = standing(folder)
        _, files, warnings = write_report(found.records, found.owed, folder)
        self._message = " ".join([f"The report is {files['pdf']}.", *warnings]), False
        self._news.append(files["pdf"])


def open_console(choice: Choice) -> None:
    """Until the user closes the window."""
    require_screen("Use dfsgen run, or dfsgen report.")
    with _window(desk := Desk(), choice, started=False):
        desk.work()


def run_in_console(job: Job, folder: Path, redo: Redo, bench_path: Path | None) -> Ending:
    """Start at once. When the user closes the window, return how the run last ended."""
    require_screen("Leave out --monitor.")
    desk = Desk((folder, job))
    with _window(desk, Choice(folder, bench_path, job.simulated), started=True):
        desk.run_given(redo)
        if has_screen():  # nobody could close a window that is on no screen
            desk.work()
    if not desk.ending:
        raise BenchError(f"{_STOPPED} The same command starts it again.")
    return desk.ending


@contextmanager
def _window(desk: Desk, choice: Choice, started: bool) -> Iterator[None]:
    window = ChildWindow(WINDOW_MODULE, choice, started, visible=has_screen())
    with closing(window), desk.listening(window.pipe):
        yield
    if desk.error or not desk.heard.is_set():
        raise desk.error or BenchError("The window could not open. Check DISPLAY.")
