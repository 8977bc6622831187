"""SigMF recordings."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import SIGMF_META
from dfsgen.waveforms.core.pulses import by_burst
from dfsgen.waveforms.core.schema import validate
from dfsgen.waveforms.core.text import parse_json, read_text
from dfsgen.waveforms.formats.archives import Member
from dfsgen.waveforms.formats.clips import Clip
from dfsgen.waveforms.formats.containers import container_of
from dfsgen.waveforms.formats.gaps import Step, labelled_with_gaps
from dfsgen.waveforms.formats.labels import LabelledRecording, product_version
from dfsgen.waveforms.formats.samples import FileRecording, parse_datatype
from dfsgen.waveforms.formats.sigmf_captures import Capture, missing_between

META_SUFFIX, DATA_SUFFIX = ".sigmf-meta", ".sigmf-data"
ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_EXTENSION = {"name": "dfsgen", "version": "1.0.0", "optional": True}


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
    trailing_bytes: NonNegativeInt = Field(0, alias="core:trailing_bytes")
    channels: int = Field(1, alias="core:num_channels")
    standard: str | None = Field(None, alias="dfsgen:standard")
    radar_type: str | None = Field(None, alias="dfsgen:type")
    trial: int | None = Field(None, alias="dfsgen:trial")
    sample_count: NonNegativeInt = Field(0, alias="dfsgen:sample_count")


class _Annotation(_Part):
    start: NonNegativeInt = Field(alias="core:sample_start")
    count: NonNegativeInt = Field(0, alias="core:sample_count")


class _Meta(_Part):
    head: _Global = Field(alias="global")
    captures: list[Capture] = []
    annotations: list[_Annotation] = []


def read_sigmf(
    path: Path,
    rate_hz: float | None,
    center_mhz: float | None,
    datatype: str | None = None,
    members: Sequence[Member] = (),
) -> LabelledRecording:
    """Open a metadata file, or an archive's `members`. What is given overrides the file."""
    packed = [one for one in members if one.name.endswith(META_SUFFIX)]
    if members and len(packed) != 1:
        raise InputError(f"{path} holds {len(packed)} recordings. Unpack it, and name one.")
    text = (
        packed[0].read().decode("utf-8-sig", "replace") if members else read_text(path, SIGMF_META)
    )
    meta = validate(parse_json(text, path), _Meta, str(path))
    head = meta.head
    centers_hz = {capture.frequency_hz for capture in meta.captures} - {None}
    if head.channels != 1 or len(centers_hz) > 1:
        raise InputError(
            f"{path} has several channels or several centre frequencies. Export one plain capture."
        )
    if not (rate_hz := rate_hz or head.rate_hz):
        raise InputError(f"{path} gives no sample rate. Add --rate.")
    if center_mhz is None and (center_hz := next(iter(centers_hz), None)):
        center_mhz = center_hz / 1e6

    data = _dataset(path, meta, members)
    whole = data.samples(parse_datatype(datatype or head.datatype), rate_hz, center_mhz)
    wrapping = head.trailing_bytes + sum(capture.header_bytes for capture in meta.captures)
    count, left_over = divmod(data.size - wrapping, whole.datatype.sample_bytes)
    promised = max(1, 0 if datatype else head.sample_count)
    if left_over or count < promised:
        held = "a part of a sample" if left_over else f"{max(count, 0):,} of {promised:,} samples"
        raise InputError(f"{data.name} is truncated: it holds {held}. Copy or generate it again.")
    captures = sorted(meta.captures, key=lambda capture: capture.start)
    missing, doubts = missing_between(captures, rate_hz, path)
    steps = _steps(meta, replace(whole, sample_count=count), captures, missing)
    opened = labelled_with_gaps(list(steps), path.name)
    notes = opened.notes + doubts
    if any(note.start + note.count - head.first_index > count for note in meta.annotations):
        notes += (f"{path.name} has an annotation past its last sample, so it may be truncated.",)
    return replace(
        opened,
        standard=head.standard,
        radar_type=head.radar_type,
        trial=head.trial,
        notes=notes,
        stated_rate_hz=head.rate_hz,
        damage=partial(_damage, data, head.sha512),
    )


def _dataset(path: Path, meta: _Meta, members: Sequence[Member]) -> Member:
    name = PurePosixPath(meta.head.dataset or "").name
    if members:
        named = [one for one in members if one.name == name]
        if len(found := named or [m for m in members if m.name.endswith(DATA_SUFFIX)]) != 1:
            raise InputError(f"{path} is not a whole SigMF archive: it needs one {DATA_SUFFIX}.")
        return found[0]
    data = path.with_name(name) if name else path.with_suffix(DATA_SUFFIX)
    if not data.is_file():
        raise InputError(f"There is no IQ file {data}, which {path.name} describes.")
    if not any(capture.header_bytes for capture in meta.captures) and container_of(data):
        raise InputError(
            f"{path} has its samples inside another format, and does not say where. "
            f"Name {data.name} itself."
        )
    return Member(str(data), data.stat().st_size, data)


def _steps(
    meta: _Meta, stored: FileRecording, captures: list[Capture], missing: list[int]
) -> Iterator[Step]:
    """The stretches that are unbroken both in the file and in time."""
    offset = stored.header_bytes + sum(capture.header_bytes for capture in captures[:1])
    first = lost = 0
    for later, before in zip(captures[1:], missing, strict=True):
        start = later.start - meta.head.first_index
        if 0 < start < stored.sample_count and (before or later.header_bytes):
            yield first + lost, replace(stored, sample_count=start - first, header_bytes=offset)
            offset += (start - first) * stored.datatype.sample_bytes + later.header_bytes
            first, lost = start, lost + before
    count = stored.sample_count - first
    yield first + lost, replace(stored, sample_count=count, header_bytes=offset)


def _damage(data: Member, stated: str | None) -> str | None:
    if stated and stated.lower() != _sha512(data.path, data.offset, data.size):
        return "its samples do not match its core:sha512"
    return None
