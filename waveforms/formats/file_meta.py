"""Captures of GNU Radio's File Meta Sink: segments, each under a header of serialised PMTs.

The headers stand among the samples, or apart in a `.hdr` file. A new `rx_time` marks lost samples.
"""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.gaps import labelled_with_gaps
from dfsgen.waveforms.formats.labels import LabelledRecording
from dfsgen.waveforms.formats.samples import FileRecording, parse_datatype

HEADER_SUFFIX = ".hdr"
MOST_SEGMENTS = 50_000
_FIXED_BYTES, _LOOK_BYTES = 149, 4096  # of a header: its own keys, and then the stream's tags
# By gr_file_types and the size of an item.
_DATATYPES = {(5, 8): "cf32", (6, 16): "cf64", (0, 2): "ci8", (1, 4): "ci16", (2, 8): "ci32"}
# What follows each key: the tags of its PMT, and its numbers.
_KEYS = {
    "strt": (b"\x0b", ">Q"),
    "bytes": (b"\x0b", ">Q"),
    "type": (b"\x03", ">i"),
    "size": (b"\x03", ">i"),
    "cplx": (b"", "B"),  # 0 is true
    "rx_rate": (b"\x04", ">d"),
    "rx_time": (b"\x0c\0\0\0\x02\x0b", ">Qxd"),
    "rx_freq": (b"\x04", ">d"),
}
_PREFIXES = {
    key: b"\x02\0" + bytes([len(key)]) + key.encode() + tags for key, (tags, _) in _KEYS.items()
}
_SEGMENT_ITEMS = 1_000_000  # the sink's default
_DAY_S = 24 * 3600
_SLACK_SAMPLES = 2  # a tag moves by up to one where the rate is changed


@dataclass(frozen=True, slots=True)
class _Header:
    length: int
    data_bytes: int
    item: tuple[int, int] | None  # None if it is not complex
    rate_hz: float
    time: tuple[int, float]  # whole seconds, and their fraction
    center_hz: float | None


def detached_header(path: Path) -> Path:
    return path.with_name(path.name + HEADER_SUFFIX)


def read_file_meta(
    path: Path, headers: Path, rate_hz: float | None, center_mhz: float | None
) -> LabelledRecording:
    """`headers` is `path` itself, or the file beside it. What is given overrides them."""
    if not path.is_file():
        raise InputError(f"{headers} holds only headers, and there is no file {path} beside it.")
    segments = [segment for segment in _segments(path, headers) if segment[2]]
    if not segments:
        raise InputError(f"{path} holds no samples. Record it again.")
    first = segments[0][0]
    centers_hz = {header.center_hz for header, _, _ in segments} - {None}
    if len({(h.item, h.rate_hz) for h, _, _ in segments}) > 1 or len(centers_hz) > 1:
        raise InputError(
            f"{path} changes its sample rate or its centre frequency. Record with one of each."
        )
    if first.item not in _DATATYPES:
        raise InputError(f"{path} does not hold a stream of complex samples. Record I and Q.")
    datatype = parse_datatype(_DATATYPES[first.item])
    if first.time == (0, 0.0):
        _require_true_times([header for header, _, _ in segments], path, rate_hz)
    if not 0 < (rate_hz := rate_hz or first.rate_hz) < 1e12:
        raise InputError(f"{path} gives no usable sample rate. Add --rate.")
    if center_mhz is None and (center_hz := next(iter(centers_hz), None)):
        center_mhz = center_hz / 1e6

    steps, end, stamp, count = [], 0, 0.0, 0
    for header, offset, size in segments:
        seconds = header.time[0] - first.time[0] + (header.time[1] - first.time[1])
        stamp, before = seconds * rate_hz, stamp
        # After any other tag the sink repeats the last time, and then counts on from that.
        is_new = all(abs(stamp - before - step) >= _SLACK_SAMPLES for step in (0, count))
        if is_new and not -_SLACK_SAMPLES < stamp - end < 2**62:
            raise InputError(
                f"The times in {path} do not fit its sample rate, or step back. "
                "If it was resampled before the sink, add --rate."
            )
        start = round(stamp) if is_new and stamp - end >= _SLACK_SAMPLES else end
        count = size // datatype.sample_bytes
        steps.append((start, FileRecording(path, datatype, rate_hz, center_mhz, count, offset)))
        end = start + count
    return replace(labelled_with_gaps(steps, path.name), stated_rate_hz=first.rate_hz)


def _require_true_times(headers: list[_Header], path: Path, rate_hz: float | None) -> None:
    """Where no tag gave the first time, the sink has counted from 0 by itself."""
    times_s = [sum(header.time) for header in headers]
    if times_s[-1] > _DAY_S:
        raise InputError(
            f"{path} has no time stamp until part of the way through, so its parts cannot be "
            "put in time. Record from the start of the stream."
        )
    # It counts at the rate after any resampler, and yet states the rate before it.
    first = headers[0]
    is_full = first.item is not None and first.data_bytes == _SEGMENT_ITEMS * first.item[1]
    if not rate_hz and is_full and len(headers) > 1 and times_s[1] > 0:
        counted_hz = _SEGMENT_ITEMS / times_s[1]
        if abs(times_s[1] * first.rate_hz - _SEGMENT_ITEMS) >= _SLACK_SAMPLES:
            raise InputError(
                f"{path} states {first.rate_hz / 1e6:g} MS/s, and its times fit "
                f"{counted_hz / 1e6:g} MS/s. If it was resampled before the sink, "
                f"add --rate {counted_hz:.10g}; if samples were lost, --rate {first.rate_hz:.10g}."
            )


def _segments(path: Path, headers: Path) -> Iterator[tuple[_Header, int, int]]:
    """Each header, with the offset and the size of its samples."""
    inline, total = path == headers, path.stat().st_size
    place = offset = 0
    with headers.open("rb", buffering=0) as file:

        def header_at(place: int) -> _Header | None:
            file.seek(place)
            return _parsed(file.read(_LOOK_BYTES))

        header = header_at(0)
        for _ in range(MOST_SEGMENTS):
            if header:
                place += header.length
                offset, size = place if inline else offset, header.data_bytes
            if not header or offset + size > total or place > 2**62:
                raise InputError(f"{headers} is truncated or damaged. Copy or record it again.")
            place += size * inline
            if not (following := header_at(place)) and (not size or offset + size == total):
                # A flowgraph that was killed has not filled in the size of its last segment.
                yield header, offset, total - offset
                return
            yield header, offset, size
            header, offset = following, offset + size
    raise InputError(
        f"{path} has over {MOST_SEGMENTS:,} segments, which is the limit. "
        "Record it with a larger segment size, or with fewer tags."
    )


def _parsed(data: bytes) -> _Header | None:
    def value(key: str, end: int = _FIXED_BYTES + 1) -> tuple[Any, ...]:
        at = data.index(_PREFIXES[key], 0, end) + len(_PREFIXES[key])
        return struct.unpack_from(_KEYS[key][1], data, at)

    try:
        (length,), time = value("strt"), value("rx_time")
        item = None if value("cplx")[0] else (*value("type"), *value("size"))
        (center_hz,) = value("rx_freq", length) if _PREFIXES["rx_freq"] in data[:length] else [None]
        header = _Header(length, value("bytes")[0], item, value("rx_rate")[0], time, center_hz)
    except (ValueError, struct.error):
        return None
    is_sound = length >= _FIXED_BYTES and math.isfinite(time[1] + (center_hz or 0))
    return header if is_sound else None
