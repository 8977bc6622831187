"""Files of bare samples, whose data type has to be told from their name or their values."""

import re
from pathlib import Path

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import SETTINGS
from dfsgen.waveforms.core.text import parse_number, read_text
from dfsgen.waveforms.formats.kinds import FORMATS, MARKER_SUFFIX
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import (
    Bytes,
    FileRecording,
    open_samples,
    parse_datatype,
)

_KEYSIGHT = FORMATS["keysight"]
_SUFFIX_DATATYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64"), "cf32"),
    **dict.fromkeys((".ci16", ".sc16", ".cs16"), "ci16"),
    **dict.fromkeys((".ci8", ".sc8", ".cs8"), "ci8"),
    ".cu8": "cu8",
    ".sc16q11": "sc16q11",
}
BARE_SUFFIXES = (*_SUFFIX_DATATYPES, _KEYSIGHT.suffix, ".iq", ".npy")
_OTHER_SUFFIXES = (".csv", ".txt", ".xlsx", ".json", ".wav", ".mat", ".npz", ".iqw", MARKER_SUFFIX)
_HOMEWORK = re.compile(r"\(dfsgen exercise, format \d+\).*? at ([\d.]+) million samples", re.S)
_LOOK_WORDS = 1 << 16


def read_bare(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    suffix = path.suffix.lower()
    if suffix in _OTHER_SUFFIXES and not datatype:
        raise InputError(
            f"{path} does not hold bare IQ samples, going by its name. If it does, add --datatype."
        )
    rate_hz = _required(rate_hz, path)
    datatype, notes = datatype or _SUFFIX_DATATYPES.get(suffix), []
    has_markers = any(path.with_suffix(other).exists() for other in (MARKER_SUFFIX, ".wmk"))
    if not datatype and suffix == _KEYSIGHT.suffix and has_markers:
        datatype = _KEYSIGHT.datatype
    if not datatype:
        datatype = _guess_datatype(path)
        notes.append(f"{path.name} was read as {datatype}. If it is not, add --datatype.")
    recording = open_samples(path, parse_datatype(datatype), rate_hz, center_mhz)
    return LabelledRecording(recording, notes=tuple(notes))


def read_array(path: Path, rate_hz: float | None, center_mhz: float | None) -> LabelledRecording:
    rate_hz = _required(rate_hz or _homework_rate_hz(path), path)
    return LabelledRecording(_open_array(path, rate_hz, center_mhz))


def _required(rate_hz: float | None, path: Path) -> float:
    if not rate_hz:
        raise InputError(f"{path} holds bare samples, with no rate. Add --rate, such as 40e6.")
    return rate_hz


def _homework_rate_hz(path: Path) -> float | None:
    """The sheet that `dfsgen exercise` puts beside a student's captures states their rate."""
    sheet = path.with_name("README.txt")
    stated = _HOMEWORK.search(read_text(sheet, SETTINGS)) if sheet.is_file() else None
    return 1e6 * (parse_number(stated[1]) or 0) if stated else None


def _open_array(path: Path, rate_hz: float, center_mhz: float | None) -> FileRecording:
    try:
        array = np.load(path, mmap_mode="r")
        part = array.real.dtype
        row = array.ndim == 1 and array.dtype.kind == "c"
        pairs = array.shape[1:] == (2,) and array.dtype.kind in "if" and array.flags.c_contiguous
        name = f"c{part.kind}{8 * part.itemsize}_{'be' if part.str[0] == '>' else 'le'}"
        datatype = parse_datatype(name) if row or pairs else None
    except Exception:  # numpy lets the errors of several parsers through
        datatype = None
    if not datatype:
        raise InputError(
            f"{path} is truncated, or holds neither one row of complex numbers nor rows of I and Q."
        )
    return FileRecording(path, datatype, rate_hz, center_mhz, len(array), array.offset)


def _guess_datatype(path: Path) -> str:
    data = _first_signal(path)
    with np.errstate(all="ignore"):
        sizes = np.abs(data.view("<f4")[data.view("<u4") != 0])
        # Integers that are read as floats scatter over 76 orders of magnitude.
        if sizes.size and np.mean((sizes > 1e-25) & (sizes < 1e7)) > 0.9:
            return "cf32"
    if path.suffix.lower() == _KEYSIGHT.suffix:
        # In the wrong byte order, noise fills the whole range.
        big, little = (np.median(np.abs(data.view(f"{end}i2").astype(int))) for end in "><")
        if big <= 2 * little:
            return _KEYSIGHT.datatype
    elif not sizes.size:
        return "cf32"
    raise InputError(
        f"{path} does not hold 32-bit floats, and its name does not say what it holds. "
        "Add --datatype, such as ci16."
    )


def _first_signal(path: Path) -> Bytes:
    """The first block that is not all zeros, if there is one."""
    words = open_samples(path, parse_datatype("ci16"), 1.0, None)
    for first, last in words.spans():
        for start in range(first, last, _LOOK_WORDS):
            if (data := words.read_bytes(start, min(_LOOK_WORDS, last - start))).any():
                return data
    return np.zeros(4, np.uint8)
