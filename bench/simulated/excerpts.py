"""What the simulated monitor receives around a radar's pulses, as IQ."""

from collections.abc import Iterator, Sequence

import numpy as np

from dfsgen.bench.simulated.air import Air
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.simulated.noise import complex_noise, generator
from dfsgen.bench.simulated.traffic import Transmissions
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.render import usable_band


def around_pulses(
    burst: Arrival,
    spans_s: Sequence[tuple[float, float]],
    gain_db: float,
    air: Air,
    rows: Transmissions,
    floor_dbm_per_mhz: float,
    seed: int,
) -> Iterator[Capture]:
    """Each span that begins in the burst. A packet is white noise of the packet's density."""
    rate_hz, rng = burst.rate_hz, generator(seed, "witness", round(burst.start_s * 1e9))
    window = usable_band(burst.center_mhz, rate_hz)
    widths_mhz = np.where(rows["wide"], *(air.occupied(wide).width_mhz for wide in (True, False)))
    packets_mw = air.power_mw(rows, air.channel.band) / widths_mhz * rate_hz / 1e6
    floor_mw = 10 ** (floor_dbm_per_mhz / 10) * rate_hz / 1e6
    for start_s, end_s in spans_s:
        first, end = (round((time_s - burst.start_s) * rate_hz) for time_s in (start_s, end_s))
        if not 0 <= first < len(burst.iq):
            continue
        iq = np.zeros(end - first + 2, np.complex64)
        Segment(0, burst.iq).add_to(iq, first - 1)
        iq *= np.float32(10 ** (gain_db / 20))
        power_mw = np.full(len(iq), floor_mw, np.float32)
        for index in np.flatnonzero((rows["start_s"] < end_s) & (rows["end_s"] > start_s)):
            on, off = (
                round((rows[key][index] - start_s) * rate_hz) for key in ("start_s", "end_s")
            )
            power_mw[max(0, on) : off] += packets_mw[index]
        iq += complex_noise(rng, len(iq), 0.0) * np.sqrt(power_mw)
        yield Capture(iq, burst.start_s + (first - 1) / rate_hz, rate_hz, burst.center_mhz, window)
