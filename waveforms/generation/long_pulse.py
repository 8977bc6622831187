"""Drawing the chirped long-pulse signal."""

import math
from collections.abc import Iterator
from itertools import accumulate, count

from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.generation.dice import Dice
from dfsgen.waveforms.generation.shape import Shape, interval_us, pick_chirp_mhz
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import LongPulse


def draw_long_pulses(signal: LongPulse, placement: Placement, dice: Dice) -> Iterator[Shape]:
    for trial_index in count():
        burst_count = int(dice.pick(signal.bursts))
        chirp_mhz = pick_chirp_mhz(signal, dice) if signal.chirp_per == "trial" else None
        frequency_mhz = _frequency_mhz(signal, placement, trial_index, abs(chirp_mhz or 0))
        pulses = tuple(
            pulse
            for index in range(burst_count)
            for pulse in _burst(signal, index, burst_count, frequency_mhz, chirp_mhz, dice)
        )
        yield Shape(pulses, frequency_mhz, signal.period_us, signal.period_us)


def _frequency_mhz(
    signal: LongPulse, placement: Placement, trial_index: int, chirp_mhz: float
) -> float:
    subset = signal.subset_of(trial_index + 1)
    if subset == 0:
        return placement.frequency_mhz
    band, inset_mhz = placement.detection_band, signal.edge_inset * chirp_mhz
    wanted_mhz = band.low_mhz + inset_mhz if subset == 1 else band.high_mhz - inset_mhz
    # A detection band may reach past the DFS band, and the radar may not.
    allowed = placement.dfs_band
    if allowed:
        wanted_mhz = min(max(wanted_mhz, allowed.low_mhz), allowed.high_mhz)
    return round(wanted_mhz, 3)


def _burst(
    signal: LongPulse,
    index: int,
    burst_count: int,
    frequency_mhz: float,
    chirp_mhz: float | None,
    dice: Dice,
) -> list[Pulse]:
    def pick_pri_us() -> float:
        return interval_us(signal, dice.pick(signal.rhythm))

    pulse_count = int(dice.pick(signal.pulses))
    width_us = dice.pick(signal.width_us)
    chirp_mhz = chirp_mhz or pick_chirp_mhz(signal, dice)
    offsets_us = [0.0, *accumulate(pick_pri_us() for _ in range(pulse_count - 1))]

    # Multiply first: a rounded interval length would drift over the period.
    opens_us = index * signal.period_us // burst_count
    room_us = (index + 1) * signal.period_us // burst_count - opens_us
    # The random PRI is subtracted, which every reading of the rule allows.
    latest_us = room_us - (offsets_us[-1] + width_us + pick_pri_us())
    choices = math.floor((latest_us - signal.earliest_start_us) / signal.start_step_us) + 1
    start_us = opens_us + signal.earliest_start_us + signal.start_step_us * dice.below(choices)
    return [
        Pulse(round(start_us + offset_us, 3), width_us, frequency_mhz, chirp_mhz, index + 1)
        for offset_us in offsets_us
    ]
