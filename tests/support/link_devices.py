"""For each kind of link, a device at its far end, on a real socket, pipe or terminal.

Each has the `keys` of its `[link]`, and can report `radar`. `cut` breaks the connection, as a
crash does, and `mend` restores it. `leave` stops its work on the channel, and `stall` freezes it
with the connection still open.
"""

import itertools
import os
import signal
import threading
from contextlib import suppress
from pathlib import Path

from support.frames import AP, beacon, csa, ht, pcap_header, pcap_record, radiotap
from support.hostapd import Hostapd, until


def processes_in(folder):
    """Those that work in the folder. One that has ended has no folder."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "cwd").readlink() == folder.resolve():
                found.append(int(process.name))
    return found


class Device:
    def leave(self):
        """It shows nothing of that."""

    def close(self):
        """It holds nothing open."""


class HostapdSocket(Device):
    def __init__(self, folder):
        self._hostapd = hostapd = Hostapd(folder)
        self.keys = {"socket": str(hostapd.socket)}
        self.cut, self.mend = hostapd.stop, hostapd.start

    def radar(self):
        self._hostapd.radar()

    def leave(self):
        self._hostapd.tell("DISABLE")

    def stall(self):
        self._hostapd.process.send_signal(signal.SIGSTOP)

    def close(self):
        self._hostapd.process.kill()
        self._hostapd.process.wait()


class Logging(Device):
    def radar(self):
        self.write(b"phy #0: 5500 MHz: radar detected\r\n")

    def begin_check(self):
        self.write(b"wlan0: DFS-CAC-START freq=5260 chan=52 sec_chan=0, width=0, seg0=0\r\n")


class Piped(Device):
    """Its command has two processes, as a pipeline over ssh has."""

    def __init__(self, folder):
        self._folder = folder
        os.mkfifo(folder / "pipe")
        self._pipe = os.open(folder / "pipe", os.O_RDWR | os.O_NONBLOCK)
        self.keys = {"command": "cat head && cat pipe | cat"}
        self.mend()

    def write(self, data):
        with suppress(BlockingIOError):
            os.write(self._pipe, data)

    def cut(self):
        (self._folder / "head").unlink()

        def killed():
            for pid in (found := processes_in(self._folder)):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            return not found

        until(killed)

    def mend(self):
        (self._folder / "head").write_bytes(self.head)

    def close(self):
        os.close(self._pipe)


class LogCommand(Logging, Piped):
    head = b"Welcome\n"


class Console(Logging):
    def __init__(self, folder):
        self._port = folder / "console"
        self.keys = {"port": "console", "timeout_s": 0.2}
        self.mend()

    def write(self, data):
        os.write(self._ends[0], data)

    def cut(self):
        self._port.unlink()
        self.close()

    def mend(self):
        self._ends = list(os.openpty())
        self._port.symlink_to(os.ttyname(self._ends[1]))

    def close(self):
        while self._ends:
            os.close(self._ends.pop())


class Counter(Device):
    def __init__(self, folder):
        self._file = folder / "count"
        self.keys = {"command": "cat count"}
        self._file.write_text("7\n")

    def radar(self):
        self._file.write_text(f"{int(self._file.read_text()) + 3}\n")  # once for each engine

    def cut(self):
        self._file.unlink()

    def mend(self):
        self._file.write_text("0\n")

    def stall(self):
        self.cut()
        os.mkfifo(self._file)


class Sniffed(Piped):
    """Its stamps run fast, so that no frame looks late on a busy machine."""

    head = pcap_header()

    def __init__(self, folder):
        super().__init__(folder)
        self.keys |= {"address": AP}
        self._elements, self._stamps_s = ht(100), itertools.count(0, 1000)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._beacon)
        self._thread.start()

    def _beacon(self):
        while not self._stop.wait(0.05):
            frame = beacon(self._elements, interval_tu=300)
            self.write(pcap_record(next(self._stamps_s), radiotap(frame)))

    def radar(self):
        self._elements = ht(100) + csa(36)

    def leave(self):
        self._elements = ht(104)

    def stall(self):
        self._stop.set()
        self._thread.join()

    def close(self):
        self.stall()
        super().close()


class Flag(Device):
    def __init__(self, folder):
        self._share = folder / "share"
        self.keys = {"port": "share/flag"}
        self.cut = self.stall = self._share.rmdir
        self.mend = self._share.mkdir
        self.mend()

    def radar(self):
        (self._share / "flag").touch()


DEVICES = {
    "hostapd": HostapdSocket,
    "command": LogCommand,
    "serial": Console,
    "counter": Counter,
    "frames": Sniffed,
    "flag": Flag,
}
