"""Telling from its first bytes that a file is more than bare samples, whatever its name."""

import re
import zlib
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError

ARCHIVES = ("tar", "zip", "gzip", "xz", "bzip2")
FILE_META, WAVE, WV, ARRAY, TEXT = "file-meta", "WAVE", "wv", "npy", "text"
_SIGNATURES = {
    "zip": rb"PK\x03\x04.\0",
    "gzip": rb"\x1f\x8b\x08[\0-\x1f].{4}[\0\2\4][\0-\x0d\xff]",
    "xz": rb"\xfd7zXZ\0",
    "bzip2": rb"BZh[1-9]1AY&SY",
    FILE_META: rb"[\x07\x09]\x07\x02\0.{0,140}\x02\0\x07rx_rate",
    WAVE: rb"RIFF.{4}WAVE",
    WV: rb"\s*\{TYPE:",
    ARRAY: rb"\x93NUMPY",
    "tar": rb".{257}ustar",
}
_NOT_READ = {
    "an RF64 recording": rb"(RF|BW)64.{4}WAVE",
    "a MATLAB file": rb"MATLAB \d",
    "an HDF5 file": rb"\x89HDF\r\n",
    "a Midas BLUE file": rb"BLUE(EEEI|IEEE)",
    "a Tektronix SIQ file": rb"RSASIQHT",
    "a Tektronix R3F file": rb"Tektronix RSA",
    "a file with an XML header, such as TIQ or WFMX": rb"(\xef\xbb\xbf)?<(DataFile|\?xml)",
    "a Keysight oscilloscope's file": rb"AG(01|03|10).{5}\0\0\0",
    "an NI TDMS file": rb"TDSm..\0\0",
    "a capture of packets": rb"\n\r\r\n..\0\0|(\xd4\xc3|\x4d\x3c)\xb2\xa1\x02\0",
    "a 7z, RAR or Zstandard archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a picture or a PDF": rb"\x89PNG\r\n|%PDF-",
    "a dfsgen trace, of power alone": rb"dfsgen trace\n",
}
_HEAD_BYTES = 512


def container_of(path: Path) -> str | None:
    """One of the kinds named here, or else the description of one that is not read."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    for kind, signature in (_SIGNATURES | _NOT_READ).items():
        if re.match(signature, head, re.DOTALL):
            return kind
    if len(head) >= 32 and zlib.crc32(head[:28]) == int.from_bytes(head[28:32], "little"):
        return "an SDRangel recording"
    if _is_tar_header(head):
        return "tar"
    return TEXT if b"\n" in head and re.fullmatch(rb"[ -~\t\r\n]{64,}", head) else None


def _is_tar_header(head: bytes) -> bool:
    """The oldest kind has no signature, only a checksum."""
    stated = re.fullmatch(rb" *([0-7]{3,7})[ \0]+", head[148:156])
    return bool(stated and int(stated[1], 8) == sum(head[:148]) + 8 * 32 + sum(head[156:]))
