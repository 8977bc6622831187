"""Opening an IQ file of any kind."""

from pathlib import Path

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.samples import open_samples, parse_datatype
from dfsgen.waveforms.files.sigmf import DATA_SUFFIX, META_SUFFIX, LabelledRecording, read_sigmf

_SUFFIX_DATATYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64"), "cf32"),
    **dict.fromkeys((".ci16", ".sc16", ".cs16"), "ci16"),
    **dict.fromkeys((".ci8", ".sc8", ".cs8"), "ci8"),
    ".cu8": "cu8",
}


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in (META_SUFFIX, DATA_SUFFIX, *_SUFFIX_DATATYPES)


def open_recording(
    path: Path,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> LabelledRecording:
    """Open SigMF by either of its files or their common name, or a file of bare samples."""
    if path.suffix == META_SUFFIX or (path.suffix == DATA_SUFFIX and not datatype):
        return read_sigmf(path.with_suffix(META_SUFFIX), rate_hz, center_mhz)
    if not path.is_file():
        if (meta := Path(f"{path}{META_SUFFIX}")).is_file():
            return read_sigmf(meta, rate_hz, center_mhz)
        raise InputError(f"There is no IQ file {path}.")
    if not rate_hz:
        raise InputError(f"{path} holds bare samples, with no rate. Add --rate, such as 40e6.")
    name = datatype or _SUFFIX_DATATYPES.get(path.suffix.lower(), "cf32")
    return LabelledRecording(open_samples(path, parse_datatype(name), rate_hz, center_mhz))
