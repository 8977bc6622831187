"""Drawing short-pulse trains."""

import math
from collections.abc import Iterator

from dfsgen.waveforms.drawing.dice import Dice, grid_size, grid_value
from dfsgen.waveforms.drawing.shape import QUIET_US, Shape
from dfsgen.waveforms.placement import Placement
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.signals import Train


def count_trains(signal: Train) -> int:
    return math.prod(map(grid_size, (signal.width_us, signal.pri_us, signal.pulses)))


def draw_trains(signal: Train, placement: Placement, dice: Dice) -> Iterator[Shape]:
    """Deal every possible train in random order, then shuffle and deal again."""
    while True:
        for index in dice.shuffled(count_trains(signal)):
            index, width_index = divmod(index, grid_size(signal.width_us))
            count_index, pri_index = divmod(index, grid_size(signal.pri_us))
            width_us = grid_value(signal.width_us, width_index)
            pri_us = grid_value(signal.pri_us, pri_index)
            pulses = tuple(
                Pulse(round(QUIET_US + k * pri_us, 3), width_us, placement.frequency_mhz)
                for k in range(int(grid_value(signal.pulses, count_index)))
            )
            end_us = pulses[-1].end_us
            yield Shape(pulses, placement.frequency_mhz, end_us + QUIET_US, end_us)
