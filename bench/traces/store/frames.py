"""The record's bytes: a signature, then frames that are only ever appended.

Each frame has checksums, so whatever a crash leaves is read up to its last whole frame.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.errors import InputError

SUFFIX = ".dfstrace"
SIGNATURE = b"dfsgen trace\n"
FORMAT_VERSION = 2
FACT, POWER, CLIPPED_POWER = 1, 2, 3
OVERVIEW_US = 10_000
LONGEST_US = 24 * 3600 * 10**6

_CHECK = struct.Struct("<I")  # of the header
_HEADER = struct.Struct("<BqqIIII")  # kind, start, end; size and check of summary, and of detail
_RUN = np.dtype([("length_us", "<u4"), ("peak", "<i2"), ("mean", "<i2")])
_STEPS_PER_DB = 100

Place = Path | bytearray
Reader = Callable[[int, int], bytes]  # from where, and how many


class DamagedFrame(Exception):
    """Its bytes are all there, and are wrong."""


@dataclass(frozen=True, slots=True)
class Frame:
    """Its summary is read when the record is opened; its detail only when it is looked at."""

    kind: int
    start_us: int
    end_us: int
    detail_at: int
    detail_bytes: int
    detail_check: int

    @property
    def next_at(self) -> int:
        return self.detail_at + self.detail_bytes


def is_record(path: Path) -> bool:
    return path.is_file() and read(path, 0, len(SIGNATURE)) == SIGNATURE


@contextmanager
def reader(place: Place) -> Iterator[Reader]:
    if isinstance(place, bytearray):
        yield lambda at, count: bytes(place[at : at + count])
        return
    with place.open("rb", buffering=0) as file:

        def read_at(at: int, count: int) -> bytes:
            file.seek(at)
            return file.read(count)

        yield read_at


def read(place: Place, at: int, count: int) -> bytes:
    with reader(place) as read_at:
        return read_at(at, count)


def size(place: Place) -> int:
    return len(place) if isinstance(place, bytearray) else place.stat().st_size


def pack(
    kind: int, summary: bytes, detail: bytes = b"", span_us: tuple[int, int] = (0, 0)
) -> bytes:
    sizes = len(summary), zlib.crc32(summary), len(detail), zlib.crc32(detail)
    head = _HEADER.pack(kind, *span_us, *sizes)
    return _CHECK.pack(zlib.crc32(head)) + head + summary + detail


def unpack(read_at: Reader, at: int, total: int) -> tuple[Frame, bytes] | None:
    """The frame at `at` and its summary; None if the file ends first."""
    summary_at = at + _CHECK.size + _HEADER.size
    if summary_at > total:
        return None
    data = read_at(at, summary_at - at)
    if zlib.crc32(data[_CHECK.size :]) != _CHECK.unpack_from(data)[0]:
        raise DamagedFrame
    kind, start_us, end_us, length, check, *detail = _HEADER.unpack_from(data, _CHECK.size)
    frame = Frame(kind, start_us, end_us, summary_at + length, *detail)
    if frame.next_at > total:
        return None
    if zlib.crc32(summary := read_at(summary_at, length)) != check:
        raise DamagedFrame
    return frame, summary


def overview_cells(start_us: int, end_us: int) -> range:
    return range(start_us // OVERVIEW_US, -(-end_us // OVERVIEW_US))


def encode_runs(block: PowerBlock) -> bytes:
    runs = np.empty(len(block.levels_db), _RUN)
    runs["length_us"] = np.diff(block.edges_us)
    for name, levels_db in (("peak", block.levels_db), ("mean", block.rms_db)):
        runs[name] = np.rint(np.clip(levels_db, -300, 300) * _STEPS_PER_DB)
    return runs.tobytes()


def decode_runs(place: Place, frame: Frame) -> PowerBlock:
    data = read(place, frame.detail_at, frame.detail_bytes)
    if zlib.crc32(data) == frame.detail_check and not len(data) % _RUN.itemsize:
        runs: NDArray[Any] = np.frombuffer(data, _RUN)
        peaks_db, means_db = (runs[name] / np.float32(_STEPS_PER_DB) for name in ("peak", "mean"))
        lengths_us = runs["length_us"].astype(np.int64)
        block = PowerBlock(
            frame.start_us, peaks_db, lengths_us, frame.kind == CLIPPED_POWER, means_db
        )
        if block.end_us == frame.end_us and lengths_us.all():
            return block
    raise InputError(f"{place} is damaged at {frame.start_us / 1e6:.3f} s. Copy it again.")
