"""Exact chances for the best cut through hits and misses that are sorted by one parameter.

If misses fall at random, every placing of m misses among n trials is as likely as any other. A cut
is scored by Fisher's one-sided test. The chance that the best of all cuts scores as well as a given
value is then a sum over the paths that the count of misses can take from cut to cut.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from dfsgen.bench.insight.parameters import Side

_MOST_CUTS = 100  # a longer list is cut at evenly spaced ranks
_TIE = 1e-9  # scores that differ by rounding alone are equal


class Cut(NamedTuple):
    score: float  # the log of Fisher's p, which itself underflows on a long list
    side: Side  # on which the misses lie
    between: tuple[float, float]  # the nearest values on its two sides


class Cuts:
    """Every place at which one parameter can part the trials of one type."""

    def __init__(self, values: Sequence[float], missed: Sequence[bool]) -> None:
        order = np.argsort(values, kind="stable")
        self._values = np.asarray(values, float)[order]
        self._so_far = np.cumsum(np.asarray(missed)[order])
        self._trials, self._misses = len(order), int(self._so_far[-1])
        sizes = np.flatnonzero(np.diff(self._values)) + 1
        if len(sizes) > _MOST_CUTS:
            sizes = sizes[np.linspace(0, len(sizes) - 1, _MOST_CUTS).round().astype(int)]
        self._sizes = sizes  # how many trials lie below each cut
        # A row for each cut, and a column for each count of misses below it.
        counts, below = np.arange(self._misses + 1), sizes[:, None]
        self._log_rest = _log_choose(self._trials - below, self._misses - counts)
        self._log_rest -= _log_choose(self._trials, self._misses)
        log_chances = _log_choose(below, counts) + self._log_rest
        self._scores: dict[Side, NDArray[np.float64]] = {
            "above": np.logaddexp.accumulate(log_chances, axis=1),
            "below": np.logaddexp.accumulate(log_chances[:, ::-1], axis=1)[:, ::-1],
        }

    def __len__(self) -> int:
        return len(self._sizes)

    def best(self, side: Side) -> Cut:
        scores = self._scores[side][np.arange(len(self)), self._so_far[self._sizes - 1]]
        size = self._sizes[scores.argmin()]
        low, high = self._values[size - 1 : size + 1].tolist()
        return Cut(float(scores.min()), side, (low, high))

    def chance_of(self, score: float) -> float:
        """That random misses give some cut, on either side, a score as low as this."""
        reached = np.minimum(self._scores["above"], self._scores["below"]) <= score + _TIE
        share = self._misses / self._trials
        # Walk as if each trial missed with this probability, which keeps the numbers in range.
        # Dividing that weight out again leaves the number of paths.
        counts = np.arange(self._misses + 1)
        alive, total, done = (counts == 0).astype(float), 0.0, 0

        def log_weight(trials: int, misses: NDArray[np.int64]) -> NDArray[np.float64]:
            return misses * np.log(share) + (trials - misses) * np.log1p(-share)

        for row, size in enumerate(self._sizes.tolist()):
            more = np.arange(min(size - done, self._misses) + 1)
            step = np.exp(_log_choose(size - done, more) + log_weight(size - done, more))
            alive, done = np.convolve(alive, step)[: self._misses + 1], size
            ends = reached[row] & (alive > 0)
            log_paths = np.log(alive[ends]) - log_weight(size, counts[ends])
            total += float(np.exp(log_paths + self._log_rest[row, ends]).sum())
            alive[ends] = 0
        return total


def _log_choose(n: NDArray[np.int64] | int, k: NDArray[np.int64] | int) -> NDArray[np.float64]:
    """Minus infinity where k exceeds n."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k + 1, 0))
