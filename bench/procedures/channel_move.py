"""The channel move and closing time."""

from dataclasses import asdict
from itertools import islice

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Act, Case, Invalid, NotCovered, Task
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.engine.trial import require_loaded, send_repeats
from dfsgen.bench.record.entries import Check, Omission, Plot, Result, Step
from dfsgen.bench.record.figures import (
    MoveFigures,
    Shutdown,
)
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.standards.standard import Response

WATCH_PER_MOVE_TIME = 1.5  # a late frame has to fall within the watch to be seen
_ZOOM_S = (-0.1, 0.7)  # around the radar's end


def move_types(job: Job) -> tuple[str, ...]:
    table = job.standard.procedures.channel_move
    if table is None:
        return (next(iter(job.standard.signals)),)
    return table.relayed_types if job.relayed else table.types


class ChannelMove(Procedure[tuple[list[Step], list[str]]]):
    name = "channel-move"
    title = "Channel move and closing time"
    needs = (RECEIVER,)
    limits = ("move_time_s", "closing_initial_ms", "closing_aggregate_ms")

    def omissions(self, job: Job) -> list[Omission]:
        table = job.standard.procedures.channel_move
        if job.role != "client-with-detection" or not (job.relayed or (table and table.both_ends)):
            return []
        return [Omission(name=self.name, radar_at="UUT" if job.relayed else "master")]

    def steps(self, case: Case) -> tuple[list[Step], list[str]]:
        return self.moves(case, move_types(case.job))

    def moves(self, case: Case, radar_types: tuple[str, ...]) -> tuple[list[Step], list[str]]:
        """The valid steps, and why the others were not: a breach in one type is still a fail."""
        steps, doubts = [], []
        for name in radar_types:
            try:
                steps.append(case.take(_task(case, next(case.draw(name)))))
            except NotCovered:
                raise
            except Invalid as error:
                doubts.append(str(error))
        return steps, doubts

    def judge(self, case: Case, found: tuple[list[Step], list[str]]) -> Result:
        steps, doubts = found
        breaches = [breach for step in steps for breach in step.breaches]
        if doubts and not breaches:
            raise Invalid(" ".join(doubts))
        runs = [step.shutdown for step in steps if step.shutdown]
        return case.result(
            "fail" if breaches else "pass",
            reason=" ".join(breaches + doubts),
            checks=[check for run in runs for check in _checks(run, case.limits)],
            figures=MoveFigures(
                move_time_s=max(run.move_time_s for run in runs),
                closing_initial_ms=max(run.closing_initial_ms for run in runs),
                closing_aggregate_ms=max(run.closing_aggregate_ms for run in runs),
                runs=runs,
            ),
            notes=list(dict.fromkeys(note for step in steps for note in step.notes)),
        )


def _task(case: Case, trial: Trial) -> Task:
    table, limits = case.procedures.channel_move, case.limits
    assert table
    watch_s = WATCH_PER_MOVE_TIME * limits.move_time_s

    def act(session: Session, step: Step) -> None:
        with session.watch(step) as recorder:
            sent = drive_off(session, step, recorder, trial, table.extra_db)
            until_s = sent.radar_end_s + watch_s
            if table.repeat:
                more = islice(case.draw(trial.radar_type), 1, None)
                send_repeats(session, step, sent, more, table.extra_db, until_s)
            session.clock.wait_until(until_s + watching.SETTLING_S)
            levels = propose_levels(recorder.trace)
            recorder.keep_levels(levels)
        session.device.listen()
        trace, end_s = recorder.trace, sent.radar_end_s
        closing = measure_closing(trace, levels, limits, radar=trace.radars[0], until_s=until_s)
        step.shutdown = Shutdown.model_validate(asdict(closing) | {"type": trial.radar_type})
        title, zoom_s = f"Type {trial.radar_type}", (end_s + _ZOOM_S[0], end_s + _ZOOM_S[1])
        step.plots = [
            Plot(title=f"Move time, {title}", span_s=(trace.start_us / 1e6, until_s), limits=True),
            Plot(title=f"Closing time, {title}", span_s=zoom_s, limits=True),
        ]
        rule(step, closing)
        if not step.breaches and trace.end_us < to_us(until_s):
            raise Invalid("the end of the watch was not observed")

    return driving_off(case, f"type {trial.radar_type}", act, trial, table.extra_db, watch_s)


def driving_off(
    case: Case, key: str, act: Act, trial: Trial, extra_db: float, watch_s: float
) -> Task:
    """A task that begins with `drive_off`, and then watches for so long."""
    duration_s = watching.loading_look_s(case.job) + trial.radar_end_us / 1e6 + watch_s
    return Task(
        key, act, duration_s, case.mode(), rests_on_silence=True, trial=trial, extra_db=extra_db
    )


def drive_off(
    session: Session, step: Step, recorder: Recorder, trial: Trial, extra_db: float
) -> SentTrial:
    """Send radar to a loaded device. From here on it needs a restart, whatever it does."""
    require_loaded(session, step, recorder)
    if problem := session.device.not_ready():
        raise Invalid(problem)
    session.device.mode = None
    return session.send(step, trial, extra_db)


def _checks(run: Shutdown, limits: Response) -> list[Check]:
    initial_ms = limits.closing_initial_ms
    return [
        Check(
            label=f"Move time, Type {run.type}",
            value=run.move_time_s,
            unit="s",
            most=limits.move_time_s,
            clause=limits.clause,
            verdict=run.move_verdict,
        ),
        Check(
            label=f"Closing time, Type {run.type}",
            value=run.closing_aggregate_ms,
            unit="ms",
            most=limits.closing_aggregate_ms,
            initial=(run.closing_initial_ms, initial_ms) if initial_ms else None,
            clause=limits.clause,
            verdict=run.closing_verdict,
        ),
    ]
