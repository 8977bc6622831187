"""WAV files with I in the left channel and Q in the right, as SDR programs record them."""

import re
import struct
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import FileRecording, parse_datatype

_DATATYPES = {(1, 8): "cu8", (1, 16): "ci16", (1, 32): "ci32", (3, 32): "cf32", (3, 64): "cf64"}
_EXTENSIBLE = 0xFFFE  # the format then stands further on
_MOST_CHUNKS = 100
_NEXT_CHUNK = re.compile(rb"(?s)[A-Za-z_][\w ]{3}...\0|ID3")  # a name, and a size under 16 MB
_LONGEST_TAIL_BYTES = 512  # of padding, or of a tag


def read_wave(path: Path, rate_hz: float | None, center_mhz: float | None) -> LabelledRecording:
    layout, place = b"", 12
    with path.open("rb") as file:
        for _ in range(_MOST_CHUNKS):
            file.seek(place)
            name, size = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
            if name == b"data":
                break
            layout = file.read(26) if name == b"fmt " else layout
            place += 8 + size + size % 2
        file.seek(place + 8 + size + size % 2)
        after = file.read(_LONGEST_TAIL_BYTES + 1)
    code, channels, stated_hz, bits, own_code = struct.unpack("<HHI6xH8xH", layout.ljust(26, b"\0"))
    known = _DATATYPES.get((own_code if code == _EXTENSIBLE else code, bits))
    if name != b"data" or channels != 2 or not known:
        raise InputError(
            f"{path} is not a WAV file of I and Q, which has two channels of 8, 16 or 32 bits. "
            "Export it so, or as SigMF."
        )
    datatype = parse_datatype(known)
    # A recorder that was killed leaves samples beyond the size that it last wrote.
    runs_on = len(after) > _LONGEST_TAIL_BYTES and not _NEXT_CHUNK.match(after)
    if runs_on or not datatype.sample_bytes <= size <= path.stat().st_size - place - 8:
        raise InputError(f"{path} is truncated, or was never closed. Copy or record it again.")
    count = size // datatype.sample_bytes
    return LabelledRecording(
        FileRecording(path, datatype, rate_hz or stated_hz, center_mhz, count, place + 8),
        stated_rate_hz=stated_hz,
    )
