"""Checking the frequency-hopping signal."""

import cmath
import math
from itertools import pairwise
from statistics import fmean

from dfsgen.waveforms.conformance.burst import (
    Burst,
    check_one_frequency,
    check_plain_burst,
    intervals_us,
    pri_is_allowed,
    split_bursts,
    unit_hint,
)
from dfsgen.waveforms.conformance.findings import Judge, Observed, Severity, fault, nearest
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.figures import Grid
from dfsgen.waveforms.standards.signals import Hopper


def check_hopper(judge: Judge, signal: Hopper, detection_band: Band | None) -> None:
    hops = find_hops(judge.trial, signal)
    signal = _with_even_pri(judge, signal, hops)
    for number, hop in enumerate(hops, 1):
        check_plain_burst(judge, signal, hop, f"hop {number}")
        check_one_frequency(judge, hop, f"hop {number}")
    if not judge.trial.lacks:
        _check_timing(judge, signal, hops)
        _check_frequencies(judge, signal, hops, detection_band)


def _with_even_pri(judge: Judge, signal: Hopper, hops: list[Burst]) -> Hopper:
    """A stated PRI can be read as rounded from pulses that fill the hop: 333 us for 3000 / 9."""
    even_us, gaps_us = signal.hop_us / signal.pulses.max, [g for h in hops for g in intervals_us(h)]
    if not gaps_us or not signal.pri_us or not pri_is_allowed(signal, even_us, 0.5):
        return signal
    pri_us, slack_us = fmean(gaps_us), judge.tolerance.span_us(even_us)
    near = any(abs(pri_us - round(even_us, places)) <= slack_us for places in (1, 2, 3))
    if not near or pri_is_allowed(signal, pri_us, slack_us):
        return signal
    message = (
        f"PRI {show(pri_us, 1)} us fills the hop evenly, which is not the usual reading "
        f"of {signal.pri_us} us"
    )
    judge.report("even PRI", message, severity="warning")
    return signal.model_copy(update={"pri_us": Grid.model_validate(round(pri_us, 3))})


def find_hops(trial: Observed, signal: Hopper) -> list[Burst]:
    if trial.has_bursts:
        return list(by_burst(trial.pulses))
    apart_mhz = max(signal.frequency_mhz.step / 2, 2 * trial.tolerance.frequency_mhz)
    runs = split_bursts(
        trial.pulses,
        lambda a, b: (
            abs(b.frequency_mhz - a.frequency_mhz) > apart_mhz
            or b.start_us - a.start_us > signal.hop_us
        ),
    )
    # Noise can hide the step between two successive hops on neighbouring frequencies.
    size = int(signal.pulses.max)
    return [
        hop
        for run in runs
        for hop in (
            [run] if len(run) % size else [run[i : i + size] for i in range(0, len(run), size)]
        )
    ]


def sees_every_hop(trial: Observed, signal: Hopper) -> bool:
    grid = signal.frequency_mhz
    return trial.window is None or (trial.window.holds(grid.min) and trial.window.holds(grid.max))


def _check_timing(judge: Judge, signal: Hopper, hops: list[Burst]) -> None:
    sees_all = sees_every_hop(judge.trial, signal)
    slots = 1
    for number, (earlier, later) in enumerate(pairwise(hops), 2):
        spacing_us = later[0].start_us - earlier[0].start_us
        steps = 1 if sees_all else max(1, round(spacing_us / signal.hop_us))
        slots += steps
        slack_us = steps * signal.hop_slack_us + judge.tolerance.span_us(spacing_us)
        if abs(spacing_us - steps * signal.hop_us) > slack_us:
            allowed = f"{'' if sees_all else 'a multiple of '}{show(signal.hop_us)} us"
            message = f"hop spacing {show(spacing_us)} us is not {allowed}"
            judge.report("hop spacing", message, f"hop {number}")
    if slots > signal.hops or (sees_all and slots < signal.hops):
        judge.report("hop count", f"hop count {slots} is not {signal.hops}")
    elif not sees_all:
        message = f"{len(hops)} of {signal.hops} hops are on record; the rest are not judged"
        judge.report("hop count", message, severity="warning")


def _check_frequencies(
    judge: Judge, signal: Hopper, hops: list[Burst], detection_band: Band | None
) -> None:
    trial, grid, slack_mhz = judge.trial, signal.frequency_mhz, judge.tolerance.frequency_mhz
    hops_mhz = [fmean(pulse.frequency_mhz for pulse in hop) for hop in hops]
    if judge.tolerance.clock_ppm and not grid.listed:
        # Two radios never agree on a frequency. What all hops have in common is that offset.
        turns = sum(cmath.exp(1j * math.tau * (mhz - grid.min) / grid.step) for mhz in hops_mhz)
        offset_mhz = cmath.phase(turns) / math.tau * grid.step
        hops_mhz = [mhz - offset_mhz for mhz in hops_mhz]
        if trial.has_frequency and abs(offset_mhz) > slack_mhz:
            message = f"all hops lie {show(offset_mhz)} MHz off, which is taken as mistuning"
            judge.report("frequency offset", message, severity="warning")

    # In the trial in which one set of frequencies ends and the next begins, one may come again.
    first_hop = (trial.number - 1) * signal.hops
    spans_sets = not trial.has_number or (
        first_hop % signal.frequency_count + signal.hops > signal.frequency_count
    )
    repeat: Severity = "warning" if signal.sequence == "continued" and spans_sets else "breach"
    first_use: dict[float, int] = {}
    for number, mhz in enumerate(hops_mhz, 1):
        where = f"hop {number}"
        if trial.has_frequency and abs(mhz - nearest(grid, mhz)) > slack_mhz:
            problem = fault(grid, mhz, "MHz") + unit_hint(mhz, grid.min, grid.max)
            judge.report("hop frequency", f"hop frequency {show(mhz)} MHz {problem}", where)
        key = nearest(grid, mhz) if grid.listed else round((mhz - hops_mhz[0]) / grid.step)
        if (earlier := first_use.setdefault(key, number)) != number:
            judge.report("hop repeat", f"{show(mhz)} MHz repeats hop {earlier}", where, repeat)
    if (
        detection_band
        and signal.sequence == "fresh"
        and trial.has_frequency
        and not any(detection_band.holds(mhz, slack_mhz) for mhz in hops_mhz)
    ):
        judge.report("hop in band", f"no hop lies in the detection band {detection_band}")
