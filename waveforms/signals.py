"""The kinds of radar signal, as a standard's data file describes them."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from dfsgen.waveforms.schema import Model
from dfsgen.waveforms.units import show

Grade = Literal["text", "two-sources", "one-source", "unconfirmed"]


class Sourced(Model):
    """A table of figures, with where they stand and how well that is known."""

    clause: str
    grade: Grade


class Grid(Model):
    """Evenly spaced values, both ends included. A bare number is a grid of one."""

    min: PositiveFloat
    max: PositiveFloat
    step: Annotated[float, Field(ge=0.001)]

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: object) -> object:
        return {"min": value, "max": value, "step": 1} if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _ends_on_a_step(self) -> Self:
        steps = (self.max - self.min) / self.step
        if steps < 0 or abs(steps - round(steps)) > 1e-6:
            raise ValueError("max must be min plus a whole number of steps")
        return self

    def __str__(self) -> str:
        return show(self.min) if self.min == self.max else f"{show(self.min)}-{show(self.max)}"


class _Signal(Sourced):
    title: str
    width_us: Grid
    pri_us: Grid  # start to start
    pulses: Grid  # in one burst
    trials: PositiveInt
    min_detection_percent: Annotated[float, Field(gt=0, le=100)]
    unique: bool = True

    @property
    def widest_chirp_mhz(self) -> float:
        return 0.0


class Train(_Signal):
    """One burst of equal pulses at one interval."""

    kind: Literal["train"]


class LongPulse(_Signal):
    """Bursts of chirped pulses, one in each of the even intervals of a long period."""

    kind: Literal["long-pulse"]
    chirp_mhz: Grid
    bursts: Grid
    period_us: PositiveInt
    earliest_start_us: PositiveInt  # of a burst within its interval
    start_step_us: PositiveInt

    @property
    def widest_chirp_mhz(self) -> float:
        return self.chirp_mhz.max


class Hopper(_Signal):
    """A burst on each of a run of frequencies, none of them used twice."""

    kind: Literal["hopper"]
    frequency_mhz: Grid
    hops: PositiveInt
    hop_us: PositiveFloat
    hop_slack_us: Annotated[float, Field(ge=0)] = 0  # other readings of hop_us that verify accepts


Signal = Annotated[Train | LongPulse | Hopper, Field(discriminator="kind")]
