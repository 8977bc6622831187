"""The rules that bind the trials of one type together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from dfsgen.waveforms.conformance.burst import GAP_HINT, intervals_us, mean_width_us
from dfsgen.waveforms.conformance.findings import Observed, Severity, nearest
from dfsgen.waveforms.conformance.hopper import find_hops, sees_every_hop
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Grid
from dfsgen.waveforms.standards.signals import Hopper, LongPulse, Signal, Train

# Severity, rule, message, and the trial if one is to blame.
Remarks = Iterator[tuple[Severity, str, str, int | None]]

_BY_CHANCE = 1e-5  # a fair draw gets a warning about its spread less often than this


def check_together(signal: Signal, trials: Sequence[Observed], complete: bool) -> Remarks:
    """Too few trials, and parts that a list leaves out, are breaches only if `complete`."""
    lacking: Severity = "breach" if complete else "warning"
    if signal.trials and len(trials) < signal.trials:
        message = f"trial count {len(trials)} is under the {signal.trials} that a test needs"
        yield lacking, "trial count", message, None
    for lacks, count in Counter(trial.lacks for trial in trials if trial.lacks).items():
        message = f"{lacks} of {count} trial{'s' * (count > 1)} are not on record, and not judged"
        yield lacking, "not on record", message, None

    whole = [trial for trial in trials if trial.pulses and not trial.lacks]
    if signal.unique:
        yield from _unique(signal, whole)
    yield from _spread(signal, whole)
    if isinstance(signal, Train) and signal.listed_pri_us and signal.listed_trials:
        yield from _listed_pris(signal, signal.listed_pri_us, signal.listed_trials, whole, complete)
    elif isinstance(signal, LongPulse) and signal.subset_trials:
        yield from _subsets(signal.subset_trials, whole)
    elif isinstance(signal, Hopper) and signal.sequence == "continued":
        yield from _continued(signal, whole)


def _pri_us(trial: Observed) -> float:
    return fmean(intervals_us(trial.pulses) or [0.0])


def _unique(signal: Signal, trials: Sequence[Observed]) -> Remarks:
    first_seen: dict[object, int] = {}
    for index, trial in enumerate(trials):
        earlier = first_seen.setdefault(_identity(signal, trial), index)
        if earlier != index:
            by_pri = isinstance(signal, Train) and signal.listed_pri_us
            what = f"its PRI of {show(_pri_us(trial))} us" if by_pri else "it"
            message = f"{what} repeats trial {trials[earlier].number}, and must be unique"
            yield "breach", "unique", message, trial.number


def _identity(signal: Signal, trial: Observed) -> object:
    """What makes a waveform the same as another: not its tuning, nor when it starts."""
    pulses, origin_us = trial.pulses, trial.pulses[0].start_us
    if isinstance(signal, Hopper):
        step_mhz = signal.frequency_mhz.step
        return hash(
            tuple(
                (round(p.frequency_mhz / step_mhz), round((p.start_us - origin_us) / signal.hop_us))
                for p, *_ in find_hops(trial, signal)
            )
        )

    def steps(grid: Grid | None, value: float) -> int:
        if grid is None:
            return 0
        return round(nearest(grid, value) * 1e3 if grid.listed else (value - grid.min) / grid.step)

    if isinstance(signal, Train):
        pri_us = _pri_us(trial)
        rhythm = steps(signal.rhythm, pri_us if signal.pri_us or pri_us <= 0 else 1e6 / pri_us)
        if signal.listed_pri_us:
            return rhythm
        chirp = steps(signal.chirp_mhz, abs(pulses[0].chirp_mhz))
        return rhythm, steps(signal.width_us, mean_width_us(pulses)), len(pulses), chirp
    exactly = 1e3 if trial.has_bursts else 1  # a table's times are exact, and a recording's are not
    return hash(
        tuple(
            (
                round((p.start_us - origin_us) * exactly),
                round(p.width_us / signal.width_us.step),
                steps(signal.chirp_mhz, abs(p.chirp_mhz)),
            )
            for p in pulses
        )
    )


def _spread(signal: Signal, trials: Sequence[Observed]) -> Remarks:
    """Values that conform, but that a fair draw would hardly give."""
    firsts = [trial.pulses[0] for trial in trials]
    if isinstance(signal, LongPulse):
        firsts = [burst[0] for trial in trials for burst in by_burst(trial.pulses)]
    widths_us, grid = [nearest(signal.width_us, p.width_us) for p in firsts], signal.width_us
    whole = all(abs(width_us - round(width_us)) < 1e-6 for width_us in widths_us)
    if whole and not grid.listed and grid.max - grid.min >= 1 > grid.step:
        share = (int(grid.max - grid.min) + 1) / ((grid.max - grid.min) / grid.step + 1)
        if share ** len(widths_us) < _BY_CHANCE:
            message = f"all widths are whole microseconds, though the step is {show(grid.step)} us"
            yield "warning", "whole widths", message, None
    yield from _corner("widths", widths_us, grid, "us")
    if isinstance(signal, Train) and not signal.listed_pri_us:
        pris_us = [pri_us for trial in trials if (pri_us := _pri_us(trial)) > 0]
        if signal.pri_us:
            yield from _corner("PRIs", pris_us, signal.rhythm, "us")
        else:
            yield from _corner("PRFs", [1e6 / us for us in pris_us], signal.rhythm, "pps")


def _corner(what: str, values: list[float], grid: Grid, unit: str) -> Remarks:
    if not values or grid.listed:
        return
    share = (max(values) - min(values) + grid.step) / (grid.max - grid.min + grid.step)
    if share <= 0.6 and len(values) * share ** (len(values) - 1) < _BY_CHANCE:
        span = f"{show(min(values))}-{show(max(values))} {unit}"
        message = f"all {what} lie in {span}, one corner of the range {grid} {unit}"
        yield "warning", "narrow spread", message, None


def _listed_pris(
    signal: Train, listed: Grid, needed: int, trials: Sequence[Observed], complete: bool
) -> Remarks:
    """Test A. Any order will do, so only a list that has used up Test B's share can break it."""

    def on_list(trial: Observed, less_us: float = 0.0) -> float | None:
        pri_us = _pri_us(trial) - less_us
        found_us = nearest(listed, pri_us)
        return found_us if abs(pri_us - found_us) <= trial.tolerance.span_us(pri_us) else None

    found = set(map(on_list, trials)) - {None}
    others = [trial for trial in trials if on_list(trial) is None]
    early = [trial for trial in others if trial.has_number and trial.number <= needed]
    overdrawn = len(others) > (signal.trials or needed) - needed
    from_start = complete or any(t.number <= needed or not t.has_number for t in trials)
    if len(found) >= needed or not (early or (overdrawn and from_start)):
        return
    message = f"{len(found)} PRIs are from the Test A list, and {needed} must be"
    if early:
        message = f"PRI {show(_pri_us(early[0]))} us is not on the Test A list; {message}"
        if all(on_list(trial, mean_width_us(trial.pulses)) for trial in early):
            message += f": {GAP_HINT}"
    severity: Severity = "breach" if overdrawn and from_start else "warning"
    yield severity, "Test A", message, early[0].number if early else None


def _subsets(size: int, trials: Sequence[Observed]) -> Remarks:
    """Where the edges lie depends on the device, so only their absence is a breach."""
    tuned = [trial.pulses[0].frequency_mhz for trial in trials if trial.has_frequency]
    if len(tuned) < 3 * size:
        return
    slack_mhz = max(0.001, *(2 * trial.tolerance.frequency_mhz for trial in trials))
    middle_mhz = sorted(tuned)[len(tuned) // 2]
    below = sum(mhz < middle_mhz - slack_mhz for mhz in tuned)
    above = sum(mhz > middle_mhz + slack_mhz for mhz in tuned)
    if below + above < size or not below or not above:
        message = (
            f"{len(tuned) - below - above} of {len(tuned)} trials are at {show(middle_mhz)} MHz; "
            f"{size} each belong at the centre, the low edge and the high edge of the band"
        )
        yield "breach", "subsets", message, None


def _continued(signal: Hopper, trials: Sequence[Observed]) -> Remarks:
    used: dict[tuple[int, float], int] = {}
    for trial in trials:
        if not (trial.has_number and trial.has_frequency and sees_every_hop(trial, signal)):
            continue
        first_hop, clash = (trial.number - 1) * signal.hops, None
        for index, hop in enumerate(find_hops(trial, signal), first_hop):
            mhz = nearest(signal.frequency_mhz, hop[0].frequency_mhz)
            earlier = used.setdefault((index // signal.frequency_count, mhz), trial.number)
            if earlier != trial.number:
                clash = clash or f"{show(mhz)} MHz repeats trial {earlier}"
        if clash:
            message = f"{clash} before all {signal.frequency_count} frequencies are used"
            yield "breach", "hop sequence", message, trial.number
