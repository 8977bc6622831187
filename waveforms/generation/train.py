"""Drawing single bursts: plain, staggered and paired, and series of plain ones."""

import math
from collections.abc import Callable, Iterator
from itertools import accumulate, combinations, count, cycle, islice
from typing import TypeVar

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.generation.dice import Dice, grid_size, grid_value
from dfsgen.waveforms.generation.shape import (
    QUIET_US,
    Shape,
    directed,
    interval_us,
    pick_chirp_mhz,
    shape_of,
)
from dfsgen.waveforms.standards.figures import Grid, exact
from dfsgen.waveforms.standards.signals import BurstSeries, Pairs, Staggered, Train

_MOST_TRIES = 50_000
_Drawn = TypeVar("_Drawn")


def count_trains(signal: Train) -> int:
    if signal.listed_pri_us:
        on_grid = sum(_is_on(signal.rhythm, pri_us) for pri_us in signal.listed_pri_us.listed)
        return (signal.listed_trials or 0) + grid_size(signal.rhythm) - on_grid
    return math.prod(map(grid_size, _free_grids(signal).values()))


def draw_trains(
    signal: Train, frequency_mhz: float, dice: Dice, min_pulses: int
) -> Iterator[Shape]:
    """Deal every possible train in random order, then shuffle and deal again."""
    while True:
        for drawn in (_deal_by_pri if signal.listed_pri_us else _deal)(signal, dice):
            pulses = drawn.get("pulses") or _dwell_count(signal, drawn["rhythm"])
            pri_us = interval_us(signal, drawn["rhythm"])
            chirp_mhz = directed(signal, drawn["chirp"]) if signal.chirp_mhz else 0.0
            yield shape_of(
                Pulse(round(QUIET_US + k * pri_us, 3), drawn["width"], frequency_mhz, chirp_mhz)
                for k in range(max(int(pulses), min_pulses))
            )


def draw_staggered(
    signal: Staggered, frequency_mhz: float, dice: Dice, min_pulses: int
) -> Iterator[Shape]:
    apart = signal.prf_difference_pps

    def pick_prfs(how_many: int) -> list[float]:
        return _first(
            lambda: [dice.pick(signal.rhythm) for _ in range(how_many)],
            lambda prfs: all(
                apart.min <= round(abs(a - b), 3) <= apart.max for a, b in combinations(prfs, 2)
            ),
            "prf_pps and prf_difference_pps",
        )

    while True:
        width_us, chirp_mhz = dice.pick(signal.width_us), pick_chirp_mhz(signal, dice)
        prfs_pps = pick_prfs(int(dice.pick(signal.prfs)))
        total = max(int(dice.pick(signal.pulses)), min_pulses) * len(prfs_pps)
        starts_us = accumulate((1e6 / prf for prf in cycle(prfs_pps)), initial=QUIET_US)
        yield shape_of(
            Pulse(round(start_us, 3), width_us, frequency_mhz, chirp_mhz)
            for start_us in islice(starts_us, total)
        )


def draw_pairs(signal: Pairs, frequency_mhz: float, dice: Dice, min_pulses: int) -> Iterator[Shape]:
    def allowed(drawn: list[float]) -> bool:
        short_us, long_us, rhythm = drawn
        duty_percent = 100 * (short_us + long_us) / interval_us(signal, rhythm)
        return (
            round(long_us - short_us, 3) >= signal.min_width_difference_us
            and round(duty_percent, 9) < signal.max_duty_percent
        )

    while True:
        short_us, long_us, rhythm = _first(
            lambda: [dice.pick(g) for g in (signal.width_us, signal.long_width_us, signal.rhythm)],
            allowed,
            "min_width_difference_us and max_duty_percent",
        )
        pairs = _dwell_count(signal, rhythm) if signal.dwell_s else int(dice.pick(signal.pulses))
        parts = (
            (0.0, short_us, 0.0),
            (short_us + dice.pick(signal.blank_us), long_us, pick_chirp_mhz(signal, dice)),
        )
        pri_us = interval_us(signal, rhythm)
        yield shape_of(
            Pulse(round(round(QUIET_US + k * pri_us, 3) + after_us, 3), width, frequency_mhz, chirp)
            for k in range(max(pairs, min_pulses))
            for after_us, width, chirp in parts
        )


def draw_series(signal: BurstSeries, frequency_mhz: float, dice: Dice) -> Iterator[Shape]:
    for index in count():
        period_us = signal.burst_us + grid_value(signal.gap_us, index % grid_size(signal.gap_us))
        width_us, pri_us = dice.pick(signal.width_us), interval_us(signal, dice.pick(signal.rhythm))
        pulses, chirp_mhz = int(dice.pick(signal.pulses)), pick_chirp_mhz(signal, dice)
        yield shape_of(
            Pulse(
                round(QUIET_US + b * period_us + k * pri_us, 3),
                width_us,
                frequency_mhz,
                chirp_mhz,
                b + 1,
            )
            for b in range(signal.bursts)
            for k in range(pulses)
        )


def _free_grids(signal: Train) -> dict[str, Grid]:
    grids = {
        "width": signal.width_us,
        "rhythm": signal.rhythm,
        "pulses": None if signal.dwell_s else signal.pulses,
        "chirp": signal.chirp_mhz,
    }
    return {name: grid for name, grid in grids.items() if grid}


def _deal(signal: Train, dice: Dice) -> Iterator[dict[str, float]]:
    grids = _free_grids(signal)
    for index in dice.shuffled(count_trains(signal)):
        drawn = {}
        for name, grid in grids.items():
            index, place = divmod(index, grid_size(grid))
            drawn[name] = grid_value(grid, place)
        yield drawn


def _deal_by_pri(signal: Train, dice: Dice) -> Iterator[dict[str, float]]:
    """Some of the listed PRIs, then every PRI that is not on the list, chosen or not."""
    listed = signal.listed_pri_us.listed if signal.listed_pri_us else ()
    chosen = [listed[i] for i in islice(dice.shuffled(len(listed)), signal.listed_trials)]
    every = (grid_value(signal.rhythm, i) for i in dice.shuffled(grid_size(signal.rhythm)))
    others = {name: grid for name, grid in _free_grids(signal).items() if name != "rhythm"}
    for pris_us in (chosen, (pri_us for pri_us in every if pri_us not in listed)):
        for pri_us in pris_us:
            yield {"rhythm": pri_us} | {name: dice.pick(grid) for name, grid in others.items()}


def _is_on(grid: Grid, value: float) -> bool:
    if grid.listed:
        return value in grid.listed
    return grid_value(grid, round((value - grid.min) / grid.step)) == value


def _dwell_count(signal: Train | Pairs, rhythm: float) -> int:
    prf_pps = 10**6 / exact(rhythm) if signal.pri_us else exact(rhythm)
    pulses = math.ceil(exact(signal.dwell_s or 0) * prf_pps)
    return int(min(max(pulses, signal.pulses.min), signal.pulses.max))


def _first(draw: Callable[[], _Drawn], allowed: Callable[[_Drawn], bool], keys: str) -> _Drawn:
    for _ in range(_MOST_TRIES):
        if allowed(drawn := draw()):
            return drawn
    raise InputError(f"The signal's {keys} leave almost nothing to draw. Widen them.")
