"""Wi-Fi traffic as a list of transmissions, made only for the span that is asked for."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.simulated.noise import generator

# `master`: sent by the access point, else by its client. `wide`: over the whole channel, else on
# the primary 20 MHz alone.
TRANSMISSION = np.dtype([("start_s", "f8"), ("end_s", "f8"), ("master", "?"), ("wide", "?")])
Transmissions = NDArray[Any]

BEACON_INTERVAL_S = 0.1024
BEACON_S = 300e-6
_PACKET_S = (100e-6, 400e-6)
_SIFS_S, _ACK_S, _DIFS_S = 16e-6, 32e-6, 34e-6
_INTERVALS_PER_PAGE = 10
_PAGE_S = _INTERVALS_PER_PAGE * BEACON_INTERVAL_S
MAX_LOAD = 0.7


def transmissions(
    starts_s: NDArray[Any], lengths_s: NDArray[Any] | float, master: bool, wide: bool
) -> Transmissions:
    rows = np.zeros(starts_s.size, TRANSMISSION)
    rows["start_s"], rows["end_s"] = starts_s.ravel(), (starts_s + lengths_s).ravel()
    rows["master"], rows["wide"] = master, wide
    return rows


def in_order(parts: Sequence[Transmissions]) -> Transmissions:
    rows = np.concatenate([np.zeros(0, TRANSMISSION), *parts])
    return rows[np.argsort(rows["start_s"], kind="stable")]


def overlapping(rows: Transmissions, start_s: float, end_s: float) -> Transmissions:
    found: Transmissions = rows[(rows["end_s"] > start_s) & (rows["start_s"] < end_s)]
    return found


def traffic(seed: int, load: float, start_s: float, end_s: float) -> Transmissions:
    """Beacons, data that fills `load` of the time, and the client's acknowledgements."""
    pages = range(math.floor(start_s / _PAGE_S), math.floor(end_s / _PAGE_S) + 1)
    rows = [overlapping(_page(seed, load, page), start_s, end_s) for page in pages]
    return np.concatenate([np.zeros(0, TRANSMISSION), *rows])


@lru_cache(maxsize=16)
def _page(seed: int, load: float, page: int) -> Transmissions:
    beacons_s = page * _PAGE_S + np.arange(_INTERVALS_PER_PAGE) * BEACON_INTERVAL_S
    parts = [transmissions(beacons_s, BEACON_S, master=True, wide=False)]
    busy_s = load * BEACON_INTERVAL_S
    if packets := round(busy_s / float(np.mean(_PACKET_S))):
        rng = generator(seed, "traffic", page)
        lengths_s = rng.uniform(*_PACKET_S, (_INTERVALS_PER_PAGE, packets))
        lengths_s *= busy_s / lengths_s.sum(axis=1, keepdims=True)
        exchanges_s = lengths_s + _SIFS_S + _ACK_S + _DIFS_S
        idle_s = BEACON_INTERVAL_S - BEACON_S - _DIFS_S - exchanges_s[0].sum()
        waited_s = np.sort(rng.uniform(0, idle_s, lengths_s.shape), axis=1)
        before_s = np.cumsum(exchanges_s, axis=1) - exchanges_s
        starts_s = beacons_s[:, None] + BEACON_S + _DIFS_S + waited_s + before_s
        parts.append(transmissions(starts_s, lengths_s, master=True, wide=True))
        parts.append(transmissions(starts_s + lengths_s + _SIFS_S, _ACK_S, master=False, wide=True))
    return in_order(parts)
