"""In service: channel loading, the move and closing time, and the non-occupancy period."""

from dataclasses import asdict
from functools import partial
from itertools import islice

from dfsgen.bench.procedures import watching
from dfsgen.bench.procedures.job import Job
from dfsgen.bench.procedures.session import Invalid, Session, rule
from dfsgen.bench.procedures.trial import draw, send_repeats
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    LoadingFigures,
    MoveFigures,
    NonOccupancyFigures,
    Shutdown,
    Silence,
    Verdict,
)
from dfsgen.bench.sending import SentTrial
from dfsgen.bench.traces.activity import measure_silence
from dfsgen.bench.traces.closing import measure_closing
from dfsgen.bench.traces.levels import propose_levels
from dfsgen.bench.traces.power import to_us
from dfsgen.bench.traces.recorder import Recorder
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.standard import Response
from dfsgen.waveforms.units import show

WATCH_PER_MOVE_TIME = 1.5  # a late frame has to fall within the watch to be seen
_ZOOM_S = (-0.1, 0.7)  # around the radar's end
_LOADING_ZOOM_S = 0.1


def move_types(job: Job) -> tuple[str, ...]:
    table = job.standard.procedures.channel_move
    if table is None:
        return (next(iter(job.standard.signals)),)
    return table.relayed_types if job.relayed else table.types


def channel_loading(session: Session) -> Result:
    """Too little loading is the bench's fault and not the device's, so this test never fails."""
    table, span_s = session.procedures.channel_loading, watching.loading_span_s(session.job)
    assert table

    def act(step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step) as recorder:
            _require_loaded(session, step, recorder)
            recorder.keep_levels(propose_levels(recorder.trace, uut="only"))
            end_s = session.clock.now_s()
        step.plots = [
            Plot(title=f"Channel loading over {show(s * 1e3)} ms", span_s=(end_s - s, end_s))
            for s in dict.fromkeys((span_s, _LOADING_ZOOM_S))
        ]

    percent = session.step("loading", act).loading_percent or 0.0
    check = Check(
        label="Channel loading",
        result=f"{show(percent, 1)} %",
        limit=f"at least {show(table.min_percent)} %",
        margin=f"{show(percent - table.min_percent, 1)} points",
        verdict="pass",
    )
    figures = LoadingFigures(percent=percent, required_percent=table.min_percent, over_s=span_s)
    return session.result("pass", checks=[check], figures=figures)


def channel_move(session: Session) -> Result:
    job, table, limits = session.job, session.procedures.channel_move, session.limits
    assert table
    placement = job.placement(session.bandwidth_mhz)

    def act(trial: Trial, step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step) as recorder:
            sent = _drive_off(session, step, recorder, trial, table.extra_db)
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


def non_occupancy(session: Session) -> Result:
    """The period counts from the last transmission, the latest of the instants that texts name."""
    job, limits, table = session.job, session.limits, session.procedures.channel_move
    extra_db = table.extra_db if table else 0.0
    trial = next(draw(job, move_types(job)[0], job.placement(session.bandwidth_mhz)))

    def act(step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step, long=True) as recorder:
            sent = _drive_off(session, step, recorder, trial, extra_db)
            moved_s = sent.radar_end_s + limits.move_time_s
            session.clock.wait_until(moved_s)
            levels = propose_levels(recorder.trace)  # of the second before the radar
            recorder.keep_levels(levels)
            left_s = measure_closing(recorder.trace, levels, limits, until_s=moved_s).move_time_s
            until_s = sent.radar_end_s + min(left_s, limits.move_time_s) + limits.non_occupancy_s
            recorder.mark(f"+{show(limits.non_occupancy_s / 60)} min", until_s)
            until_s = _watch_while_silent(session, recorder, moved_s, until_s)
        session.device.listen()
        silence = measure_silence(recorder.trace, levels, moved_s, until_s)
        step.silence = Silence(
            span_s=(moved_s, until_s),
            transmissions=silence.transmissions,
            on_time_ms=silence.on_time_ms,
            first_s=silence.first_s,
        )
        span_s = recorder.trace.start_us / 1e6, session.clock.now_s()
        step.plots = [Plot(title="Non-occupancy period", span_s=span_s)]
        rule(step, silence)
        if not step.breaches and until_s < sent.radar_end_s + limits.non_occupancy_s:
            raise Invalid("the watch ended early")

    step = session.step("non-occupancy", act, session.describe(trial, extra_db))
    assert step.silence and step.radar and step.radar.end_s is not None
    radar_s, first_s = step.radar.end_s, step.silence.first_s
    figures = NonOccupancyFigures(
        required_s=limits.non_occupancy_s,
        watched_until_s=step.silence.span_s[1] - radar_s,
        first_transmission_s=None if first_s is None else first_s - radar_s,
    )
    back_s, verdict = figures.first_transmission_s, _verdict(not step.breaches)
    check = Check(
        label="Off the channel after the radar",
        result=f"over {show(figures.watched_until_s, 1)} s"
        if back_s is None
        else f"transmits at {show(back_s, 1)} s",
        limit=f"at least {show(limits.non_occupancy_s)} s",
        margin="" if back_s is None else f"{show(back_s - limits.non_occupancy_s, 1)} s",
        verdict=verdict,
    )
    reason = " ".join(step.breaches)
    return session.result(verdict, reason=reason, checks=[check], figures=figures, notes=step.notes)


def _watch_while_silent(
    session: Session, recorder: Recorder, from_s: float, until_s: float
) -> float:
    """Return how far it watched. After a breach or a gap, the rest would change nothing."""
    stride_s, levels = max(1.0, session.limits.non_occupancy_s / 60), recorder.trace.levels
    assert levels
    while True:
        to_s = min(from_s + stride_s, until_s)
        session.clock.wait_until(to_s + watching.SETTLING_S)
        if (
            to_s == until_s
            or measure_silence(recorder.trace, levels, from_s, to_s).verdict != "pass"
        ):
            return to_s
        from_s = to_s


def _require_loaded(session: Session, step: Step, recorder: Recorder) -> None:
    loading = watching.take_loading(session.job, session.radio, recorder)
    step.loading_percent = loading.percent
    if loading.verdict != "pass":
        raise Invalid(" ".join(loading.reasons))


def _drive_off(
    session: Session, step: Step, recorder: Recorder, trial: Trial, extra_db: float
) -> SentTrial:
    """Send radar to a loaded device. From here on it needs a restart, whatever it does."""
    _require_loaded(session, step, recorder)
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


def _verdict(passed: bool) -> Verdict:
    return "pass" if passed else "fail"
