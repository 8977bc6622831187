"""What every kind of signal hands back when it is drawn."""

from typing import NamedTuple

from dfsgen.waveforms.pulses import Pulse

# A signal with no time origin of its own starts this far into its trial, and ends this long
# before the trial does, so that a recording holds the whole of its first and last edge.
QUIET_US = 10.0


class Shape(NamedTuple):
    pulses: tuple[Pulse, ...]
    center_mhz: float
    duration_us: float
    radar_end_us: float
