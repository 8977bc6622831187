"""Radar at the start and at the end of the channel availability check."""

from dataclasses import replace
from itertools import islice

from dfsgen.bench.engine import starting, watching
from dfsgen.bench.engine.aiming import OVERDUE_SHARE, confirm, require_knowable, send_in_check
from dfsgen.bench.engine.case import Case, Inconclusive, Task
from dfsgen.bench.engine.procedure import (
    RADAR_AT_THE_UUT,
    RECEIVER,
    Procedure,
)
from dfsgen.bench.engine.session import Session
from dfsgen.bench.engine.spectrum import rule_silence, wait_seen
from dfsgen.bench.engine.trial import send_repeats
from dfsgen.bench.procedures.cac_initial import check_figures, check_result
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.waveforms.core.units import show


class _RadarInCheck(Procedure[Step]):
    needs = (RECEIVER, RADAR_AT_THE_UUT)
    limits = ("cac_s",)
    watches_long = True
    at_end: bool

    def steps(self, case: Case) -> Step:
        table = case.procedures.cac_end if self.at_end else case.procedures.cac_start
        assert table
        require_knowable(case.job)
        job, cac_s, extra_db = case.job, case.limits.cac_s, table.extra_db
        reference = starting.reference_start(case)
        opens_s = max(0.0, cac_s - table.window_s) if self.at_end else 0.0
        window_s = opens_s, opens_s + table.window_s
        trial = next(case.draw(table.types[0], case.target.placement, cac=True))
        period_s = trial.burst_period_s if table.repeat else None
        aim_s = opens_s + min(table.window_s, period_s or table.window_s) / 2

        def act(session: Session, step: Step) -> None:
            usual, levels = starting.recalled(session, reference)
            if usual.check_start_s is None:
                raise Inconclusive(starting.NO_CHECK_START)
            usual_s = (usual.first_transmission_s or 0) - usual.power_on_s
            boot_s = usual.check_start_s - usual.power_on_s
            lasts_s = starting.restarting_s(session) + max(
                boot_s + window_s[1] + (table.watch_s or 0),
                max(usual_s, boot_s + cac_s) + OVERDUE_SHARE * cac_s,
            )
            with session.watch(step, long=True, lasts_s=lasts_s) as recorder:
                start, sent = send_in_check(session, step, trial, extra_db, aim_s, window_s, usual)
                check_s = start.check_start_s or 0
                until_s = max(
                    sent.over_s + (table.watch_s or 0),
                    max(start.power_on_s + usual_s, check_s + cac_s) + OVERDUE_SHARE * cac_s,
                )
                if period_s:
                    more = islice(
                        case.draw(table.types[0], case.target.placement, cac=True), 1, None
                    )
                    stop_s = until_s if self.at_end else check_s + window_s[1]
                    send_repeats(session, step, sent, more, extra_db, stop_s)
                sent = session.as_heard(sent)
                sent = replace(sent, late_s=sent.late_s + session.radio.stamps_early_s)
                wait_seen(session, until_s + watching.SETTLING_S)
            span_s = starting.silent_from_s(recorder, start.power_on_s), until_s
            step.plots = [Plot(title=self.title, span_s=span_s)]
            try:
                rule_silence(session, step, recorder, levels, span_s)
                confirm(session, step, sent, window_s)
            finally:
                starting.mark_start(session, recorder, step.start or start)

        watch_s = job.power_up_s + max(aim_s + (table.watch_s or 0), (1 + OVERDUE_SHARE) * cac_s)
        return case.take(
            Task(
                "radar in the check",
                act,
                watch_s,
                rests_on_silence=True,
                trial=trial,
                target=case.target,
                extra_db=extra_db,
            )
        )

    def judge(self, case: Case, found: Step) -> Result:
        figures = check_figures(case, found)
        first_s = figures.first_transmission_s
        check = Check(
            label=f"Silent after radar {show(figures.radar_at_s or 0, 1)} s into the check",
            value=figures.watched_until_s if first_s is None else first_s,
            unit="s",
            least=round(figures.watched_until_s, 1),
            open_ended=first_s is None,
        )
        return check_result(case, found, figures, check)


class CacStart(_RadarInCheck):
    name = "cac-start"
    title = "Radar at the start of the check"
    at_end = False


class CacEnd(_RadarInCheck):
    name = "cac-end"
    title = "Radar at the end of the check"
    at_end = True
