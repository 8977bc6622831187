"""The receiver's word on a trial: pulses heard against pulses planned."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.channel import Band

OVER_LEAKAGE_DB = 20.0
_OVER_FLOOR_DB = 8.0
_UNDER_EXPECTED_DB = 10.0  # 1 us bins and a narrow filter read a short pulse low
_OVER_EXPECTED_DB = 3.0  # twice the uncertainty that a conducted level may have
_LEAST_ALONE = 3  # pulses clear of traffic, to judge the level by
_EARLY_US = 5
_LATE_US = 60  # the delay through both halves of a radio
_QUIET_US = 100  # before a pulse, to learn the floor from


@dataclass(frozen=True, slots=True)
class Hearing:
    """Where and how loud the receiver should hear a trial. Levels are in its unit."""

    band: Band
    expected_db: float | None = None
    leakage_db: float | None = None


@dataclass(frozen=True, slots=True)
class Witness:
    planned: int  # the pulses within the receiver's window
    heard: int
    unobserved: int  # those that fell into a gap in the samples
    level_db: float | None  # the median pulse top; true only for pulses of several microseconds
    proven: bool  # the leakage is known, so what was heard came through the cable
    only_leakage: bool = False
    clipped: bool = False
    excess_db: float = 0.0  # by which even the weakest pulse was over the expected level

    @property
    def problems(self) -> list[str]:
        if self.excess_db > _OVER_EXPECTED_DB:
            return [
                f"the receiver heard the pulses {self.excess_db:.1f} dB over their level; check "
                "paths.radio_to_receiver, then run dfsgen calibrate --check"
            ]
        if self.heard == self.planned:
            return []
        problem = f"the receiver heard {self.heard} of {self.planned} pulses"
        if self.unobserved:
            problem += f", and lost its samples during {self.unobserved}"
        elif self.only_leakage:
            problem += f" at {OVER_LEAKAGE_DB:g} dB over the radio's own leakage; check the cables"
        return [problem]


class Listener:
    """Keeps the power around each planned pulse, and nothing else."""

    def __init__(self, hearing: Hearing) -> None:
        self._hearing = hearing
        self._slots: list[tuple[int, NDArray[np.float32]]] = []
        self._clipped = False

    def expect(self, times_s: Sequence[tuple[float, float]]) -> float:
        """Take each pulse's start and end, and return until when to listen."""
        spans = [
            (math.floor(start_s * 1e6) - _QUIET_US, math.ceil(end_s * 1e6) + _LATE_US)
            for start_s, end_s in times_s
        ]
        self._slots = [(first, np.full(end - first, np.nan, np.float32)) for first, end in spans]
        return spans[-1][1] / 1e6

    def take(self, block: PowerBlock) -> None:
        slots = self._slots
        passed = bisect_right(slots, block.start_us, key=lambda slot: slot[0] + len(slot[1]))
        for index in range(passed, len(slots)):
            first_us, levels_db = slots[index]
            if first_us >= block.end_us:
                break
            low, high = max(first_us, block.start_us), min(first_us + len(levels_db), block.end_us)
            piece = block.levels_db[low - block.start_us : high - block.start_us]
            levels_db[low - first_us : high - first_us] = piece
            self._clipped |= block.clipped

    def witness(self) -> Witness:
        hearing, planned = self._hearing, len(self._slots)
        whole = [levels_db for _, levels_db in self._slots if not np.isnan(levels_db).any()]
        proven = hearing.leakage_db is not None
        if not whole:
            return Witness(planned, 0, planned, None, proven)
        slots = [levels_db[_QUIET_US - _EARLY_US :] for levels_db in whole]
        peaks_db = np.array([slot.max() for slot in slots])
        least_db = float(np.percentile(np.concatenate(whole), 25)) + _OVER_FLOOR_DB
        audible = int((peaks_db >= least_db).sum())
        if hearing.expected_db is not None:
            least_db = max(least_db, hearing.expected_db - _UNDER_EXPECTED_DB)
        leak_db = -math.inf if hearing.leakage_db is None else hearing.leakage_db + OVER_LEAKAGE_DB
        return Witness(
            planned,
            heard=int((peaks_db >= max(least_db, leak_db)).sum()),
            unobserved=planned - len(whole),
            level_db=float(np.median([np.median(s[s >= s.max() - 6]) for s in slots])),
            proven=proven,
            only_leakage=audible == planned and bool(np.median(peaks_db) < leak_db),
            clipped=self._clipped,
            excess_db=self._excess_db(whole),
        )

    def _excess_db(self, slots: Sequence[NDArray[np.float32]]) -> float:
        """Traffic can only add to a pulse, so go by the weakest of those with quiet around."""
        expected_db, first = self._hearing.expected_db, _QUIET_US - _EARLY_US
        if expected_db is None:
            return 0.0
        peaks_db = [s[first:].max() for s in slots if max(s[:first].max(), s[-1]) < expected_db]
        return float(min(peaks_db)) - expected_db if len(peaks_db) >= _LEAST_ALONE else 0.0
