"""What a waveform file says about itself, and an opened recording with that label."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

from dfsgen.waveforms.measuring.recording import Recording


@dataclass(frozen=True, slots=True)
class LabelledRecording:
    """A recording, and what it is, if dfsgen wrote it."""

    recording: Recording
    standard: str | None = None
    radar_type: str | None = None
    trial: int | None = None
    is_segment: bool = False  # only a part of its trial
    notes: tuple[str, ...] = ()  # what had to be assumed to read it
    damage: Callable[[], str | None] = lambda: None  # checks the file's own checksum, if it has one
    checksum_binds: bool = True  # False where no instrument tests it
    gaps: tuple[tuple[int, int], ...] = ()  # of samples that were not recorded, and read as zeros
    setting_dbfs: float | None = None  # what a generator's level setting will refer to
    stated_rate_hz: float | None = None  # the file's own, whatever rate it is read at


@cache
def product_version() -> str:
    return version("dfsgen")
