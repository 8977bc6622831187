"""Channel move time and closing time."""

from dataclasses import dataclass

from dfsgen.bench.traces.intervals import Intervals, on_time_us
from dfsgen.waveforms.standard import Response


@dataclass(frozen=True, slots=True)
class Closing:
    move_time_s: float  # 0 if the device had left before the radar ended
    closing_initial_ms: float
    closing_aggregate_ms: float


def measure_closing(transmissions: Intervals, radar_end_us: int, limits: Response) -> Closing:
    """The two closing times are separate sums: quiet in the first buys nothing in the second."""
    initial_end_us = radar_end_us + round(limits.closing_initial_ms * 1e3)
    move_end_us = radar_end_us + round(limits.move_time_s * 1e6)
    last_us = int(transmissions[:, 1].max(initial=radar_end_us))
    return Closing(
        (last_us - radar_end_us) / 1e6,
        on_time_us(transmissions, radar_end_us, initial_end_us) / 1e3,
        on_time_us(transmissions, initial_end_us, move_end_us) / 1e3,
    )
