"""The numbers and outcomes in a list's cells."""

import re
from functools import lru_cache

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import number_readings
from dfsgen.waveforms.lists.headings import UNIT, Column, plain, unit_scale

_QUANTITY = re.compile(
    rf"(?P<both>±|\+/?-)? ?(?P<number>[-+\u2212]?[\d.,' ]*\d\.?(e[-+]?\d+)?) ?({UNIT})?"
)
_NOTHING = re.compile(r"[-\u2010-\u2015_*/ ]*|n/?a|n\.a\.|none|null")
# What a value can be at all, in us or MHz: it settles whether 1,428 has decimals or thousands.
_PLAUSIBLE = {
    "width": (0.05, 999),
    "long width": (0.05, 999),
    "pri": (20, 1e5),
    "prf": (20e-6, 0.05),
    "frequency": (1000, 7200),
    "hop frequency": (1000, 7200),
    "chirp": (0, 999),
    "gap": (100, 1e7),
    "hop rate": (20e-6, 0.05),
    "hop sequence": (1e3, 1e7),
}
_PER_MHZ = {"MHz": 1, "GHz": 1e-3, "kHz": 1e3, "Hz": 1e6}


@lru_cache(maxsize=4096)
def is_empty(cell: str) -> bool:
    return bool(_NOTHING.fullmatch(cell.lower()))


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    match = _QUANTITY.fullmatch(plain(cell[:60]))
    return bool(match and number_readings(match["number"]))


def frequency_unit(value: float) -> tuple[str, float] | None:
    """The unit in which a number is a Wi-Fi frequency, and how many of it make a MHz."""
    low_mhz, high_mhz = _PLAUSIBLE["frequency"]
    return next((u for u in _PER_MHZ.items() if low_mhz <= value / u[1] <= high_mhz), None)


def read_value(cell: str, column: Column, decimal_mark: str | None, where: str) -> float:
    """A time in us, a frequency or a PRF in MHz, or a count."""
    role, text = column.role or "", plain(cell[:60])
    match = _QUANTITY.fullmatch(text)
    readings = number_readings(match["number"]) if match else {}
    unit = text[match.end("number") :] if match else ""
    if not match or not readings or (unit and unit_scale(unit, role) is None):
        raise InputError(f"{where}: '{cell[:40]}' under '{column.heading[:40]}' is not a number.")
    scale = unit_scale(unit, role) or column.scale or (1e-6 if role == "prf" else 1)
    if role == "chirp" and (match["both"] or "±" in column.heading):
        scale *= 2
    if len(set(readings.values())) > 1:
        low, high = _PLAUSIBLE.get(role, (0, 1e12))
        likely = {mark: v for mark, v in readings.items() if low <= v * scale <= high} or readings
        # With nothing else to go by, a point is a decimal point.
        mark = next(iter(likely)) if len(likely) == 1 else decimal_mark or "." * ("." in text)
        if not mark:
            raise InputError(
                f"{where}: '{cell}' under '{column.heading[:40]}' may have a decimal comma or a "
                "thousands comma. Write it with a decimal point, or with no comma."
            )
        readings = {mark: readings[mark]}
    value = next(iter(readings.values())) * scale
    if abs(value) > 1e13:
        raise InputError(f"{where}: '{cell[:40]}' under '{column.heading[:40]}' is far too large.")
    return value
