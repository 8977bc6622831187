"""The kinds of radar signal, as a standard's data file describes them.

A signal that loads can be drawn: each kind refuses figures that cannot be met together.
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.standards.figures import Count, Grid, Percent, Sourced, exact

MAX_PULSES = 100_000  # in one trial
MAX_WIDTH_US = 100_000
MAX_TRIAL_US = 600e6

# A condition that the figures must meet, and what to say if they do not.
Rules = Iterator[tuple[bool, str]]


class Retest(Model):
    """A pass rule in two rounds of `trials` each, in numbers of detections."""

    pass_first: Count
    min_first: Annotated[int, Field(ge=0)] = 0  # fewer than this earn no second round
    pass_both: Count


class _Signal(Sourced):
    title: str
    width_us: Grid
    pri_us: Grid | None = None  # start to start
    prf_pps: Grid | None = None
    pulses: Grid  # in one burst; for each PRF if staggered; pairs if paired
    chirp_mhz: Grid | None = None
    chirp_direction: Literal["up", "down"] = "up"
    burst_period_s: PositiveFloat | None = None  # where the rule repeats the waveform
    trials: Count | None = None
    min_detection_percent: Percent | None = None
    retest: Retest | None = None
    unique: bool = True  # no waveform may come twice
    steps_bind: bool = True  # false where the steps are dfsgen's, and not the rule's
    width_tolerance_percent: Annotated[float, Field(ge=0, lt=100)] = 0

    @property
    def rhythm(self) -> Grid:
        """The PRIs or the PRFs, whichever the edition states."""
        grid = self.pri_us or self.prf_pps
        assert grid is not None
        return grid

    @property
    def pri_range_us(self) -> tuple[float, float]:
        grid = self.rhythm
        return (grid.min, grid.max) if self.pri_us else (1e6 / grid.max, 1e6 / grid.min)

    @property
    def widest_chirp_mhz(self) -> float:
        return self.chirp_mhz.max if self.chirp_mhz else 0.0

    @property
    def scored(self) -> bool:
        return self.trials is not None and self.min_detection_percent is not None

    @property
    def longest_burst_us(self) -> float:
        return (self.pulses.max - 1) * self.pri_range_us[1] + self.width_us.max

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        for holds, problem in self._rules():
            if not holds:
                raise ValueError(problem)
        return self

    def _rules(self) -> Rules:
        yield (self.pri_us is None) != (self.prf_pps is None), "give either pri_us or prf_pps"
        yield self.pulses.whole, "pulses must be whole numbers"
        yield self.width_us.max <= MAX_WIDTH_US, f"width_us must be at most {MAX_WIDTH_US:,}"
        yield self.width_us.max < self.pri_range_us[0], "width_us must be under the shortest PRI"
        yield from self._size_rules(1, self.longest_burst_us)
        if self.retest:
            yield self.scored, "retest needs trials and min_detection_percent"
            marks, trials = self.retest, self.trials or 0
            possible = marks.min_first <= marks.pass_first <= trials >= marks.pass_both / 2
            yield possible, "retest asks for more detections than there are trials"

    def _size_rules(self, bursts: float, length_us: float) -> Rules:
        yield bursts * self.pulses.max <= MAX_PULSES, f"a trial may have {MAX_PULSES:,} pulses"
        yield length_us <= MAX_TRIAL_US, f"a trial may last {MAX_TRIAL_US / 1e6:g} s"


class _Dwelling(_Signal):
    # The count is the pulses that fall in this time, rounded up and kept within `pulses`.
    dwell_s: Annotated[str, Field(pattern=r"^\d{1,9}(\.\d{1,9}|/[1-9]\d{0,8})?$")] | None = None
    more_pulses: bool = False  # the count is a minimum

    def _rules(self) -> Rules:
        yield from super()._rules()
        if self.dwell_s:
            yield exact(self.dwell_s) > 0, "dwell_s must be above 0"
            steps_of_one = not self.pulses.listed and self.pulses.step == 1
            yield steps_of_one, "with dwell_s, pulses must be a range in steps of 1"


class Train(_Dwelling):
    """One burst of equal pulses at one interval."""

    kind: Literal["train"]
    # The first `listed_trials` take their PRI from this list, and the others from outside it.
    listed_pri_us: Grid | None = None
    listed_trials: Count | None = None

    def _rules(self) -> Rules:
        yield from super()._rules()
        listed = self.listed_pri_us
        yield bool(listed) == bool(self.listed_trials), "listed_pri_us goes with listed_trials"
        if listed:
            yield self.pri_us is not None, "listed_pri_us needs pri_us"
            enough = len(listed.listed) >= (self.listed_trials or 0)
            yield enough, "listed_pri_us must be a list of at least listed_trials values"
            inside = self.rhythm.min <= listed.min and listed.max <= self.rhythm.max
            yield inside, "listed_pri_us must lie within pri_us"


class Staggered(_Signal):
    """One burst whose PRF changes from pulse to pulse, in a cycle."""

    kind: Literal["staggered"]
    prfs: Grid
    prf_difference_pps: Grid
    difference_binds: bool = True  # false where the difference is dfsgen's, and not the rule's

    def _rules(self) -> Rules:
        yield from super()._rules()
        yield self.prf_pps is not None, "a staggered signal needs prf_pps"
        yield self.prfs.whole and 2 <= self.prfs.min <= self.prfs.max <= 4, "prfs must be 2 to 4"
        yield self.pulses.min >= 2, "a staggered signal needs 2 or more pulses for each PRF"
        room_pps = min(self.prf_difference_pps.max, self.rhythm.max - self.rhythm.min)
        fits = (self.prfs.max - 1) * self.prf_difference_pps.min <= room_pps
        yield fits, "that many prfs cannot all differ by prf_difference_pps"
        yield from self._size_rules(self.prfs.max, self.prfs.max * self.longest_burst_us)


class Pairs(_Dwelling):
    """One burst in which each period holds a short pulse, a blank and a long, chirped pulse."""

    kind: Literal["pairs"]
    blank_us: Grid  # from the short pulse's end; only its minimum binds
    long_width_us: Grid
    min_width_difference_us: NonNegativeFloat = 0
    max_duty_percent: Percent = 100

    def _rules(self) -> Rules:
        yield from super()._rules()
        pair_us = self.width_us.max + self.blank_us.max + self.long_width_us.max
        yield pair_us < self.pri_range_us[0], "a pair must fit in the shortest PRI"
        yield self.width_us.max < self.long_width_us.min, "long_width_us must exceed width_us"
        yield from self._size_rules(2, 0)


class BurstSeries(_Signal):
    """Equal bursts on one frequency. The gap between them takes its next value with each trial."""

    kind: Literal["burst-series"]
    bursts: Count
    burst_us: PositiveFloat
    gap_us: Grid

    def _rules(self) -> Rules:
        yield from super()._rules()
        yield self.longest_burst_us <= self.burst_us, "the pulses must fit in burst_us"
        yield from self._size_rules(self.bursts, self.bursts * (self.burst_us + self.gap_us.max))


class LongPulse(_Signal):
    """Bursts of chirped pulses, one in each of the even intervals of a long period."""

    kind: Literal["long-pulse"]
    chirp_mhz: Grid
    chirp_per: Literal["burst", "trial"] = "burst"
    bursts: Grid
    period_us: PositiveInt
    earliest_start_us: PositiveInt  # of a burst within its interval
    start_step_us: PositiveInt
    # Runs of this many trials go to the centre, the low edge and the high edge in turn.
    subset_trials: Count | None = None
    edge_inset: Annotated[float, Field(ge=0, le=1)] = 0  # from the edge, as a share of the chirp

    def subset_of(self, number: int) -> int:
        """Where a trial, counted from 1, goes: 0 is the centre, 1 the low edge, 2 the high one."""
        return (number - 1) // self.subset_trials % 3 if self.subset_trials else 0

    def _rules(self) -> Rules:
        yield from super()._rules()
        yield self.bursts.whole, "bursts must be whole numbers"
        needed_us = self.earliest_start_us + self.longest_burst_us + self.pri_range_us[1]
        fits = needed_us <= self.period_us // self.bursts.max
        yield fits, "the longest burst must fit in period_us / bursts"
        yield (
            not self.subset_trials or self.chirp_per == "trial",
            ('subset_trials needs chirp_per = "trial"'),
        )
        yield from self._size_rules(self.bursts.max, self.period_us)


class Hopper(_Signal):
    """A burst on each of a run of frequencies, none of them used twice."""

    kind: Literal["hopper"]
    frequency_mhz: Grid
    hops: Count
    hop_us: PositiveFloat
    hop_slack_us: NonNegativeFloat = 0  # other readings of hop_us that verify accepts
    # fresh: a new shuffle for each trial, drawn again if no hop meets the detection band.
    # continued: successive trials use up every frequency before any repeats.
    sequence: Literal["fresh", "continued"] = "fresh"

    @property
    def frequency_count(self) -> int:
        grid = self.frequency_mhz
        return len(grid.listed) or round((grid.max - grid.min) / grid.step) + 1

    def _rules(self) -> Rules:
        yield from super()._rules()
        yield self.hops <= self.frequency_count, "hops exceeds the values in frequency_mhz"
        yield self.frequency_count <= 100_000, "frequency_mhz may have 100,000 values"
        yield self.longest_burst_us < self.hop_us, "the pulses must fit in hop_us"
        yield from self._size_rules(self.hops, self.hops * self.hop_us)


Signal = Annotated[
    Train | Staggered | Pairs | BurstSeries | LongPulse | Hopper, Field(discriminator="kind")
]
