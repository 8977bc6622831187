"""Interleaved I and Q on disk, read in pieces and written with holes."""

import errno
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import IQ, Segment


@dataclass(frozen=True, slots=True)
class Datatype:
    """How one of a sample's two parts is stored."""

    part: str  # a numpy type code
    full_scale: float = 1.0
    zero: float = 0.0

    @property
    def sample_bytes(self) -> int:
        return 2 * np.dtype(self.part).itemsize

    def decode(self, data: bytes) -> IQ:
        with np.errstate(all="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float32, copy=False)
        if self.full_scale != 1:
            parts = (parts - np.float32(self.zero)) / np.float32(self.full_scale)
        return parts.view(np.complex64)


def parse_datatype(name: str) -> Datatype:
    """Read a SigMF name such as ci16_le. With no byte order, it is little-endian."""
    match = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", name.lower())
    if not match:
        raise InputError(
            f"'{name}' is not a complex data type. Use one such as cf32, ci16, ci16_be, ci8 or cu8."
        )
    kind, bits = match[1][0], int(match[1][1:])
    part = f"{'>' if match[2] == 'b' else '<'}{kind}{bits // 8}"
    if kind == "f":
        return Datatype(part)
    full_scale = 2 ** (bits - 1) - 1
    return Datatype(part, full_scale, full_scale + 0.5 if kind == "u" else 0.0)


@dataclass(frozen=True, slots=True)
class FileRecording:
    """A recording in a file of bare samples."""

    path: Path
    datatype: Datatype
    rate_hz: float
    center_mhz: float | None
    sample_count: int

    @property
    def quantum(self) -> float:
        return 0.0 if self.datatype.full_scale == 1 else 1 / self.datatype.full_scale

    def read(self, start_sample: int, count: int) -> IQ:
        size = self.datatype.sample_bytes
        with self.path.open("rb") as file:
            file.seek(start_sample * size)
            return self.datatype.decode(file.read(count * size))

    def spans(self) -> Iterator[tuple[int, int]]:
        if self.datatype.zero or not hasattr(os, "SEEK_DATA"):
            yield 0, self.sample_count
            return
        size, position = self.datatype.sample_bytes, 0
        with self.path.open("rb", buffering=0) as file:
            while position < self.sample_count * size:
                try:
                    start = os.lseek(file.fileno(), position, os.SEEK_DATA)
                    position = os.lseek(file.fileno(), start, os.SEEK_HOLE)
                except OSError as error:
                    if error.errno != errno.ENXIO:  # anything but "no more data": read it all
                        yield position // size, self.sample_count
                    return
                yield start // size, min(position // size, self.sample_count)


def open_samples(
    path: Path, datatype: Datatype, rate_hz: float, center_mhz: float | None
) -> FileRecording:
    if not path.is_file():
        raise InputError(f"There is no IQ file {path}.")
    count, left_over = divmod(path.stat().st_size, datatype.sample_bytes)
    if left_over or not count:
        raise InputError(
            f"{path} is truncated: its {path.stat().st_size:,} bytes are not one or more whole "
            f"{datatype.sample_bytes}-byte samples. Copy it again, or check the data type."
        )
    return FileRecording(path, datatype, rate_hz, center_mhz, count)


def write_sparse(path: Path, segments: Iterable[Segment], sample_count: int) -> None:
    """Write cf32_le at full length, touching only the blocks that hold a pulse."""
    size = np.dtype("<c8").itemsize
    with path.open("wb") as file:
        for segment in segments:
            first = max(0, segment.start_sample)
            file.seek(first * size)
            file.write(segment.iq[first - segment.start_sample :].astype("<c8").tobytes())
        file.truncate(sample_count * size)


def has_holes(folder: Path) -> bool:
    """Whether the file system under `folder` stores unwritten stretches for nothing."""
    probe, size = folder / ".holes", 4 << 20
    try:
        with probe.open("wb") as file:
            file.truncate(size)
        return getattr(probe.stat(), "st_blocks", size) * 512 < size // 2
    finally:
        probe.unlink(missing_ok=True)
