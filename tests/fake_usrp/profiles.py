"""What a radio of profiles.txt makes of a rate. It shares no arithmetic with the module."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np

TABLE = Path(__file__).with_name("profiles.txt")
_TOP_B2XX_HZ = 61.44e6


def profile_named(name):
    heads, *rows = (line.split() for line in TABLE.read_text().splitlines() if line[0] != "#")
    (row,) = (row for row in rows if row[0] == name)
    return SimpleNamespace(**dict(zip(heads, [*row[:6], *map(float, row[6:])], strict=True)))


def clock_hz(profile, rate_hz):
    """A B2xx takes the highest power of two that fits, but does not bother with two itself."""
    if profile.family == "soapy":
        return rate_hz
    multiple = 2 ** int(math.log2(max(1, _TOP_B2XX_HZ / rate_hz)))
    return profile.clock_hz or rate_hz * (1 if multiple == 2 else multiple)


def cic_gain(profile, ratio, share_of_rate):
    """Half-band filters take the factors of two that they can, and a fourth-order CIC the rest."""
    halved = math.gcd(ratio, 2 ** int(profile.halfbands))
    return (np.sinc(share_of_rate / halved) / np.sinc(share_of_rate / ratio)) ** 4
