"""Drawing trials from a standard and a seed."""

import secrets
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.generation.dice import Dice
from dfsgen.waveforms.generation.hopper import draw_hoppers
from dfsgen.waveforms.generation.long_pulse import draw_long_pulses
from dfsgen.waveforms.generation.shape import Shape
from dfsgen.waveforms.generation.train import (
    count_trains,
    draw_pairs,
    draw_series,
    draw_staggered,
    draw_trains,
)
from dfsgen.waveforms.standards.placement import Placement, place
from dfsgen.waveforms.standards.signals import (
    BurstSeries,
    Hopper,
    LongPulse,
    Pairs,
    Staggered,
    Train,
)
from dfsgen.waveforms.standards.standard import Standard

_MOST_REPEATS_IN_A_ROW = 500


def new_seed() -> int:
    return secrets.randbelow(10**9)


def draw_trials(
    standard: Standard,
    radar_type: str,
    *,
    seed: int,
    count: int | None = None,
    placement: Placement | None = None,
    cac: bool = False,
) -> list[Trial]:
    """The first `count` trials of one type; by default the edition's number, on its usual channel.

    `cac` asks for the trials of an availability-check test, which a weather channel lengthens.
    """
    count = trial_count(standard, radar_type, count)
    return list(
        islice(endless_trials(standard, radar_type, seed, placement or place(standard), cac), count)
    )


def trial_count(standard: Standard, radar_type: str, asked: int | None) -> int:
    """How many trials to draw, refusing a number that cannot be had."""
    signal = standard.signal(radar_type)
    count = (signal.trials or 1) if asked is None else asked
    if count < 1:
        raise InputError(f"{count} trials were asked for. Ask for at least 1.")
    if signal.unique and isinstance(signal, Train) and count > (most := count_trains(signal)):
        raise InputError(
            f"Type {radar_type} of {standard.name} has only {most:,} unique waveforms, and "
            f"{count:,} were asked for. Ask for {most} or fewer."
        )
    return count


def trials_in_band(
    standard: Standard, radar_type: str, seed: int, placement: Placement, cac: bool = False
) -> Iterator[Trial]:
    """`endless_trials`, but for those of a hopper that never meet the detection band."""
    band = placement.detection_band
    return (
        trial
        for trial in endless_trials(standard, radar_type, seed, placement, cac)
        if not trial.hopping or any(band.holds(pulse.frequency_mhz) for pulse in trial.pulses)
    )


def endless_trials(
    standard: Standard, radar_type: str, seed: int, placement: Placement, cac: bool = False
) -> Iterator[Trial]:
    """Trials 1, 2, 3 and so on. A train repeats only when every possible one has been used."""
    signal = standard.signal(radar_type)
    # Each type has a stream of its own, so asking for other types changes nothing here.
    dice = Dice("dfsgen", standard.name, radar_type, int(seed))
    weather = standard.weather_on(placement.channel.band) if cac else None
    burst = (placement.frequency_mhz, dice, (weather and weather.min_cac_pulses) or 0)
    shapes: Iterator[Shape]
    match signal:
        case Train():
            shapes = draw_trains(signal, *burst)
        case Staggered():
            shapes = _distinct(draw_staggered(signal, *burst), signal.unique)
        case Pairs():
            shapes = _distinct(draw_pairs(signal, *burst), signal.unique)
        case BurstSeries():
            shapes = draw_series(signal, placement.frequency_mhz, dice)
        case LongPulse():
            shapes = draw_long_pulses(signal, placement, dice)
        case Hopper():
            shapes = draw_hoppers(signal, placement, dice)
    if signal.unique and isinstance(signal, BurstSeries | LongPulse | Hopper):
        shapes = _distinct(shapes, required=True)
    hopping = isinstance(signal, Hopper)
    return (
        Trial(standard.name, radar_type, number, *shape, hopping, signal.burst_period_s)
        for number, shape in enumerate(shapes, 1)
    )


def mixed_cac_trials(
    standard: Standard, radar_types: Sequence[str], seed: int, placement: Placement
) -> Iterator[Trial]:
    """The types in turn, without end, for a test of the threshold during the availability check."""
    streams = [endless_trials(standard, name, seed, placement, cac=True) for name in radar_types]
    return map(next, cycle(streams))


def _distinct(shapes: Iterator[Shape], required: bool) -> Iterator[Shape]:
    """Pass over repeats. When nothing else comes, start afresh if the rule allows that."""
    seen: set[int] = set()
    repeats = 0
    for shape in shapes:
        key = hash(shape.pulses)
        repeats = repeats + 1 if key in seen else 0
        if repeats > _MOST_REPEATS_IN_A_ROW:
            if required:
                raise InputError(
                    f"The signal ran out of unique waveforms after {len(seen):,}. "
                    "Ask for fewer trials, or set unique = false."
                )
            seen.clear()
        if key not in seen:
            seen.add(key)
            yield shape
