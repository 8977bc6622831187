"""The files in a tar or zip archive. What is compressed is unpacked into temporary files."""

import bz2
import gzip
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from textwrap import shorten
from typing import IO, Any

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.samples import Datatype, FileRecording

MOST_MEMBERS = 100
LARGEST_UNPACKED_BYTES = 100 * 10**9
_LARGEST_DESCRIPTION_BYTES = 50 * 10**6
_DESCRIPTIONS = (".sigmf-meta", ".xml")
_BLOCK_BYTES = 1 << 16
_OPENERS: dict[str, Callable[..., Any]] = {
    "tar": open,
    "gzip": gzip.open,
    "xz": lzma.open,
    "bzip2": bz2.open,
}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError)


@dataclass(frozen=True, slots=True)
class Member:
    name: str  # without its folder
    size: int
    path: Path  # of the file in which its bytes lie
    offset: int = 0
    scratch: object = None  # a temporary file, which lasts as long as anything holds this

    def read(self) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            return file.read(self.size)

    def samples(
        self, datatype: Datatype, rate_hz: float, center_mhz: float | None
    ) -> FileRecording:
        count = self.size // datatype.sample_bytes
        return FileRecording(
            self.path, datatype, rate_hz, center_mhz, count, self.offset, self.scratch
        )


def read_archive(path: Path, kind: str) -> list[Member]:
    members, unpacked_bytes = [], 0
    try:
        listed = _zip_members(path) if kind == "zip" else _tar_members(path, kind)
        for count, (name, size, place) in enumerate(listed, 1):
            name = PurePosixPath(name).name
            unpacked_bytes += size * callable(place)
            _require_within_limits(path, count, unpacked_bytes, name, size)
            if name.startswith("._") or place is None:  # the first is macOS's own
                continue
            members.append(
                _unpacked(name, size, place, path)
                if callable(place)
                else Member(name, size, path, place)
            )
    except (*_DAMAGE, RuntimeError) as error:  # zipfile raises the last for a password
        raise InputError(
            f"{path} is not a whole archive of a recording ({shorten(str(error), 90)}). If it is "
            "one compressed file of samples, unpack it and name that; else copy it again."
        ) from None
    return members


def _require_within_limits(path: Path, count: int, unpacked: int, name: str, size: int) -> None:
    is_description = name.lower().endswith(_DESCRIPTIONS)
    for beyond, what in (
        (count > MOST_MEMBERS, f"{MOST_MEMBERS} files"),
        (unpacked > LARGEST_UNPACKED_BYTES, f"{LARGEST_UNPACKED_BYTES // 10**9} GB when unpacked"),
        (
            is_description and size > _LARGEST_DESCRIPTION_BYTES,
            f"{_LARGEST_DESCRIPTION_BYTES // 10**6} MB of metadata",
        ),
    ):
        if beyond:
            raise InputError(
                f"{path} holds over {what}, which is the limit for an archive. "
                "Unpack it, and name one recording."
            )


# A member's name and size; then its offset, or how to unpack it, or None if it is no file.
_Listed = Iterator[tuple[str, int, int | Callable[[], Any] | None]]


def _zip_members(path: Path) -> _Listed:
    with zipfile.ZipFile(path) as archive:
        for one in archive.infolist():
            yield one.filename, one.file_size, None if one.is_dir() else partial(archive.open, one)


def _tar_members(path: Path, kind: str) -> _Listed:
    with _OPENERS[kind](path, "rb") as file, tarfile.open(fileobj=file, mode="r:") as archive:
        for one in archive:
            if not one.isfile():
                yield one.name, 0, None
            elif kind == "tar" and not one.issparse():
                yield one.name, one.size, one.offset_data
            else:
                yield one.name, one.size, partial(archive.extractfile, one)
        if kind != "tar":
            file.read(1 << 20)  # the checksum is tested at the end, after the padding


def _unpacked(name: str, size: int, opener: Callable[[], IO[bytes]], path: Path) -> Member:
    """Silence becomes holes, so that a long trial needs little disk."""
    scratch = tempfile.NamedTemporaryFile(prefix="dfsgen-")  # noqa: SIM115
    silence = bytes(_BLOCK_BYTES)
    with opener() as packed:
        while block := packed.read(_BLOCK_BYTES):
            if block == silence:
                scratch.seek(_BLOCK_BYTES, 1)
            elif shutil.disk_usage(scratch.name).free < 100 * _BLOCK_BYTES:
                raise InputError(
                    f"There is no room to unpack {path} in {tempfile.gettempdir()}. "
                    "Set TMPDIR to a folder on a larger disk."
                )
            else:
                scratch.write(block)
    scratch.truncate()
    return Member(name, size, Path(scratch.name), 0, scratch)
