"""Spending trials on a grid where detection turns into missing."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]  # indices along the two axes

FIRST_LOOK = 5  # values of each axis that are tried before any outcome counts
_NEIGHBOURS = 4
_NARROWEST = 0.03  # of the smoothing, as a share of each axis
_CURIOSITY = 0.02  # keeps a few trials for empty ground that looks settled


def search(
    shape: tuple[int, int], budget: int, detects: Callable[[Cell], bool]
) -> list[tuple[Cell, bool]]:
    """A coarse grid, then always the cell that is most in doubt and has fewest trials near it.

    The choice follows from the outcomes alone, so a resumed run makes the same.
    """
    across, up = (np.unique(np.linspace(0, n - 1, FIRST_LOOK).round().astype(int)) for n in shape)
    tried = [((i, j), detects((i, j))) for j in up.tolist() for i in across.tolist()]
    while len(tried) < budget:
        chance, emptiness = _smooth(shape, tried)
        worth = (chance * (1 - chance) + _CURIOSITY) * emptiness
        cell = divmod(int(worth.round(9).argmax()), shape[1])
        tried.append((cell, detects(cell)))
    return tried


def detection_chance(shape: tuple[int, int], tried: list[tuple[Cell, bool]]) -> NDArray[np.float64]:
    return _smooth(shape, tried)[0].reshape(shape)


def _smooth(
    shape: tuple[int, int], tried: list[tuple[Cell, bool]]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each cell's mean of the outcomes near it, in a window that narrows where trials are dense."""
    scale = np.maximum(np.array(shape) - 1, 1)
    places = np.array([cell for cell, _ in tried]) / scale
    across, up = ((np.arange(shape[k])[:, None] / scale[k] - places[:, k]) ** 2 for k in (0, 1))
    squares = (across[:, None] + up[None]).reshape(-1, len(tried))
    count = min(_NEIGHBOURS, len(tried))
    nearest = np.sqrt(np.partition(squares, count - 1, axis=1)[:, :count])
    width = np.maximum(_NARROWEST, 0.6 * nearest.max(axis=1))
    weights = np.exp(-0.5 * squares / width[:, None] ** 2)
    total = weights.sum(axis=1)
    chance = (weights * [detected for _, detected in tried]).sum(axis=1) / total
    return chance, (nearest.min(axis=1) + width / 2) / np.sqrt(total)
