"""A choice of trials: what `generate` writes and `transmit` sends."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from dfsgen.waveforms.drawing import endless_trials, new_seed, trial_count
from dfsgen.waveforms.placement import Placement, place
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.render import require_rate_for_signal
from dfsgen.waveforms.standard import Standard


@dataclass(frozen=True, slots=True)
class Selection:
    """Everything that decides a pulse table. Trials are drawn as they are read."""

    standard: Standard
    placement: Placement
    seed: int
    counts: Mapping[str, int]  # trials of each radar type
    cac: bool = False  # for a test of the availability check, which a weather channel lengthens

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def trials(self) -> Iterator[Trial]:
        for radar_type, count in self.counts.items():
            drawn = endless_trials(self.standard, radar_type, self.seed, self.placement, self.cac)
            yield from islice(drawn, count)

    def require_rate(self, rate_hz: float) -> None:
        """Refuse a rate that cannot hold every trial that these types could give."""
        signals = {name: self.standard.signal(name) for name in self.counts}
        require_rate_for_signal(signals, self.placement, rate_hz)


def select_trials(
    standard: Standard,
    radar_types: Iterable[str] = (),
    *,
    count: int | None = None,
    seed: int | None = None,
    placement: Placement | None = None,
    cac: bool = False,
) -> Selection:
    """Check a choice; by default all types, the edition's trial counts and a fresh seed."""
    placement = placement or place(standard)
    seed = new_seed() if seed is None else seed
    counts = {name: trial_count(standard, name, count) for name in standard.select(radar_types)}
    for name in counts:
        endless_trials(standard, name, seed, placement)  # refuses what cannot be drawn, at once
    return Selection(standard, placement, seed, counts, cac)
