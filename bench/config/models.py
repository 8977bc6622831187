"""What is known of each family of radio. None of it was measured on a radio.

Clocks, bandwidths and timed tuning are from the makers' manuals and drivers. The highest rates
and outputs are typical figures, unconfirmed.
"""

import math
import re
from dataclasses import dataclass

MOST_INPUT_DBM = -15.0  # the B2xx's limit in UHD's manual, applied to every other radio too
_CLOCK_SHARE = 0.4  # of the master clock, within which UHD's digital mixer may shift
_NEAR = 1.005  # a rate that was typed with few digits still means its ratio
# A B2xx's 16 frames each way hold 0.8 ms at 40 MS/s. These hold 13 ms to send and 39 ms to
# receive, in half of the 16 MiB that Linux allows for USB.
_USB_FRAMES = {"num_send_frames": 256, "num_recv_frames": 768}


@dataclass(frozen=True, slots=True)
class RadioModel:
    name: str
    pattern: str  # matches the board's name, or `type=`, `product=` or `driver=` in its arguments
    clock_hz: float | None  # None: it follows the rate
    top_rate_hz: float
    analogue_mhz: float  # with the widest daughterboard
    most_dbm: float  # a full-scale tone at the highest gain, near 5.5 GHz
    timed_retune: bool = False
    halfbands: int = 3  # filters that each take a factor of 2 from the ratio of clock to rate
    lowest_rate_hz: float = 0.0
    duplex: bool = True  # it can listen while it sends
    reports_underflow: bool = True
    most_input_dbm: float = MOST_INPUT_DBM  # at its transmit port, with no amplifier on
    amplifier_db: int = 0  # what `amp=on` in its arguments adds
    power_reference: bool = True  # its driver may know its output in dBm
    usual_range_dbm: tuple[int, int] = (-30, 2)  # of a clean pulse top near 5.5 GHz
    defaults: tuple[tuple[str, str | float], ...] = ()  # keys of `[radio]` that differ for it
    sending_caveats: tuple[str, ...] = ()  # what it cannot vouch for, as sentences
    receiving_caveats: tuple[str, ...] = ()

    def rate_for(self, asked_hz: float, calibrated_hz: float | None = None) -> float:
        """The lowest rate from the one asked whose ratio to the clock is even, or else 1.

        At an odd ratio the window's edge droops by 9 dB. A calibration corrects that for
        sending, so one that was made at the nearest ratio keeps its rate.
        """
        rate_hz = min(max(asked_hz, self.lowest_rate_hz), self.top_rate_hz)
        if not self.clock_hz:
            return rate_hz
        nearest_hz = self.clock_hz / max(1, round(self.clock_hz / rate_hz))
        if calibrated_hz and math.isclose(calibrated_hz, nearest_hz):
            return nearest_hz
        return self.clock_hz / max(1, math.floor(_NEAR * self.clock_hz / rate_hz) // 2 * 2)

    def droop_db(self, ratio: int, share: float) -> float:
        """The loss at `share` of the rate from the centre, in the fourth-order CIC filter.

        That filter takes what the flat half-band filters leave of the ratio.
        """
        halved = math.gcd(ratio, 2**self.halfbands)
        angle, rest = math.pi * share / halved, ratio // halved
        return -80 * math.log10(math.sin(angle) / rest / math.sin(angle / rest)) if angle else 0.0


HACKRF = RadioModel(
    "HackRF",
    r"hackrf",
    None,
    20e6,
    20,
    5,
    lowest_rate_hz=8e6,  # its converters and filters are not made for less
    duplex=False,
    most_input_dbm=-5,  # from its manual
    amplifier_db=11,
    power_reference=False,
    usual_range_dbm=(-45, -20),  # with its amplifier off
    defaults=(("tx_port", "TX/RX"), ("rx_port", "TX/RX"), ("rate_hz", 20e6), ("rx_gain_db", 24)),
    sending_caveats=(
        "A HackRF has no clock, so the start of each trial is estimated from the host's.",
        "A HackRF does not report a gap on its USB link. One of under 2 ms would go unnoticed, "
        "and stretch one interval between pulses.",
        "A HackRF's LO leaks a steady carrier from 0.3 s before each trial to 0.1 s after it, "
        "mostly within the channel. Its effect on the device was not measured.",
    ),
    receiving_caveats=(
        "A HackRF's samples carry no time, so they are counted and held against the host's clock. "
        "A loss of under 2 ms on its USB link cannot be seen, and shortens the trace by as much.",
    ),
)
BLADERF = RadioModel(
    "bladeRF",
    r"bladerf",
    None,
    61.44e6,
    56,
    10,
    lowest_rate_hz=5e6,
    reports_underflow=False,
    power_reference=False,
    usual_range_dbm=(-30, 0),
    defaults=(("tx_port", "TX1"), ("rx_port", "RX1")),
)
MODELS = (
    RadioModel("B2xx", r"b2[01]\d", None, 61.44e6, 56, 10, halfbands=2),
    RadioModel("N2x0", r"n2[01]0|usrp2", 100e6, 25e6, 40, 12, timed_retune=True, halfbands=2),
    RadioModel("X3x0", r"x3[01]0", 200e6, 200e6, 160, 12, timed_retune=True),
    RadioModel("N32x", r"n32[01]", 245.76e6, 245.76e6, 200, 15, timed_retune=True),
    RadioModel("N3x0", r"n3[01]0", 125e6, 125e6, 100, 12),
    RadioModel("X410", r"x410", 245.76e6, 245.76e6, 400, 15),
    HACKRF,
    BLADERF,
)
UNKNOWN = RadioModel("unknown", "", None, math.inf, math.inf, 15)  # no limit is known


def model_named(board: str) -> RadioModel:
    return next((m for m in MODELS if re.search(rf"\b(?:{m.pattern})", board.lower())), UNKNOWN)


def model_in_args(args: str) -> RadioModel:
    """As far as the device arguments tell. An address alone does not."""
    return model_named(" ".join(re.findall(r"\b(?:type|product|driver)\s*=\s*(\w+)", args)))


def amplified(args: str) -> bool:
    """Whether they switch on the radio's amplifier."""
    return bool(model_in_args(args).amplifier_db and re.search(r"\bamp\s*=\s*on\b", args))


def usual_range_dbm(args: str) -> tuple[int, int]:
    model = model_in_args(args)
    (low_dbm, high_dbm), more_db = model.usual_range_dbm, model.amplifier_db * amplified(args)
    return low_dbm + more_db, high_dbm + more_db


def with_deep_buffers(args: str) -> str:
    """UHD's arguments, with more USB frames wherever they may open a B2xx and set none."""
    keys = set(re.findall(r"(\w+)\s*=", args))
    if model_in_args(args).name not in ("B2xx", UNKNOWN.name) or keys & {"addr", "resource"}:
        return args
    more = [f"{key}={count}" for key, count in _USB_FRAMES.items() if key not in keys]
    return ",".join(filter(None, [args.strip(" ,"), *more]))


def room_mhz(clock_hz: float, analogue_mhz: float) -> float:
    """How far from its LO a radio passes a signal."""
    return min(_CLOCK_SHARE * clock_hz / 1e6, analogue_mhz / 2)
