"""SigMF recordings."""

import hashlib
import json
import re
import tarfile
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.core.text import parse_json, read_text
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.clips import Clip
from dfsgen.waveforms.formats.gaps import GappedRecording
from dfsgen.waveforms.formats.labels import LabelledRecording, product_version
from dfsgen.waveforms.formats.samples import FileRecording, open_samples, parse_datatype

META_SUFFIX, DATA_SUFFIX, ARCHIVE_SUFFIX = ".sigmf-meta", ".sigmf-data", ".sigmf"
_EXTENSION = {"name": "dfsgen", "version": "1.0.0", "optional": True}
_DECIMALS = re.compile(r"[.,](\d+)")
_HOST_JITTER_S = 0.1  # of a time stamp, where an index tells the gap exactly
_LARGEST_META_BYTES = 50_000_000


def write_meta(data_path: Path, clip: Clip, marks: dict[str, Any], sha512: bool) -> Path:
    """Describe a data file, with an annotation for each burst; `marks` join our own keys."""
    trial = clip.trial
    ours = {"standard": trial.standard, "type": trial.radar_type, "trial": trial.number}
    ours |= {"sample_count": clip.count, "radar_end_us": trial.radar_end_us}
    head = {
        "core:datatype": "cf32_le",
        "core:version": "1.2.0",
        "core:sample_rate": clip.rate_hz,
        "core:recorder": f"dfsgen {product_version()}",
        "core:description": f"{trial.standard} type {trial.radar_type} trial {trial.number}",
        "core:extensions": [_EXTENSION],
        **{f"dfsgen:{key}": value for key, value in (ours | marks).items()},
    }
    if sha512:
        head["core:sha512"] = _sha512(data_path, 0, data_path.stat().st_size)
    document = {
        "global": head,
        "captures": [{"core:sample_start": 0, "core:frequency": round(clip.center_mhz * 1e6)}],
        "annotations": _annotations(clip),
    }
    meta_path = data_path.with_suffix(META_SUFFIX)
    meta_path.write_text(json.dumps(document, indent=1) + "\n", "utf-8")
    return meta_path


def _annotations(clip: Clip) -> list[dict[str, Any]]:
    annotations = []
    for burst in by_burst(clip.pulses):
        start = clip.sample_at(burst[0].start_us)
        reach = [(p.frequency_mhz, max(abs(p.chirp_mhz) / 2, 0.5 / p.width_us)) for p in burst]
        annotations.append(
            {
                "core:sample_start": start,
                "core:sample_count": clip.sample_at(burst[-1].end_us) - start,
                "core:label": f"{'hop' if clip.trial.hopping else 'burst'} {burst[0].burst}",
                "core:freq_lower_edge": round(min(mhz - half for mhz, half in reach) * 1e6),
                "core:freq_upper_edge": round(max(mhz + half for mhz, half in reach) * 1e6),
            }
        )
    return annotations


def _sha512(path: Path, offset: int, size: int) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        file.seek(offset)
        while size and (block := file.read(min(size, 1 << 20))):
            digest.update(block)
            size -= len(block)
    return digest.hexdigest()


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other writers' keys are passed over


class _Global(_Part):
    datatype: str = Field(alias="core:datatype")
    rate_hz: PositiveFloat | None = Field(None, alias="core:sample_rate")
    sha512: str | None = Field(None, alias="core:sha512")
    first_index: NonNegativeInt = Field(0, alias="core:offset")
    dataset: str | None = Field(None, alias="core:dataset")
    trailing_bytes: int = Field(0, alias="core:trailing_bytes")
    channels: int = Field(1, alias="core:num_channels")
    standard: str | None = Field(None, alias="dfsgen:standard")
    radar_type: str | None = Field(None, alias="dfsgen:type")
    trial: int | None = Field(None, alias="dfsgen:trial")
    sample_count: NonNegativeInt = Field(0, alias="dfsgen:sample_count")


class _Capture(_Part):
    frequency_hz: float | None = Field(None, alias="core:frequency")
    start: NonNegativeInt = Field(0, alias="core:sample_start")
    stream_index: NonNegativeInt | None = Field(None, alias="core:global_index")
    time: str | None = Field(None, alias="core:datetime")
    header_bytes: int = Field(0, alias="core:header_bytes")


class _Annotation(_Part):
    start: NonNegativeInt = Field(alias="core:sample_start")
    count: NonNegativeInt = Field(0, alias="core:sample_count")


class _Meta(_Part):
    head: _Global = Field(alias="global")
    captures: list[_Capture] = []
    annotations: list[_Annotation] = []


def read_sigmf(path: Path, rate_hz: float | None, center_mhz: float | None) -> LabelledRecording:
    """Open a metadata file or an archive; a rate or centre that is given overrides the file's."""
    text, member = (
        _unpack(path) if path.suffix.lower() == ARCHIVE_SUFFIX else (read_text(path), None)
    )
    meta = validate(parse_json(text, path), _Meta, str(path))
    head = meta.head
    centers_hz = {capture.frequency_hz for capture in meta.captures} - {None}
    elsewhere = head.dataset not in (None, path.with_suffix(DATA_SUFFIX).name)
    wrapped = elsewhere or head.trailing_bytes or any(c.header_bytes for c in meta.captures)
    if head.channels != 1 or len(centers_hz) > 1 or wrapped:
        raise InputError(
            f"{path} has several channels, several centre frequencies or its samples inside "
            "another format. Export one plain capture."
        )
    if not (rate_hz := rate_hz or head.rate_hz):
        raise InputError(f"{path} gives no sample rate. Add --rate.")
    if center_mhz is None and (center_hz := next(iter(centers_hz), None)):
        center_mhz = center_hz / 1e6

    datatype = parse_datatype(head.datatype)
    if member:
        count = member.size // datatype.sample_bytes
        recording = FileRecording(path, datatype, rate_hz, center_mhz, count, member.offset_data)
    else:
        recording = open_samples(path.with_suffix(DATA_SUFFIX), datatype, rate_hz, center_mhz)
    ends = (note.start + note.count - head.first_index for note in meta.annotations)
    promised = max([head.sample_count, *ends])
    if recording.sample_count < promised:
        raise InputError(
            f"{recording.path} is truncated: it holds {recording.sample_count:,} of {promised:,} "
            "samples. Copy or generate it again."
        )
    damage = partial(_damage, recording, head.sha512)
    opened = LabelledRecording(recording, head.standard, head.radar_type, head.trial, damage=damage)
    missing = [
        (later.start - head.first_index, count)
        for earlier, later in pairwise(sorted(meta.captures, key=lambda capture: capture.start))
        if 0 < later.start - head.first_index < recording.sample_count
        and (count := _missing_between(earlier, later, rate_hz, path)) > 0
    ]
    if not missing:
        return opened
    whole = GappedRecording(recording, missing)
    lost_s = show((whole.sample_count - recording.sample_count) / rate_hz, 6)
    note = f"{path.name} did not record {lost_s} s between its captures, so anything may lie there."
    return replace(opened, recording=whole, gaps=whole.gaps, notes=(note,))


def _missing_between(earlier: _Capture, later: _Capture, rate_hz: float, path: Path) -> int:
    """How many samples lie between two captures, by their indices or else by their times."""
    first, second = (
        c.start if c.stream_index is None else c.stream_index for c in (earlier, later)
    )
    stored = later.start - earlier.start
    by_index = second - first - stored
    if not (earlier.time and later.time):
        return by_index
    (from_s, one_s), (to_s, other_s) = _instant(earlier.time, path), _instant(later.time, path)
    by_time = round((to_s - from_s) * Fraction(rate_hz)) - stored
    # A time is known only to its last digit, and an index to the sample.
    slack = max(one_s, other_s, _HOST_JITTER_S if by_index > 0 else 0) * rate_hz
    return by_time if by_time - max(by_index, 0) >= max(slack, 1) else by_index


def _instant(text: str, path: Path) -> tuple[Fraction, float]:
    """In seconds, exactly, and the worth of its last digit."""
    digits = match[1] if (match := _DECIMALS.search(text)) else ""
    try:
        whole = datetime.fromisoformat(_DECIMALS.sub("", text).strip().upper())
    except ValueError:
        raise InputError(
            f"{path}: core:datetime '{text[:40]}' is no time, so its captures cannot be placed. "
            "Write it like 2026-03-03T10:00:00.001428Z."
        ) from None
    seconds = int(whole.replace(tzinfo=whole.tzinfo or UTC).timestamp())
    return seconds + Fraction(f"0.{digits[:12]}0"), 10.0 ** -len(digits[:12])


def _unpack(path: Path) -> tuple[str, tarfile.TarInfo]:
    """An archive's metadata, and where its samples lie in it. Nothing is extracted."""
    try:
        with tarfile.open(path, "r:") as archive:
            files = [member for member in archive if member.isfile() and not member.issparse()]
            (meta,) = (member for member in files if member.name.endswith(META_SUFFIX))
            (data,) = (member for member in files if member.name.endswith(DATA_SUFFIX))
        with path.open("rb") as file:
            file.seek(meta.offset_data)
            return file.read(min(meta.size, _LARGEST_META_BYTES)).decode("utf-8"), data
    except (tarfile.TarError, ValueError):
        raise InputError(
            f"{path} is not a whole, plain SigMF archive of one recording. Unpack it with tar."
        ) from None


def _damage(recording: FileRecording, stated: str | None) -> str | None:
    size = recording.sample_count * recording.datatype.sample_bytes
    if stated and stated.lower() != _sha512(recording.path, recording.header_bytes, size):
        return "its samples do not match its core:sha512"
    return None
