"""Rohde & Schwarz `iq.tar` files: an XML description, and samples that it scales to volts."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.formats.archives import Member
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import Datatype

IQ_TAR_SUFFIX = ".iq.tar"
_ROOT = b"<RS_IQ_TAR_FileFormat"
_PARTS = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_SCALES_V = (1e-20, 1e6)
_LARGEST_XML_BYTES = 5_000_000  # with its previews, an analyser's has 40 kB for each channel


def is_description(member: Member) -> bool:
    is_xml = member.name.lower().endswith(".xml") and member.size <= _LARGEST_XML_BYTES
    return is_xml and _ROOT in member.read()


def read_iq_tar(
    path: Path, members: list[Member], rate_hz: float | None, center_mhz: float | None
) -> LabelledRecording:
    """A rate or centre that is given overrides the file's."""
    tags = _tags(next(filter(is_description, members)), path)
    form, channels = tags.get("Format", "").lower(), tags.get("NumberOfChannels", "1")
    if form != "complex" or parse_number(channels) != 1:
        raise InputError(
            f"{path} holds {channels[:9]} channel(s) in the format '{form[:20]}'. "
            "Export one channel as complex I/Q."
        )
    part = _PARTS.get(tags.get("DataType", "").lower())
    count = parse_number(tags.get("Samples", ""))
    scale_v = parse_number(tags.get("ScalingFactor", "1"))
    data = next((one for one in members if one.name == tags.get("DataFilename")), None)
    if not (part and data and count and count >= 1 and scale_v):
        given = {"DataType": part, "DataFilename": data, "ScalingFactor": scale_v}
        lacking = next((name for name, value in given.items() if not value), "Samples")
        raise InputError(f"{path} has no usable {lacking} in its XML file. Export it again.")
    if not _SCALES_V[0] <= scale_v <= _SCALES_V[1]:
        raise InputError(f"{path} has a ScalingFactor of {scale_v:g} V. Export it again.")
    stated_hz = parse_number(tags.get("Clock", ""))
    if not (rate_hz := rate_hz or stated_hz):
        raise InputError(f"{path} has no usable Clock in its XML file. Add --rate.")
    if center_mhz is None and (center_hz := parse_number(tags.get("CenterFrequency", ""))):
        center_mhz = center_hz / 1e6
    recording = data.samples(Datatype(part, 1 / scale_v), rate_hz, center_mhz)
    if recording.sample_count < count:
        raise InputError(
            f"{path} is truncated: it holds {recording.sample_count:,} of {count:,.0f} samples. "
            "Copy or export it again."
        )
    note = f"{path.name} is in volts, so 0 dBFS stands for 1 V, or 13.01 dBm into 50 ohms."
    recording = replace(recording, sample_count=int(count))
    return LabelledRecording(recording, notes=(note,), stated_rate_hz=stated_hz)


def _tags(description: Member, path: Path) -> dict[str, str]:
    try:
        root = ElementTree.fromstring(description.read())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path} holds XML that is not valid: {error}. Export it again.") from None
    centers = (
        element
        for element in root.iter()
        if element.tag == "CenterFrequency" or element.get("name") == "Ch1_CenterFrequency[Hz]"
    )
    tags = {element.tag: (element.text or "").strip() for element in root}
    return tags | {"CenterFrequency": next((one.text or "" for one in centers), "")}
