"""Rohde & Schwarz `.wv` files: ASCII tags in braces, one of which holds the samples."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.clips import Clip, Span, rounded_up
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import FileRecording, Piece, parse_datatype
from dfsgen.waveforms.render import AMPLITUDE

WV_SUFFIX = ".wv"
PULSE_TOP_DB = -20 * math.log10(AMPLITUDE)  # below full scale
_DATATYPE = parse_datatype("ci16_le")
_CHECKSUM_START = 0xA50F74FF
_TAG = re.compile(rb"\s*\{([^{}:]{1,80}?)(?:-(\d{1,15}):( ?)#|:)")
_HEADER_BYTES = 0x4000
_MOST_TAGS, _MOST_TEXT_MB = 10_000, 30
# Our own tag, which instruments pass over. It starts with its version.
_LABEL = re.compile(r"1;([\w.-]+);([\w.-]+);(\d{1,9});(\d{1,9}(?:\.\d+)?);(whole|segment)")


def wv_pieces(clip: Clip) -> tuple[Iterable[Piece], int]:
    """A file's bytes, and its size."""
    trial = clip.trial
    tags = {
        "TYPE": f"SMU-WV,{_checksum(data for _, data in clip.pieces(_DATATYPE))}",
        "COMMENT": "silence",
        "CLOCK": show(clip.rate_hz, 6),
        # The level setting refers to the RMS stated here. The true RMS of so sparse a signal
        # would send the pulses out tens of dB too strong, so both fields state the pulse top.
        "LEVEL OFFS": f"{PULSE_TOP_DB:.6f},{PULSE_TOP_DB:.6f}",
        "SAMPLES": clip.count,
        "CONTROL LENGTH": clip.count,
    }
    markers = clip.markers()
    if any(markers):
        center, part = show(clip.center_mhz, 6), "segment" if clip.is_segment else "whole"
        tags["COMMENT"] = f"type {trial.radar_type} trial {trial.number} centre {center} MHz"
        tags["DFSGEN"] = f"1;{trial.standard};{trial.radar_type};{trial.number};{center};{part}"
    for number, spans in enumerate(markers, 1):
        tags[f"MARKER LIST {number}"] = _marker_list(spans, clip.count)
    size = clip.count * _DATATYPE.sample_bytes
    text = "".join(f"{{{name}:{value}}}" for name, value in tags.items())
    header = f"{_padded(text)}{{WAVEFORM-{size + 1}:#".encode("ascii")
    samples = ((len(header) + place, data) for place, data in clip.pieces(_DATATYPE))
    return chain([(0, header)], samples, [(len(header) + size, b"}")]), len(header) + size + 1


def _padded(tags: str) -> str:
    """With the EMPTYTAG that puts the next tag at 0x4000, or after long lists at a multiple."""
    room = rounded_up(len(tags) + 32, _HEADER_BYTES) - len(tags) - len("{EMPTYTAG-:}")
    length = room - len(str(room))  # it counts the '#'; a leading zero keeps its digits as many
    return f"{tags}{{EMPTYTAG-{length:0{len(str(room))}}:#{' ' * (length - 1)}}}"


def _marker_list(spans: list[Span], count: int) -> str:
    states = {0: 0}
    for first, last in spans:
        states |= {first: 1, last: 0}
    return ";".join(f"{sample}:{state}" for sample, state in states.items() if sample < count)


def _checksum(blocks: Iterable[bytes]) -> int:
    total, known, word = _CHECKSUM_START, None, 0
    for block in blocks:
        if block is not known:
            known, word = block, int(np.bitwise_xor.reduce(np.frombuffer(block, "<u4")))
        total ^= word
    return total


def read_wv(path: Path, rate_hz: float | None, center_mhz: float | None) -> LabelledRecording:
    """Open a file without reading its samples; a rate or centre that is given overrides its own."""
    with path.open("rb") as file:
        tags, blocks = _read_tags(file, path)
    kind, _, checksum = (part.strip() for part in tags.get("TYPE", "").partition(","))
    if "WWAVEFORM" in blocks:
        raise InputError(f"{path} is encrypted. Export it again without encryption.")
    if kind.endswith("MWV"):
        raise InputError(
            f"{path} is a multi-segment waveform, which does not say how its segments are timed. "
            "Give its segments one at a time."
        )
    if "WAVEFORM" not in blocks:
        raise InputError(f"{path} has no WAVEFORM tag. Copy or export it again.")
    offset, size = blocks["WAVEFORM"]
    count, left_over = divmod(size, _DATATYPE.sample_bytes)
    if left_over or not count or (parse_number(tags.get("SAMPLES", "")) or 0) > count:
        raise InputError(
            f"{path} is truncated: it holds fewer samples than it should. Copy it again."
        )
    stated_hz = parse_number(tags.get("CLOCK", ""))
    if (rate_hz := rate_hz or stated_hz or 0) <= 0:
        raise InputError(f"{path} has no usable CLOCK tag. Add --rate.")
    label = _LABEL.fullmatch(tags.get("DFSGEN", ""))
    if label and center_mhz is None:
        center_mhz = float(label[4])
    recording = FileRecording(path, _DATATYPE, rate_hz, center_mhz, count, offset)
    damage = partial(_damage, recording, parse_number(checksum))
    rms_db = parse_number(tags.get("LEVEL OFFS", "").partition(",")[0])
    opened = LabelledRecording(
        recording,
        damage=damage,
        checksum_binds=bool(label),
        setting_dbfs=None if rms_db is None else -rms_db,
        stated_rate_hz=stated_hz,
    )
    if not label:
        return opened
    return replace(
        opened,
        standard=label[1],
        radar_type=label[2],
        trial=int(label[3]),
        is_segment=label[5] == "segment",
    )


def _read_tags(file: BinaryIO, path: Path) -> tuple[dict[str, str], dict[str, Span]]:
    """The text tags, and the offset and size of each binary one."""
    tags: dict[str, str] = {}
    blocks: dict[str, Span] = {}
    position, room = 0, _MOST_TEXT_MB * 10**6
    for _ in range(_MOST_TAGS):
        file.seek(position)
        match = _TAG.match(file.read(256))
        if not match:
            break
        name, position = match[1].decode("latin-1").strip().upper(), position + match.end()
        if match[2]:
            size = max(0, int(match[2]) - 1)  # the stated length counts the '#'
            file.seek(min(position + size - 1, path.stat().st_size))
            ending = file.read(2)
            if match[3] and size and ending[1:] != b"}":  # and perhaps the space before it
                size, ending = size - 1, b" " + ending[:1]
            blocks[name], closed = (position, size), ending[1:] == b"}"
            position += size
        else:
            file.seek(position)
            value, closed = _text_value(file, room)
            if (room := room - len(value)) <= 0:
                raise _too_many_tags(path)
            tags[name] = value.decode("latin-1").strip()
            position += len(value)
        if not closed:
            raise InputError(f"{path} is truncated in its {name!r} tag. Copy or export it again.")
        position += 1
    else:
        raise _too_many_tags(path)
    if "TYPE" not in tags:
        raise InputError(f"{path} is not an R&S waveform: it does not start with a TYPE tag.")
    return tags, blocks


def _too_many_tags(path: Path) -> InputError:
    return InputError(
        f"{path} has over {_MOST_TAGS:,} tags or {_MOST_TEXT_MB} MB of text in them, which are "
        "the limits. Export it again with no marker lists."
    )


def _text_value(file: BinaryIO, most_bytes: int) -> tuple[bytes, bool]:
    value = bytearray()
    while len(value) < most_bytes and (more := file.read(4096)):
        text, brace, _ = more.partition(b"}")
        value += text
        if brace:
            return bytes(value), True
    return bytes(value), False


def _damage(recording: FileRecording, stated: float | None) -> str | None:
    def blocks() -> Iterator[bytes]:
        step = 1 << 18
        for first, last in recording.spans():
            for start in range(first, last, step):
                yield recording.read_bytes(start, min(step, last - start)).tobytes()

    if stated and int(stated) % 2**32 != _checksum(blocks()):
        return "its samples do not match the checksum in its TYPE tag"
    return None
