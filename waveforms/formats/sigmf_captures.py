"""How many samples were not recorded between the captures of a SigMF file."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from fractions import Fraction
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from dfsgen.waveforms.core.errors import InputError

_DECIMALS = re.compile(r"[.,](\d+)")
_HOST_JITTER_S = 0.1  # of a time stamp, where an index tells the gap exactly
_COARSE_S = 1e-4  # time stamps in such steps can hide a frame


class Capture(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)  # other writers' keys are passed over

    frequency_hz: float | None = Field(None, alias="core:frequency")
    start: NonNegativeInt = Field(0, alias="core:sample_start")
    stream_index: NonNegativeInt | None = Field(None, alias="core:global_index")
    time: str | None = Field(None, alias="core:datetime")
    header_bytes: NonNegativeInt = Field(0, alias="core:header_bytes")


class _Join(NamedTuple):
    missing: int
    rounding: int = 0  # samples by which the times differ from that, within their last digit
    digit_s: float = 0.0  # the worth of that digit, where nothing but the times tells the gap


def missing_between(
    captures: Sequence[Capture], rate_hz: float, path: Path
) -> tuple[list[int], tuple[str, ...]]:
    """The samples that are missing before each capture but the first, and a note of any doubt."""
    joins = [_join(earlier, later, rate_hz, path) for earlier, later in pairwise(captures)]
    missing = [max(0, join.missing) for join in joins]
    digit_s = max((join.digit_s for join in joins), default=0.0)
    # Rounding does not add up. Times that run a whole digit ahead of the samples mean gaps.
    ahead = list(accumulate((join.rounding for join in joins), initial=0))
    gained = max(now - least for now, least in zip(ahead, accumulate(ahead, min), strict=True))
    if gained >= max(digit_s * rate_hz, 1):
        lost = (later - earlier for earlier, later in pairwise(accumulate(ahead, max)))
        missing = [known + more for known, more in zip(missing, lost, strict=True)]
    note = (
        f"{path.name} times its captures only to {digit_s:g} s, so each may lie that far from "
        "where it is put, and a shorter gap may go unseen."
    )
    return missing, (note,) * (digit_s >= _COARSE_S)


def _join(earlier: Capture, later: Capture, rate_hz: float, path: Path) -> _Join:
    """By their indices, or else by their times."""
    first, second = (
        c.start if c.stream_index is None else c.stream_index for c in (earlier, later)
    )
    stored = later.start - earlier.start
    by_index = second - first - stored
    if not (earlier.time and later.time):
        return _Join(by_index)
    (from_s, one_s), (to_s, other_s) = _instant(earlier.time, path), _instant(later.time, path)
    by_time, digit_s = round((to_s - from_s) * Fraction(rate_hz)) - stored, max(one_s, other_s)
    # A time is known only to its last digit, and an index to the sample.
    slack = max(digit_s, _HOST_JITTER_S if by_index > 0 else 0) * rate_hz
    if by_time - max(by_index, 0) >= max(slack, 1):
        return _Join(by_time, 0, digit_s)
    return _Join(by_index) if later.stream_index is not None else _Join(0, by_time, digit_s)


def _instant(text: str, path: Path) -> tuple[Fraction, float]:
    """In seconds, exactly, and the worth of its last digit."""
    digits = match[1] if (match := _DECIMALS.search(text)) else ""
    try:
        whole = datetime.fromisoformat(_DECIMALS.sub("", text).strip().upper())
    except ValueError:
        raise InputError(
            f"{path}: core:datetime '{text[:40]}' is no time, so its captures cannot be placed. "
            "Write it like 2026-03-03T10:00:00.001428Z."
        ) from None
    seconds = int(whole.replace(tzinfo=whole.tzinfo or UTC).timestamp())
    return seconds + Fraction(f"0.{digits[:12]}0"), 10.0 ** -len(digits[:12])
