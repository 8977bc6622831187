"""Files of bare samples, whose data type has to be told from their name or their values."""

from pathlib import Path

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.kinds import FORMATS, MARKER_SUFFIX
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import (
    Bytes,
    Datatype,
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
_OTHER_SUFFIXES = (".csv", ".txt", ".xlsx", ".json", ".wav", ".mat", ".npz", MARKER_SUFFIX)
_LOOK_WORDS = 1 << 16


def read_bare(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    suffix = path.suffix.lower()
    if suffix in _OTHER_SUFFIXES and not datatype:
        raise InputError(
            f"{path} does not hold bare IQ samples, going by its name. If it does, add --datatype."
        )
    if not rate_hz:
        raise InputError(f"{path} holds bare samples, with no rate. Add --rate, such as 40e6.")
    if suffix == ".npy":
        return LabelledRecording(_open_array(path, rate_hz, center_mhz))
    datatype, notes = datatype or _SUFFIX_DATATYPES.get(suffix), []
    if not datatype and suffix == _KEYSIGHT.suffix and path.with_suffix(MARKER_SUFFIX).exists():
        datatype = _KEYSIGHT.datatype
    if not datatype:
        datatype = _guess_datatype(path)
        notes.append(f"{path.name} was read as {datatype}. If it is not, add --datatype.")
    recording = open_samples(path, parse_datatype(datatype), rate_hz, center_mhz)
    return LabelledRecording(recording, notes=tuple(notes))


def _open_array(path: Path, rate_hz: float, center_mhz: float | None) -> FileRecording:
    try:
        array = np.load(path, mmap_mode="r")
        plain = array.ndim == 1 and array.dtype.kind == "c" and array.itemsize <= 16
    except Exception:  # numpy lets the errors of several parsers through
        plain = False
    if not plain:
        raise InputError(f"{path} is truncated, or is not one row of complex numbers.")
    datatype = Datatype(array.real.dtype.str)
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
