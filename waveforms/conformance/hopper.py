"""Checking the frequency-hopping signal."""

from itertools import pairwise
from statistics import fmean

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.conformance.burst import Burst, check_plain_burst, split_bursts
from dfsgen.waveforms.conformance.findings import Finding, Judge, Observed
from dfsgen.waveforms.pulses import by_burst
from dfsgen.waveforms.signals import Hopper
from dfsgen.waveforms.units import show


def check_hopper(
    trial: Observed, signal: Hopper, clause: str, detection_band: Band | None
) -> list[Finding]:
    judge = Judge(trial, clause)
    hops = list[Burst](by_burst(trial.pulses)) if trial.has_bursts else _find_hops(trial, signal)
    for number, hop in enumerate(hops, 1):
        check_plain_burst(judge, signal, hop, f"hop {number}")
    _check_timing(judge, signal, hops)
    _check_frequencies(judge, signal, hops, detection_band)
    return judge.findings


def _find_hops(trial: Observed, signal: Hopper) -> list[Burst]:
    return split_bursts(
        trial.pulses,
        lambda a, b: (
            abs(b.frequency_mhz - a.frequency_mhz) > signal.frequency_mhz.step / 2
            or b.start_us - a.start_us > signal.hop_us
        ),
    )


def _check_timing(judge: Judge, signal: Hopper, hops: list[Burst]) -> None:
    window, grid = judge.trial.window, signal.frequency_mhz
    sees_all = window is None or (window.holds(grid.min) and window.holds(grid.max))
    slots = 1
    for number, (earlier, later) in enumerate(pairwise(hops), 2):
        spacing_us = later[0].start_us - earlier[0].start_us
        steps = 1 if sees_all else max(1, round(spacing_us / signal.hop_us))
        slots += steps
        slack_us = steps * signal.hop_slack_us + judge.tolerance.time_us
        if abs(spacing_us - steps * signal.hop_us) > slack_us:
            allowed = f"{'' if sees_all else 'a multiple of '}{show(signal.hop_us)} us"
            message = f"hop spacing {show(spacing_us)} us is not {allowed}"
            judge.report("hop spacing", message, f"hop {number}")
    if slots > signal.hops or (sees_all and slots < signal.hops):
        judge.report("hop count", f"hop count {slots} is not {signal.hops}")
    elif not sees_all:
        message = f"{len(hops)} of {signal.hops} hops lie in the recording; the rest are not judged"
        judge.report("hop count", message, severity="warning")


def _check_frequencies(
    judge: Judge, signal: Hopper, hops: list[Burst], detection_band: Band | None
) -> None:
    grid, slack_mhz = signal.frequency_mhz, judge.tolerance.frequency_mhz
    hops_mhz = [fmean(pulse.frequency_mhz for pulse in hop) for hop in hops]
    first_use: dict[int, int] = {}
    for number, frequency_mhz in enumerate(hops_mhz, 1):
        where = f"hop {number}"
        if judge.trial.has_frequency:
            judge.on_grid("hop frequency", [frequency_mhz], grid, "MHz", slack_mhz, where)
        earlier = first_use.setdefault(round((frequency_mhz - hops_mhz[0]) / grid.step), number)
        if earlier != number:
            judge.report("hop repeat", f"{show(frequency_mhz)} MHz repeats hop {earlier}", where)
    if (
        detection_band
        and judge.trial.has_frequency
        and not any(detection_band.holds(frequency_mhz, slack_mhz) for frequency_mhz in hops_mhz)
    ):
        judge.report("hop in band", f"no hop lies in the detection band {detection_band}")
