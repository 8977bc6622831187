"""The length of the channel availability check."""

from dfsgen.bench.engine import bins, starting
from dfsgen.bench.engine.aiming import LATE_REMEDY, doubt_text, require_knowable, start_doubt_s
from dfsgen.bench.engine.case import Case, Inconclusive, Invalid, Task
from dfsgen.bench.engine.procedure import RECEIVER, Procedure
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.record.figures import CacFigures, Verdict
from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.activity import first_transmission
from dfsgen.waveforms.core.units import show

_NOTABLE_S = 0.1  # of a link's delay


class CacInitial(Procedure[Step]):
    name = "cac-initial"
    title = "Initial channel availability check"
    needs = (RECEIVER,)
    limits = ("cac_s",)
    watches_long = True
    sends_radar = False

    def steps(self, case: Case) -> Step:
        assert case.procedures.cac_initial
        require_knowable(case.job)
        least_s = case.procedures.cac_initial.watch_s or 0

        def act(session: Session, step: Step) -> None:
            recorder, levels = starting.watch_clean_start(session, step, least_s)
            assert step.start
            start = step.start
            if start.check_start_s is None:
                raise Inconclusive(starting.NO_CHECK_START)
            due_s = start.check_start_s + case.limits.cac_s
            from_s = starting.silent_from_s(recorder, start.power_on_s)
            rule(step, first_transmission(recorder.trace, levels, from_s, due_s))
            if step.breaches:
                _require_surely_short(session, step, due_s)

        return case.take(Task(starting.CLEAN_START, act, starting.clean_start_s(case, least_s)))

    def judge(self, case: Case, found: Step) -> Result:
        figures = check_figures(case, found)
        check = Check(
            label="First transmission, from the start of the check",
            value=figures.first_transmission_s or 0.0,
            unit="s",
            least=case.limits.cac_s,
        )
        return check_result(case, found, figures, check)


def _require_surely_short(session: Session, step: Step, due_s: float) -> None:
    """A late link makes a check look shorter than it was, and never longer."""
    assert step.start and step.start.first_transmission_s is not None
    on_s, first_s = step.start.power_on_s, step.start.first_transmission_s
    assert session.trace
    blur_s = 2 * blur.bin_s(session.trace) + session.radio.stamps_early_s
    bins.require_sure(blur.short_check_doubt(due_s - first_s, blur_s))
    first_s += blur_s
    if first_s - on_s + session.rig.held_s(on_s) < session.limits.cac_s:
        return
    early_s = start_doubt_s(session, step)
    if early_s is None or first_s + early_s >= due_s:
        raise Invalid(
            f"the check seems {show(due_s - first_s, 1)} s too short, but {doubt_text(early_s)}. "
            f"{LATE_REMEDY}"
        )
    if early_s >= _NOTABLE_S:
        step.breaches.append(
            f"The check may have been longer than it seems, since {doubt_text(early_s)}; it was "
            f"at least {show(due_s - first_s - early_s, 1)} s too short."
        )


def check_figures(case: Case, step: Step) -> CacFigures:
    start = step.start
    assert start and start.check_source and start.check_start_s is not None
    check_s = start.check_start_s
    first_s = step.silence.first_s if step.silence else start.first_transmission_s
    radar_s = step.radar.start_s if step.radar else None
    return CacFigures(
        check_source=start.check_source,
        power_up_s=check_s - start.power_on_s,
        required_s=case.limits.cac_s,
        radar_at_s=None if radar_s is None else radar_s - check_s,
        first_transmission_s=None if first_s is None else first_s - check_s,
        watched_until_s=step.plots[0].span_s[1] - check_s,
    )


def check_result(case: Case, step: Step, figures: CacFigures, check: Check) -> Result:
    verdict: Verdict = "fail" if step.breaches else "pass"
    notes = list(step.notes)
    if figures.check_source == "declared":
        notes.append("The start of the check is power-on plus the declared power-up time.")
    return case.result(
        verdict,
        reason=" ".join(step.breaches),
        checks=[check.model_copy(update={"verdict": verdict})],
        figures=figures,
        notes=notes,
    )
