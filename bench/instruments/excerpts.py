"""The samples around a trial's pulses, kept out of a receiver's stream."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dfsgen.bench.traces.model.capture import Capture


@dataclass(slots=True)
class Excerpts:
    """A receiver feeds it samples that count from full scale, perhaps from another thread."""

    lag_us: float  # the most by which the radio's filters may delay a pulse
    offset_db: Callable[[float], float]  # to the receiver's unit, for a tone at this frequency
    spans_s: Sequence[tuple[float, float]] = ()  # what is wanted, in time order
    _kept: dict[int, Capture] = field(default_factory=dict)

    def feed(self, piece: Capture) -> None:
        spans_s, rate_hz = self.spans_s, piece.rate_hz
        end_s = piece.start_s + len(piece.iq) / rate_hz
        for index in range(
            bisect_right(spans_s, piece.start_s, key=lambda span: span[1]),
            bisect_left(spans_s, end_s, key=lambda span: span[0]),
        ):
            if index not in self._kept:
                first, end = (round((t - piece.start_s) * rate_hz) for t in spans_s[index])
                iq = np.full(end - first, np.nan, np.complex64)
                self._kept[index] = replace(piece, iq=iq, start_s=piece.start_s + first / rate_hz)
            kept = self._kept[index]
            at = round((piece.start_s - kept.start_s) * rate_hz)
            part = piece.iq[max(0, -at) : len(kept.iq) - at]
            kept.iq[max(0, at) :][: len(part)] = part

    def whole(self, index: int) -> Capture | None:
        """None if any sample of that span was lost."""
        kept = self._kept.get(index)
        return None if kept is None or np.isnan(kept.iq.real).any() else kept
