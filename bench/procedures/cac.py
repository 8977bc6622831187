"""The channel availability check: its length, and radar at its start and at its end."""

from itertools import islice

from dfsgen.bench.engine import starting, watching
from dfsgen.bench.engine.aiming import OVERDUE_SHARE, confirm, require_knowable, send_in_check
from dfsgen.bench.engine.session import Inconclusive, Invalid, Session, rule, rule_silence
from dfsgen.bench.engine.trial import draw, send_repeats
from dfsgen.bench.record.entries import Check, Plot, Result, Step
from dfsgen.bench.record.figures import CacFigures, Verdict
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.procedures import CacBurst


def cac_initial(session: Session) -> Result:
    table, cac_s = session.procedures.cac_initial, session.limits.cac_s
    assert table
    require_knowable(session)

    def act(step: Step) -> None:
        recorder, levels = starting.watch_clean_start(session, step, table.watch_s or 0)
        assert step.start
        start = step.start
        if start.check_start_s is None:
            raise Inconclusive(starting.NO_CHECK_START)
        due_s = start.check_start_s + cac_s
        rule(step, first_transmission(recorder.trace, levels, start.power_on_s, due_s))

    step = session.step("start with no radar", act)
    figures = _figures(session, step)
    lasted_s = figures.first_transmission_s or 0.0
    check = Check(
        label="First transmission, from the start of the check",
        result=f"{show(lasted_s)} s",
        limit=f"at least {show(cac_s)} s",
        margin=f"{show(lasted_s - cac_s)} s",
    )
    return _result(session, step, figures, check)


def cac_start(session: Session) -> Result:
    assert session.procedures.cac_start
    return _radar_in_check(session, session.procedures.cac_start, at_end=False)


def cac_end(session: Session) -> Result:
    assert session.procedures.cac_end
    return _radar_in_check(session, session.procedures.cac_end, at_end=True)


def _radar_in_check(session: Session, table: CacBurst, at_end: bool) -> Result:
    require_knowable(session)
    job, cac_s, extra_db = session.job, session.limits.cac_s, table.extra_db
    usual, levels = starting.sighting(session)
    if usual.check_start_s is None:
        raise Inconclusive(starting.NO_CHECK_START)
    usual_s = (usual.first_transmission_s or 0) - usual.power_on_s
    opens_s = max(0.0, cac_s - table.window_s) if at_end else 0.0
    window_s = opens_s, opens_s + table.window_s
    placement = job.placement(session.bandwidth_mhz)
    trial = next(draw(job, table.types[0], placement, cac=True))
    period_s = trial.burst_period_s if table.repeat else None
    aim_s = opens_s + min(table.window_s, period_s or table.window_s) / 2

    def act(step: Step) -> None:
        with session.watch(step, long=True) as recorder:
            start, sent = send_in_check(session, step, trial, extra_db, aim_s, usual)
            check_s = start.check_start_s or 0
            until_s = max(
                sent.radar_end_s + (table.watch_s or 0),
                max(start.power_on_s + usual_s, check_s + cac_s) + OVERDUE_SHARE * cac_s,
            )
            if period_s:
                more = islice(draw(job, table.types[0], placement, cac=True), 1, None)
                stop_s = until_s if at_end else check_s + window_s[1]
                send_repeats(session, step, sent, more, extra_db, stop_s)
            session.clock.wait_until(until_s + watching.SETTLING_S)
            problem = session.rig.link.problem() if job.link_is_live else None
            start = confirm(session, step, sent, window_s)
            starting.mark_start(session, recorder, start)
            recorder.keep_levels(levels)
        span_s = start.power_on_s, until_s
        title = f"Radar at the {'end' if at_end else 'start'} of the check"
        step.plots = [Plot(title=title, span_s=span_s)]
        rule_silence(step, recorder.trace, levels, span_s)
        if problem and not step.breaches:
            raise Invalid(f"the link is lost, so the silence may be a dead device's: {problem}")

    step = session.step("radar in the check", act, session.describe(trial, extra_db))
    figures = _figures(session, step)
    first_s = figures.first_transmission_s
    check = Check(
        label=f"Transmissions after radar {show(figures.radar_at_s or 0, 1)} s into the check",
        result="none" if first_s is None else f"from {show(first_s)} s",
        limit=f"none until {show(figures.watched_until_s, 0)} s",
    )
    return _result(session, step, figures, check)


def _figures(session: Session, step: Step) -> CacFigures:
    start = step.start
    assert start and start.check_source and start.check_start_s is not None
    check_s = start.check_start_s
    first_s = step.silence.first_s if step.silence else start.first_transmission_s
    radar_s = step.radar.start_s if step.radar else None
    return CacFigures(
        check_source=start.check_source,
        power_up_s=check_s - start.power_on_s,
        required_s=session.limits.cac_s,
        radar_at_s=None if radar_s is None else radar_s - check_s,
        first_transmission_s=None if first_s is None else first_s - check_s,
        watched_until_s=step.plots[0].span_s[1] - check_s,
    )


def _result(session: Session, step: Step, figures: CacFigures, check: Check) -> Result:
    verdict: Verdict = "fail" if step.breaches else "pass"
    notes = list(step.notes)
    if figures.check_source == "declared":
        notes.append("The start of the check is power-on plus the declared power-up time.")
    return session.result(
        verdict,
        reason=" ".join(step.breaches),
        checks=[check.model_copy(update={"verdict": verdict})],
        figures=figures,
        notes=notes,
    )
