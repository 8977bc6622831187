"""`manifest.json`: what a waveform set is, and which files belong to it."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat

from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import MANIFEST
from dfsgen.waveforms.core.schema import Model, require_version, validate
from dfsgen.waveforms.core.text import parse_json, read_text
from dfsgen.waveforms.generation.selection import Replay
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

MANIFEST_NAME = "manifest.json"
FORMAT_VERSION = 1

# A bare name, so that no manifest can point outside its folder.
FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$")]


class Waveform(Model):
    """The file by which a whole trial is opened in one format."""

    format: str
    name: FileName
    samples: int


class TrialFiles(Model):
    type: str
    trial: int
    center_mhz: float
    window_mhz: Band | None  # a hopper's files hold only the hops within it
    radar_end_us: float  # when the channel move time starts
    bursts: int
    bursts_rendered: int  # fewer than `bursts` where hops lie outside the rate
    waveforms: tuple[Waveform, ...]
    files: tuple[FileName, ...]


class Manifest(Model):
    format: Literal["dfsgen-set"] = "dfsgen-set"
    format_version: int = FORMAT_VERSION
    dfsgen_version: str
    standard: str
    seed: int | None  # none for a replay
    replay: Replay | None = None
    marks: tuple[str, ...] = ()  # why the set is not, or may not be, a compliance test
    channel: Channel
    detection_band_mhz: Band
    frequency_mhz: float
    any_frequency: bool  # outside the standard's bands: not for a compliance test
    trials: dict[str, int]
    table_sha256: str
    formats: tuple[str, ...]
    rate_hz: PositiveFloat | None
    segments: bool = False
    sha512: bool = False
    other_files: tuple[FileName, ...] = ()
    recordings: tuple[TrialFiles, ...]
    standard_definition: dict[str, Any] | None = None  # where it is none of dfsgen's editions

    @property
    def file_names(self) -> list[str]:
        names = (name for entry in self.recordings for name in entry.files)
        return list(dict.fromkeys((*self.other_files, *names)))

    def load_standard(self) -> Standard:
        if self.standard_definition is None:
            return named_standard(self.standard)
        return validate(self.standard_definition, Standard, f"{MANIFEST_NAME}'s standard")


def definition_of(standard: Standard) -> dict[str, Any] | None:
    """What a set must carry of its standard, so that it can be opened anywhere."""
    if standard.name in standard_names() and standard == load_standard(standard.name):
        return None
    return standard.model_dump(mode="json", by_alias=True, exclude_unset=True)


def named_standard(name: str) -> Standard:
    """The edition that a file names. A name in a file is never taken for a path."""
    if name not in standard_names():
        raise InputError(
            f"The file names the standard '{name[:40]}', which does not come with dfsgen. Keep it "
            f"beside its {MANIFEST_NAME}, or add --standard."
        )
    return load_standard(name)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST_NAME
    document = parse_json(read_text(path, MANIFEST), path)
    if not isinstance(document, dict) or document.get("format") != "dfsgen-set":
        raise InputError(f"{path} is not the manifest of a dfsgen set.")
    require_version(document.get("format_version"), FORMAT_VERSION, str(path))
    return validate(document, Manifest, str(path))


def manifest_beside(path: Path) -> Manifest | None:
    """The manifest of the set in whose folder a file lies, if there is one that can be read."""
    try:
        return read_manifest(path.parent)
    except InputError:
        return None
