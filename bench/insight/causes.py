"""Where the misses lie, with an allowance for having tried many causes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from dfsgen.bench.insight.outcomes import Outcomes, ScoredTrial, type_title
from dfsgen.bench.insight.parameters import PARAMETERS, Side
from dfsgen.bench.insight.splits import Cut, Cuts

FALSE_ALARM_BOUND = 0.05
_LEVEL = FALSE_ALARM_BOUND / 2  # the rest is kept for misses that are not quite independent
_SIDES: tuple[Side, ...] = ("above", "below")


@dataclass(frozen=True, slots=True)
class Finding:
    """The misses of one radar type lie on one side of a boundary. `str` gives it as a sentence."""

    type: str
    parameter: str
    side: Side
    boundary: float
    between: tuple[float, float]  # the nearest values that were tried, on the boundary's two sides
    missed: int  # of the `trials` on that side
    trials: int
    other_missed: int
    other_trials: int
    p_value: float  # at least the chance of so sharp a finding anywhere, if misses are random
    bandwidth_mhz: float | None
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(slots=True)
class Group:
    """The trials of one type in one bandwidth, less those that a finding has accounted for."""

    title: str
    trials: list[ScoredTrial]
    found: list[Finding] = field(default_factory=list)
    cuts: dict[str, Cuts] = field(init=False)

    def __post_init__(self) -> None:
        missed = [not trial.detected for trial in self.trials]
        names = varying(self.trials) if 0 < sum(missed) < len(missed) else []
        self.cuts = {name: Cuts(self.values(name), missed) for name in names}

    def values(self, name: str) -> list[float]:
        return [trial.parameters[name] for trial in self.trials]

    def candidates(self) -> Iterator[tuple[str, Cut]]:
        named = {(finding.parameter, finding.side) for finding in self.found}
        for name, cuts in self.cuts.items():
            yield from ((name, cuts.best(side)) for side in _SIDES if (name, side) not in named)

    def beyond(self, name: str, cut: Cut) -> list[bool]:
        return [(value > cut.between[0]) == (cut.side == "above") for value in self.values(name)]


def varying(trials: list[ScoredTrial]) -> list[str]:
    """The parameters that every trial states, and that are not the same in all."""
    stated = (name for name in PARAMETERS if all(name in trial.parameters for trial in trials))
    return [name for name in stated if len({trial.parameters[name] for trial in trials}) > 1]


def groups_of(outcomes: Outcomes) -> list[Group]:
    several = len(outcomes.bandwidths_mhz) > 1
    return [
        Group(type_title(*key, several), _with_distance_from_centre(trials))
        for key, trials in outcomes.groups().items()
    ]


def find_causes(outcomes: Outcomes) -> list[Finding]:
    """Strongest first. Where misses are random there is none, in at least 95 % of lists.

    The sharpest cut of all is a finding if its chances, summed over every type and parameter, stay
    within the bound. Its trials are then set aside, and the rest are searched in the same way.
    """
    groups = groups_of(outcomes)
    found: list[Finding] = []
    while candidates := [(group, *each) for group in groups for each in group.candidates()]:
        group, name, cut = min(candidates, key=lambda each: round(each[2].score, 8))
        chance = 0.0
        for cuts in (cuts for each in groups for cuts in each.cuts.values()):
            chance += cuts.chance_of(cut.score)
            if chance > _LEVEL:
                return sorted(found, key=_chance)
        found.append(_finding(group, name, cut, chance))
        rest = [t for t, out in zip(group.trials, group.beyond(name, cut), strict=True) if not out]
        groups[groups.index(group)] = Group(group.title, rest, [*group.found, found[-1]])
    return sorted(found, key=_chance)


def _chance(finding: Finding) -> float:
    return finding.p_value


def unexplained(outcomes: Outcomes, findings: list[Finding]) -> Iterator[str]:
    """A sentence for each type that has misses and no finding."""
    named = {(finding.type, finding.bandwidth_mhz) for finding in findings}
    for key, trials in outcomes.groups().items():
        if key not in named and (text := without_a_finding(trials)):
            yield f"{type_title(*key, len(outcomes.bandwidths_mhz) > 1)}: {text}"


def without_a_finding(trials: list[ScoredTrial]) -> str:
    missed = sum(not trial.detected for trial in trials)
    if missed == len(trials):
        return f"{missed} of {missed} missed, which leaves no detection to tell them from."
    return f"{missed} of {len(trials)} missed, with no pattern beyond chance." if missed else ""


def _with_distance_from_centre(trials: list[ScoredTrial]) -> list[ScoredTrial]:
    """Misses at both edges of a channel lie on no one side of any frequency."""
    if "frequency_mhz" not in varying(trials):
        return trials
    every_mhz = [trial.parameters["frequency_mhz"] for trial in trials]
    if len(set(every_mhz)) < 3:
        return trials
    centre_mhz = (min(every_mhz) + max(every_mhz)) / 2
    return [
        replace(t, parameters=t.parameters | {"off_center_mhz": round(abs(mhz - centre_mhz), 2)})
        for t, mhz in zip(trials, every_mhz, strict=True)
    ]


def _finding(group: Group, name: str, cut: Cut, chance: float) -> Finding:
    beyond = group.beyond(name, cut)
    missed = sum(out and not t.detected for t, out in zip(group.trials, beyond, strict=True))
    other_missed = sum(not trial.detected for trial in group.trials) - missed
    trials, others = sum(beyond), len(beyond) - sum(beyond)
    text = (
        f"{group.title}{', of the rest' if group.found else ''}: {missed} of {trials} trials "
        f"{_phrase(name, cut)} were missed, and {other_missed} of {others} others."
    )
    for other, rival in group.candidates():
        if other != name and group.beyond(other, rival) == beyond:
            text += f" They are also the trials {_phrase(other, rival)}."
    first = group.trials[0]
    counts = missed, trials, other_missed, others
    where = cut.side, _boundary(*cut.between), cut.between
    return Finding(first.type, name, *where, *counts, chance, first.bandwidth_mhz, text)


def _phrase(name: str, cut: Cut) -> str:
    return PARAMETERS[name].phrase(cut.side, _boundary(*cut.between))


def _boundary(low: float, high: float) -> float:
    """The middle of the gap, in as few decimals as leave it near the middle."""
    middle = (low + high) / 2
    near = (round(middle, n) for n in range(5))
    return next((value for value in near if abs(value - middle) <= (high - low) / 10), middle)
