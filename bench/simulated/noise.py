"""Thermal noise, and random numbers that follow from a seed and a place in time."""

import hashlib
import math

import numpy as np

from dfsgen.waveforms.core.iq import IQ

_THERMAL_DBM_PER_MHZ = -114.0  # kT at 290 K


def noise_dbm(bandwidth_mhz: float, noise_figure_db: float) -> float:
    return _THERMAL_DBM_PER_MHZ + 10 * math.log10(bandwidth_mhz) + noise_figure_db


def generator(*key: str | int) -> np.random.Generator:
    """A stream of its own for each key, so that a resumed run meets what a whole one would."""
    return np.random.default_rng(int.from_bytes(hashlib.sha256(repr(key).encode()).digest()[:16]))


def complex_noise(rng: np.random.Generator, count: int, power_db: float) -> IQ:
    parts = rng.standard_normal(2 * count, np.float32)
    parts *= np.float32(math.sqrt(10 ** (power_db / 10) / 2))
    return parts.view(np.complex64)
