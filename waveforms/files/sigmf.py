"""SigMF recordings."""

import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.files.samples import FileRecording, open_samples, parse_datatype, write_sparse
from dfsgen.waveforms.pulses import Trial, by_burst
from dfsgen.waveforms.render import render_pulses, rendered_pulses, sample_count
from dfsgen.waveforms.schema import validate
from dfsgen.waveforms.text import read_text

META_SUFFIX, DATA_SUFFIX = ".sigmf-meta", ".sigmf-data"
_EXTENSION = {"name": "dfsgen", "version": "1.0.0", "optional": True}


def write_sigmf(stem: Path, trial: Trial, rate_hz: float, marks: dict[str, Any]) -> list[Path]:
    """Write one trial, with an annotation for each rendered burst; `marks` join our own keys."""
    data, meta = (stem.with_name(stem.name + suffix) for suffix in (DATA_SUFFIX, META_SUFFIX))
    count = sample_count(trial, rate_hz)
    write_sparse(data, render_pulses(trial, rate_hz), count)
    ours = {"standard": trial.standard, "type": trial.radar_type, "trial": trial.number}
    document = {
        "global": {
            "core:datatype": "cf32_le",
            "core:version": "1.2.0",
            "core:sample_rate": rate_hz,
            "core:recorder": f"dfsgen {version('dfsgen')}",
            "core:description": f"{trial.standard} type {trial.radar_type} trial {trial.number}",
            "core:extensions": [_EXTENSION],
            **{f"dfsgen:{key}": value for key, value in (ours | marks).items()},
            "dfsgen:sample_count": count,
        },
        "captures": [{"core:sample_start": 0, "core:frequency": round(trial.center_mhz * 1e6)}],
        "annotations": _annotations(trial, rate_hz),
    }
    meta.write_text(json.dumps(document, indent=1) + "\n", "utf-8")
    return [data, meta]


def _annotations(trial: Trial, rate_hz: float) -> list[dict[str, Any]]:
    annotations = []
    for burst in by_burst(rendered_pulses(trial, rate_hz)):
        first = burst[0]
        start = round(first.start_us * rate_hz / 1e6)
        half_mhz = max(abs(first.chirp_mhz) / 2, 0.5 / first.width_us)
        annotations.append(
            {
                "core:sample_start": start,
                "core:sample_count": round(burst[-1].end_us * rate_hz / 1e6) - start,
                "core:label": f"{'hop' if trial.hopping else 'burst'} {first.burst}",
                "core:freq_lower_edge": round((first.frequency_mhz - half_mhz) * 1e6),
                "core:freq_upper_edge": round((first.frequency_mhz + half_mhz) * 1e6),
            }
        )
    return annotations


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other writers' keys are passed over


class _Global(_Part):
    datatype: str = Field(alias="core:datatype")
    rate_hz: PositiveFloat | None = Field(None, alias="core:sample_rate")
    channels: int = Field(1, alias="core:num_channels")
    standard: str | None = Field(None, alias="dfsgen:standard")
    radar_type: str | None = Field(None, alias="dfsgen:type")
    trial: int | None = Field(None, alias="dfsgen:trial")
    sample_count: NonNegativeInt = Field(0, alias="dfsgen:sample_count")


class _Capture(_Part):
    frequency_hz: float | None = Field(None, alias="core:frequency")
    header_bytes: int = Field(0, alias="core:header_bytes")


class _Annotation(_Part):
    start: NonNegativeInt = Field(alias="core:sample_start")
    count: NonNegativeInt = Field(0, alias="core:sample_count")


class _Meta(_Part):
    head: _Global = Field(alias="global")
    captures: list[_Capture] = []
    annotations: list[_Annotation] = []


@dataclass(frozen=True, slots=True)
class LabelledRecording:
    """A recording, and what its file says it is, if dfsgen wrote it."""

    recording: FileRecording
    standard: str | None = None
    radar_type: str | None = None
    trial: int | None = None


def read_sigmf(
    meta_path: Path, rate_hz: float | None, center_mhz: float | None
) -> LabelledRecording:
    """Open a recording; a rate or centre that is given overrides the file's."""
    try:
        document = json.loads(read_text(meta_path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{meta_path} is not valid JSON: {error}.") from None
    meta = validate(document, _Meta, str(meta_path))
    head = meta.head
    centers_hz = {capture.frequency_hz for capture in meta.captures} - {None}
    if head.channels != 1 or len(centers_hz) > 1 or any(c.header_bytes for c in meta.captures):
        raise InputError(
            f"{meta_path} has several channels, several centre frequencies or headers among its "
            "samples. Export one plain capture."
        )
    if not (rate_hz := rate_hz or head.rate_hz):
        raise InputError(f"{meta_path} gives no sample rate. Add --rate.")
    if center_mhz is None and (center_hz := next(iter(centers_hz), None)):
        center_mhz = center_hz / 1e6

    data_path = meta_path.with_suffix(DATA_SUFFIX)
    recording = open_samples(data_path, parse_datatype(head.datatype), rate_hz, center_mhz)
    promised = max([head.sample_count, *(note.start + note.count for note in meta.annotations)])
    if recording.sample_count < promised:
        raise InputError(
            f"{data_path} is truncated: it holds {recording.sample_count:,} of {promised:,} "
            "samples. Copy or generate it again."
        )
    return LabelledRecording(recording, head.standard, head.radar_type, head.trial)
