"""Taking the steps of one test: each is recorded, repeated while invalid, and never taken twice."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.device import Device
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.rig import Rig
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.record.entries import Evidence, Mode, Planned, Radar, Result, Step
from dfsgen.bench.record.figures import Silence, Verdict
from dfsgen.bench.record.store import TRACES_NAME, RecordWriter, now_utc
from dfsgen.bench.traces.analysis import verdict
from dfsgen.bench.traces.analysis.activity import measure_silence
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit.sending import SentTrial, send_trial
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.standards.sourcing import unconfirmed_in_test

_MOST_CHATTER = 300  # lines of no meaning that a step keeps


class Invalid(Exception):
    """The bench cannot vouch for this attempt."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason[0].upper()}{reason[1:].rstrip('.')}.")


class Inconclusive(Invalid):
    """Another attempt would not help. The test is invalid, and the run goes on to the next."""


@dataclass(frozen=True, slots=True)
class Station:
    """What the tests of one sitting share."""

    job: Job
    rig: Rig
    device: Device
    writer: RecordWriter
    on_step: Callable[[Step], None]


class Session:
    def __init__(self, station: Station, test: Planned) -> None:
        self.job, self.rig, self.device = station.job, station.rig, station.device
        self.radio, self.clock = self.rig.radio, self.rig.radio.clock
        self.record = station.writer.record
        self.test, self.bandwidth_mhz = test, test.bandwidth_mhz
        self.procedures = self.job.standard.procedures
        self.channel = self.job.bench.channel(self.bandwidth_mhz)
        self.limits = self.job.response(self.bandwidth_mhz)
        self.scored: LinkEvent | None = None  # the one that made this step a detection
        self._station = station
        self._recorder: Recorder | None = None
        steps = self.record.steps_of(test.name, self.bandwidth_mhz)
        self._done = {step.key: step for step in steps if step.outcome != "invalid"}

    def step(self, key: str, act: Callable[[Step], None], radar: Radar | None = None) -> Step:
        """The valid step of this name: from the record, or else taken now.

        `act` fills the step in, or raises Invalid, which is passed on after the last attempt.
        """
        attempts_left = self.job.settings.attempts
        while key not in self._done:
            step = Step(
                sitting=len(self.record.sittings),
                test=self.test.name,
                bandwidth_mhz=self.bandwidth_mhz,
                key=key,
                started_utc=now_utc(),
                radar=radar,
            )
            attempts_left -= 1
            try:
                self._attempt(step, act)
                self._done[key] = step
            except Invalid as error:
                if isinstance(error, Inconclusive) or not attempts_left:
                    raise
        return self._done[key]

    def bring_up(self, *, detect_only: bool, traffic: bool) -> None:
        self.device.bring_up(
            Mode(bandwidth_mhz=self.bandwidth_mhz, detect_only=detect_only, traffic=traffic)
        )

    @contextmanager
    def watch(self, step: Step, *, long: bool = False) -> Iterator[Recorder]:
        """Record the step's trace, with any radar that is sent meanwhile."""
        name = f"{TRACES_NAME}/{step.number:05d}-{step.test}{store.SUFFIX}"
        path = self.record.folder / name
        try:
            with watching.watch(self.job, self.radio, self.channel, path, long=long) as recorder:
                step.trace, self._recorder = name, recorder
                yield recorder
        finally:
            self._recorder = None

    def describe(self, trial: Trial, extra_db: float = 0.0) -> Radar:
        """A trial as the record holds it, `extra_db` above the test level."""
        bench, frequency_mhz = self.job.bench, trial.center_mhz
        budget, loop = bench.budget(frequency_mhz), bench.paths.get("radio_to_receiver")
        return Radar(
            type=trial.radar_type,
            number=trial.number,
            frequency_mhz=frequency_mhz,
            hopping=trial.hopping,
            rows=[
                (p.start_us, p.width_us, p.frequency_mhz, p.chirp_mhz, p.burst)
                for p in trial.pulses
            ],
            level_dbm=budget.target_dbm + extra_db if self.job.gain_db is None else None,
            receiver_to_device_db=loop.loss_db(frequency_mhz) - budget.path_loss_db
            if loop
            else None,
        )

    def send(
        self, step: Step, trial: Trial, extra_db: float = 0.0, at_s: float | None = None
    ) -> SentTrial:
        budget = self.job.bench.budget(trial.center_mhz)
        level_dbm = budget.radio_dbm + extra_db if self.job.gain_db is None else None
        sent = send_trial(self.radio, trial, level_dbm, at_s)
        facts = {
            "sent_bursts": sorted({pulse.burst for pulse in sent.pulses}),
            "witnessed": sent.witness and (sent.witness.heard, sent.witness.planned),
            "start_s": sent.start_s,
            "end_s": sent.radar_end_s,
        }
        radar = self.describe(trial, extra_db).model_copy(update=facts)
        if step.radar and step.radar.start_s is not None:
            step.repeats.append(radar)
        else:
            step.radar = radar
        if self._recorder:
            self._recorder.radar(sent.in_trace)
        if sent.problems:
            self.clock.wait_until(sent.radar_end_s)  # what did go out must not reach the next trial
            raise Invalid("; ".join(sent.problems))
        return sent

    def result(self, verdict: Verdict | None, **fields: Any) -> Result:
        test = self.test
        return Result(
            name=test.name,
            bandwidth_mhz=test.bandwidth_mhz,
            clause=test.clause,
            required=test.required,
            verdict=verdict,
            unconfirmed=unconfirmed_in_test(self.job.standard, test.name, self.channel.band),
            **fields,
        )

    def _attempt(self, step: Step, act: Callable[[Step], None]) -> None:
        self._station.writer.begin_step(step)
        self.device.heard, self.scored = [], None
        try:
            act(step)
            if step.outcome == "invalid":
                step.outcome = "done"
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
        step.evidence, step.mode = self._evidence(), self.device.mode
        self._station.writer.end_step(step)
        self._station.on_step(step)

    def _evidence(self) -> list[Evidence]:
        chatter = [event for event in self.device.heard if event.kind in ("other", "old")]
        dropped = set(map(id, chatter[:-_MOST_CHATTER]))
        return [
            Evidence(time_s=e.time_s, kind=e.kind, text=e.text, scored=e is self.scored)
            for e in self.device.heard
            if id(e) not in dropped
        ]


def rule(step: Step, measured: verdict.Result) -> None:
    """Take over a measurement's ruling: its breaches, or else its doubts."""
    step.notes += [note for note in measured.notes if note not in step.notes]
    if measured.verdict == "invalid":
        raise Invalid(" ".join(measured.reasons))
    step.breaches += measured.reasons


def rule_silence(step: Step, trace: Trace, levels: Levels, span_s: tuple[float, float]) -> None:
    """Put on record what was sent in a span that must be silent, and take over the ruling."""
    silence = measure_silence(trace, levels, *span_s)
    step.silence = Silence(
        span_s=span_s,
        transmissions=silence.transmissions,
        on_time_ms=silence.on_time_ms,
        first_s=silence.first_s,
    )
    rule(step, silence)
