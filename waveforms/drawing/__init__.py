"""Drawing trials from a standard and a seed."""

import secrets
from collections.abc import Iterator
from itertools import islice

from dfsgen.waveforms.drawing.dice import Dice
from dfsgen.waveforms.drawing.hopper import draw_hoppers
from dfsgen.waveforms.drawing.long_pulse import draw_long_pulses
from dfsgen.waveforms.drawing.shape import Shape
from dfsgen.waveforms.drawing.train import count_trains, draw_trains
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.placement import Placement, place
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.signals import Hopper, LongPulse, Train
from dfsgen.waveforms.standard import Standard


def new_seed() -> int:
    return secrets.randbelow(10**9)


def draw_trials(
    standard: Standard,
    radar_type: str,
    *,
    seed: int,
    count: int | None = None,
    placement: Placement | None = None,
) -> list[Trial]:
    """The first `count` trials of one type; by default the edition's number, on channel 100."""
    count = trial_count(standard, radar_type, count)
    return list(
        islice(endless_trials(standard, radar_type, seed, placement or place(standard)), count)
    )


def trial_count(standard: Standard, radar_type: str, asked: int | None) -> int:
    """How many trials to draw, refusing a number that cannot be had."""
    signal = standard.signal(radar_type)
    count = signal.trials if asked is None else asked
    if count < 1:
        raise InputError(f"{count} trials were asked for. Ask for at least 1.")
    if signal.unique and isinstance(signal, Train) and count > (most := count_trains(signal)):
        raise InputError(
            f"Type {radar_type} of {standard.name} has only {most:,} unique waveforms, and "
            f"{count:,} were asked for. Ask for {most} or fewer."
        )
    return count


def endless_trials(
    standard: Standard, radar_type: str, seed: int, placement: Placement
) -> Iterator[Trial]:
    """Trials 1, 2, 3 and so on. A train repeats only when every possible one has been used."""
    signal = standard.signal(radar_type)
    # Each type has a stream of its own, so asking for other types changes nothing here.
    dice = Dice("dfsgen", standard.name, radar_type, int(seed))
    shapes: Iterator[Shape]
    # Long pulses and hoppers have over 10^40 forms each: drawn afresh, they never repeat.
    match signal:
        case Train():
            shapes = draw_trains(signal, placement, dice)
        case LongPulse():
            shapes = draw_long_pulses(signal, placement, dice)
        case Hopper():
            shapes = draw_hoppers(signal, placement, dice)
    return (
        Trial(standard.name, radar_type, number, *shape, hopping=isinstance(signal, Hopper))
        for number, shape in enumerate(shapes, 1)
    )
