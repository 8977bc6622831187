"""The non-occupancy period."""

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.case import Case, Invalid
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session, rule_silence
from dfsgen.bench.procedures.channel_move import drive_off, driving_off, move_types
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    NonOccupancyFigures,
)
from dfsgen.bench.traces.analysis.activity import measure_silence
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.core.units import show


class NonOccupancy(Procedure[Step]):
    """The period counts from the last transmission, the latest of the instants that texts name."""

    name = "non-occupancy"
    title = "Non-occupancy period"
    needs = (RECEIVER, RADAR_AT_THE_UUT)
    limits = ("non_occupancy_s",)
    watches_long = True

    def steps(self, case: Case) -> Step:
        limits, table = case.limits, case.procedures.channel_move
        extra_db = table.extra_db if table else 0.0
        trial = next(case.draw(move_types(case.job)[0]))

        def act(session: Session, step: Step) -> None:
            with session.watch(step, long=True) as recorder:
                sent = drive_off(session, step, recorder, trial, extra_db)
                moved_s = sent.radar_end_s + limits.move_time_s
                session.clock.wait_until(moved_s)
                levels = propose_levels(recorder.trace)  # of the second before the radar
                recorder.keep_levels(levels)
                closing = measure_closing(recorder.trace, levels, limits, until_s=moved_s)
                left_s = sent.radar_end_s + min(closing.move_time_s, limits.move_time_s)
                until_s = left_s + limits.non_occupancy_s
                recorder.mark(f"+{show(limits.non_occupancy_s / 60)} min", until_s)
                until_s = _watch_while_silent(session, recorder, moved_s, until_s)
            session.device.listen()
            span_s = recorder.trace.start_us / 1e6, session.clock.now_s()
            step.plots = [Plot(title=self.title, span_s=span_s)]
            rule_silence(step, recorder.trace, levels, (moved_s, until_s))
            if not step.breaches and until_s < sent.radar_end_s + limits.non_occupancy_s:
                raise Invalid("the watch ended early")

        return case.take(driving_off(case, self.name, act, trial, extra_db, limits.non_occupancy_s))

    def judge(self, case: Case, found: Step) -> Result:
        assert found.silence and found.radar and found.radar.end_s is not None
        radar_s, first_s = found.radar.end_s, found.silence.first_s
        figures = NonOccupancyFigures(
            required_s=case.limits.non_occupancy_s,
            watched_until_s=found.silence.span_s[1] - radar_s,
            first_transmission_s=None if first_s is None else first_s - radar_s,
        )
        check = Check(
            label="Off the channel after the radar",
            value=figures.watched_until_s if first_s is None else figures.first_transmission_s,
            unit="s",
            least=figures.required_s,
            open_ended=first_s is None,
            clause=case.limits.clause,
            verdict="fail" if found.breaches else "pass",
        )
        reason = " ".join(found.breaches)
        return case.result(
            check.verdict, reason=reason, checks=[check], figures=figures, notes=found.notes
        )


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
