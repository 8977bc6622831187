"""The channel move and closing time."""

from dataclasses import asdict
from functools import partial
from itertools import islice

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.session import Invalid, Session, rule
from dfsgen.bench.engine.trial import draw, send_repeats
from dfsgen.bench.procedures.loading import require_loaded
from dfsgen.bench.record.entries import Check, Plot, Result, Step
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
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Response

WATCH_PER_MOVE_TIME = 1.5  # a late frame has to fall within the watch to be seen
_ZOOM_S = (-0.1, 0.7)  # around the radar's end


def move_types(job: Job) -> tuple[str, ...]:
    table = job.standard.procedures.channel_move
    if table is None:
        return (next(iter(job.standard.signals)),)
    return table.relayed_types if job.relayed else table.types


def channel_move(session: Session) -> Result:
    job, table, limits = session.job, session.procedures.channel_move, session.limits
    assert table
    placement = job.placement(session.bandwidth_mhz)

    def act(trial: Trial, step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step) as recorder:
            sent = drive_off(session, step, recorder, trial, table.extra_db)
            until_s = sent.radar_end_s + WATCH_PER_MOVE_TIME * limits.move_time_s
            if table.repeat:
                more = islice(draw(job, trial.radar_type, placement), 1, None)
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

    steps, doubts = [], []
    for name in move_types(job):
        trial = next(draw(job, name, placement))
        try:
            radar = session.describe(trial, table.extra_db)
            steps.append(session.step(f"type {name}", partial(act, trial), radar))
        except Invalid as error:
            doubts.append(str(error))
    breaches = [breach for step in steps for breach in step.breaches]
    if doubts and not breaches:
        raise Invalid(" ".join(doubts))
    runs = [step.shutdown for step in steps if step.shutdown]
    return session.result(
        "fail" if breaches else "pass",
        reason=" ".join(breaches + doubts),
        checks=[check for run in runs for check in _shutdown_checks(run, limits)],
        figures=MoveFigures(
            move_time_s=max(run.move_time_s for run in runs),
            closing_initial_ms=max(run.closing_initial_ms for run in runs),
            closing_aggregate_ms=max(run.closing_aggregate_ms for run in runs),
            runs=runs,
        ),
        notes=list(dict.fromkeys(note for step in steps for note in step.notes)),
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


def _shutdown_checks(run: Shutdown, limits: Response) -> list[Check]:
    limit_ms, initial_ms = limits.closing_aggregate_ms, limits.closing_initial_ms
    spent_ms = run.closing_aggregate_ms
    first = f"{show(run.closing_initial_ms, 1)} + " if initial_ms else ""
    free = f"{show(initial_ms)} + " if initial_ms else ""
    return [
        Check(
            label=f"Move time, Type {run.type}",
            result=f"{show(run.move_time_s)} s",
            limit=f"at most {show(limits.move_time_s)} s",
            margin=f"{show(limits.move_time_s - run.move_time_s)} s",
            verdict=run.move_verdict,
        ),
        Check(
            label=f"Closing time, Type {run.type}",
            result=f"{first}{show(spent_ms)} ms",
            limit="" if limit_ms is None else f"at most {free}{show(limit_ms)} ms",
            margin="" if limit_ms is None else f"{show(limit_ms - spent_ms)} ms",
            verdict=run.closing_verdict,
        ),
    ]
