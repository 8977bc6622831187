"""Opening an IQ file of any kind."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.formats import MARKER_SUFFIX
from dfsgen.waveforms.files.labels import LabelledRecording
from dfsgen.waveforms.files.limits import require_rate_within_limit
from dfsgen.waveforms.files.manifest import Manifest, TrialFiles, manifest_beside
from dfsgen.waveforms.files.playlists import PLAYLIST_SUFFIX, read_playlist
from dfsgen.waveforms.files.samples import open_samples, parse_datatype
from dfsgen.waveforms.files.sigmf import ARCHIVE_SUFFIX, DATA_SUFFIX, META_SUFFIX, read_sigmf
from dfsgen.waveforms.files.wv import WV_SUFFIX, read_wv

_SUFFIX_DATATYPES = {
    **dict.fromkeys((".cf32", ".fc32", ".cfile", ".c64"), "cf32"),
    **dict.fromkeys((".ci16", ".sc16", ".cs16"), "ci16"),
    **dict.fromkeys((".ci8", ".sc8", ".cs8"), "ci8"),
    ".cu8": "cu8",
    ".sc16q11": "sc16q11",
}
_SUFFIXES = (META_SUFFIX, DATA_SUFFIX, ARCHIVE_SUFFIX, WV_SUFFIX, PLAYLIST_SUFFIX, ".bin", ".iq")


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in (*_SUFFIXES, *_SUFFIX_DATATYPES)


def open_recording(
    path: Path,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> LabelledRecording:
    """Open a file. What is not given comes from the file, or from the manifest of its set."""
    manifest = manifest_beside(path)
    entries = manifest.recordings if manifest else ()
    entry = next((entry for entry in entries if path.name in entry.files), None)
    if manifest and entry and path.suffix not in (META_SUFFIX, DATA_SUFFIX):
        return open_member(path, manifest, entry, rate_hz, center_mhz, datatype)
    return _open(path, rate_hz, center_mhz, datatype)


def open_member(
    path: Path,
    manifest: Manifest,
    entry: TrialFiles,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> LabelledRecording:
    """Open a file of a set. One that states its own rate and centre is taken at its word."""
    if path.suffix not in (META_SUFFIX, WV_SUFFIX):
        rate_hz, center_mhz = rate_hz or manifest.rate_hz, center_mhz or entry.center_mhz
    opened = _open(path, rate_hz, center_mhz, datatype)
    promised = next((file.samples for file in entry.waveforms if file.name == path.name), None)
    if promised and not datatype and opened.recording.sample_count < promised:
        raise InputError(
            f"{path} is truncated: it holds {opened.recording.sample_count:,} of {promised:,} "
            "samples. Copy or generate it again."
        )
    return replace(
        opened,
        standard=manifest.standard,
        radar_type=entry.type,
        trial=entry.trial,
        is_segment=promised is None,
        notes=(),
    )


def _open(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    suffix = path.suffix.lower()
    if not path.is_file() and Path(f"{path}{META_SUFFIX}").is_file():
        opened = read_sigmf(Path(f"{path}{META_SUFFIX}"), rate_hz, center_mhz)
    elif not path.is_file():
        raise InputError(f"There is no IQ file {path}.")
    elif suffix in (META_SUFFIX, ARCHIVE_SUFFIX):
        opened = read_sigmf(path, rate_hz, center_mhz)
    elif suffix == DATA_SUFFIX and not datatype:
        opened = read_sigmf(path.with_suffix(META_SUFFIX), rate_hz, center_mhz)
    elif suffix == WV_SUFFIX:
        opened = read_wv(path, rate_hz, center_mhz)
    elif suffix == PLAYLIST_SUFFIX:
        opened = LabelledRecording(
            read_playlist(path, lambda part: _open(part, rate_hz, center_mhz, datatype).recording)
        )
    else:
        opened = _open_bare(path, rate_hz, center_mhz, datatype or _SUFFIX_DATATYPES.get(suffix))
    require_rate_within_limit(opened.recording.rate_hz)
    return opened


def _open_bare(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    if path.suffix.lower() in (".csv", ".txt", ".xlsx", ".json", MARKER_SUFFIX) and not datatype:
        raise InputError(f"{path} is no IQ file, going by its name. If it is one, add --datatype.")
    if not rate_hz:
        raise InputError(f"{path} holds bare samples, with no rate. Add --rate, such as 40e6.")
    notes = []
    if not datatype:
        floats = _holds_floats(path)
        if not floats and path.suffix.lower() != ".bin":
            raise InputError(
                f"{path} does not hold 32-bit floats, and its name does not say what it holds. "
                "Add --datatype, such as ci16."
            )
        datatype = "cf32" if floats else "ci16_be"
        notes.append(f"{path.name} was read as {datatype}. If it is not, add --datatype.")
    recording = open_samples(path, parse_datatype(datatype), rate_hz, center_mhz)
    return LabelledRecording(recording, notes=tuple(notes))


def _holds_floats(path: Path) -> bool:
    """Integers that are read as floats scatter over 76 orders of magnitude."""
    words = open_samples(path, parse_datatype("ci16"), 1.0, None)
    for first, last in words.spans():
        for start in range(first, last, 1 << 16):
            values = np.frombuffer(words.read_bytes(start, min(1 << 16, last - start)), "<f4")
            with np.errstate(all="ignore"):
                sizes = np.abs(values[values != 0])
                if sizes.size:
                    return bool(np.mean((sizes > 1e-25) & (sizes < 1e7)) > 0.9)
    return True
