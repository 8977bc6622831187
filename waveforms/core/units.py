"""Rates and frequencies as people type them."""

import math
import re
from decimal import Decimal

from dfsgen.waveforms.core.errors import InputError

_QUANTITY = re.compile(
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*([kmg]?)\s*(hz|s/s|sa/s|sps|s)?", re.IGNORECASE
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def _positive(typed: str | float, what: str, examples: str) -> tuple[Decimal, bool]:
    """Return the value, and whether it came with a prefix or unit."""
    match = _QUANTITY.fullmatch(str(typed).strip())
    if match:
        value = Decimal(match[1]) * _PREFIXES[match[2].lower()]
        if 0 < float(value) < math.inf:
            return value, bool(match[2] or match[3])
    raise InputError(f"The {what} '{typed}' is not a positive number. Write it like {examples}.")


def parse_rate_hz(typed: str | float) -> float:
    return float(_positive(typed, "rate", "40e6, 40M or 40MHz")[0])


def parse_mhz(typed: str | float, what: str = "frequency") -> float:
    """A bare number is in MHz, unless it is a million or more: then it can only be Hz."""
    value, has_unit = _positive(typed, what, "5500, 5500MHz, 5.5G or 5500e6")
    return float(value / 10**6 if has_unit or value >= 10**6 else value)


def show(value: float, decimals: int = 3) -> str:
    """A number for a message: no exponent, no trailing zeros."""
    text = f"{value:.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text
