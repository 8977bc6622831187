"""`manifest.json`: what a waveform set is, and which files belong to it."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from dfsgen.waveforms.channel import Band, Channel
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.schema import Model, require_version, validate
from dfsgen.waveforms.text import read_text

MANIFEST_NAME = "manifest.json"
FORMAT_VERSION = 1

# A bare name, so that no manifest can point outside its folder.
FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$")]


class TrialFiles(Model):
    type: str
    trial: int
    bursts: int
    bursts_rendered: int  # fewer than `bursts` where hops lie outside the rate
    files: tuple[FileName, ...]


class Manifest(Model):
    format: Literal["dfsgen-set"] = "dfsgen-set"
    format_version: int = FORMAT_VERSION
    dfsgen_version: str
    standard: str
    seed: int
    channel: Channel
    detection_band_mhz: Band
    frequency_mhz: float
    any_frequency: bool  # outside the standard's bands: not for a compliance test
    trials: dict[str, int]
    table_sha256: str
    formats: tuple[str, ...]
    rate_hz: float | None
    recordings: tuple[TrialFiles, ...]

    @property
    def file_names(self) -> list[str]:
        return [name for entry in self.recordings for name in entry.files]


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_NAME
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(document, dict) or document.get("format") != "dfsgen-set":
        raise InputError(f"{path} is not the manifest of a dfsgen set.")
    require_version(document.get("format_version"), FORMAT_VERSION, str(path))
    return validate(document, Manifest, str(path))
