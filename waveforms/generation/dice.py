"""A random stream that depends on nothing but its key, so that seeds hold for ever.

Any change to the numbers that this module gives, or to the order in which a signal asks for
them, changes every user's tables.
"""

import hashlib
import struct
from collections.abc import Iterator
from itertools import count

from dfsgen.waveforms.standards.figures import Grid


def grid_size(grid: Grid) -> int:
    return len(grid.listed) or round((grid.max - grid.min) / grid.step) + 1


def grid_value(grid: Grid, index: int) -> float:
    return round(grid.listed[index] if grid.listed else grid.min + index * grid.step, 3)


class Dice:
    """Big-endian 64-bit words of SHA-256("<key parts joined by />/<block counter>")."""

    def __init__(self, *key: str | int) -> None:
        prefix = "/".join(map(str, key))
        self._words: Iterator[int] = (
            word
            for block in count()
            for word in struct.unpack(">4Q", hashlib.sha256(f"{prefix}/{block}".encode()).digest())
        )

    def below(self, limit: int) -> int:
        """A uniform whole number from 0 to limit - 1."""
        while limit > 2**64:
            value = self.below(-(-limit // 2**64)) << 64 | self.below(2**64)
            if value < limit:
                return value
        unbiased = 2**64 - 2**64 % limit
        return next(word for word in self._words if word < unbiased) % limit

    def pick(self, grid: Grid) -> float:
        return grid_value(grid, self.below(grid_size(grid)))

    def shuffled(self, size: int) -> Iterator[int]:
        """A uniform permutation of range(size), at a cost that follows how much of it is read."""
        moved: dict[int, int] = {}
        for position in range(size):
            other = position + self.below(size - position)
            chosen = moved.get(other, other)
            moved[other] = moved.pop(position, position)
            yield chosen
