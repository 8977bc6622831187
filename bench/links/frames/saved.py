"""How each frame of a capture file is read."""

import gzip
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dfsgen.bench.links.frames.elements import Damaged
from dfsgen.bench.links.frames.frame import read_frame
from dfsgen.bench.links.frames.pcap import NOT_A_CAPTURE, CaptureReader, Packet
from dfsgen.bench.links.frames.signs import SignReader
from dfsgen.bench.links.link import LinkEvent
from dfsgen.waveforms.core.errors import InputError

_BLOCK_BYTES = 1 << 16
_LARGEST_GB = 2
_MOST_DEVICES = 1000  # each frame is shown to all of them


@dataclass
class SavedCapture:
    """With no addresses, each transmitter is read as a device of its own."""

    path: Path
    addresses: Collection[str] = ()
    notes: list[str] = field(default_factory=list)

    def readings(self) -> Iterator[tuple[int | None, LinkEvent]]:
        """Each frame's number and meaning, with times from the first frame.

        What only a silence shows has no number, and comes once that silence is known.
        """
        devices: dict[str, SignReader] = {}
        first_s = None
        for number, packet in enumerate(self._packets(), 1):
            first_s = packet.stamp_s if first_s is None else first_s
            time_s = packet.stamp_s - first_s
            for device in devices.values():
                yield from ((None, event) for event in device.silent_until(time_s))
            for event in self._read(packet, time_s, devices):
                yield number, event
        for device in devices.values():
            yield from ((None, event) for event in device.end())
        if self.addresses and not devices:
            self.notes.append(f"No beacon or sign came from {' or '.join(self.addresses)}.")

    def _read(
        self, packet: Packet, time_s: float, devices: dict[str, SignReader]
    ) -> list[LinkEvent]:
        try:
            frame = read_frame(packet)
        except Damaged as error:
            return [LinkEvent(time_s, "other", f"skipped: {error}", matched=True)]
        events = []
        if frame.transmitter and (not self.addresses or frame.transmitter in self.addresses):
            name = "" if self.addresses else frame.transmitter
            if name not in devices and (frame.channel or frame.switch or frame.broadcast):
                if len(devices) == _MOST_DEVICES:
                    raise InputError(
                        f"{self.path} holds over {_MOST_DEVICES:,} devices, which is the limit. "
                        "Name yours with --address."
                    )
                devices[name] = SignReader()
            events = devices[name].read(frame, time_s) if name in devices else []
        return events or [LinkEvent(time_s, "other", str(frame))]

    def _packets(self) -> Iterator[Packet]:
        reader, count, size = CaptureReader(), 0, 0
        try:
            stored = self.path.stat().st_size
            with self.path.open("rb") as file:
                source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
                while data := source.read1(_BLOCK_BYTES):
                    if max(stored, size := size + len(data)) > _LARGEST_GB * 10**9:
                        raise InputError(
                            f"it is over {_LARGEST_GB} GB, which is the limit for a capture. "
                            "Keep only its management frames, or split it"
                        )
                    for packet in reader.feed(data):
                        count += 1
                        yield packet
            if not reader.started:
                raise InputError(NOT_A_CAPTURE)
        except (InputError, OSError, EOFError, zlib.error) as error:
            where = f" after frame {count}" if count else ""
            why = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {self.path}{where}: {why}.") from None
        if reader.unfinished:
            self.notes.append(f"{self.path} ends in the middle of frame {count + 1}.")
