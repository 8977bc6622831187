"""A choice of trials: what `generate` writes and `transmit` sends."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.generation.trials import endless_trials, new_seed, trial_count
from dfsgen.waveforms.render import rendered_pulses, require_rate_for_signal
from dfsgen.waveforms.standards.one_off import ONE_OFF_NOTE
from dfsgen.waveforms.standards.placement import Placement, place
from dfsgen.waveforms.standards.signals import Hopper
from dfsgen.waveforms.standards.standard import NO_STANDARD, Standard

_EXAMPLES = 8  # of each type
_HIGHEST_TRIAL = 100_000  # to pick one by its number, all before it are drawn


class Replay(Model):
    """The list that trials were read from."""

    file: str  # its bare name
    sha256: str
    conforming: bool


@dataclass(frozen=True, slots=True)
class Selection:
    """Everything that decides a pulse table. Trials are drawn as they are read, or replayed."""

    standard: Standard
    placement: Placement
    seed: int | None  # None for a replay
    counts: Mapping[str, int]  # trials of each radar type
    cac: bool = False  # for a test of the availability check, which a weather channel lengthens
    numbers: tuple[int, ...] = ()  # only these trials of each type, in rising order
    replay: Replay | None = None
    replayed: tuple[Trial, ...] = ()

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def highest_number(self) -> int:
        numbers = [trial.number for trial in self.replayed] or self.numbers or self.counts.values()
        return max(numbers)

    @property
    def origin(self) -> str:
        """Such as "seed 7" or "replayed from lab.csv"."""
        return f"replayed from {self.replay.file}" if self.replay else f"seed {self.seed}"

    @property
    def conforming(self) -> bool:
        """Whether these are signals of a standard, sent where it asks for them."""
        as_listed = self.replay is None or self.replay.conforming
        return as_listed and self.standard.name != NO_STANDARD and not self.placement.outside_bands

    @property
    def marks(self) -> tuple[str, ...]:
        """Sentences that every output of this selection must carry."""
        name, marks = self.standard.name, []
        if self.replay:
            marks.append(f"Replayed from {self.replay.file}.")
        if name == NO_STANDARD:
            marks.append(ONE_OFF_NOTE)
        elif self.replay and not self.replay.conforming:
            marks.append(f"These trials do not conform to {name}. This is not a compliance test.")
        if self.placement.outside_bands:
            marks.append(self.placement.notes[0])
        return tuple(marks)

    def trials(self) -> Iterator[Trial]:
        if self.replay:
            yield from self.replayed
            return
        wanted = set(self.numbers)
        for radar_type, count in self.counts.items():
            drawn = self._drawn(radar_type)
            yield from islice((t for t in drawn if not wanted or t.number in wanted), count)

    def examples(self) -> list[tuple[Trial, int]]:
        """A few trials, each with how many it stands for: enough to size the whole at once."""
        if self.replay:
            return [(trial, 1) for trial in self.replayed]
        return [
            (trial, len(range(index, count, _EXAMPLES)))
            for radar_type, count in self.counts.items()
            for index, trial in enumerate(islice(self._drawn(radar_type), min(count, _EXAMPLES)))
        ]

    def require_rate(self, rate_hz: float) -> None:
        """Refuse a rate that cannot hold every trial that these types could give."""
        signals = {name: self.standard.signal(name) for name in self.counts}
        if self.replay:
            signals = {name: one for name, one in signals.items() if isinstance(one, Hopper)}
        if signals:
            require_rate_for_signal(signals, self.placement, rate_hz)
        for trial in self.replayed:
            rendered_pulses(trial, rate_hz)

    def _drawn(self, radar_type: str) -> Iterator[Trial]:
        assert self.seed is not None
        return endless_trials(self.standard, radar_type, self.seed, self.placement, self.cac)


def select_trials(
    standard: Standard,
    radar_types: Iterable[str] = (),
    *,
    count: int | None = None,
    numbers: Iterable[int] = (),
    seed: int | None = None,
    placement: Placement | None = None,
    cac: bool = False,
) -> Selection:
    """Check a choice; by default all types, the edition's trial counts and a fresh seed.

    `numbers` picks single trials of each type, in place of the first `count`.
    """
    placement = placement or place(standard)
    seed = new_seed() if seed is None else seed
    picked = tuple(sorted(set(numbers)))
    if picked and count is not None:
        raise InputError("--trial picks trials by number, and --trials by count. Give only one.")
    if picked and not 1 <= picked[0] <= picked[-1] <= _HIGHEST_TRIAL:
        raise InputError(f"Trials are numbered from 1. Give a --trial up to {_HIGHEST_TRIAL:,}.")
    counts = {}
    for name in standard.select(radar_types):
        most = trial_count(standard, name, picked[-1] if picked else count)
        counts[name] = len(picked) or most
        endless_trials(standard, name, seed, placement)  # refuses what cannot be drawn, at once
    return Selection(standard, placement, seed, counts, cac, picked)
