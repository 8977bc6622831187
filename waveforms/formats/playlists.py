"""A trial as short segments, and the play list that puts the silence back between them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import PLAY_LIST
from dfsgen.waveforms.core.schema import require_version
from dfsgen.waveforms.core.text import delimited_rows, read_text
from dfsgen.waveforms.formats.clips import Clip, Span, merged, rounded_up
from dfsgen.waveforms.formats.gaps import JoinedRecording
from dfsgen.waveforms.formats.kinds import Format
from dfsgen.waveforms.measuring.recording import Recording

PLAYLIST_SUFFIX = ".playlist"
FORMAT_VERSION = 1
# Every segment starts on a multiple of this, so one file of silence fills every gap exactly.
SILENCE_SAMPLES = 16_384
_MOST_REPEATS = 65_535  # a sequencer's count may be 16 bits wide
_COLUMNS = ["file", "repeats", "samples", "start_us", "format_version"]
_MOST_STEPS = 100_000
_COUNT = re.compile(r"([0-9]{1,15})(?:[.,]00?)?")
_BARE_NAME = re.compile(r"\w[^/\\]{0,79}")


def segment_spans(clip: Clip, layout: Format) -> list[Span]:
    """What cannot be left to the file of silence: pulses with their tails, and markers."""
    spans = clip.pulse_spans(layout.tail_samples)
    spans += clip.event_spans() if layout.has_markers else []
    size = SILENCE_SAMPLES
    return merged((first // size * size, rounded_up(last, size)) for first, last in spans)


def write_segments(stem: Path, clip: Clip, layout: Format) -> tuple[list[Path], int]:
    """Write the play list and its segments. Return them, the list first, and its length."""
    spans = segment_spans(clip, layout)
    total = max([rounded_up(clip.count, SILENCE_SAMPLES), *(last for _, last in spans)])
    paths = [stem.with_name(f"{stem.name}_{layout.name}{PLAYLIST_SUFFIX}")]
    lines, done = [",".join(_COLUMNS)], 0

    def play(path: Path, repeats: int, samples: int) -> None:
        nonlocal done
        start_us = done / clip.rate_hz * 1e6
        lines.append(f"{path.name},{repeats},{samples},{start_us:.3f},{FORMAT_VERSION}")
        done += repeats * samples

    def wait_until(sample: int) -> None:
        if done < sample:
            beyond = replace(clip, pulses=()).cut(total, total + SILENCE_SAMPLES)
            silence = layout.write(stem.with_name("silence"), beyond)
            paths.extend(path for path in silence if path not in paths)
        while done < sample:
            play(silence[0], min(_MOST_REPEATS, (sample - done) // SILENCE_SAMPLES), beyond.count)

    digits = max(2, len(str(len(spans))))
    for number, (first, last) in enumerate(spans, 1):
        wait_until(first)
        part = stem.with_name(f"{stem.name}_seg{number:0{digits}}")
        written = layout.write(part, clip.cut(first, last))
        paths += written
        play(written[0], 1, last - first)
    wait_until(total)
    paths[0].write_text("\n".join(lines) + "\n", "utf-8", newline="\n")
    return paths, total


def _listed_steps(path: Path) -> Iterator[tuple[int, str, int, int]]:
    """Each row's line, file, repeats and samples, also after a spreadsheet has saved the list."""
    rows = delimited_rows(read_text(path, PLAY_LIST), str(path))
    named = (["_".join(cell.lower().split()) for cell in cells] for _, cells in rows)
    if not (header := next((names for names in named if set(names) >= set(_COLUMNS)), None)):
        raise InputError(f"{path} is not a play list. Its header should be {','.join(_COLUMNS)}.")
    for line, cells in rows:
        row, counts = dict(zip(header, cells, strict=False)), []
        for column in ("repeats", "samples", "format_version"):
            if not (count := _COUNT.fullmatch(row.get(column, ""))):
                raise InputError(f"{path}, line {line}: {column} must be a plain whole number.")
            counts.append(int(count[1]))
        require_version(counts[2], FORMAT_VERSION, str(path))
        name = row.get("file", "")
        if not _BARE_NAME.fullmatch(name) or name.lower().endswith(PLAYLIST_SUFFIX):
            raise InputError(f"{path}, line {line}: name a waveform file in the same folder.")
        yield line, name, counts[0], counts[1]


def read_playlist(path: Path, open_segment: Callable[[Path], Recording]) -> JoinedRecording:
    """What a sequencer puts out when it follows the list."""
    steps: list[tuple[int, Recording]] = []
    parts, done = [], 0
    for line, name, repeats, samples in _listed_steps(path):
        parts.append(part := open_segment(path.with_name(name)))
        if part.sample_count != samples:
            raise InputError(
                f"{name} is truncated or changed: it holds {part.sample_count:,} samples, and "
                f"{path} says {samples:,}. Copy or generate it again."
            )
        silent = samples <= SILENCE_SAMPLES and not part.read(0, samples).any()
        sounding = 0 if silent else repeats
        if not 0 < repeats <= _MOST_REPEATS or len(steps) + len(parts) + sounding > _MOST_STEPS:
            raise InputError(f"{path}, line {line}: {repeats:,} repeats cannot be played.")
        steps += [(done + turn * samples, part) for turn in range(sounding)]
        done += repeats * samples
    if len({part.rate_hz for part in parts}) != 1:
        raise InputError(f"{path} needs one or more segments, all at one rate.")
    center_mhz = next((part.center_mhz for _, part in steps), None)
    return JoinedRecording(steps, done, parts[0].rate_hz, center_mhz, parts[0].quantum)
