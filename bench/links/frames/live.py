"""The link to a command that captures frames, such as tcpdump on a monitor interface."""

import math
import os
import select
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.frames.elements import Damaged
from dfsgen.bench.links.frames.frame import read_frame
from dfsgen.bench.links.frames.pcap import CaptureReader, Packet
from dfsgen.bench.links.frames.signs import SILENT_INTERVALS, SignReader
from dfsgen.bench.links.lines import printable
from dfsgen.bench.links.link import LinkEvent, LinkKind
from dfsgen.bench.links.shell import Background, failure_of
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

_POLL_S = 0.05
_LATEST_S = 1.0  # a frame may be held up this much longer than the quickest one
_DRIFT = 500e-6  # between the capturing host's clock and ours; NTP slews no faster
_MOST_EVENTS = 10_000


class _Capture:
    """One run of the command. Times are on the host's monotonic clock."""

    def __init__(self, settings: LinkSettings, folder: Path) -> None:
        self.reader, self.signs = CaptureReader(), SignReader()
        self.heard_s = -math.inf  # when the device's latest frame was captured
        self.skipped = ""  # why the latest damaged frame was
        self._addresses = settings.addresses
        self._lag_s, self._arrived_s = math.inf, 0.0
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._command = Background(settings.command or "", folder, subprocess.PIPE, self._errors)
        assert self._command.process.stdout
        self.output = self._command.process.stdout

    def read(self, events: list[LinkEvent]) -> None:
        """Add what has come, without waiting. Raises OSError if the capture is of no more use."""
        now_s, running = time.monotonic(), self._command.running
        if select.select([self.output], [], [], 0)[0]:
            data = os.read(self.output.fileno(), 1 << 20)
            running = bool(data)
            try:
                for packet in self.reader.feed(data):
                    events += self._signs_in(packet, time.monotonic())
            except InputError as error:
                raise OSError(f"the command's output cannot be read: {error}") from None
        if not running:
            self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 400))
            said = self._errors.read().decode(errors="replace").strip().splitlines()
            after = f", after '{printable(' '.join(said[-2:]))}'" if said else ""
            raise OSError(f"the capture command ended{after}")
        events += self.signs.silent_until(now_s - _LATEST_S)

    def close(self) -> None:
        self._command.stop()
        self.output.close()
        self._errors.close()

    def _signs_in(self, packet: Packet, arrived_s: float) -> list[LinkEvent]:
        time_s = self._captured_s(packet, arrived_s)
        try:
            frame = read_frame(packet)
        except Damaged as error:
            self.skipped = str(error)
            return []
        if frame.transmitter not in self._addresses:
            return []
        self.heard_s = time_s
        return self.signs.silent_until(time_s) + self.signs.read(frame, time_s)

    def _captured_s(self, packet: Packet, arrived_s: float) -> float:
        """The quickest frame ties the capture's clock to ours, and shows how late others are."""
        drifted_s = self._lag_s + _DRIFT * (arrived_s - self._arrived_s)
        self._lag_s, self._arrived_s = min(drifted_s, arrived_s - packet.stamp_s), arrived_s
        time_s = packet.stamp_s + self._lag_s
        if arrived_s - time_s > _LATEST_S:
            raise OSError(
                f"a frame came {show(arrived_s - time_s, 1)} s late. Capture with no buffer "
                "(tcpdump -U --immediate-mode), and keep the host free of other work"
            )
        return time_s


class FramesLink:
    """Reads in a thread, and starts the command again when it has failed."""

    def __init__(self, settings: LinkSettings, clock: Timebase, folder: Path) -> None:
        self._settings, self._clock, self._folder = settings, clock, folder
        self._capture: _Capture | None = None
        self._events: list[LinkEvent] = []
        self._failure: str | None = None
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread()

    def problem(self, channel: Channel | None = None) -> str | None:
        settings = self._settings
        self._read()
        capture = self._capture if self._capture and not self._failure else self._connect()
        return (
            self._failure
            or failure_of(settings.check_command, self._folder, settings.timeout_s)
            or (self._off_channel(capture, channel) if channel else None)
        )

    def events(self) -> list[LinkEvent]:
        self._read()
        offset_s = self._clock.now_s() - time.monotonic()
        with self._lock:
            events, self._events = self._events, []
        return [replace(event, time_s=event.time_s + offset_s) for event in events]

    def conclude(self, radar_end_s: float) -> None:
        """Wait for the frames that are on their way, and for the silence after a farewell."""
        if capture := self._capture:
            now_s, signs = time.monotonic(), capture.signs
            self._wait_for(
                lambda: not signs.undecided and (capture.heard_s >= now_s or not signs.beaconing),
                _LATEST_S + (SILENT_INTERVALS + 1) * signs.interval_s,
            )

    def close(self) -> None:
        self._stop.set()
        if self._capture:
            self._thread.join()
            self._capture.close()
            self._capture = None

    def _connect(self) -> _Capture:
        self.close()
        self._capture = capture = _Capture(self._settings, self._folder)
        self._failure = None
        self._stop.clear()
        self._thread = threading.Thread(target=self._follow, args=(capture,), daemon=True)
        self._thread.start()
        # tcpdump may hold even its header back until the first frame, so silence is no failure.
        self._wait_for(lambda: capture.reader.started, self._settings.timeout_s)
        return capture

    def _off_channel(self, capture: _Capture, channel: Channel) -> str | None:
        """Only a frame that is captured from now on shows that the capture has not stalled."""
        now_s, signs = time.monotonic(), capture.signs

        def alive() -> bool:
            return signs.beaconing and capture.heard_s >= now_s

        self._wait_for(alive, _LATEST_S + SILENT_INTERVALS * signs.interval_s)
        if self._failure:
            return self._failure
        if not alive():
            skipped = f" (a frame was skipped: {capture.skipped})" if capture.skipped else ""
            return (
                f"no beacons come from {' or '.join(self._settings.addresses)}{skipped}. See that "
                f"the sniffer is on {show(channel.primary_mhz)} MHz, and that link.address is right"
            )
        if signs.channel and not channel.band.holds(signs.channel.primary_mhz):
            return f"the device is on {signs.channel}, outside {channel.band}"
        return None

    def _wait_for(self, done: Callable[[], bool], longest_s: float) -> None:
        deadline_s = time.monotonic() + longest_s
        while not (done() or self._failure) and time.monotonic() < deadline_s:
            time.sleep(_POLL_S)
            self._read()

    def _follow(self, capture: _Capture) -> None:
        while not (self._stop.is_set() or self._failure):
            with suppress(OSError):
                select.select([capture.output], [], [], _POLL_S)
            self._read()

    def _read(self) -> None:
        with self._lock:
            if not self._capture or self._failure:
                return
            try:
                self._capture.read(self._events)
                if len(self._events) > _MOST_EVENTS:
                    del self._events[_MOST_EVENTS:]
                    raise OSError("the device's frames keep contradicting each other")
            except OSError as error:
                self._failure = str(error)
                self._events.append(LinkEvent(time.monotonic(), "lost", self._failure))


FRAMES = LinkKind(
    "the device's own frames: an announced switch, or a deauthentication and then silence",
    lambda at: FramesLink(at.settings, at.clock, at.folder),
    key="command",
    live=True,
    states_channel=True,
    on_channel_only=True,
)
