"""Drawing the frequency-hopping signal."""

from collections.abc import Iterator
from itertools import islice

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.generation.dice import Dice, grid_size, grid_value
from dfsgen.waveforms.generation.shape import QUIET_US, Shape, interval_us, pick_chirp_mhz
from dfsgen.waveforms.standards.placement import Placement
from dfsgen.waveforms.standards.signals import Hopper


def draw_hoppers(signal: Hopper, placement: Placement, dice: Dice) -> Iterator[Shape]:
    grid = signal.frequency_mhz
    frequencies_mhz = [grid_value(grid, index) for index in range(grid_size(grid))]
    if not any(map(placement.detection_band.holds, frequencies_mhz)):
        steps = "" if grid.listed else f" in steps of {grid.step:g}"
        raise InputError(
            f"No hop can meet the detection band {placement.detection_band}: hops lie at "
            f"{grid} MHz{steps}. Widen the band, or leave out the hopper."
        )
    if signal.sequence == "fresh":
        runs = _fresh(frequencies_mhz, signal.hops, placement, dice)
    else:
        runs = _continued(frequencies_mhz, signal.hops, dice)
    return (_shape(signal, hops_mhz, placement, dice) for hops_mhz in runs)


def _fresh(
    frequencies_mhz: list[float], hops: int, placement: Placement, dice: Dice
) -> Iterator[list[float]]:
    while True:
        order = islice(dice.shuffled(len(frequencies_mhz)), hops)
        hops_mhz = [frequencies_mhz[index] for index in order]
        if any(map(placement.detection_band.holds, hops_mhz)):
            yield hops_mhz


def _continued(frequencies_mhz: list[float], hops: int, dice: Dice) -> Iterator[list[float]]:
    left: list[float] = []
    while True:
        if len(left) < hops:
            # The trial that spans two sets takes from the new one only what it does not yet hold.
            taken = set(left)
            fresh = [frequencies_mhz[index] for index in dice.shuffled(len(frequencies_mhz))]
            opening = [mhz for mhz in fresh if mhz not in taken][: hops - len(left)]
            rest = sorted(set(fresh) - set(opening))
            left += opening + [rest[index] for index in dice.shuffled(len(rest))]
        yield left[:hops]
        del left[:hops]


def _shape(signal: Hopper, hops_mhz: list[float], placement: Placement, dice: Dice) -> Shape:
    width_us, pri_us = dice.pick(signal.width_us), interval_us(signal, dice.pick(signal.rhythm))
    pulse_count, chirp_mhz = int(dice.pick(signal.pulses)), pick_chirp_mhz(signal, dice)
    pulses = tuple(
        Pulse(
            round(QUIET_US + hop * signal.hop_us + k * pri_us, 3), width_us, mhz, chirp_mhz, hop + 1
        )
        for hop, mhz in enumerate(hops_mhz)
        for k in range(pulse_count)
    )
    end_us = pulses[-1].end_us
    duration_us = max(signal.hops * signal.hop_us, end_us + QUIET_US)
    return Shape(pulses, placement.frequency_mhz, duration_us, end_us)
