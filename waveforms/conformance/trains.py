"""Checking single bursts: plain, staggered and paired, and series of plain ones."""

import math
from itertools import combinations, pairwise
from statistics import fmean

from dfsgen.waveforms.conformance.burst import (
    Burst,
    check_chirp,
    check_plain_burst,
    check_pri,
    check_rhythm,
    check_shape,
    check_width,
    intervals_us,
    mean_width_us,
    split_bursts,
)
from dfsgen.waveforms.conformance.findings import Judge, fault, nearest
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import exact
from dfsgen.waveforms.standards.signals import BurstSeries, Pairs, Staggered, Train


def check_train(judge: Judge, signal: Train, weather_pulses: int | None) -> None:
    pulses = judge.trial.pulses
    check_shape(judge, signal, pulses)
    pri_us = check_rhythm(judge, signal, pulses)
    _check_count(judge, signal, len(pulses), pri_us, weather_pulses)


def check_staggered(judge: Judge, signal: Staggered, weather_pulses: int | None) -> None:
    pulses, tolerance = judge.trial.pulses, judge.tolerance
    check_shape(judge, signal, pulses)
    gaps_us = intervals_us(pulses)
    groups = _alike(gaps_us, 2 * tolerance.time_us)
    pris_us = [fmean(group) for group in groups]
    width_us = mean_width_us(pulses)
    for pri_us in pris_us:
        check_pri(judge, signal, pri_us, tolerance.span_us(pri_us), width_us)
    if nearest(signal.prfs, len(pris_us)) != len(pris_us):
        found = "one PRF" if len(pris_us) == 1 else f"{len(pris_us)} PRFs"
        allowed = str(signal.prfs).replace(", ", " or ")
        judge.report("PRF count", f"it has {found}, and must be staggered over {allowed}")
        return
    if any(abs(a - b) <= 2 * tolerance.time_us for a, b in pairwise(gaps_us)):
        judge.report("staggering", "a PRF is held for several pulses, and must change with each")
    if signal.difference_binds and min(pris_us) > 0:
        _check_differences(judge, signal, pris_us)
    each = len(pulses) / len(pris_us)
    if not _weather_count(judge, signal.pulses.max, each, weather_pulses) and (
        each != nearest(signal.pulses, each)
    ):
        message = f"pulse count {len(pulses)} is not {signal.pulses} for each of {len(groups)} PRFs"
        judge.report("pulse count", message)


def check_pairs(judge: Judge, signal: Pairs, weather_pulses: int | None) -> None:
    pulses, slack_us = judge.trial.pulses, 2 * judge.tolerance.time_us
    short, long = pulses[::2], pulses[1::2]
    pairs = list(zip(short, long, strict=False))
    if len(short) != len(long) or any(b.width_us <= a.width_us + slack_us for a, b in pairs):
        judge.report("pairs", f"its {len(pulses)} pulses are not pairs of a short and a long one")
        return
    check_width(judge, signal, signal.width_us, short)
    check_width(judge, signal, signal.long_width_us, long, rule="long width")
    check_chirp(judge, None, short, False, "short pulse")
    check_chirp(judge, signal.chirp_mhz, long, signal.chirp_direction == "down")
    pri_us = check_rhythm(judge, signal, short)
    _check_count(judge, signal, len(pairs), pri_us, weather_pulses, "pair count")

    blanks_us = [b.start_us - a.end_us for a, b in pairs]
    judge.same("blank", blanks_us, "us", slack_us)
    if (blank_us := fmean(blanks_us)) < signal.blank_us.min - slack_us:
        judge.report("blank", f"blank {show(blank_us)} us is under {show(signal.blank_us.min)} us")
    short_us, long_us = mean_width_us(short), mean_width_us(long)
    if long_us - short_us < (least_us := signal.min_width_difference_us) - slack_us:
        message = f"the widths differ by {show(long_us - short_us)} us, under {show(least_us)} us"
        judge.report("width difference", message)
    if pri_us and 100 * (short_us + long_us - slack_us) / pri_us > signal.max_duty_percent:
        duty = f"{show(100 * (short_us + long_us) / pri_us, 2)} %"
        judge.report("duty cycle", f"duty cycle {duty} is over {signal.max_duty_percent:g} %")


def check_series(judge: Judge, signal: BurstSeries) -> None:
    trial = judge.trial
    apart_us = min(2.5 * signal.pri_range_us[1], signal.pri_range_us[1] + signal.gap_us.min / 2)
    bursts = (
        list[Burst](by_burst(trial.pulses))
        if trial.has_bursts
        else split_bursts(trial.pulses, lambda a, b: b.start_us - a.start_us > apart_us)
    )
    if len(bursts) != signal.bursts:
        judge.report("burst count", f"burst count {len(bursts)} is not {signal.bursts}")
    for number, burst in enumerate(bursts, 1):
        check_plain_burst(judge, signal, burst, f"burst {number}")
    gaps_us = [us - signal.burst_us for us in intervals_us([burst[0] for burst in bursts])]
    if gaps_us and judge.same("burst gap", gaps_us, "us", judge.tolerance.time_us):
        slack_us = judge.tolerance.span_us(gaps_us[0] + signal.burst_us)
        judge.on_grid("burst gap", fmean(gaps_us), signal.gap_us, "us", slack_us)


def _check_count(
    judge: Judge,
    signal: Train | Pairs,
    count: int,
    pri_us: float | None,
    weather_pulses: int | None,
    rule: str = "pulse count",
) -> None:
    grid = signal.pulses
    if signal.more_pulses:
        if count < grid.min:
            judge.report(rule, f"{rule} {count} is under {show(grid.min)}")
    elif _weather_count(judge, grid.max, count, weather_pulses):
        return
    elif signal.dwell_s and pri_us and pri_us > 0:
        rhythm = nearest(signal.rhythm, pri_us if signal.pri_us else 1e6 / pri_us, judge.steps_bind)
        per_s = exact(round(rhythm, 3)) if signal.prf_pps else 10**6 / exact(round(rhythm, 3))
        wanted = min(max(math.ceil(exact(signal.dwell_s) * per_s), grid.min), grid.max)
        if count != wanted:
            formula = f"which the formula gives for a PRI of {show(pri_us)} us"
            judge.report(rule, f"{rule} {count} is not {show(wanted)}, {formula}")
    elif count != nearest(grid, count):
        judge.report(rule, f"{rule} {count} {fault(grid, count, '')}")


def _weather_count(judge: Judge, most: float, count: float, weather_pulses: int | None) -> bool:
    if count != weather_pulses or count <= most:
        return False
    message = f"{weather_pulses} pulses a PRF are only for a weather channel's availability check"
    judge.report("weather count", message, severity="warning")
    return True


def _alike(values: list[float], slack: float) -> list[list[float]]:
    groups: list[list[float]] = []
    for value in sorted(values):
        if not groups or value - groups[-1][0] > slack:
            groups.append([])
        groups[-1].append(value)
    return groups


def _check_differences(judge: Judge, signal: Staggered, pris_us: list[float]) -> None:
    grid = signal.prf_difference_pps
    # PRIs that were rounded for a list move each PRF a little.
    places = next((n for n in (0, 1, 2) if all(round(p, n) == round(p, 6) for p in pris_us)), 9)

    def misfit_pps(pair: tuple[float, float]) -> float | None:
        difference = abs(1e6 / pair[0] - 1e6 / pair[1])
        slack = sum(1e6 / p**2 * (judge.tolerance.span_us(p) + 10**-places / 2) for p in pair)
        return None if grid.min - slack <= difference <= grid.max + slack else difference

    for difference in filter(None, map(misfit_pps, pairwise(pris_us))):
        message = f"two PRFs differ by {show(difference, 1)} pps, outside {grid} pps"
        judge.report("PRF difference", message)
        return
    for difference in filter(None, map(misfit_pps, combinations(pris_us, 2))):
        message = (
            f"the outer PRFs differ by {show(difference, 1)} pps, outside {grid} pps, "
            "which only one reading allows"
        )
        judge.report("PRF difference", message, severity="warning")
