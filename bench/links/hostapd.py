"""The link to hostapd's control socket."""

import queue
import re
import socket
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.links.inbox import Inbox
from dfsgen.bench.links.lines import printable
from dfsgen.bench.links.link import LinkEvent, LinkKind
from dfsgen.waveforms.core.channel import Channel

_LINK_SUFFIX = re.compile(r"_link\d+$")  # of each radio's socket, in a multi-link device


class HostapdLink:
    def __init__(self, settings: LinkSettings, clock: Timebase, folder: Path) -> None:
        self._address = str(folder / (settings.socket or ""))
        self._settings = settings
        self._inbox = Inbox(settings, clock)
        self._replies: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._folder = tempfile.TemporaryDirectory(prefix="dfsgen-")
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(f"{self._folder.name}/link")
        self._socket.settimeout(0.1)
        self._connected = self._down = False
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def problem(self, channel: Channel | None = None) -> str | None:
        try:
            return self._attach() or (self._off_channel(channel) if channel else None)
        except OSError as error:
            if not self._down:
                self._inbox.lost("hostapd does not answer")
            self._connected, self._down = False, True
            return f"hostapd does not answer at {self._settings.socket} ({error.strerror or error})"

    def events(self) -> list[LinkEvent]:
        return self._inbox.take()

    def conclude(self, radar_end_s: float) -> None:
        """hostapd has said all that it will."""

    def close(self) -> None:
        if self._connected:
            with suppress(OSError):
                self._socket.send(b"DETACH")
        self._stop.set()
        self._thread.join()
        self._socket.close()
        self._folder.cleanup()

    def _attach(self) -> str | None:
        """Subscribe if need be. Say why no radar event can come from this socket, if none can."""
        # hostapd forgets a subscriber without a word. LEVEL succeeds only for one that it knows.
        if self._connected:
            with suppress(OSError):
                if self._ask("PING") == "PONG" and self._ask("LEVEL 3") == "OK":
                    return None
            self._inbox.lost("hostapd restarted, or dropped the subscription")
        self._socket.connect(self._address)
        if self._ask("ATTACH") != "OK":
            raise OSError("it refused ATTACH")
        deaf = self._wrong_socket()
        if deaf:
            self._ask("DETACH")
        self._connected, self._down = not deaf, False
        return deaf and f"{self._settings.socket} gets no radar events: {deaf}"

    def _wrong_socket(self) -> str | None:
        name = Path(self._socket.getpeername()).name  # hostapd's own, behind any symbolic link
        if self._ask("LEVEL 3") != "OK":
            if links := self._sockets_of(name):
                return f"it is a multi-link device's. Set link.socket to the 5 GHz one of {links}"
            return "it keeps no subscription. Set link.socket to the socket of one interface"
        networks = [value for key, value in self._status().items() if key.startswith("bss[")]
        if _LINK_SUFFIX.sub("", name) in networks[1:]:
            first = printable(networks[0])
            return (
                "hostapd sends them only to a radio's first network. "
                f"Set link.socket to {self._sockets_of(first) or first}"
            )
        return None

    def _sockets_of(self, interface: str) -> str:
        """The names of a multi-link interface's sockets, one for each radio."""
        names = sorted(path.name for path in Path(self._address).resolve().parent.glob("*_link*"))
        return ", ".join(name for name in names if _LINK_SUFFIX.sub("", name) == interface != name)

    def _status(self) -> dict[str, str]:
        return dict(line.partition("=")[::2] for line in self._ask("STATUS").splitlines())

    def _off_channel(self, channel: Channel) -> str | None:
        status = self._status()
        if status.get("state") != "ENABLED":
            return f"hostapd's state is {printable(status.get('state', 'unknown'))}, not ENABLED"
        mhz = status.get("freq", "")
        if mhz.isdecimal() and len(mhz) < 10 and int(mhz) and not channel.band.holds(int(mhz)):
            return f"the device is on {mhz} MHz, outside {channel.band}"
        return None

    def _ask(self, command: str) -> str:
        while not self._replies.empty():
            self._replies.get()  # to a question that timed out
        self._socket.send(command.encode())
        try:
            return self._replies.get(timeout=self._settings.timeout_s)
        except queue.Empty:
            raise OSError(f"no reply to {command}") from None

    def _read(self) -> None:
        while not self._stop.is_set():
            with suppress(OSError):
                text = self._socket.recv(8192).decode(errors="replace")
                if text.startswith(("<", "IFNAME=")):
                    self._inbox.add(text)
                else:
                    self._replies.put(text.strip())


HOSTAPD = LinkKind(
    "hostapd's control socket",
    lambda at: HostapdLink(at.settings, at.clock, at.folder),
    key="socket",
    live=True,
    states_channel=True,
    reconnects_at_once=True,
)
