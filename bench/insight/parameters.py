"""The numbers that describe a trial, and the words for them."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse, by_burst
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.signals import Hopper, Pairs, Signal

Side = Literal["above", "below"]


class Parameter(NamedTuple):
    label: str  # of an axis
    above: str  # follows "trials", and takes the boundary
    below: str
    whole: bool = False

    def phrase(self, side: Side, boundary: float) -> str:
        """A count's boundary lies between two whole numbers, and is worded by the outer one."""
        if self.whole:
            boundary = boundary // 1 if side == "above" else -(-boundary // 1)
        return getattr(self, side).format(show(boundary, 4))


# Of two that split the trials alike, the earlier is named first.
PARAMETERS = {
    "width_us": Parameter("pulse width, us", "wider than {} us", "narrower than {} us"),
    "long_width_us": Parameter(
        "long pulse width, us", "with long pulses over {} us", "with long pulses under {} us"
    ),
    "pri_us": Parameter("PRI, us", "with a PRI over {} us", "with a PRI under {} us"),
    "pulses": Parameter("pulses", "with more than {} pulses", "with fewer than {} pulses", True),
    "bursts": Parameter("bursts", "with more than {} bursts", "with fewer than {} bursts", True),
    "hops_in_band": Parameter(
        "hops in the band",
        "with more than {} hops in the band",
        "with fewer than {} hops in the band",
        True,
    ),
    "frequency_mhz": Parameter("frequency, MHz", "above {} MHz", "below {} MHz"),
    "off_center_mhz": Parameter(
        "distance from the centre, MHz",
        "more than {} MHz from the centre",
        "less than {} MHz from the centre",
    ),
    "chirp_mhz": Parameter(
        "chirp, MHz", "chirped over more than {} MHz", "chirped over less than {} MHz"
    ),
    "loading_percent": Parameter(
        "loading, %", "with a loading over {} %", "with a loading under {} %"
    ),
    "order": Parameter("trial number", "after trial {}", "before trial {}", True),
}


def pulse_parameters(
    pulses: Sequence[Pulse], signal: Signal, band: Band | None = None
) -> dict[str, float]:
    """What varies within a trial, as the widths of a long-pulse type do, is taken as its mean.

    `band` is where the device listens, if that is known.
    """
    if not pulses:
        return {}
    bursts, stride = by_burst(pulses), 2 if isinstance(signal, Pairs) else 1
    found = {
        "width_us": fmean(pulse.width_us for pulse in pulses[::stride]),
        "pulses": len(pulses),
        "chirp_mhz": stride * fmean(abs(pulse.chirp_mhz) for pulse in pulses),
    }
    if stride == 2 and len(pulses) > 1:
        found["long_width_us"] = fmean(pulse.width_us for pulse in pulses[1::2])
    gaps_us = [
        later.start_us - earlier.start_us
        for burst in bursts
        for earlier, later in zip(burst, burst[stride:], strict=False)
    ]
    if gaps_us:
        found["pri_us"] = fmean(gaps_us)
    if not isinstance(signal, Hopper):
        found["bursts"] = len(bursts)
        if frequency_mhz := fmean(pulse.frequency_mhz for pulse in pulses):  # a list may give none
            found["frequency_mhz"] = frequency_mhz
    elif band:
        found["hops_in_band"] = sum(band.holds(hop[0].frequency_mhz) for hop in bursts)
    return {name: round(value, 2) for name, value in found.items()}
