"""Whether a device detects less than it did, beyond what chance accounts for."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.insight.outcomes import Outcomes, ScoredTrial, type_title
from dfsgen.bench.record.figures import Shutdown
from dfsgen.bench.record.store import Record
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

# Under the 5 % that is promised, since trials are not quite independent; five flips still count.
_LEVEL = 1 / 30
_TIE = 1 + 1e-9


@dataclass(frozen=True, slots=True)
class TypeChange:
    """The detections of one radar type, before and after."""

    type: str
    bandwidth_mhz: float | None
    title: str
    old_detected: int
    old_trials: int
    new_detected: int
    new_trials: int
    method: Literal["paired", "unpaired"]
    lost: list[int]  # trials, by their new numbers, that were detected and are now missed
    gained: list[int]
    p_value: float  # one-sided, with no allowance for the other types
    worse: bool = False  # with that allowance

    @property
    def too_few(self) -> bool:
        """Not even the loss of every trial would count."""
        fewest = min(self.old_trials, self.new_trials)
        if self.method == "paired":
            return 0.5**fewest > _LEVEL
        return 1 / math.comb(self.old_trials + self.new_trials, fewest) > _LEVEL

    @property
    def flips(self) -> str:
        parts = (("Now missed", self.lost), ("Now detected", self.gained))
        return " ".join(f"{what}: {', '.join(map(str, each))}." for what, each in parts if each)


@dataclass(frozen=True, slots=True)
class MoveChange:
    """One channel move, before and after. Single measurements, so they are shown and not tested."""

    type: str
    bandwidth_mhz: float
    title: str
    old: Shutdown | None
    new: Shutdown | None

    @property
    def newly_over_limit(self) -> bool:
        return _over_limit(self.new) and not _over_limit(self.old)


@dataclass(frozen=True, slots=True)
class Comparison:
    """`worse` names the radar types that are detected less than they were."""

    types: list[TypeChange]
    moves: list[MoveChange]
    not_compared: dict[str, str]  # a type's title, and why
    notes: list[str]
    unsettled: list[str]  # why "not worse" would be no answer
    simulated: bool

    @property
    def worse(self) -> list[str]:
        return list(dict.fromkeys(change.type for change in self.types if change.worse))


def compare_outcomes(old: Outcomes, new: Outcomes) -> Comparison:
    """If the device is no worse, chance names a type in at most 5 % of comparisons."""
    if old.standard.name != new.standard.name:
        raise InputError(
            f"{old.path} is of {old.standard.name} and {new.path} of {new.standard.name}, whose "
            "types are not the same. Compare two of one edition."
        )
    modes = old.bandwidths_mhz, new.bandwidths_mhz
    several = max(map(len, modes)) > 1
    if several and [None] in modes:
        raise InputError("A list has one bandwidth, and the run several. Choose with --bandwidth.")
    before, after = (
        {type_title(*key, several): trials for key, trials in side.groups().items()}
        for side in (old, new)
    )
    tested = [_test(title, before[title], after[title]) for title in before if title in after]
    moves, unsettled = _moves(old, new), [side.unsettled for side in (old, new) if side.unsettled]
    if not (tested or unsettled or any(move.old and move.new for move in moves)):
        raise InputError(
            f"{old.path} and {new.path} have no radar type and no channel move in common. "
            "Compare two runs of the statistical check."
        )
    not_compared = {t: f"only {old.path} has it" for t in before if t not in after}
    not_compared |= {t: f"only {new.path} has it" for t in after if t not in before}
    notes = [*old.notes, *new.notes, *_differences(old, new)]
    if few := [change.title for change, _ in tested if change.too_few]:
        notes.append(f"Too few trials for even a total loss to count: {', '.join(few)}.")
    simulated = old.simulated or new.simulated
    return Comparison(_judged(tested), moves, not_compared, notes, unsettled, simulated)


def rate_text(detected: int, trials: int) -> str:
    return f"{detected} of {trials}, {show(100 * detected / trials, 0)} %"


def move_text(move: MoveChange) -> str:
    def times(each: Shutdown | None) -> str:
        if each is None:
            return "not measured"
        closing = f"{show(each.closing_initial_ms, 1)} + {show(each.closing_aggregate_ms, 1)} ms"
        over = " (over a limit)" if _over_limit(each) else ""
        return f"{show(each.move_time_s)} s and {closing}{over}"

    return f"Move and closing time, {move.title}: {times(move.old)} before, {times(move.new)} now."


Tested = tuple[TypeChange, NDArray[np.float64]]  # with every p-value that it could have had


def _test(title: str, old: list[ScoredTrial], new: list[ScoredTrial]) -> Tested:
    """McNemar's exact test if one side's waveforms are all in the other, else Fisher's."""
    from scipy.stats import binom, hypergeom

    old_by_waveform, new_by_waveform = _by_waveform(old), _by_waveform(new)
    pairs = [(old_by_waveform[k], t) for k, t in new_by_waveform.items() if k in old_by_waveform]
    lost = [after.number for before, after in pairs if before.detected and not after.detected]
    gained = [after.number for before, after in pairs if after.detected and not before.detected]
    old_hits, new_hits = (sum(trial.detected for trial in side) for side in (old, new))
    paired = len(pairs) == min(len(old), len(new))
    if paired:
        flips = len(lost) + len(gained)
        possible, seen = binom.sf(np.arange(flips + 1) - 1, flips, 0.5), len(lost)
    else:
        counts, hits = np.arange(len(old) + 1), old_hits + new_hits
        possible = hypergeom.sf(counts - 1, len(old) + len(new), hits, len(old))
        seen = old_hits
    change = TypeChange(
        new[0].type,
        new[0].bandwidth_mhz,
        title,
        *(old_hits, len(old), new_hits, len(new)),
        "paired" if paired else "unpaired",
        lost,
        gained,
        float(possible[seen]),
    )
    return change, possible


def _by_waveform(trials: list[ScoredTrial]) -> dict[object, ScoredTrial]:
    """A waveform that comes several times, as a fixed type's does, is paired in order."""
    seen = Counter[object]()
    found: dict[object, ScoredTrial] = {}
    for trial in (trial for trial in trials if trial.pulses):
        first_us = trial.pulses[0].start_us
        waveform = tuple(
            (round(p.start_us - first_us), round(p.width_us, 2), p.frequency_mhz, p.chirp_mhz)
            for p in trial.pulses
        )
        seen[waveform] += 1
        found[waveform, seen[waveform]] = trial
    return found


def _judged(tested: list[Tested]) -> list[TypeChange]:
    """Holm's step-down, in which each type adds only the chance that it really has.

    A type in which hardly anything flipped cannot reach a small p-value, and costs the others none.
    """
    left, worse = sorted(tested, key=lambda each: each[0].p_value), set()
    while left:
        p_value = left[0][0].p_value * _TIE
        chance = sum(possible[possible <= p_value].max(initial=0) for _, possible in left)
        if chance > _LEVEL:
            break
        worse.add(left.pop(0)[0].title)
    return [replace(change, worse=change.title in worse) for change, _ in tested]


def _moves(old: Outcomes, new: Outcomes) -> list[MoveChange]:
    before, after = _shutdowns(old.record), _shutdowns(new.record)
    keys = list(before | after)
    several = len({bandwidth_mhz for _, bandwidth_mhz in keys}) > 1
    return [MoveChange(*k, type_title(*k, several), before.get(k), after.get(k)) for k in keys]


def _shutdowns(record: Record | None) -> dict[tuple[str, float], Shutdown]:
    valid = (step for step in (record.steps if record else ()) if step.outcome != "invalid")
    return {
        (step.shutdown.type, step.bandwidth_mhz): step.shutdown
        for step in valid
        if step.shutdown and step.test in ("channel-move", "quick-check")
    }


def _over_limit(move: Shutdown | None) -> bool:
    return move is not None and "fail" in (move.move_verdict, move.closing_verdict)


def _differences(old: Outcomes, new: Outcomes) -> list[str]:
    """What else has changed, and could pass for a change in the firmware."""
    if not (old.record and new.record):
        return []
    if old.record.folder.samefile(new.record.folder):
        return ["OLD and NEW are the same run."]
    before, after = _conditions(old.record), _conditions(new.record)
    return [
        f"The {what} differs: {before[what]} before, and {after[what]} now."
        for what in before
        if before[what] != after[what]
    ]


def _conditions(record: Record) -> dict[str, str]:
    settings, level = record.header.settings, record.header.levels[0]
    calibrated = settings.gain_db is None
    return {
        "bench": "simulated" if settings.simulated else "real",
        "channel": show(record.bench.uut.channel),
        "bandwidth": ", ".join(map(show, settings.bandwidths_mhz)) + " MHz",
        "level": f"{show(level.target_dbm, 1)} dBm"
        if calibrated
        else f"gain {show(settings.gain_db or 0)} dB",
    }
