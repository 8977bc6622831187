"""Opening an IQ file of any kind."""

import math
from dataclasses import replace
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.archives import read_archive
from dfsgen.waveforms.formats.bare import BARE_SUFFIXES, read_array, read_bare
from dfsgen.waveforms.formats.containers import ARCHIVES, ARRAY, FILE_META, WAVE, WV, container_of
from dfsgen.waveforms.formats.file_meta import HEADER_SUFFIX, detached_header, read_file_meta
from dfsgen.waveforms.formats.iq_tar import IQ_TAR_SUFFIX, is_description, read_iq_tar
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.limits import require_rate_within_limit
from dfsgen.waveforms.formats.manifest import MANIFEST_NAME, Manifest, TrialFiles, read_manifest
from dfsgen.waveforms.formats.playlists import PLAYLIST_SUFFIX, read_playlist
from dfsgen.waveforms.formats.sigmf import ARCHIVE_SUFFIXES, DATA_SUFFIX, META_SUFFIX, read_sigmf
from dfsgen.waveforms.formats.wave import read_wave
from dfsgen.waveforms.formats.wv import WV_SUFFIX, read_wv

_SAME_RATE = 1e-5  # it may be typed with fewer digits
_ARCHIVE_SUFFIXES = (*ARCHIVE_SUFFIXES, IQ_TAR_SUFFIX)
_SUFFIXES = (
    META_SUFFIX,
    DATA_SUFFIX,
    WV_SUFFIX,
    PLAYLIST_SUFFIX,
    *_ARCHIVE_SUFFIXES,
    *BARE_SUFFIXES,
)


def is_recording(path: Path) -> bool:
    """By its name, or by a header that only recordings have."""
    if path.name.lower().endswith(_SUFFIXES):
        return True
    return path.is_file() and (container_of(path) in (FILE_META, WAVE, WV) or _has_headers(path))


def _has_headers(path: Path) -> bool:
    return detached_header(path).is_file() and container_of(detached_header(path)) == FILE_META


def open_recording(
    path: Path,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> LabelledRecording:
    """Open a file. What is not given comes from the file, or from the manifest of its set."""
    opened = _open_in_its_set(path, rate_hz, center_mhz, datatype)
    stated_hz = opened.stated_rate_hz or 0.0
    if rate_hz and stated_hz > 0 and not math.isclose(rate_hz, stated_hz, rel_tol=_SAME_RATE):
        note = (
            f"{path.name} has a stated rate of {stated_hz / 1e6:g} MS/s, and --rate makes it "
            f"{rate_hz / 1e6:g} MS/s. Every time is multiplied by {stated_hz / rate_hz:.6g}."
        )
        return replace(opened, notes=(*opened.notes, note))
    return opened


def _open_in_its_set(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    if path.suffix not in (META_SUFFIX, DATA_SUFFIX) and (path.parent / MANIFEST_NAME).is_file():
        try:
            manifest = read_manifest(path.parent)
        except InputError as error:
            if path.suffix in BARE_SUFFIXES and not rate_hz:
                raise InputError(f"{error} Without it, {path.name} needs --rate.") from None
        else:
            for entry in manifest.recordings:
                if path.name in entry.files:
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
        notes=opened.notes if opened.gaps else (),
        stated_rate_hz=opened.stated_rate_hz or manifest.rate_hz,
    )


def _open(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    suffix = path.suffix.lower()
    if not path.is_file() and Path(f"{path}{META_SUFFIX}").is_file():
        opened = read_sigmf(Path(f"{path}{META_SUFFIX}"), rate_hz, center_mhz)
    elif str(path) == "-" or (path.exists() and not path.is_file()):
        remedy = "Name a file in it" if path.is_dir() else "Save the samples to a file first"
        raise InputError(f"{path} is a {'folder' if path.is_dir() else 'stream'}. {remedy}.")
    elif not path.is_file():
        raise InputError(f"There is no IQ file {path}.")
    elif suffix == META_SUFFIX:
        opened = read_sigmf(path, rate_hz, center_mhz)
    elif suffix == DATA_SUFFIX and (not datatype or path.with_suffix(META_SUFFIX).is_file()):
        opened = read_sigmf(path.with_suffix(META_SUFFIX), rate_hz, center_mhz, datatype)
    elif suffix == PLAYLIST_SUFFIX:
        opened = LabelledRecording(
            read_playlist(path, lambda part: _open(part, rate_hz, center_mhz, datatype).recording)
        )
    else:
        opened = _open_by_content(path, rate_hz, center_mhz, datatype)
    require_rate_within_limit(opened.recording.rate_hz)
    return opened


def _open_by_content(
    path: Path, rate_hz: float | None, center_mhz: float | None, datatype: str | None
) -> LabelledRecording:
    """No name and no --datatype makes a header pass for samples."""
    kind, suffix = container_of(path), path.suffix.lower()
    if kind in ARCHIVES:
        return _open_archive(path, kind, rate_hz, center_mhz)
    if path.name.lower().endswith(_ARCHIVE_SUFFIXES):
        raise InputError(f"{path} is named as an archive, and is none. Copy or export it again.")
    if kind == FILE_META:
        samples = path.with_suffix("") if suffix == HEADER_SUFFIX else path
        return read_file_meta(samples, path, rate_hz, center_mhz)
    if _has_headers(path):
        return read_file_meta(path, detached_header(path), rate_hz, center_mhz)
    if kind == WV or suffix == WV_SUFFIX:
        return read_wv(path, rate_hz, center_mhz)
    if kind == WAVE:
        return read_wave(path, rate_hz, center_mhz)
    if kind == ARRAY or suffix == ".npy":
        return read_array(path, rate_hz, center_mhz)
    if kind:
        raise InputError(
            f"{path} is {kind}, which dfsgen does not read as IQ samples. "
            "Export the samples as SigMF, or as bare I and Q with no header."
        )
    return read_bare(path, rate_hz, center_mhz, datatype)


def _open_archive(
    path: Path, kind: str, rate_hz: float | None, center_mhz: float | None
) -> LabelledRecording:
    members = read_archive(path, kind)
    if any(member.name.endswith(META_SUFFIX) for member in members):
        return read_sigmf(path, rate_hz, center_mhz, members=members)
    if sum(map(is_description, members)) == 1:
        return read_iq_tar(path, members, rate_hz, center_mhz)
    raise InputError(
        f"{path} is an archive, but neither SigMF nor an R&S iq.tar with its XML file. "
        "Unpack it, and name the file of samples."
    )
