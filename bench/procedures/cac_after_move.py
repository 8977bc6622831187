"""The availability check on the channel that the device moves to."""

from dfsgen.bench.engine import watching
from dfsgen.bench.engine.aiming import LATE_REMEDY
from dfsgen.bench.engine.case import Case, Invalid, Task
from dfsgen.bench.engine.elsewhere import (
    await_first_transmission,
    result_of,
    silence_check,
)
from dfsgen.bench.engine.procedure import (
    LIVE_LINK,
    RADAR_AT_THE_UUT,
    RECEIVER,
    STREAMING_RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.procedures.channel_move import (
    drive_elsewhere,
    move_extra_db,
    move_types,
)
from dfsgen.bench.record.entries import Plot, Result, Step
from dfsgen.bench.record.figures import Silence
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.waveforms.core.units import show


class CacAfterMove(Procedure[Step]):
    """47 CFR 15.407(h)(2)(ii) asks for the check on moving too. No text gives a method."""

    name = "cac-after-move"
    title = "Availability check after a move"
    needs = (RECEIVER, STREAMING_RECEIVER, RADAR_AT_THE_UUT, LIVE_LINK)
    limits = ("cac_s",)
    on_request = watches_long = True

    def steps(self, case: Case) -> Step:
        job, extra_db = case.job, move_extra_db(case.job)
        trial = next(case.draw(move_types(job)[0], case.target.placement))

        def act(session: Session, step: Step) -> None:
            target, left_s, _ = drive_elsewhere(session, step, trial, extra_db)
            step.origin_s = left_s
            due_s = left_s + job.standard.response_for(target.struck).cac_s
            with session.watch(step, target, long=True) as new:
                from_s = session.clock.now_s() + watching.SETTLING_S
                levels = await_first_transmission(session, new, from_s, due_s)
                new.mark("check ends", due_s)
            first = first_transmission(new.trace, levels, from_s, due_s)
            step.silence = Silence(
                span_s=(from_s, due_s), transmissions=1, on_time_ms=0, first_s=first.time_s
            )
            step.plots = [
                Plot(
                    title=f"After the move to {target.struck}",
                    span_s=(from_s, session.clock.now_s()),
                )
            ]
            step.notes.append(
                f"The new channel, {target.struck}, was watched from {show(from_s - left_s, 1)} s "
                "after the last transmission on the old one."
            )
            if from_s >= due_s:
                raise Invalid(f"the link named the new channel too late. {LATE_REMEDY}")
            rule(step, first)
            if step.breaches and (first.time_s or 0) < from_s + watching.BEACONS_S:
                step.breaches.append(
                    "It was there as that watch began, so it may have come sooner."
                )

        duration_s = watching.loading_look_s(job) + case.limits.cac_s + 4
        return case.take(
            Task(
                "move",
                act,
                duration_s,
                case.mode(),
                drives_off=True,
                trial=trial,
                target=case.target,
                extra_db=extra_db,
            )
        )

    def judge(self, case: Case, found: Step) -> Result:
        assert found.silence and found.origin_s is not None
        least_s = round(found.silence.span_s[1] - found.origin_s, 3)
        return result_of(
            case, [found], [silence_check("First transmission on the new channel", found, least_s)]
        )
