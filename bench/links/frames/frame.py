"""From a captured packet to the few facts of an 802.11 frame that tell of radar."""

import struct
import zlib
from dataclasses import dataclass
from typing import Literal

from dfsgen.bench.links.frames import elements
from dfsgen.bench.links.frames.elements import Damaged, Occupancy, Switch
from dfsgen.bench.links.frames.pcap import BARE, RADIOTAP, Packet, wrong_link_type

Subtype = Literal["beacon", "probe response", "action", "deauthentication", "frame"]
TU_S = 1024e-6
_SUBTYPES: dict[int, Subtype] = {
    0x80: "beacon",
    0x50: "probe response",
    0xD0: "action",
    0xC0: "deauthentication",
}
_NAMELESS = (0xC4, 0xD4, 0x74)  # CTS, ACK and the control wrapper name no transmitter
_MORE_FRAGMENTS, _PROTECTED, _ORDER = 0x04, 0x40, 0x80
_HAS_CHECKSUM, _PADDED, _BAD_CHECKSUM = 0x10, 0x20, 0x40  # radiotap's flags
_BROADCAST = b"\xff" * 6


@dataclass(frozen=True, slots=True)
class Frame:
    subtype: Subtype
    transmitter: str | None
    heard_mhz: float | None  # where the sniffer was tuned
    broadcast: bool = False
    interval_s: float | None = None  # between beacons
    channel: Occupancy | None = None
    switch: Switch | None = None
    reason: int | None = None

    def __str__(self) -> str:
        text = f"{'broadcast ' * (self.broadcast and self.reason is not None)}{self.subtype}"
        text += f" from {self.transmitter}" if self.transmitter else ""
        text += f" on {self.channel}" if self.channel else ""
        text += f", reason {self.reason}" if self.reason is not None else ""
        if self.switch:
            text += f", switch to channel {self.switch.number}, count {self.switch.count}"
        return text


def read_frame(packet: Packet) -> Frame:
    """Raises Damaged."""
    try:
        data, heard_mhz = _unwrapped(packet)
        return _frame(data, heard_mhz, packet.whole)
    except (struct.error, IndexError):
        raise Damaged("it is too short") from None


def _unwrapped(packet: Packet) -> tuple[bytes, float | None]:
    """The frame without radiotap's header and the checksum."""
    data, flags, heard_mhz = packet.data, 0, None
    if packet.link_type == RADIOTAP:
        size, flags, heard_mhz = _radiotap(data)
        data = data[size:]
    elif packet.link_type != BARE:
        raise Damaged(wrong_link_type(packet.link_type))
    checks = zlib.crc32(data[:-4]).to_bytes(4, "little") == data[-4:]
    # Padding, which the checksum does not cover, comes only after a data frame's header.
    checkable = flags & _HAS_CHECKSUM and packet.whole and not (flags & _PADDED and data[0] & 0x0C)
    if flags & _BAD_CHECKSUM or (checkable and not checks):
        raise Damaged("its checksum is wrong")
    return data[:-4] if checks else data, heard_mhz


def _radiotap(data: bytes) -> tuple[int, int, float | None]:
    """Its length, its flags and its frequency. Each field is aligned from the header's start."""
    version, size, present = struct.unpack_from("<BxHI", data)
    if version or not 8 <= size <= len(data):
        raise Damaged("its radiotap header cannot be read")
    header, at = data[:size], 8
    while header[at - 1] & 0x80:  # another word of presence bits follows
        at += 4
    if present & 1:  # TSFT
        at += -at % 8 + 8
    flags = header[at] if present & 2 else 0
    at += (present >> 1 & 1) + (present >> 2 & 1)  # the flags and the rate
    heard_mhz = struct.unpack_from("<H", header, at + at % 2)[0] if present & 8 else 0
    return size, flags, float(heard_mhz) or None


def _frame(data: bytes, heard_mhz: float | None, whole: bool) -> Frame:
    if data[0] & 3:
        raise Damaged("its protocol version is unknown")
    if data[0] in _NAMELESS:
        return Frame("frame", None, heard_mhz)
    control, flags, receiver, address = struct.unpack_from("BB2x6s6s", data)
    # An RTS may set the group bit of its own address, to signal its bandwidth.
    transmitter = bytes([address[0] & 0xFE, *address[1:]]).hex(":")
    subtype = _SUBTYPES.get(control)
    if not subtype or flags & (_PROTECTED | _MORE_FRAGMENTS) or data[22] & 0x0F:
        return Frame("frame", transmitter, heard_mhz)
    if not whole:
        raise Damaged("the capture cut it short; raise its snapshot length")
    body, facts = data[28 if flags & _ORDER else 24 :], (subtype, transmitter, heard_mhz)
    if subtype == "deauthentication":
        return Frame(*facts, receiver == _BROADCAST, reason=struct.unpack_from("<H", body)[0])
    if subtype == "action":
        return Frame(*facts, switch=_announced(body))
    interval_tu = struct.unpack_from("<8xH2x", body)[0]
    found = elements.read_elements(body[12:])
    return Frame(
        *facts,
        interval_s=interval_tu * TU_S or None,
        channel=elements.operation(found, heard_mhz),
        switch=elements.switch(found),
    )


def _announced(action: bytes) -> Switch | None:
    if action[:2] == b"\x00\x04":  # spectrum management
        return elements.switch(elements.read_elements(action[2:]))
    if action[:2] in (b"\x04\x04", b"\x09\x04"):  # public: the element's body, with no header
        found = elements.read_elements(action[6:])
        return elements.switch(found | {elements.EXTENDED_SWITCH: action[2:6]})
    return None
