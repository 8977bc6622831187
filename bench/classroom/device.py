"""The simulated access point, made ready for a class that cannot wait for it to start."""

from dataclasses import replace

from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.standards.standard import Standard


def hurried_access_point(
    standard: Standard,
    channel: Channel,
    threshold_dbm: float,
    behaviour: Behaviour,
    seed: int,
    check_s: float | None,
) -> AccessPoint:
    """Switched on at time 0, with no boot. Its check takes `check_s`; with None, its full time."""
    behaviour = replace(behaviour, boot_s=0.0, cac_s=check_s or behaviour.cac_s)
    device = AccessPoint(standard, channel, threshold_dbm, behaviour, seed)
    device.power_on(0.0)
    return device
