"""802.11 frames and capture files, made from their layouts. tshark checks these in the tests."""

import struct
import zlib

AP, NEIGHBOUR, ALL = "02:00:00:00:00:00", "02:00:00:00:07:00", "ff:ff:ff:ff:ff:ff"
INTERVAL_S = 0.1024


def element(number, *body):
    return bytes([number, len(body), *body])


def ht(primary, side=0, second_centre=0):
    """`side` is 1 for a secondary channel above, and 3 for one below."""
    information = struct.pack("<BBH", primary, side and side | 4, second_centre << 5)
    return element(61, *information, *bytes(18))


def vht(width, first, second=0):
    return element(192, width, first, second, 0xFC, 0xFF)


def csa(number, count=4):
    return element(37, 1, number, count)


def wrapper(*subelements):
    return element(196, *b"".join(subelements))


ON_100_AT_80 = ht(100, 1) + vht(1, 106)


def frame(control, body, sender=AP, to=ALL, flags=0):
    addresses = bytes.fromhex((to + sender + sender).replace(":", ""))
    return bytes([control, flags, 0, 0]) + addresses + b"\x10\x00" + body


def beacon(elements=ON_100_AT_80, interval_tu=100, **header):
    fixed = struct.pack("<QHH", 1234, interval_tu, 0x101)
    return frame(0x80, fixed + element(0, *b"lab") + elements, **header)


def deauthentication(reason=3, **header):
    return frame(0xC0, struct.pack("<H", reason), **header)


def radiotap(data, mhz=5500, flags=0x10):
    """With two presence words, so that the time stamp needs padding."""
    header = struct.pack("<BxHII4xQBBHH", 0, 30, 0x8000000F, 0, 99, flags, 12, mhz, 0x140)
    return header + data + (struct.pack("<I", zlib.crc32(data)) if flags & 0x10 else b"")


def pcap_header(order="<", nano=False, link_type=127):
    magic = 0xA1B23C4D if nano else 0xA1B2C3D4
    return struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 65535, link_type)


def pcap_record(time_s, data, order="<", nano=False):
    per_s = 10**9 if nano else 10**6
    stamp = divmod(round(time_s * per_s), per_s)
    return struct.pack(f"{order}4I", *stamp, len(data), len(data)) + data


def pcap(packets, link_type=127, **form):
    records = (pcap_record(*packet, **form) for packet in packets)
    return pcap_header(link_type=link_type, **form) + b"".join(records)


def pcapng(packets, order="<"):
    """The frames are on its second interface, which counts nanoseconds."""

    def block(kind, layout, *values, data=b""):
        body = struct.pack(order + layout, *values) + data + bytes(-len(data) % 4)
        size = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + size + body + size

    blocks = [
        block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1),
        block(1, "HHI", 1, 0, 65535),
        block(1, "HHI HH3sx HHB3x I", 127, 0, 65535, 2, 3, b"mon", 9, 1, 9, 0),
        block(4, "I", 0),
    ]
    for time_s, data in packets:
        stamp = divmod(round(time_s * 1e9), 1 << 32)
        blocks.append(block(6, "5I", 1, *stamp, len(data), len(data), data=data))
    return b"".join(blocks)


def timed(*frames):
    """One in each beacon interval; None leaves an interval empty."""
    return [(1000 + n * INTERVAL_S, radiotap(data)) for n, data in enumerate(frames) if data]
