"""Links that read a stream of log lines: a command's output, or a serial console."""

import os
import re
import select
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import serial

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.inbox import Inbox
from dfsgen.bench.links.lines import LONGEST_LINE, printable
from dfsgen.bench.links.link import LinkEvent, LinkKind
from dfsgen.bench.links.shell import Background, failure_of
from dfsgen.waveforms.core.channel import Channel

_POLL_S = 0.05
_LAST_LINES_S = 5.0  # the longest wait for what a stream that has ended still holds
_QUIET_S = 1.0  # the backlog that a log prints first has ended after this much silence


class _Stream(Protocol):
    def read(self) -> bytes:
        """What has come, after a short wait at most. Raises OSError when the stream is gone."""

    def ended(self) -> bool:
        """Whether it is gone, which `read` will show in a moment."""

    def prompt(self) -> bool:
        """Ask the other end to say something; False if it cannot be asked."""

    def close(self) -> None: ...


class CommandStream:
    def __init__(self, settings: LinkSettings, folder: Path) -> None:
        self._command = Background(settings.command or "", folder, subprocess.PIPE)
        assert self._command.process.stdout
        self._output = self._command.process.stdout

    def read(self) -> bytes:
        ready = select.select([self._output], [], [], _POLL_S)[0]
        data = os.read(self._output.fileno(), 1 << 16) if ready else b""
        if not data and (ready or not self._command.running):
            raise OSError("the log command ended")
        return data

    def ended(self) -> bool:
        return not self._command.running

    def prompt(self) -> bool:
        return False

    def close(self) -> None:
        self._command.stop()
        self._output.close()


class SerialStream:
    def __init__(self, settings: LinkSettings, folder: Path) -> None:
        self._probe = settings.probe
        self._port = serial.Serial(
            str(folder / (settings.port or "")), settings.baud, timeout=_POLL_S, write_timeout=1
        )

    def read(self) -> bytes:
        return bytes(self._port.read(max(1, self._port.in_waiting)))

    def ended(self) -> bool:
        with suppress(OSError):
            return bool(self._port.in_waiting < 0)  # only a port that is there can be asked
        return True

    def prompt(self) -> bool:
        if self._probe:
            self._port.write(b"\n")
        return self._probe

    def close(self) -> None:
        self._port.close()


class StreamLink:
    """Reads in a thread, and opens the stream again when it has ended."""

    def __init__(
        self,
        open_stream: Callable[[LinkSettings, Path], _Stream],
        settings: LinkSettings,
        clock: Timebase,
        folder: Path,
    ) -> None:
        self._open_stream, self._folder = open_stream, folder
        self._settings = settings
        self._inbox = Inbox(settings, clock)
        self._stream: _Stream | None = None
        self._thread = threading.Thread()
        self._stop = threading.Event()
        self._heard_at = 0.0
        self._failure: str | None = None

    def problem(self, channel: Channel | None = None) -> str | None:
        if self._stream and self._stream.ended():
            self._thread.join(_LAST_LINES_S)  # which also notes the loss
        try:
            if self._stream is None or self._failure:
                self._connect()
            self._probe()
        except (OSError, ValueError) as error:
            self._failure = str(error)
        return self._failure or failure_of(
            self._settings.check_command, self._folder, self._settings.timeout_s
        )

    def events(self) -> list[LinkEvent]:
        return self._inbox.take()

    def conclude(self, radar_end_s: float) -> None:
        """The log has said all that it will."""

    def close(self) -> None:
        self._stop.set()
        if self._stream:
            self._thread.join()
            with suppress(OSError):
                self._stream.close()
            self._stream = None

    def _connect(self) -> None:
        self.close()
        self._stream = self._open_stream(self._settings, self._folder)
        self._stop.clear()
        self._failure, self._inbox.backlog = None, True
        self._heard_at = 0.0
        self._thread = threading.Thread(target=self._read, args=(self._stream,), daemon=True)
        self._thread.start()
        # A slow ssh prints its backlog late, so a silent stream is given the whole timeout.
        self._wait_for(lambda: 0 < self._heard_at < time.monotonic() - _QUIET_S)
        self._inbox.go_live(connected=not self._failure)

    def _probe(self) -> None:
        asked_at = time.monotonic()
        if self._stream and not self._failure and self._stream.prompt():
            self._wait_for(lambda: self._heard_at >= asked_at)
            if self._heard_at < asked_at:
                raise OSError("the console does not answer")

    def _wait_for(self, done: Callable[[], bool]) -> None:
        deadline = time.monotonic() + self._settings.timeout_s
        while not (done() or self._failure) and time.monotonic() < deadline:
            time.sleep(_POLL_S)

    def _read(self, stream: _Stream) -> None:
        unfinished, last = b"", b""
        try:
            while not self._stop.is_set():
                if data := stream.read():
                    self._heard_at = time.monotonic()
                    *lines, unfinished = re.split(rb"[\r\n]", unfinished + data)
                    unfinished = unfinished[:LONGEST_LINE]
                    for last in filter(None, lines):
                        self._inbox.add(last.decode(errors="replace"))
        except OSError as error:
            said = f", after '{printable(last[:200].decode(errors='replace'))}'" if last else ""
            self._inbox.lost(str(error))
            self._failure = f"{error}{said}"


COMMAND = LinkKind(
    "the device's log, through a command",
    lambda at: StreamLink(CommandStream, at.settings, at.clock, at.folder),
    key="command",
    live=True,
    buffered=True,
)
SERIAL = LinkKind(
    "the device's serial console",
    lambda at: StreamLink(SerialStream, at.settings, at.clock, at.folder),
    key="port",
    live=True,
    buffered=True,
)
