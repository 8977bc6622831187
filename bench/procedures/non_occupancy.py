"""The non-occupancy period."""

from dfsgen.bench.engine import spectrum
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid
from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    RECEIVER,
    Excuse,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.spectrum import rule_silence
from dfsgen.bench.engine.targets import move_targets
from dfsgen.bench.procedures.channel_move import (
    drive_off,
    driving_off,
    move_extra_db,
    move_types,
    until_radar_end_s,
)
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import (
    NonOccupancyFigures,
)
from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.activity import measure_silence
from dfsgen.bench.traces.analysis.closing import measure_closing
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.units import show


class NonOccupancy(Procedure[Step]):
    """The period counts from the last transmission, the latest of the instants that texts name."""

    name = "non-occupancy"
    title = "Non-occupancy period"
    needs = (RECEIVER,)
    limits = ("non_occupancy_s",)
    watches_long = True

    def excuse(self, job: Job) -> Excuse | None:
        """A client with no detection is tested on request, even where no text asks for it."""
        if job.role == "client" and self.name in job.tests:
            return self.lacks(job)
        excuse = super().excuse(job)
        if not excuse and job.role != "client" and job.relayed:
            return "not-covered", RADAR_AT_THE_UUT.reason
        return excuse

    def bandwidths_mhz(self, job: Job, among_mhz: list[float]) -> list[float]:
        return [max(among_mhz)] if job.role == "client" else super().bandwidths_mhz(job, among_mhz)

    def steps(self, case: Case) -> Step:
        limits, extra_db = case.limits, move_extra_db(case.job)
        target = move_targets(case.job, case.bandwidth_mhz)[0]
        trial = next(case.draw(move_types(case.job)[0], target.placement))

        def act(session: Session, step: Step) -> None:
            lasts_s = (
                until_radar_end_s(session, trial) + limits.move_time_s + limits.non_occupancy_s
            )
            with session.watch(step, target, long=True, lasts_s=lasts_s, loaded=True) as recorder:
                sent = session.as_heard(drive_off(session, step, recorder, trial, extra_db))
                moved_s = sent.radar_end_s + limits.move_time_s
                session.clock.wait_until(moved_s)
                levels = spectrum.levels_before(session, recorder.trace, target)
                recorder.keep_levels(levels)
                # In a long bin, the stronger device hides the other.
                leavers = blur.anyone(levels) if session.close_look else levels
                closing = measure_closing(recorder.trace, leavers, limits, until_s=moved_s)
                if session.close_look and not closing.loading_percent:
                    raise Invalid(
                        "there was no traffic before the radar, in the sweep that holds it"
                    )
                left_s = sent.over_s + min(closing.move_time_s, limits.move_time_s)
                until_s = left_s + limits.non_occupancy_s
                recorder.mark(f"+{show(limits.non_occupancy_s / 60)} min", until_s)
                until_s = spectrum.watch_while_silent(session, recorder, levels, (moved_s, until_s))
            session.device.listen()
            span_s = recorder.trace.start_us / 1e6, session.clock.now_s()
            step.plots = [Plot(title=self.title, span_s=span_s)]
            if case.job.relayed:
                _require_master_silent(recorder.trace, levels, (moved_s, until_s))
            rule_silence(session, step, recorder, levels, (moved_s, until_s))
            if not step.breaches and until_s < sent.radar_end_s + limits.non_occupancy_s:
                raise Invalid("the watch ended early")
            if not step.breaches:
                spectrum.require_still_loaded(session, target)

        return case.take(
            driving_off(case, self.name, act, target, trial, extra_db, limits.non_occupancy_s)
        )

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


def _require_master_silent(trace: Trace, levels: Levels, span_s: tuple[float, float]) -> None:
    """A client may follow a master that comes back, so that would prove nothing of the client."""
    other = {"uut": "weaker" if levels.uut == "stronger" else "stronger"}
    first_s = measure_silence(trace, levels.model_copy(update=other), *span_s).first_s
    if levels.split_db is not None and first_s is not None:
        raise Inconclusive(
            f"the master was back on the channel {show(first_s - span_s[0], 0)} s after the move "
            "time. Use a master that keeps the non-occupancy period"
        )
