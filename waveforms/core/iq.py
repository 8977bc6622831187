"""Complex samples that are mostly silence."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

IQ = NDArray[np.complex64]


class Segment(NamedTuple):
    """Consecutive samples, and where they start. Between segments there are only zeros."""

    start_sample: int
    iq: IQ

    @property
    def end_sample(self) -> int:
        return self.start_sample + len(self.iq)

    def add_to(self, out: IQ, out_start_sample: int) -> None:
        """Add the part that overlaps `out`, which begins at `out_start_sample`."""
        first = max(self.start_sample, out_start_sample)
        last = min(self.end_sample, out_start_sample + len(out))
        if first < last:
            out[first - out_start_sample : last - out_start_sample] += self.iq[
                first - self.start_sample : last - self.start_sample
            ]


def true_runs(mask: NDArray[np.bool_], bridge: int = 0) -> list[tuple[int, int]]:
    """Start and end (exclusive) of each run of True, joined over gaps of up to `bridge`."""
    hits = np.flatnonzero(mask)
    if not hits.size:
        return []
    breaks = np.flatnonzero(np.diff(hits) > bridge + 1)
    starts = [int(hits[0]), *hits[breaks + 1].tolist()]
    ends = [*(hits[breaks] + 1).tolist(), int(hits[-1]) + 1]
    return list(zip(starts, ends, strict=True))
