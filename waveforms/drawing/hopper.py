"""Drawing the frequency-hopping signal."""

from collections.abc import Iterator
from itertools import islice

from dfsgen.waveforms.drawing.dice import Dice, grid_size, grid_value
from dfsgen.waveforms.drawing.shape import QUIET_US, Shape
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.placement import Placement
from dfsgen.waveforms.pulses import Pulse
from dfsgen.waveforms.signals import Hopper


def draw_hoppers(signal: Hopper, placement: Placement, dice: Dice) -> Iterator[Shape]:
    grid = signal.frequency_mhz
    frequencies_mhz = [grid_value(grid, index) for index in range(grid_size(grid))]
    if not any(map(placement.detection_band.holds, frequencies_mhz)):
        raise InputError(
            f"No hop can meet the detection band {placement.detection_band}: hops lie at "
            f"{grid} MHz in steps of {grid.step:g}. Widen the band, or leave out the hopper."
        )
    return _segments(signal, frequencies_mhz, placement, dice)


def _segments(
    signal: Hopper, frequencies_mhz: list[float], placement: Placement, dice: Dice
) -> Iterator[Shape]:
    while True:
        order = islice(dice.shuffled(len(frequencies_mhz)), signal.hops)
        hops_mhz = [frequencies_mhz[index] for index in order]
        if not any(map(placement.detection_band.holds, hops_mhz)):
            continue
        width_us, pri_us = dice.pick(signal.width_us), dice.pick(signal.pri_us)
        pulse_count = int(dice.pick(signal.pulses))
        pulses = tuple(
            Pulse(
                round(QUIET_US + hop * signal.hop_us + k * pri_us, 3), width_us, mhz, 0.0, hop + 1
            )
            for hop, mhz in enumerate(hops_mhz)
            for k in range(pulse_count)
        )
        end_us = pulses[-1].end_us
        duration_us = max(signal.hops * signal.hop_us, end_us + QUIET_US)
        yield Shape(pulses, placement.frequency_mhz, duration_us, end_us)
