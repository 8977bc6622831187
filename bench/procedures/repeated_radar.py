"""A second radar, on the new channel, after which the first must stay barred."""

from dfsgen.bench.engine import spectrum, watching
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid
from dfsgen.bench.engine.elsewhere import (
    await_event,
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
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.links.link import LinkEvent
from dfsgen.bench.procedures.channel_move import (
    drive_elsewhere,
    driving_off,
    move_extra_db,
    move_types,
)
from dfsgen.bench.record.entries import Plot, Result, Step
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ
from dfsgen.waveforms.core.pulses import Trial


class RepeatedRadar(Procedure[Step]):
    name = "repeated-radar"
    title = "Non-occupancy after a second radar"
    needs = (RECEIVER, STREAMING_RECEIVER, RADAR_AT_THE_UUT, LIVE_LINK)
    limits = ("non_occupancy_s",)
    on_request = watches_long = True

    def steps(self, case: Case) -> Step:
        job, first = case.job, case.target
        extra_db, radar_type = move_extra_db(job), move_types(job)[0]
        trial = next(case.draw(radar_type, first.placement))

        def act(session: Session, step: Step) -> None:
            second, step.origin_s, levels = drive_elsewhere(session, step, trial, extra_db)
            again = next(case.draw(radar_type, second.placement))
            there = _strike_again(session, step, second, again, extra_db)
            apart_mhz = abs(second.struck.center_mhz - first.struck.center_mhz)
            if apart_mhz <= PRIMARY_WIDTH_MHZ and there.traffic_db is not None:
                levels = spectrum.beside(levels, there.traffic_db)  # it has yet to leave
            until_s = step.origin_s + case.limits.non_occupancy_s
            with session.watch(step, first, long=True) as recorder:
                from_s = session.clock.now_s() + watching.SETTLING_S
                if from_s >= until_s:
                    raise Inconclusive("the non-occupancy period was over before the second radar")
                to_s = spectrum.watch_while_silent(session, recorder, levels, (from_s, until_s))
            step.plots = [Plot(title=self.title, span_s=(from_s, to_s))]
            step.notes.append(
                f"The second radar was on {second.struck}; the first channel was watched after it."
            )
            spectrum.rule_silence(session, step, recorder, levels, (from_s, to_s))

        return case.take(
            driving_off(
                case, "two radars", act, first, trial, extra_db, case.limits.non_occupancy_s
            )
        )

    def judge(self, case: Case, found: Step) -> Result:
        check = silence_check("Off the first channel", found, case.limits.non_occupancy_s)
        return result_of(case, [found], [check])


def _strike_again(
    session: Session, step: Step, target: Target, trial: Trial, extra_db: float
) -> Levels:
    """Once it works there. A radar that it did not report would prove nothing."""
    assert step.origin_s is not None
    job, clock, channel = session.job, session.clock, target.channel
    due_s = step.origin_s + job.standard.response_for(target.struck).cac_s
    with session.watch_target(target, long=True) as recorder:
        from_s = clock.now_s() + watching.SETTLING_S
        levels = await_first_transmission(session, recorder, from_s, due_s)
    sent = session.send(step, trial, extra_db)

    def reports(event: LinkEvent) -> bool:
        return event.kind == "radar" and event.concerns(channel)

    if not await_event(session, sent.start_s, session.device.patience_s, reports):
        raise Invalid(
            f"the device did not report the second radar, on {target.struck}. "
            "Check the path at that frequency"
        )
    return levels
