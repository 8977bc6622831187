"""The rules that every burst obeys, whatever the signal."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, median

from dfsgen.waveforms.conformance.findings import Judge, fault, nearest
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Grid
from dfsgen.waveforms.standards.signals import Signal

Burst = Sequence[Pulse]

GAP_HINT = "it is one pulse width too long, as if the gap between pulses was taken for the PRI"


def split_bursts(
    pulses: Sequence[Pulse], starts_anew: Callable[[Pulse, Pulse], bool]
) -> list[Burst]:
    cuts = [index for index, pair in enumerate(pairwise(pulses), 1) if starts_anew(*pair)]
    return [pulses[first:last] for first, last in pairwise([0, *cuts, len(pulses)])]


def intervals_us(burst: Burst) -> list[float]:
    return [later.start_us - earlier.start_us for earlier, later in pairwise(burst)]


def mean_width_us(burst: Burst) -> float:
    return fmean(pulse.width_us for pulse in burst)


def check_width(
    judge: Judge, signal: Signal, grid: Grid, burst: Burst, where: str = "", rule: str = "width"
) -> None:
    widths_us = [pulse.width_us for pulse in burst]
    mean_us = fmean(widths_us)
    allowed_us = nearest(grid, mean_us) * signal.width_tolerance_percent / 100
    if judge.same(rule, widths_us, "us", judge.tolerance.time_us + allowed_us, where):
        slack_us = judge.tolerance.width_us(len(burst)) + allowed_us
        judge.on_grid(rule, mean_us, grid, "us", slack_us, where)
    for width_us in (min(widths_us), max(widths_us)):
        judge.on_grid(rule, width_us, grid, "us", judge.tolerance.time_us + allowed_us, where)


def check_chirp(judge: Judge, grid: Grid | None, burst: Burst, down: bool, where: str = "") -> None:
    chirps_mhz, slack_mhz = [pulse.chirp_mhz for pulse in burst], judge.tolerance.chirp_mhz
    widest_mhz = max(chirps_mhz, key=abs)
    if grid is None:
        if abs(widest_mhz) > slack_mhz:
            judge.report("chirp", f"chirp {show(widest_mhz)} MHz, where none belongs", where)
    elif not judge.trial.has_chirp:
        judge.report("chirp", f"no chirp is on record, and it must be {grid} MHz")
    elif not widest_mhz:
        judge.report("chirp", f"there is no chirp (0 MHz), and it must be {grid} MHz", where)
    else:
        judge.same("chirp", chirps_mhz, "MHz", slack_mhz, where)
        for chirp_mhz in chirps_mhz:
            judge.on_grid("chirp", abs(chirp_mhz), grid, "MHz", slack_mhz, where)
        if (widest_mhz < 0) != down:
            way = "downward" if widest_mhz < 0 else "upward"
            message = f"the chirp sweeps {way}, which is not the usual reading"
            judge.report("chirp direction", message, severity="warning")


def check_pri(
    judge: Judge, signal: Signal, pri_us: float, slack_us: float, width_us: float, where: str = ""
) -> None:
    """One interval against the PRIs or the PRFs, whichever the edition states."""
    if pri_is_allowed(signal, pri_us, slack_us):
        return
    if signal.pri_us or pri_us <= 0:
        grid = signal.pri_us or Grid.model_validate(signal.pri_range_us[0])
        rule, message = "PRI", f"PRI {show(pri_us)} us {fault(grid, pri_us, 'us')}"
    else:
        rule, prf_pps = "PRF", 1e6 / pri_us
        message = f"PRF {show(prf_pps, 2)} pps (PRI {show(pri_us)} us) "
        message += fault(signal.rhythm, prf_pps, "pps")
    if pri_is_allowed(signal, pri_us - width_us, slack_us + judge.tolerance.time_us):
        message += f": {GAP_HINT}"
    judge.report(rule, message, where)


def pri_is_allowed(signal: Signal, pri_us: float, slack_us: float) -> bool:
    if signal.pri_us:
        return abs(pri_us - nearest(signal.pri_us, pri_us, signal.steps_bind)) <= slack_us
    if pri_us <= 0:
        return False
    true_us = 1e6 / nearest(signal.rhythm, 1e6 / pri_us, signal.steps_bind)
    # A PRF seldom gives a round PRI: for 700 pps, tools use 1428, 1429, 1428.6 and so on.
    rounded_us = (cut(true_us * n) / n for n in (1, 10, 100) for cut in (math.floor, math.ceil))
    return any(abs(pri_us - allowed_us) <= slack_us for allowed_us in (true_us, *rounded_us))


def check_rhythm(judge: Judge, signal: Signal, burst: Burst, where: str = "") -> float | None:
    """One PRI throughout. Returns it, unless there is none."""
    gaps_us = intervals_us(burst)
    if not gaps_us:
        return None
    slack_us, pri_us = judge.tolerance.time_us, median(gaps_us)
    if judge.same("PRI", gaps_us, "us", slack_us, where):
        pri_us = fmean(gaps_us)
    check_pri(judge, signal, pri_us, judge.tolerance.span_us(pri_us), mean_width_us(burst), where)
    return pri_us


def check_shape(judge: Judge, signal: Signal, burst: Burst, where: str = "") -> None:
    check_width(judge, signal, signal.width_us, burst, where)
    check_chirp(judge, signal.chirp_mhz, burst, signal.chirp_direction == "down", where)


def check_plain_burst(judge: Judge, signal: Signal, burst: Burst, where: str = "") -> None:
    """A burst of equal pulses at one interval, whose count is simply on the signal's grid."""
    judge.on_grid("pulse count", len(burst), signal.pulses, "", 0, where)
    check_shape(judge, signal, burst, where)
    check_rhythm(judge, signal, burst, where)


def check_one_frequency(judge: Judge, pulses: Burst, where: str = "") -> None:
    frequencies_mhz = [pulse.frequency_mhz for pulse in pulses]
    judge.same("frequency", frequencies_mhz, "MHz", judge.tolerance.frequency_mhz, where)


def unit_hint(frequency_mhz: float, low_mhz: float, high_mhz: float) -> str:
    """For a frequency that would be in range in another unit."""
    for unit, per_mhz in (("kHz", 1e3), ("Hz", 1e6), ("GHz", 1e-3)):
        if low_mhz <= frequency_mhz / per_mhz <= high_mhz:
            return f": it looks like {unit}, not MHz"
    return ""
