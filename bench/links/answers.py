"""What a device says to radar that is sent outside a run, where nothing vouches for its state."""

from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.link import Link, LinkEvent
from dfsgen.waveforms.core.channel import Channel


class Answers:
    """Call `get_ready` before each radar, and `reported` after it."""

    def __init__(self, link: Link, clock: Timebase, channel: Channel) -> None:
        self._link, self._clock, self._channel = link, clock, channel
        self._away = False
        self.doubt: str | None = None  # why the last answer was None

    def get_ready(self) -> None:
        """What the device has said so far counts for no trial."""
        problem = self._link.problem(self._channel)
        self._take()
        self.doubt = problem or ("the device is not working on the channel" if self._away else None)

    def reported(
        self, span_s: tuple[float, float], until_s: float, radar_mhz: float
    ) -> bool | None:
        """Whether it reported the radar of this span. None if its silence would mean nothing."""
        self._clock.wait_until(until_s)
        self._link.conclude(span_s[1])
        problem = self._link.problem()
        events = self._take()
        if any(
            e.kind == "radar" and e.time_s >= span_s[0] and e.concerns(self._channel, radar_mhz)
            for e in events
        ):
            self.doubt = None
            return True
        lost = next((event.text for event in events if event.kind == "lost"), None)
        self.doubt = self.doubt or problem or lost
        return None if self.doubt else False

    def _take(self) -> list[LinkEvent]:
        events = self._link.events()
        for event in events:
            if event.kind in ("up", "moved", "down") and not event.from_another_radio(
                self._channel
            ):
                if event.frequency_mhz and not event.names_5_ghz:
                    continue
                holds = self._channel.band.holds(event.frequency_mhz or 0)
                self._away = not (holds or (event.kind == "up" and not event.frequency_mhz))
                self._away |= event.kind == "down"
        return events
