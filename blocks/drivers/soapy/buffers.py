"""From bursts to the buffers of whole numbers that a radio takes."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.iq import Segment

Buffer = NDArray[np.int8 | np.int16]  # I and Q in turn


class Packer:
    """It also shifts the samples against the LO's offset, since the radio has no mixer for that."""

    def __init__(self, size: int, rate_hz: float, bits: int) -> None:
        self.size, self._rate_hz = size, rate_hz
        self._top = 2 ** (bits - 1) - 1  # one more would wrap around
        self.zeros: Buffer = np.zeros(2 * size, np.int8 if bits <= 8 else np.int16)
        self._turns = np.inf
        self.set_lo_offset(0.0)

    def set_lo_offset(self, lo_offset_mhz: float) -> None:
        if (turns := -lo_offset_mhz * 1e6 / self._rate_hz) != self._turns:  # for each sample
            tone = self._top * np.exp(2j * np.pi * turns * np.arange(self.size))
            self._turns, self._tone = turns, tone.astype(np.complex64)

    def pack(self, bursts: Iterable[Segment], origin: int) -> Iterator[tuple[int, Buffer]]:
        """Each buffer that a burst touches, with its number. Number 0 starts at sample `origin`."""
        number, buffer = -1, self.zeros
        for burst in bursts:
            first, done = burst.start_sample - origin, 0
            while done < len(burst.iq):
                index, at = divmod(first + done, self.size)
                if index != number:
                    if number >= 0:
                        yield number, buffer
                    number, buffer = index, np.zeros_like(self.zeros)
                piece = burst.iq[done : done + self.size - at]
                if piece.any():
                    phase = np.exp(2j * np.pi * (self._turns * (burst.start_sample + done) % 1))
                    shifted = (piece * self._tone[: len(piece)]).astype(np.complex64, copy=False)
                    parts = (shifted * np.complex64(phase)).view(np.float32)
                    np.clip(np.rint(parts, out=parts), -self._top, self._top, out=parts)
                    buffer[2 * at :][: len(parts)] = parts
                done += len(piece)
        if number >= 0:
            yield number, buffer
