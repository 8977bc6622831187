"""Beyond the rules: a few trials of each type and one channel move, for each commit."""

from itertools import islice

from dfsgen.bench.engine.case import Case, Invalid
from dfsgen.bench.engine.procedure import RADAR_AT_THE_UUT, RECEIVER, Procedure
from dfsgen.bench.engine.trial import detects
from dfsgen.bench.procedures.channel_move import ChannelMove, move_types
from dfsgen.bench.procedures.statistical import statistical_trials, statistical_types
from dfsgen.bench.record.entries import Check, Result, Step
from dfsgen.bench.record.wording import shortfalls
from dfsgen.waveforms.standards.signals import LongPulse

_TRIALS = 3
_MOVE = ChannelMove()
Found = tuple[dict[str, list[bool]], tuple[list[Step], list[str]] | None]


class QuickCheck(Procedure[Found]):
    """It finds a build that is broken outright. Three trials cannot show a pass mark."""

    name = "quick-check"
    title = "Quick check"
    needs = (RADAR_AT_THE_UUT,)
    limits = _MOVE.limits
    scores_trials = on_request = True

    def steps(self, case: Case) -> Found:
        """The move comes last, since the device needs a restart after it."""
        job = case.job
        outcomes = {n: _take(case, n) for n in filter(case.can_send, statistical_types(job))}
        can_move = RECEIVER.is_met(job) and case.procedures.channel_move
        return outcomes, _MOVE.moves(case, move_types(job)[:1]) if can_move else None

    def judge(self, case: Case, found: Found) -> Result:
        outcomes, moves = found
        checks = [
            Check(
                label=f"Type {name}",
                value=sum(each),
                unit="trials",
                least=1,
                trials=len(each),
                verdict="pass" if any(each) else "fail",
            )
            for name, each in outcomes.items()
        ]
        move = case.result("not-covered", reason="No channel move could be watched.")
        try:
            move = _MOVE.judge(case, moves) if moves else move
        except Invalid as error:
            move = case.result("invalid", reason=str(error))
        verdict = "not-covered" if case.unsendable and move.verdict == "pass" else move.verdict
        return case.result(
            "fail" if shortfalls(checks) else verdict,
            reason=" ".join(filter(None, [shortfalls(checks), move.reason, *case.unsendable])),
            checks=checks + move.checks,
            figures=move.figures,
            notes=["This is no compliance test: it has too few trials.", *move.notes],
        )


def _take(case: Case, name: str) -> list[bool]:
    """A long-pulse trial costs five short ones, so that type stops at its first detection."""
    job, table, found = case.job, case.procedures.statistical, []
    slow = isinstance(job.standard.signal(name), LongPulse)
    extra_db, answer_s = table.extra_db if table else 0.0, None if slow else job.settings.answer_s
    for trial in islice(statistical_trials(case, name, case.placement), job.focus.count or _TRIALS):
        key = f"type {name}, trial {trial.number}"
        found.append(detects(case, key, trial, extra_db=extra_db, answer_s=answer_s))
        if slow and found[-1]:
            break
    return found
