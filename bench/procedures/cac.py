"""The channel availability check: its length, and radar at its start, at its end and within it."""

from collections.abc import Iterable
from functools import partial
from itertools import islice

from dfsgen.bench.procedures import starting, watching
from dfsgen.bench.procedures.session import Inconclusive, Invalid, Session, rule
from dfsgen.bench.procedures.trial import draw, score, send_repeats, stayed_invalid
from dfsgen.bench.record.entries import Check, Plot, Result, Start, Step
from dfsgen.bench.record.figures import CacFigures, DetectionFigures, Rate, Silence, Verdict
from dfsgen.bench.sending import SentTrial
from dfsgen.bench.traces.activity import first_transmission, measure_silence
from dfsgen.waveforms.drawing import mixed_cac_trials
from dfsgen.waveforms.procedures import CacBurst
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.units import show

_OVERDUE_SHARE = 0.5  # of the check's length: watched beyond when the device usually appears
_TUNING_S = 0.3


def cac_initial(session: Session) -> Result:
    table, cac_s = session.procedures.cac_initial, session.limits.cac_s
    assert table
    _require_knowable(session)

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
    _require_knowable(session)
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
            start, sent = _send_in_check(session, step, trial, extra_db, aim_s, usual)
            check_s = start.check_start_s or 0
            until_s = max(
                sent.radar_end_s + (table.watch_s or 0),
                max(start.power_on_s + usual_s, check_s + cac_s) + _OVERDUE_SHARE * cac_s,
            )
            if period_s:
                more = islice(draw(job, table.types[0], placement, cac=True), 1, None)
                stop_s = until_s if at_end else check_s + window_s[1]
                send_repeats(session, step, sent, more, extra_db, stop_s)
            session.clock.wait_until(until_s + watching.SETTLING_S)
            problem = session.rig.link.problem() if job.link_is_live else None
            start = _confirm(session, step, sent, window_s)
            starting.mark_start(session, recorder, start)
            recorder.keep_levels(levels)
        span_s = start.power_on_s, until_s
        silence = measure_silence(recorder.trace, levels, *span_s)
        step.silence = Silence(
            span_s=span_s,
            transmissions=silence.transmissions,
            on_time_ms=silence.on_time_ms,
            first_s=silence.first_s,
        )
        title = f"Radar at the {'end' if at_end else 'start'} of the check"
        step.plots = [Plot(title=title, span_s=span_s)]
        rule(step, silence)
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


def cac_threshold(session: Session) -> Result:
    """Each trial has a check of its own, since a detection ends it."""
    job, table = session.job, session.procedures.cac_threshold
    assert table
    _require_knowable(session)
    groups = [("mixed", table.types, table.extra_db, table.trials, table.min_detected)]
    if job.standard.weather_on(session.channel.band) and table.weather_trials:
        count, extra_db = table.weather_trials, table.weather_extra_db
        types = table.weather_types or table.types
        groups.append(("weather", types, extra_db, count, table.weather_min_detected or count))
    rates, checks = [], []
    for name, types, extra_db, count, needed in groups:
        placement = job.placement(session.bandwidth_mhz)
        trials = islice(mixed_cac_trials(job.standard, types, job.seed, placement), count)
        detected = sum(_detections(session, name, trials, extra_db, table.at_s))
        verdict: Verdict = "pass" if detected >= needed else "fail"
        limit = f"at least {needed} of {count}"
        rates.append(
            Rate(
                type=name,
                trials=count,
                detected=detected,
                percent=100 * detected / count,
                required_percent=100 * needed / count,
                rule=limit,
                verdict=verdict,
            )
        )
        checks.append(
            Check(
                label=f"Detected during the check, {name} signals",
                result=f"{detected} of {count}",
                limit=limit,
                margin=f"{detected - needed} trials",
                verdict=verdict,
            )
        )
    failed = [check for check in checks if check.verdict == "fail"]
    return session.result(
        "fail" if failed else "pass",
        reason=" ".join(f"It detected {c.result}, and needs {c.limit}." for c in failed),
        checks=checks,
        figures=DetectionFigures(
            trials=sum(rate.trials for rate in rates),
            detected=sum(rate.detected for rate in rates),
            types=rates,
        ),
    )


def _detections(
    session: Session, group: str, trials: Iterable[Trial], extra_db: float, at_s: float
) -> Iterable[bool]:
    job, cac_s = session.job, session.limits.cac_s
    # By the air alone, a detection shows only as a device that does not come up when it would.
    usual = starting.sighting(session)[0] if job.link_kind == "air" else None

    def act(trial: Trial, step: Step) -> None:
        start, sent = _send_in_check(session, step, trial, extra_db, at_s, usual, needs_link=True)
        closes_s = sent.radar_end_s + job.settings.answer_s
        if usual:
            usual_s = (usual.first_transmission_s or 0) - usual.power_on_s
            closes_s = start.power_on_s + usual_s + _OVERDUE_SHARE * cac_s
        window_s = sent.pulse_times_s[0][0], closes_s
        score(session, step, window_s, sent.radar_end_s, trial.center_mhz)
        _confirm(session, step, sent, (0.0, cac_s))

    for trial in trials:
        key = f"{group}, type {trial.radar_type}, trial {trial.number}"
        try:
            step = session.step(key, partial(act, trial), session.describe(trial, extra_db))
        except Inconclusive:
            raise
        except Invalid as error:
            raise stayed_invalid(session, key, error) from None
        yield step.outcome == "detected"


def _require_knowable(session: Session) -> None:
    if not session.job.link_is_live and session.job.bench.settings.uut.power_up_s is None:
        raise Inconclusive(starting.NO_CHECK_START)


def _send_in_check(
    session: Session,
    step: Step,
    trial: Trial,
    extra_db: float,
    aim_s: float,
    usual: Start | None,
    needs_link: bool = False,
) -> tuple[Start, SentTrial]:
    """Power on, and send a trial whose middle lies `aim_s` into the check."""
    earlier = [s.start for s in session.record.steps if s.start and s.start.check_source]
    reports = bool(earlier and earlier[-1].check_source == "link")
    reports |= bool(usual and usual.check_source == "link" and usual.link_unbroken)
    power_on_s = session.device.restart(session.channel)
    begin_s = aim_s - min(trial.radar_end_us / 2e6, aim_s)
    lead_s = session.radio.lead_s + _TUNING_S
    declared_s = starting.what_started(session, power_on_s).check_start_s
    if reports or declared_s is None:
        starting.await_check(session, power_on_s, starting.latest_check_s(session, power_on_s))
    else:
        starting.await_check(session, power_on_s, declared_s + begin_s - lead_s)
    step.start = start = starting.what_started(session, power_on_s)
    if reports and start.check_source != "link":
        raise Invalid("the link reported no availability check on this channel, as it did before")
    if start.check_start_s is None:
        raise Inconclusive(starting.NO_CHECK_START)
    at_s = start.check_start_s + begin_s
    if needs_link:
        session.clock.wait_until(at_s - min(begin_s / 2, 3 * lead_s + 2))
        if problem := session.rig.link.problem():
            raise Invalid(f"the link is lost: {problem}")
        session.device.listen()
    session.clock.wait_until(at_s - lead_s)
    return start, session.send(step, trial, extra_db, at_s)


def _confirm(session: Session, step: Step, sent: SentTrial, window_s: tuple[float, float]) -> Start:
    """With all that the link has said by now: was the radar where it was meant to be?"""
    assert step.start
    session.device.listen()
    step.start = start = starting.what_started(session, step.start.power_on_s, sent.start_s)
    first_s, last_s = (t - (start.check_start_s or 0) for t in (sent.start_s, sent.radar_end_s))
    if first_s < window_s[0] - 1e-6 or last_s > window_s[1]:
        raise Invalid(
            f"the radar came {show(first_s)} s into the check that the link reported, outside "
            f"{show(window_s[0])}-{show(window_s[1])} s"
        )
    for event in session.device.heard:
        elsewhere = (
            event.kind == "cac-start" and event.names_5_ghz and not event.concerns(session.channel)
        )
        if (
            elsewhere
            and start.check_source != "link"
            and start.power_on_s < event.time_s < sent.start_s
        ):
            raise Invalid(f"the device checked {show(event.frequency_mhz or 0)} MHz instead")
    return start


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
