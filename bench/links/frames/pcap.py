"""pcap and pcapng, read from pieces of any size, as a pipe gives them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from dfsgen.waveforms.core.errors import InputError

BARE, RADIOTAP = 105, 127  # the link types of 802.11
_PCAP_MAGIC = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _PACKET = 1, 6  # pcapng's blocks; the others hold no packet with a time
_TSRESOL = 9
_LONGEST_RECORD = 1 << 24
NOT_A_CAPTURE = "it is neither pcap nor pcapng"


@dataclass(frozen=True, slots=True)
class Packet:
    stamp_s: float  # on the capturing host's clock, so good only for intervals
    link_type: int
    data: bytes
    whole: bool  # not cut to the capture's snapshot length


class CaptureReader:
    def __init__(self) -> None:
        self.started = False  # the header has been read
        self._held = bytearray()
        self._order = "<"
        self._pcapng = False
        self._interfaces: list[tuple[int, float]] = []  # link type, and seconds in a tick

    @property
    def unfinished(self) -> bool:
        return bool(self._held)

    def feed(self, data: bytes) -> Iterator[Packet]:
        """The packets that this completes. Raises InputError where no next one can be found."""
        self._held += data
        while (size := self._next_size()) and len(self._held) >= size:
            record = bytes(self._held[:size])
            del self._held[:size]
            try:
                packet = self._block(record) if self._pcapng else self._record(record)
            except (struct.error, IndexError):
                raise InputError("one of its blocks is damaged") from None
            self.started = True
            if packet:
                yield packet

    def _next_size(self) -> int | None:
        head = bytes(self._held[:12])
        if len(head) < 12:
            return None
        if not self.started:
            self._pcapng = head[:4] == _SECTION
            if head[:4] in _PCAP_MAGIC:
                return 24
            if not self._pcapng:
                raise InputError(NOT_A_CAPTURE)
        if self._pcapng and head[:4] == _SECTION:
            if head[8:] not in _BYTE_ORDERS:
                raise InputError(NOT_A_CAPTURE)
            self._order = _BYTE_ORDERS[head[8:]]
        block, packet = struct.unpack(f"{self._order}4xII", head)
        size: int = block if self._pcapng else 16 + packet
        if not 12 <= size <= _LONGEST_RECORD or (self._pcapng and size % 4):
            raise InputError(f"it is damaged: a record claims {size} bytes")
        return size

    def _record(self, record: bytes) -> Packet | None:
        if not self.started:
            self._order, tick_s = _PCAP_MAGIC[record[:4]]
            link_type = struct.unpack_from(f"{self._order}I", record, 20)[0] & 0xFFFF
            if link_type not in (BARE, RADIOTAP):
                raise InputError(wrong_link_type(link_type))
            self._interfaces = [(link_type, tick_s)]
            return None
        link_type, tick_s = self._interfaces[0]
        seconds, ticks, kept, length = struct.unpack_from(f"{self._order}4I", record)
        return Packet(seconds + ticks * tick_s, link_type, record[16:], kept >= length)

    def _block(self, block: bytes) -> Packet | None:
        if block[4:8] != block[-4:]:
            raise InputError("it is damaged: the two lengths of a block differ")
        kind, body = struct.unpack_from(f"{self._order}I", block)[0], block[8:-4]
        if block[:4] == _SECTION:
            self._interfaces = []
        elif kind == _INTERFACE:
            link_type = struct.unpack_from(f"{self._order}H", body)[0]
            self._interfaces.append((link_type, self._tick_s(body[8:])))
        elif kind == _PACKET:
            interface, high, low, kept, length = struct.unpack_from(f"{self._order}5I", body)
            link_type, tick_s = self._interfaces[interface]
            data = body[20 : 20 + kept]
            return Packet((high << 32 | low) * tick_s, link_type, data, len(data) >= length)
        return None

    def _tick_s(self, options: bytes) -> float:
        at = 0
        while at + 4 < len(options):
            code, size = struct.unpack_from(f"{self._order}HH", options, at)
            if code == _TSRESOL:
                power = options[at + 4]
                return (2.0 if power & 0x80 else 10.0) ** -(power & 0x7F)
            at += 4 + size + -size % 4
        return 1e-6


def wrong_link_type(link_type: int) -> str:
    return f"it holds no 802.11 frames (link type {link_type}). Capture on a monitor interface"
