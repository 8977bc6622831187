"""The statistical check's pass rules, in exact fractions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from dfsgen.waveforms.standards.figures import exact
from dfsgen.waveforms.standards.signals import Signal
from dfsgen.waveforms.standards.sourcing import Unconfirmed, unconfirmed_in_score
from dfsgen.waveforms.standards.standard import Standard

# incomplete: too few trials to say. not-scored: the edition sets no pass mark.
ScoreVerdict = Literal["pass", "fail", "incomplete", "not-scored"]
_WORST_FIRST: tuple[ScoreVerdict, ...] = ("fail", "incomplete", "pass")


@dataclass(frozen=True, slots=True)
class TypeScore:
    radar_type: str
    trials: int  # those that count
    detected: int
    required_percent: Fraction | None
    verdict: ScoreVerdict
    rule: str
    more_trials: int = 0  # still to be run before there is a verdict

    @property
    def percent(self) -> Fraction | None:
        return Fraction(100 * self.detected, self.trials) if self.trials else None


@dataclass(frozen=True, slots=True)
class Aggregate:
    radar_types: tuple[str, ...]
    percent: Fraction | None  # the mean of the types' percentages, not of the pooled trials
    required_percent: Fraction
    verdict: ScoreVerdict


@dataclass(frozen=True, slots=True)
class Score:
    types: tuple[TypeScore, ...]
    aggregate: Aggregate | None
    verdict: ScoreVerdict
    unconfirmed: tuple[Unconfirmed, ...]  # the pass marks that no source confirms


def score(
    standard: Standard, outcomes: Mapping[str, Sequence[bool]], *, complete: bool = True
) -> Score:
    """Score the valid trials of each type, in the order run; True is a detection.

    With `complete`, a type that the edition tests and `outcomes` lacks makes it incomplete.
    Without, only the types given are judged, and the aggregate only if all of its types are.
    """
    table = standard.procedures.statistical
    wanted = [*outcomes, *(table.types if table and complete else ())]
    names = standard.select(wanted) if wanted else []
    scores = {n: _score_type(n, standard.signal(n), outcomes.get(n, ())) for n in names}
    verdicts = [one.verdict for one in scores.values()]
    aggregate = None
    if table and table.aggregate_percent and set(table.aggregate_types) <= set(scores):
        parts = [scores[name] for name in table.aggregate_types]
        aggregate = _aggregate(parts, exact(table.aggregate_percent))
        verdicts.append(aggregate.verdict)
    verdict: ScoreVerdict = next((v for v in _WORST_FIRST if v in verdicts), "not-scored")
    doubts = unconfirmed_in_score(standard, names, aggregate is not None)
    return Score(tuple(scores.values()), aggregate, verdict, tuple(doubts))


def _score_type(name: str, signal: Signal, outcomes: Sequence[bool]) -> TypeScore:
    count, detected = len(outcomes), sum(outcomes)
    if signal.trials is None or signal.min_detection_percent is None:
        return TypeScore(name, count, detected, None, "not-scored", "no pass mark")
    needed, required = signal.trials, exact(signal.min_detection_percent)
    rule = f"{signal.min_detection_percent:g} % of at least {needed} trials"
    if retest := signal.retest:
        earned = f"{retest.min_first} of {needed} and " if retest.min_first else ""
        rule = f"{retest.pass_first} of {needed}, or {earned}{retest.pass_both} of {2 * needed}"
        second_round = count >= needed and (
            retest.min_first <= sum(outcomes[:needed]) < retest.pass_first
        )
        needed *= 2 if second_round else 1
        required = Fraction(100 * (retest.pass_both if second_round else retest.pass_first), needed)
        count, detected = min(count, needed), sum(outcomes[:needed])
    if count < needed:
        return TypeScore(name, count, detected, required, "incomplete", rule, needed - count)
    passed = Fraction(100 * detected, count) >= required
    return TypeScore(name, count, detected, required, "pass" if passed else "fail", rule)


def _aggregate(parts: list[TypeScore], required: Fraction) -> Aggregate:
    names = tuple(part.radar_type for part in parts)
    percents = [percent for part in parts if (percent := part.percent) is not None]
    if len(percents) < len(parts):
        return Aggregate(names, None, required, "incomplete")
    mean = sum(percents, Fraction(0)) / len(parts)
    if any(part.more_trials for part in parts):
        return Aggregate(names, mean, required, "incomplete")
    return Aggregate(names, mean, required, "pass" if mean >= required else "fail")
