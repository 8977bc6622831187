"""From one device's frames, in order, to what they say of it."""

import math
from dataclasses import replace

from dfsgen.bench.links.frames.elements import Occupancy
from dfsgen.bench.links.frames.frame import TU_S, Frame
from dfsgen.bench.links.link import BAND_5_GHZ, Kind, LinkEvent
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ

SILENT_INTERVALS = 3  # after a deauthentication, for it to be a detection
_LOST_INTERVALS = 10  # with no beacon, for the device to be down; a sniffer loses a few


class SignReader:
    def __init__(self) -> None:
        self.channel: Occupancy | None = None  # by its latest beacon
        self.beaconing = False
        self.interval_s = 100 * TU_S
        self._beacon_s = self._switches_s = -math.inf
        self._address: str | None = None
        self._target: Occupancy | None = None  # of the switch that it has announced
        self._farewell: LinkEvent | None = None  # a deauthentication that nothing has followed yet

    @property
    def undecided(self) -> bool:
        return self._farewell is not None

    def read(self, frame: Frame, time_s: float) -> list[LinkEvent]:
        """Call `silent_until` with the same time first."""
        stated_mhz = frame.channel.primary_mhz if frame.channel else None
        if not all(BAND_5_GHZ.holds(mhz) for mhz in (frame.heard_mhz, stated_mhz) if mhz):
            return []
        self._farewell, events = None, []
        if frame.subtype == "beacon":
            events += self._beacon(frame, time_s)
        present = frame.channel or self.channel
        if frame.heard_mhz and not (frame.channel or _holds(present, frame.heard_mhz)):
            present = Occupancy.of(frame.heard_mhz)
        if frame.switch:
            events += self._announcement(frame, time_s, present)
        elif frame.subtype == "deauthentication" and frame.broadcast:
            self._farewell = _event(time_s, "radar", f"{frame}, and then silence", present)
            self._target = None
        return events

    def silent_until(self, time_s: float) -> list[LinkEvent]:
        """No other frame of the device came before this time."""
        events = []
        if self._farewell and time_s - self._farewell.time_s >= SILENT_INTERVALS * self.interval_s:
            events += self.end()
        down_s = self._beacon_s + _LOST_INTERVALS * self.interval_s
        if self.beaconing and time_s >= down_s:
            self.beaconing = False
            events.append(LinkEvent(down_s, "down", f"the beacons of {self._address} have stopped"))
        return events

    def end(self) -> list[LinkEvent]:
        """Nothing follows."""
        farewell, self._farewell = self._farewell, None
        self.beaconing &= not farewell
        return [farewell] if farewell else []

    def _beacon(self, frame: Frame, time_s: float) -> list[LinkEvent]:
        before, target, channel = self.channel, self._target, frame.channel
        changed = not self.beaconing or channel != before
        self.channel, self.beaconing, self._beacon_s = channel, True, time_s
        self.interval_s, self._address = frame.interval_s or self.interval_s, frame.transmitter
        # One that is still there after the time of its switch has not left.
        if not (changed or (target and not frame.switch and time_s > self._switches_s)):
            return []
        self._target = None
        arrived = target and channel and channel.primary_mhz == target.primary_mhz
        kind: Kind = "moved" if arrived and channel != before else "up"
        return [_event(time_s, kind, str(frame), channel)]

    def _announcement(
        self, frame: Frame, time_s: float, present: Occupancy | None
    ) -> list[LinkEvent]:
        assert frame.switch
        target = frame.switch.target(present.band.width_mhz if present else PRIMARY_WIDTH_MHZ)
        if target == self._target:
            return []
        self._switches_s = time_s + (frame.switch.count + SILENT_INTERVALS) * self.interval_s
        self._target, event = target, _event(time_s, "radar", str(frame), present)
        if not present:
            return [event]
        if not (bands := present.given_up_for(target)):
            self._switches_s = math.inf
            return [replace(event, kind="other", text=f"{frame}: it gives up nothing")]
        return [replace(event, band=band, text=f"{frame}: it gives up {band}") for band in bands]


def _holds(channel: Occupancy | None, mhz: float) -> bool:
    return bool(channel and channel.band.holds(mhz))


def _event(time_s: float, kind: Kind, text: str, channel: Occupancy | None) -> LinkEvent:
    mhz, band = (channel.primary_mhz, channel.band) if channel else (None, None)
    return LinkEvent(time_s, kind, text, mhz, band, matched=True)
