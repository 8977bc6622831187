"""What every kind of signal hands back when it is drawn."""

from collections.abc import Iterable
from typing import NamedTuple

from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.generation.dice import Dice
from dfsgen.waveforms.standards.signals import Signal

# A signal with no time origin of its own starts this far into its trial, and ends this long
# before the trial does, so that a recording holds the whole of its first and last edge.
QUIET_US = 10.0


class Shape(NamedTuple):
    pulses: tuple[Pulse, ...]
    center_mhz: float
    duration_us: float
    radar_end_us: float


def shape_of(pulses: Iterable[Pulse]) -> Shape:
    """Pulses on one frequency, whose trial ends with the last of them."""
    every = tuple(pulses)
    last = every[-1]
    return Shape(every, last.frequency_mhz, last.end_us + QUIET_US, last.end_us)


def interval_us(signal: Signal, rhythm: float) -> float:
    """The PRI, unrounded, so that starts worked out from a PRF do not drift."""
    return rhythm if signal.pri_us else 1e6 / rhythm


def directed(signal: Signal, chirp_mhz: float) -> float:
    return -chirp_mhz if signal.chirp_direction == "down" else chirp_mhz


def pick_chirp_mhz(signal: Signal, dice: Dice) -> float:
    return directed(signal, dice.pick(signal.chirp_mhz)) if signal.chirp_mhz else 0.0
