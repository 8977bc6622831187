"""What a record holds besides power: how it was taken, the radar, marks and thresholds."""

import math
from typing import Annotated, Literal

from pydantic import Field

from dfsgen.bench.traces.model.intervals import BRIDGE_US
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.schema import Model

# Which transmissions are the UUT's: all, or the stronger or weaker of two devices.
UutStrength = Literal["only", "stronger", "weaker"]
Microseconds = Annotated[int, Field(gt=-(2**53), lt=2**53)]
Duration = Annotated[int, Field(ge=0, le=10**6)]
Decibels = Annotated[float, Field(ge=-1000, le=1000)]
POWER_ON = "power on"  # the label of the mark from which a power-up is timed
CHECK_STARTS = "check starts"  # how the mark of the availability check's start begins
RESTARTED = "restarted"  # of a mark after which the UUT may use the channel again
_SIGNAL_SHARE = 0.8  # the middle of the primary channel, which every 802.11 frame fills


class Setup(Model):
    unit: str
    band: Band | None = None  # what was watched; its width is the resolution bandwidth
    channel: Channel | None = None
    part: Band | None = None  # of the channel that has to fall silent; by default all of it
    standard: str | None = None
    uut: UutStrength = "only"
    simulated: bool = False
    dwell_us: Annotated[float, Field(ge=1, le=1e10)] | None = None  # of an analyser's bins
    peaks: bool = False  # dfsgen set that analyser up, so each bin is the highest of many samples
    bridge_us: Duration = BRIDGE_US  # a dip this short does not end a transmission
    power_up_s: Annotated[float, Field(ge=0, le=1e6)] | None = None  # as the UUT's maker declares
    radar_lag_us: Duration = 0  # the longest that a pulse takes to reach the receiver
    step_db: Decibels | None = None  # the power of one step of integer samples
    notes: tuple[str, ...] = ()
    test: str | None = None  # the procedure that took it, which says how it is judged
    taken_utc: str | None = None  # when the watch began, in ISO 8601

    @property
    def sees_primary(self) -> bool:
        """Whether beacons would show. With no channel given, that is the user's to know."""
        if not (self.band and self.channel):
            return True
        primary = self.channel.primary_band
        if self.part and not self.part.overlap(primary):
            return True
        core = Band.around(primary.center_mhz, primary.width_mhz * _SIGNAL_SHARE)
        seen = core.overlap(self.band)
        return bool(seen and seen.width_mhz >= min(core.width_mhz, self.band.width_mhz) / 2)

    @property
    def unobserved(self) -> list[Band]:
        """The parts of the channel that lie outside the watched band."""
        if not (self.band and self.channel):
            return []
        sides = Band(-math.inf, self.band.low_mhz), Band(self.band.high_mhz, math.inf)
        parts = ((self.part or self.channel.band).overlap(side) for side in sides)
        return [part for part in parts if part and part.width_mhz > 1e-3]


class Radar(Model):
    start_us: Microseconds  # of its first pulse
    end_us: Microseconds  # when the move time starts
    late_us: Annotated[int, Field(ge=0, lt=2**53)] = 0  # how much later it may have ended
    pulses_us: tuple[tuple[Microseconds, Microseconds], ...] = ()
    label: str = ""
    standard: str | None = None
    guessed: bool = False  # its start is only a time that it cannot have begun before
    problems: tuple[str, ...] = ()  # why it cannot be vouched for
    frequency_mhz: float | None = None  # None for a hopper
    widths_us: tuple[float, float] | None = None  # the least and the most
    pris_us: tuple[float, float] | None = None  # likewise, within a burst
    level_dbm: float | None = None  # at the UUT
    departures: tuple[str, ...] = ()  # from the test's own level and frequency, made on purpose


class Mark(Model):
    time_us: Microseconds
    label: str


class Levels(Model):
    """The threshold, and the levels that were seen when it was chosen."""

    threshold_db: Decibels
    noise_db: Decibels
    traffic_db: Decibels | None = None  # the UUT's; None if it was not seen
    companion_db: Decibels | None = None
    split_db: Decibels | None = None  # tells the UUT from its companion
    uut: UutStrength = "only"
    unit: str
    band: Band | None = None
    skirts_db: Decibels | None = None  # up to this, a signal is shown to be a neighbour's
    by_user: bool = False  # the threshold was given, not proposed
