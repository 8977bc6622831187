"""Opening an IQ file of any kind."""

from dataclasses import replace
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.bare import BARE_SUFFIXES, read_bare
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.limits import require_rate_within_limit
from dfsgen.waveforms.formats.manifest import MANIFEST_NAME, Manifest, TrialFiles, read_manifest
from dfsgen.waveforms.formats.playlists import PLAYLIST_SUFFIX, read_playlist
from dfsgen.waveforms.formats.sigmf import ARCHIVE_SUFFIX, DATA_SUFFIX, META_SUFFIX, read_sigmf
from dfsgen.waveforms.formats.wv import WV_SUFFIX, read_wv

_SUFFIXES = (META_SUFFIX, DATA_SUFFIX, ARCHIVE_SUFFIX, WV_SUFFIX, PLAYLIST_SUFFIX, *BARE_SUFFIXES)


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def open_recording(
    path: Path,
    rate_hz: float | None = None,
    center_mhz: float | None = None,
    datatype: str | None = None,
) -> LabelledRecording:
    """Open a file. What is not given comes from the file, or from the manifest of its set."""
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
        opened = read_bare(path, rate_hz, center_mhz, datatype)
    require_rate_within_limit(opened.recording.rate_hz)
    return opened
