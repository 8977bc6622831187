"""The non-occupancy period."""

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.session import Invalid, Session, rule_silence
from dfsgen.bench.engine.trial import draw
from dfsgen.bench.procedures.channel_move import drive_off, move_types
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    NonOccupancyFigures,
    Verdict,
)
from dfsgen.bench.traces.analysis.activity import measure_silence
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.core.units import show


def non_occupancy(session: Session) -> Result:
    """The period counts from the last transmission, the latest of the instants that texts name."""
    job, limits, table = session.job, session.limits, session.procedures.channel_move
    extra_db = table.extra_db if table else 0.0
    trial = next(draw(job, move_types(job)[0], job.placement(session.bandwidth_mhz)))

    def act(step: Step) -> None:
        session.bring_up(detect_only=False, traffic=True)
        with session.watch(step, long=True) as recorder:
            sent = drive_off(session, step, recorder, trial, extra_db)
            moved_s = sent.radar_end_s + limits.move_time_s
            session.clock.wait_until(moved_s)
            levels = propose_levels(recorder.trace)  # of the second before the radar
            recorder.keep_levels(levels)
            left_s = measure_closing(recorder.trace, levels, limits, until_s=moved_s).move_time_s
            until_s = sent.radar_end_s + min(left_s, limits.move_time_s) + limits.non_occupancy_s
            recorder.mark(f"+{show(limits.non_occupancy_s / 60)} min", until_s)
            until_s = _watch_while_silent(session, recorder, moved_s, until_s)
        session.device.listen()
        span_s = recorder.trace.start_us / 1e6, session.clock.now_s()
        step.plots = [Plot(title="Non-occupancy period", span_s=span_s)]
        rule_silence(step, recorder.trace, levels, (moved_s, until_s))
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
    back_s = figures.first_transmission_s
    verdict: Verdict = "fail" if step.breaches else "pass"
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
