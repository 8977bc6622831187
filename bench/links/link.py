"""What a procedure needs from the link to a device."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.errors import BenchError

# "lost": the link failed, or its counter was reset. "old": logged before the link was opened.
Kind = Literal[
    "radar",
    "cac-start",
    "background-start",
    "cac-failed",
    "up",
    "moved",
    "down",
    "lost",
    "old",
    "other",
]
BAND_5_GHZ = Band(4900, 5925)
_OF_RADAR = re.compile(r"radar|(?<![a-z])dfs", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class LinkEvent:
    """Something that the device said, stamped on arrival with the radio's clock."""

    time_s: float
    kind: Kind
    text: str
    frequency_mhz: float | None = None  # of its primary channel; never the radar's own
    band: Band | None = None  # its whole channel, where it says so
    was: Kind | None = None  # of an "old" line that was logged while the link was down
    matched: bool = False  # a pattern knows the line, if only as one that means nothing
    own_mhz: frozenset[float] = frozenset()  # where the log has shown this line's interface
    others_mhz: frozenset[float] = frozenset()  # and the device's other interfaces

    @property
    def suspect(self) -> bool:
        """It speaks of radar or DFS, and no pattern knows it: it may be a detection."""
        return self.kind == "other" and not self.matched and bool(_OF_RADAR.search(self.text))

    @property
    def names_5_ghz(self) -> bool:
        """A line about 2.4 or 6 GHz is about another radio of the same device."""
        return BAND_5_GHZ.holds(self.frequency_mhz or 0)

    def from_another_radio(self, channel: Channel) -> bool:
        """Another interface has been seen on the channel under test, and this one never has."""
        holds = channel.band.holds
        return any(map(holds, self.others_mhz)) and not any(map(holds, self.own_mhz))

    def concerns(self, channel: Channel, radar_mhz: float | None = None) -> bool:
        """Whether it is about the channel under test, and the part of it that has the radar."""
        if self.band and radar_mhz is not None:
            low_mhz, high_mhz = channel.band
            nearest_mhz = min(max(radar_mhz, low_mhz), high_mhz)
            return self.band.holds(nearest_mhz) and self.band.overlap(channel.band) is not None
        if self.frequency_mhz is None:
            return not self.from_another_radio(channel)
        return channel.band.holds(self.frequency_mhz)


class Link(Protocol):
    def problem(self, channel: Channel | None = None) -> str | None:
        """Reconnect if need be. Say why the link cannot be trusted now, if it cannot.

        Given a channel, also say if the device reports that it is not working on it.
        """

    def events(self) -> list[LinkEvent]:
        """All that came since the last call."""

    def conclude(self, radar_end_s: float) -> None:
        """A trial's window has closed. A link that has to ask, or look, does it now."""

    def close(self) -> None: ...


class Operator(Protocol):
    def ask(self, question: str, keys: str) -> str:
        """Wait for one of `keys`. Raises BenchError if nobody can answer."""


class Nobody:
    """The operator of a program that runs unattended."""

    def ask(self, question: str, keys: str) -> str:
        raise BenchError(
            f"There is nobody to ask '{question}'. Give the bench file a [link] and the commands "
            "of [run]."
        )


@dataclass(frozen=True, slots=True)
class LinkContext:
    """All that a link may need in order to open."""

    settings: LinkSettings
    clock: Timebase
    folder: Path  # where the bench file's relative names start
    operator: Operator
    on_air: Callable[[], bool | None]  # looks for the device now; None if it could not see
    move_time_s: float


@dataclass(frozen=True, slots=True)
class LinkKind:
    """What a kind of link can tell, known before one is opened."""

    source: str  # completes "Detections were learnt from ..."
    open: Callable[[LinkContext], Link]
    key: str | None = None  # of `[link]`, which says where it is
    live: bool = False  # events come as they happen
    states_channel: bool = False  # it can be asked whether the device works on the channel
    buffered: bool = False  # lines may come late, or stop coming, with no sign of it
    reconnects_at_once: bool = False
    echoes: bool = True  # one radar may be reported again a little later
    by_silence: bool = False  # a detection shows only as a channel that has closed
    by_operator: bool = False
    on_channel_only: bool = False  # it knows only what the device sends on the channel under test

    @property
    def tells_check(self) -> bool:
        """Whether it can tell when an availability check starts, and on which channel."""
        return self.live and not self.on_channel_only
