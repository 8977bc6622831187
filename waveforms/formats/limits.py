"""Limits on what is written, far above real use. They are checked before anything is spent."""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.clips import Clip
from dfsgen.waveforms.formats.kinds import Format
from dfsgen.waveforms.formats.playlists import segment_spans
from dfsgen.waveforms.formats.samples import has_holes
from dfsgen.waveforms.measuring.search import LONGEST_PULSE_SAMPLES

MOST_TRIALS = 250_000
MOST_PULSES = 3_000_000  # rows of a table
MOST_SHEET_ROWS = 150_000
MOST_FILES = 200_000
RATES_HZ = (1e3, 10e9)
LARGEST_FILE_BYTES = 10**12
LARGEST_SET_BYTES = 50 * 10**12  # silence included
_BLOCK_BYTES = 4096


def require_at_most(count: float, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"That comes to {count:,.0f} {what}, and the limit is {most:,}. "
            "Ask for fewer trials at a time."
        )


def require_rate_within_limit(rate_hz: float) -> None:
    low_hz, high_hz = RATES_HZ
    if not low_hz <= rate_hz <= high_hz:
        raise InputError(
            f"A rate of {rate_hz:g} samples a second is beyond the limits of "
            f"{show(low_hz / 1e3)} kS/s to {show(high_hz / 1e9)} GS/s. Check --rate."
        )


def require_writable(clip: Clip, layout: Format) -> None:
    longest_us = max((pulse.width_us for pulse in clip.pulses), default=0.0)
    if longest_us * clip.rate_hz / 1e6 > LONGEST_PULSE_SAMPLES:
        raise InputError(
            f"A {show(longest_us)} us pulse is over the limit of {LONGEST_PULSE_SAMPLES:,} "
            "samples. Use a lower rate."
        )
    if (size := clip.count * layout.sample_bytes) > LARGEST_FILE_BYTES:
        raise InputError(
            f"One file would hold {size / 1e9:,.0f} GB, and the limit is "
            f"{LARGEST_FILE_BYTES / 1e9:,.0f} GB. Use a lower rate or a shorter signal."
        )


def require_room(
    folder: Path, clips: Iterable[tuple[Clip, float]], layouts: Sequence[Format], segments: bool
) -> None:
    """Refuse a set that is too large. Each clip stands for the number of trials given with it."""
    files = full_bytes = pulse_bytes = 0.0
    for clip, trials in clips:
        pulse_samples = sum(pulse.width_us for pulse in clip.pulses) * clip.rate_hz / 1e6
        for layout in layouts:
            require_writable(clip, layout)
            lengths = [layout.padded(clip).count]
            if segments and layout.name != "sigmf":
                lengths = [last - first for first, last in segment_spans(clip, layout)]
            markers = layout.name == "keysight"
            blocks = (len(clip.pulses) + len(lengths)) * (1 + markers) + 1
            files += trials * len(lengths)
            full_bytes += trials * sum(lengths) * (layout.sample_bytes + markers)
            pulse_bytes += trials * (pulse_samples * layout.sample_bytes + blocks * _BLOCK_BYTES)
    require_at_most(files, MOST_FILES, "waveform files")
    require_at_most(full_bytes / 1e9, LARGEST_SET_BYTES // 10**9, "GB with the silence")
    holes = has_holes(folder)
    needed, free = (
        min(pulse_bytes, full_bytes) if holes else full_bytes,
        shutil.disk_usage(folder).free,
    )
    if needed > free:
        cause = "The" if holes else "This file system stores silence in full, so the"
        raise InputError(
            f"{cause} set needs {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB are free. "
            "Use fewer trials, a lower rate, --segments or another disk."
        )
