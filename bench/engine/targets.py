"""Which 20 MHz of a channel a test strikes, and what must then be silent."""

from dataclasses import dataclass, replace

from dfsgen.bench.engine.job import Job
from dfsgen.waveforms.core.channel import FILLED_SHARE, Band, Channel, parse_channel
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import Placement, dfs_part, place


@dataclass(frozen=True, slots=True)
class Target:
    placement: Placement  # of the radar, in the middle of the part of `struck` that needs DFS
    struck: Band
    silent: Band  # all of the channel that needs DFS, or the struck part of one that stays
    label: str = ""  # tells it from the test's other targets
    after: "Target | None" = None  # struck first, with no restart in between

    @property
    def channel(self) -> Channel:
        return self.placement.channel

    @property
    def has_beacons(self) -> bool:
        """If not, the device shows there only while it carries traffic."""
        return self.struck == self.channel.primary_band


def whole_target(job: Job, bandwidth_mhz: float) -> Target:
    """The primary if it needs DFS, else the nearest sub-channel that does."""
    parts = _dfs_subchannels(job, bandwidth_mhz)
    return _target(job, bandwidth_mhz, parts[0], whole=True)


def move_targets(job: Job, bandwidth_mhz: float) -> list[Target]:
    """One that stays is struck outside its primary and in it; one that punctures, twice."""
    master = job.bench.injected if job.role != "master" and job.relayed else job.bench.settings.uut
    channel = job.bench.channel(bandwidth_mhz)
    if master.on_radar == "leaves" or len(channel.subchannels) == 1:
        return [whole_target(job, bandwidth_mhz)]
    targets = [_target(job, bandwidth_mhz, part) for part in _dfs_subchannels(job, bandwidth_mhz)]
    outside = [target for target in reversed(targets) if not target.has_beacons]
    chosen = outside[:1] + [target for target in targets if target.has_beacons]
    if master.on_radar == "punctures" and len(outside) > 1:
        label = f"{outside[1].label}, after{outside[0].label.removeprefix(' at')}"
        chosen.append(replace(outside[1], after=outside[0], label=label))
    return chosen


def other_target(job: Job, number_or_mhz: float) -> Target | None:
    """A 20 MHz channel other than the one under test; None if it needs no DFS."""
    channel = parse_channel(number_or_mhz)
    if not (part := dfs_part(job.standard, channel.band)):
        return None
    return Target(place(job.standard, channel, any_frequency=True), channel.band, part)


def _dfs_subchannels(job: Job, bandwidth_mhz: float) -> list[Band]:
    """From the nearest to the primary."""
    channel, whole = job.bench.channel(bandwidth_mhz), job.dfs_part(bandwidth_mhz)
    parts = [part for part in job.used_subchannels(bandwidth_mhz) if part.overlap(whole)]
    return sorted(parts, key=lambda part: abs(part.center_mhz - channel.primary_mhz))


def _target(job: Job, bandwidth_mhz: float, struck: Band, whole: bool = False) -> Target:
    placement, silent = job.placement(bandwidth_mhz), job.dfs_part(bandwidth_mhz)
    part = struck.overlap(silent) or struck
    if struck != placement.channel.band:
        band = Band.around(part.center_mhz, FILLED_SHARE * part.width_mhz)
        placement = replace(placement, frequency_mhz=part.center_mhz, detection_band=band)
    if whole:
        return Target(placement, struck, silent)
    return Target(placement, struck, part, f" at {show(part.center_mhz)} MHz")
