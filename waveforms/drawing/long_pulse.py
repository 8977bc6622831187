"""Drawing the chirped long-pulse signal."""

import math
from collections.abc import Iterator
from itertools import accumulate

from dfsgen.waveforms.drawing.dice import Dice
from dfsgen.waveforms.drawing.shape import Shape
from dfsgen.waveforms.placement import Placement
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.signals import LongPulse


def draw_long_pulses(signal: LongPulse, placement: Placement, dice: Dice) -> Iterator[Shape]:
    while True:
        burst_count = int(dice.pick(signal.bursts))
        pulses = tuple(
            pulse
            for index in range(burst_count)
            for pulse in _burst(signal, index, burst_count, placement.frequency_mhz, dice)
        )
        yield Shape(pulses, placement.frequency_mhz, signal.period_us, signal.period_us)


def _burst(
    signal: LongPulse, index: int, burst_count: int, frequency_mhz: float, dice: Dice
) -> list[Pulse]:
    pulse_count = int(dice.pick(signal.pulses))
    width_us = dice.pick(signal.width_us)
    chirp_mhz = dice.pick(signal.chirp_mhz)
    offsets_us = [0.0, *accumulate(dice.pick(signal.pri_us) for _ in range(pulse_count - 1))]

    # Multiply first: a rounded interval length would drift over the period.
    opens_us = index * signal.period_us // burst_count
    interval_us = (index + 1) * signal.period_us // burst_count - opens_us
    # The random PRI is subtracted, which every reading of the rule allows.
    latest_us = interval_us - (offsets_us[-1] + width_us + dice.pick(signal.pri_us))
    choices = math.floor((latest_us - signal.earliest_start_us) / signal.start_step_us) + 1
    start_us = opens_us + signal.earliest_start_us + signal.start_step_us * dice.below(choices)
    return [
        Pulse(round(start_us + offset_us, 3), width_us, frequency_mhz, chirp_mhz, index + 1)
        for offset_us in offsets_us
    ]
