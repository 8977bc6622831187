"""Taking the steps of one test: each is recorded, repeated while invalid, and never taken twice."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, Task
from dfsgen.bench.engine.device import Device
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.radars import as_sent, planned_radar
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import LogLine, Planned, Radar, Result, Step
from dfsgen.bench.record.store import TRACES_NAME, RecordWriter, now_utc
from dfsgen.bench.traces.analysis import verdict
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit.hearing import NOT_FOUND
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.sending import SentTrial, heard_in, send_trial
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.pulses import Trial

_MOST_CHATTER = 300  # lines of no meaning that a step keeps
_STRIDE_S = 5.0


@dataclass(frozen=True, slots=True)
class Station:
    """What the tests of one invocation share."""

    job: Job
    rig: Rig
    device: Device
    writer: RecordWriter
    on_step: Callable[[Step], None]


class Session(Case):
    """A test case on the bench. The one that runs use is `evidence.rules.VouchedSession`."""

    def __init__(self, station: Station, test: Planned) -> None:
        super().__init__(station.job, test, station.rig.radio.rate_hz)
        self.rig, self.device = station.rig, station.device
        self.radio, self.clock = self.rig.radio, self.rig.radio.clock
        self.record = station.writer.record
        self.scored: LinkEvent | None = None  # the one that made this step a detection
        self.trace: Trace | None = None  # of the step's last watch
        self.close_look: Trace | None = None  # in short bins, just before an analyser's long sweep
        self.link_was_read = False  # just before the radar, if it is one that has to be asked
        self._station = station
        self._recorder: Recorder | None = None
        self._unheard: list[tuple[SentTrial, Step, Radar]] = []  # in a sweep that has yet to end
        steps = self.record.steps_of(test.case)
        self._done = {step.key: step for step in steps if step.outcome != "invalid"}

    def take(self, task: Task) -> Step:
        attempts_left = attempts = self.job.settings.attempts
        if task.perishable:
            self._done.pop(task.key, None)
        while task.key not in self._done:
            step = new_step(self.test, task.key, len(self.record.invocations))
            step.radar = planned_radar(self.job, task.trial, task.extra_db) if task.trial else None
            attempts_left -= 1
            try:
                self._attempt(step, task)
                self._done[task.key] = step
            except Inconclusive:
                raise
            except Invalid as error:
                if attempts_left:
                    continue
                if task.expected == "done":
                    raise
                what = f"{self.test.name}, {task.key}"
                raise BenchError(f"{what}, was invalid {attempts} times. {error}") from None
        return self._done[task.key]

    def earlier_steps(self) -> Sequence[Step]:
        """On a real bench only those of this invocation, since a cable may have come off."""
        since = 0 if self.radio.simulated else len(self.record.invocations)
        return [
            step
            for step in self.record.steps
            if step.invocation >= since
            and (not step.trace or (self.record.folder / step.trace).is_file())
        ]

    def earlier_results(self) -> Sequence[Result]:
        return self.record.results

    @contextmanager
    def watch(
        self,
        step: Step,
        target: Target | None = None,
        *,
        long: bool = False,
        lasts_s: float | None = None,
        loaded: bool = False,
    ) -> Iterator[Recorder]:
        """Record the step's trace, with any radar that is sent meanwhile.

        An analyser has to know how long it lasts. By default that is as long as loading takes.
        A longer sweep of a channel that is `loaded` gets a close look before it.
        """
        target = target or (self.target if long else None)
        step.silent_mhz = target.silent if target else None
        name = f"{TRACES_NAME}/{step.number:05d}-{step.test}{store.SUFFIX}"
        path, self.close_look = self.record.folder / name, None
        if self.radio.sweeper and loaded:
            with self.watch_target(target, long) as recorder:
                pass
            self.close_look = recorder.trace
        try:
            with self.watch_target(target, long, path, step.test, lasts_s) as recorder:
                step.trace, self._recorder = name, recorder
                yield recorder
                self.see_out()
            self.trace = recorder.trace
        finally:
            self._recorder, self._unheard = None, []

    def watch_target(
        self,
        target: Target | None,
        long: bool,
        path: Path | None = None,
        test: str | None = None,
        lasts_s: float | None = None,
    ) -> AbstractContextManager[Recorder]:
        """With no path, it is kept in memory alone."""
        job, radio = self.job, self.radio
        watch = partial(watching.watch, test=test, lasts_s=lasts_s or watching.loading_look_s(job))
        if not (target and radio.receiver):
            return watch(job, radio, self.channel, path)
        band = watching.band_for(target, radio.receiver.widest_mhz, long)
        return watch(job, radio, target.channel, path, band=band, part=target.silent)

    def see_out(self) -> list[SentTrial]:
        """Wait for an analyser to end its sweep, and return the radars as they show in it."""
        sweeper, traffic = self.radio.sweeper, self.close_look or not self.target.has_beacons
        while sweeper and (ends_s := sweeper.ends_s):
            if traffic and ends_s - self.clock.now_s() > _STRIDE_S:
                self.rig.control.set_traffic(True)  # it may have ended when the device moved
            self.clock.wait_until(min(ends_s, self.clock.now_s() + _STRIDE_S))
        unheard, self._unheard, found = self._unheard, [], []
        for sent, step, radar in unheard:
            assert self._recorder
            found.append(heard_in(self._recorder.trace, sent, self.radio.stamps_early_s))
            heard = as_sent(radar, found[-1])
            step.radar = heard if step.radar is radar else step.radar
            step.repeats = [heard if each is radar else each for each in step.repeats]
            self._vouch(found[-1], heard)
        return found

    def as_heard(self, sent: SentTrial) -> SentTrial:
        """The first radar of this watch, once its time is known as well as it can be."""
        return self.see_out()[0] if sent.awaits else sent

    def look(self, band: Band | None = None, path: Path | None = None) -> Trace:
        return watching.look(self.job, self.radio, self.channel, band, path)

    def send(
        self,
        step: Step,
        trial: Trial,
        extra_db: float = 0.0,
        at_s: float | None = None,
        control: bool = False,
    ) -> SentTrial:
        sent = send_trial(self.radio, trial, self.job.radio_dbm(trial.center_mhz, extra_db), at_s)
        weak = extra_db < 0 and self.radio.capabilities.reports_underflow
        if weak and sent.problems == (NOT_FOUND,):  # under the test level, traffic may top it
            sent = replace(sent, problems=(), witness=None)
        self.device.sent(sent)
        checked = {"attenuator_checked": self.radio.checks_attenuator(sent.witness is not None)}
        radar = as_sent(planned_radar(self.job, trial, extra_db).model_copy(update=checked), sent)
        if control:
            step.controls.append(radar)
        elif step.radar and step.radar.start_s is not None:
            step.repeats.append(radar)
        else:
            step.radar = radar
        if sent.awaits:
            self._unheard.append((sent, step, radar))
        self._vouch(sent, radar)
        return sent

    def _vouch(self, sent: SentTrial, radar: Radar) -> None:
        if self._recorder and not sent.awaits:
            self._recorder.radar(sent.in_trace.model_copy(update={"level_dbm": radar.level_dbm}))
        if sent.problems:
            self.clock.wait_until(sent.over_s)  # what did go out must not reach the next trial
            raise Invalid("; ".join(sent.problems))

    @abstractmethod
    def perform(self, step: Step, task: Task) -> None:
        """Bring the device up, let the task act, and raise Invalid unless the evidence holds."""

    def tune(self, trial: Trial, extra_db: float) -> None:
        """Tuning blinds the receiver, so it comes before any watch."""
        if self.radio.attenuator:
            self.radio.attenuator.doubt()
        plan_trial(self.radio, trial, self.job.radio_dbm(trial.center_mhz, extra_db))

    def _attempt(self, step: Step, task: Task) -> None:
        self._station.writer.begin_step(step)
        self.device.heard, self.scored, self.trace = [], None, None
        try:
            self.perform(step, task)
            step.reason, step.end_s = "", self.clock.now_s()
        except Invalid as error:
            step.outcome, step.reason, step.end_s = "invalid", str(error), self.clock.now_s()
            self.device.doubted, self.scored = True, None
            self._end(step)
            raise
        except (BenchError, InputError) as error:
            step.outcome, step.reason, self.scored = "invalid", str(error), None
            self._end(step)
            raise BenchError(str(error)) from None
        self._end(step)

    def _end(self, step: Step) -> None:
        step.log, step.mode, step.link = self._log(), self.device.mode, self.device.link
        step.ended_utc = now_utc()
        self._station.writer.end_step(step)
        self._station.on_step(step)

    def _log(self) -> list[LogLine]:
        chatter = [
            event for event in self.device.heard if event.kind in ("other", "old") and not event.was
        ]
        dropped = set(map(id, chatter[:-_MOST_CHATTER]))
        return [
            LogLine(time_s=e.time_s, kind=e.kind, text=e.text, scored=e is self.scored)
            for e in self.device.heard
            if id(e) not in dropped
        ]


def new_step(test: Planned, key: str, invocation: int) -> Step:
    name, edition, channel, bandwidth_mhz, inject_at = test.case
    return Step(
        invocation=invocation,
        test=name,
        edition=edition,
        channel=channel,
        bandwidth_mhz=bandwidth_mhz,
        inject_at=inject_at,
        key=key,
        started_utc=now_utc(),
    )


def rule(step: Step, measured: verdict.Result) -> None:
    """Take over a measurement's ruling: its breaches, or else its doubts."""
    step.notes += [note for note in measured.notes if note not in step.notes]
    if measured.verdict == "invalid":
        raise Invalid(" ".join(measured.reasons))
    step.breaches += measured.reasons
