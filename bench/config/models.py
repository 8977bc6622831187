"""What is known of each family of USRP. None of it was measured on a radio.

Clocks, bandwidths and timed tuning are from UHD's manual and drivers. The highest rates and
outputs are typical figures, unconfirmed.
"""

import re
from dataclasses import dataclass

_CLOCK_SHARE = 0.4  # of the master clock, within which UHD's digital mixer may shift


@dataclass(frozen=True, slots=True)
class RadioModel:
    name: str
    pattern: str  # matches the board's name, or `type=` or `product=` in UHD's arguments
    clock_hz: float | None  # None: it follows the rate
    top_rate_hz: float
    analogue_mhz: float  # with the widest daughterboard
    most_dbm: float  # a full-scale tone at the highest gain, near 5.5 GHz
    timed_retune: bool = False

    def rate_for(self, asked_hz: float) -> float:
        """The rate that UHD gives for the one asked."""
        rate_hz = min(asked_hz, self.top_rate_hz)
        return self.clock_hz / max(1, round(self.clock_hz / rate_hz)) if self.clock_hz else rate_hz


MODELS = (
    RadioModel("B2xx", r"b2[01]\d", None, 61.44e6, 56, 10),
    RadioModel("N2x0", r"n2[01]0|usrp2", 100e6, 25e6, 40, 12, timed_retune=True),
    RadioModel("X3x0", r"x3[01]0", 200e6, 200e6, 160, 12, timed_retune=True),
    RadioModel("N32x", r"n32[01]", 245.76e6, 245.76e6, 200, 15, timed_retune=True),
    RadioModel("N3x0", r"n3[01]0", 125e6, 125e6, 100, 12),
    RadioModel("X410", r"x410", 245.76e6, 245.76e6, 400, 15),
)
UNKNOWN = RadioModel("unknown", "", None, 1e9, 1e3, 15)


def model_named(board: str) -> RadioModel:
    return next((m for m in MODELS if re.search(rf"\b(?:{m.pattern})", board.lower())), UNKNOWN)


def model_in_args(args: str) -> RadioModel:
    """As far as UHD's arguments tell. An address alone does not."""
    return model_named(" ".join(re.findall(r"\b(?:type|product)\s*=\s*(\w+)", args)))


def room_mhz(clock_hz: float, analogue_mhz: float) -> float:
    """How far from its LO a radio passes a signal."""
    return min(_CLOCK_SHARE * clock_hz / 1e6, analogue_mhz / 2)
