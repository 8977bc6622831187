"""The waveform formats: how each stores its samples, and how long its files must be."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.clips import Clip, merged, rounded_up
from dfsgen.waveforms.formats.samples import Piece, parse_datatype, write_dense, write_sparse
from dfsgen.waveforms.formats.sigmf import DATA_SUFFIX
from dfsgen.waveforms.formats.wv import WV_SUFFIX, wv_pieces

SHEET_FORMAT = "xlsx"
MARKER_SUFFIX = ".mkr"
# HackRF's player has the largest buffer that we know of, and older builds drop the last one.
TAIL_BYTES = 256 * 1024
_LENGTH_MULTIPLE = 8  # suits every Keysight generator; the tail covers their 512-sample minimum


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    suffix: str
    datatype: str
    has_markers: bool = False

    @property
    def sample_bytes(self) -> int:
        return parse_datatype(self.datatype).sample_bytes

    @property
    def tail_samples(self) -> int:
        return TAIL_BYTES // self.sample_bytes

    def padded(self, clip: Clip) -> Clip:
        """With zeros added, so that a player loses no pulse and accepts the length."""
        spans = clip.pulse_spans(self.tail_samples) + (
            clip.event_spans() if self.has_markers else []
        )
        count = max([clip.count, self.tail_samples, *(last for _, last in spans)])
        return replace(clip, count=rounded_up(count, _LENGTH_MULTIPLE))

    def write(self, stem: Path, clip: Clip) -> list[Path]:
        """Write the waveform file, and after it any that goes with it."""
        paths = [stem.with_name(stem.name + self.suffix)]
        write_sparse(paths[0], *self._pieces(clip))
        if self.name == "keysight":
            paths.append(paths[0].with_suffix(MARKER_SUFFIX))
            write_sparse(paths[1], _marker_bytes(clip), clip.count)
        return paths

    def stream(self, pipe: BinaryIO, clip: Clip) -> None:
        write_dense(pipe, *self._pieces(clip))

    def _pieces(self, clip: Clip) -> tuple[Iterable[Piece], int]:
        if self.name == "wv":
            return wv_pieces(clip)
        return clip.pieces(parse_datatype(self.datatype)), clip.count * self.sample_bytes


FORMATS = {
    entry.name: entry
    for entry in (
        Format("sigmf", DATA_SUFFIX, "cf32_le"),
        Format("cf32", ".cf32", "cf32_le"),
        Format("ci16", ".ci16", "ci16_le"),
        Format("ci8", ".ci8", "ci8"),
        Format("bladerf", ".sc16q11", "sc16q11"),
        Format("wv", WV_SUFFIX, "ci16_le", has_markers=True),
        Format("keysight", ".bin", "ci16_be", has_markers=True),
    )
}
FORMAT_NAMES = (*FORMATS, SHEET_FORMAT)
_OTHER_NAMES = {"sc16q11": "bladerf", "hackrf": "ci8"}


def format_names(typed: Iterable[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(_OTHER_NAMES.get(name, name) for name in typed))
    for name in names:
        if name not in FORMAT_NAMES:
            raise InputError(f"There is no format '{name}'. Choose from {', '.join(FORMAT_NAMES)}.")
    return names


def _marker_bytes(clip: Clip) -> Iterator[Piece]:
    """Keysight's marker file: a byte for each sample, with marker 1 in its lowest bit."""
    waiting = [sorted(spans, reverse=True) for spans in clip.markers()]
    for first, last in merged(span for spans in waiting for span in spans):
        block = np.zeros(last - first, np.uint8)
        for bit, spans in enumerate(waiting):
            while spans and spans[-1][0] < last:
                start, end = spans.pop()
                block[start - first : end - first] |= 1 << bit
        yield first, block.tobytes()
