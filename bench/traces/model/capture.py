"""A stretch of a receiver's samples."""

from dataclasses import dataclass

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.iq import IQ


@dataclass(frozen=True, slots=True)
class Capture:
    """Consecutive samples with no gap, scaled so that |iq|^2 is in the receiver's unit."""

    iq: IQ
    start_s: float
    rate_hz: float
    center_mhz: float
    window: Band  # the part of the sampled spectrum that can be trusted
    clipped: bool = False
