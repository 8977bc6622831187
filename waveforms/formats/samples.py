"""Interleaved I and Q on disk, read in pieces and written with holes."""

import errno
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from io import FileIO
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ

Bytes = NDArray[np.uint8]
Piece = tuple[int, bytes]  # bytes, and where they go; between pieces there are only zeros

_OTHER_NAMES = {
    "fc32": "cf32",
    "sc16": "ci16",
    "sc8": "ci8",
    "keysight": "ci16_be",
    "bladerf": "sc16q11",
}
_ZEROS = memoryview(bytes(1 << 20))


@dataclass(frozen=True, slots=True)
class Datatype:
    """How one of a sample's two parts is stored."""

    part: str  # a numpy type code
    full_scale: float = 1.0
    zero: float = 0.0

    @property
    def sample_bytes(self) -> int:
        return 2 * np.dtype(self.part).itemsize

    def decode(self, data: bytes | Bytes) -> IQ:
        parts = np.frombuffer(data, self.part)
        if parts.dtype != np.float32:
            with np.errstate(all="ignore"):  # a double may be too large; `measure` then says so
                parts = parts.astype(np.float32)
        if self.zero:
            parts -= np.float32(self.zero)
        if self.full_scale != 1:
            parts = parts if parts.flags.writeable else parts.copy()
            parts *= np.float32(1 / self.full_scale)
        return parts.view(np.complex64)

    def encode(self, iq: IQ) -> bytes:
        parts = iq.view(np.float32)
        if self.full_scale != 1:
            parts = np.rint(parts * self.full_scale + self.zero)
        return parts.astype(self.part).tobytes()


def parse_datatype(name: str) -> Datatype:
    """Read a SigMF name such as ci16_le. With no byte order, it is little-endian."""
    plain = _OTHER_NAMES.get(name.lower(), name.lower())
    if plain == "sc16q11":  # bladeRF: 12 bits in each 16
        return Datatype("<i2", 2047)
    match = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", plain)
    if not match:
        raise InputError(
            f"'{name}' is not a complex data type. "
            "Use one such as cf32, ci16, ci16_be, ci8, cu8 or sc16q11."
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
    header_bytes: int = 0
    scratch: object = None  # keeps a temporary file in being

    @property
    def quantum(self) -> float:
        return 0.0 if "f" in self.datatype.part else 1 / self.datatype.full_scale

    def read(self, start_sample: int, count: int) -> IQ:
        return self.datatype.decode(self.read_bytes(start_sample, count))

    def read_bytes(self, start_sample: int, count: int) -> Bytes:
        size = self.datatype.sample_bytes
        data, done = np.empty(count * size, np.uint8), 0
        with FileIO(self.path) as file:  # unbuffered: this runs once for every pulse
            file.seek(self.header_bytes + start_sample * size)
            while done < len(data) and (more := file.readinto(data.data[done:])):
                done += more
        if done < len(data):
            raise InputError(f"{self.path} was cut short while it was being read. Try again.")
        return data

    def spans(self) -> Iterator[tuple[int, int]]:
        if self.datatype.zero or not hasattr(os, "SEEK_DATA"):
            yield 0, self.sample_count
            return
        size, done = self.datatype.sample_bytes, 0
        with self.path.open("rb", buffering=0) as file:
            while done < self.sample_count:
                try:
                    start = os.lseek(file.fileno(), self.header_bytes + done * size, os.SEEK_DATA)
                    end = os.lseek(file.fileno(), start, os.SEEK_HOLE)
                except OSError as error:
                    if error.errno != errno.ENXIO:  # anything but "no more data": read it all
                        yield done, self.sample_count
                    return
                first = (start - self.header_bytes) // size
                done = min(-((self.header_bytes - end) // size), self.sample_count)
                if first < done:
                    yield first, done


def open_samples(
    path: Path, datatype: Datatype, rate_hz: float, center_mhz: float | None
) -> FileRecording:
    if not path.is_file():
        raise InputError(f"There is no IQ file {path}.")
    count, left_over = divmod(path.stat().st_size, datatype.sample_bytes)
    if not left_over and not count:
        raise InputError(f"{path} is empty. Copy or record it again.")
    if left_over:
        raise InputError(
            f"{path} is truncated: its {path.stat().st_size:,} bytes are not whole "
            f"{datatype.sample_bytes}-byte samples. Copy it again, or check the data type."
        )
    return FileRecording(path, datatype, rate_hz, center_mhz, count)


def write_sparse(path: Path, pieces: Iterable[Piece], size: int) -> None:
    """Write a file at full length, touching only the blocks that hold a piece."""
    with path.open("wb") as file:
        file.truncate(size)
        for position, data in pieces:
            file.seek(position)
            file.write(data)


def write_dense(pipe: BinaryIO, pieces: Iterable[Piece], size: int) -> None:
    """Write the same bytes as `write_sparse` to something that cannot seek."""
    done = 0
    for position, data in chain(pieces, [(size, b"")]):
        for start in range(done, position, len(_ZEROS)):
            pipe.write(_ZEROS[: position - start])
        pipe.write(data)
        done = position + len(data)
    pipe.flush()


def has_holes(folder: Path) -> bool:
    """Whether the file system under `folder` stores unwritten stretches for nothing."""
    probe, size = folder / ".holes", 4 << 20
    try:
        with probe.open("wb") as file:
            file.truncate(size)
        return getattr(probe.stat(), "st_blocks", size) * 512 < size // 2
    finally:
        probe.unlink(missing_ok=True)
