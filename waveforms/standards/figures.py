"""The figures in a standard's data file: sets of allowed values, and how well each is sourced."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_serializer, model_validator

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.schema import Model, unquoted
from dfsgen.waveforms.core.units import show

Grade = Literal["text", "two-sources", "one-source", "unconfirmed"]
GRADES = {
    "text": "from the text",
    "two-sources": "two sources",
    "one-source": "one source",
    "unconfirmed": "unconfirmed",
}

# Names end up in file names and spreadsheet cells, so they are kept plain.
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9._-]{0,39}$")]
Count = Annotated[int, Field(gt=0, le=100_000, strict=True)]
Percent = Annotated[float, Field(gt=0, le=100)]
_Value = Annotated[float, Field(ge=0.001, le=1e8)]


def exact(figure: float | str) -> Fraction:
    """A figure as it was written, free of binary rounding."""
    return Fraction(str(figure))


class Sourced(Model):
    """A table of figures, with where they stand and how well that is known."""

    clause: str
    grade: Grade
    grades: dict[str, Grade] = Field(default_factory=dict)  # keys that differ from `grade`
    note: str = ""

    @model_validator(mode="after")
    def _grades_name_keys(self) -> Self:
        for key in self.grades:
            if key not in type(self).model_fields:
                raise ValueError(f"grades names '{key}', which is no key of this table")
        return self

    @property
    def cited(self) -> str:
        """The clause, marked if its number is from memory, as `grades.clause` says."""
        return self.clause + " (unconfirmed)" * (self.grades.get("clause") == "unconfirmed")

    def figures(self) -> dict[str, object]:
        """The figures that say something: not those left at their defaults."""
        about = {*Sourced.model_fields, "kind", "title"}
        fields = type(self).model_fields
        return {
            key: value
            for key, value in self
            if key not in about and (key in self.grades or value != fields[key].default)
        }

    def unconfirmed(self, *keys: str) -> list[str]:
        """Which of `keys`, or of all its figures, no source confirms."""
        return [
            key
            for key in self.figures()
            if self.grades.get(key, self.grade) == "unconfirmed" and (not keys or key in keys)
        ]


class Grid(Model):
    """Allowed values: one number, a list, or even steps with both ends included."""

    min: _Value
    max: _Value
    step: _Value
    listed: tuple[_Value, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_number_or_list(cls, value: object) -> object:
        if isinstance(value, Grid):
            return value
        if isinstance(value, dict):
            if "listed" in value:
                raise ValueError("write a list as [1, 2, 5], with no min, max or step")
            return value
        values: Sequence[Any] = value if isinstance(value, list | tuple) else [value]
        values = [unquoted(one) if isinstance(one, str) else one for one in values]
        if not values or any(type(one) not in (int, float) for one in values):
            raise ValueError("give a number, a list of numbers, or { min, max, step }")
        if not all(0.001 <= one <= 1e8 for one in values):
            raise ValueError("a value must lie between 0.001 and 100,000,000")
        listed = sorted(set(values))
        ends = {"min": listed[0], "max": listed[-1], "step": 1}
        return ends | {"listed": listed} if len(listed) > 1 else ends

    @model_validator(mode="after")
    def _ends_on_a_step(self) -> Self:
        steps = (self.max - self.min) / self.step
        if steps < 0:
            raise ValueError("max is below min")
        if not self.listed and abs(steps - round(steps)) > 1e-6:
            raise ValueError("max must be min plus a whole number of steps")
        return self

    @model_serializer
    def _as_written(self) -> object:
        if self.listed:
            return list(self.listed)
        if self.min == self.max:
            return self.min
        return {"min": self.min, "max": self.max, "step": self.step}

    @property
    def whole(self) -> bool:
        return all(float(v).is_integer() for v in (self.min, self.step, *self.listed))

    def __str__(self) -> str:
        if self.listed:
            return ", ".join(map(show, self.listed))
        return show(self.min) if self.min == self.max else f"{show(self.min)}-{show(self.max)}"


def spelled(value: object) -> str:
    """A figure as a person would write it."""
    match value:
        case Grid(listed=()) if value.min < value.max:
            return f"{value} in steps of {show(value.step)}"
        case Grid() | Band():
            return str(value)
        case Model():
            return ", ".join(f"{key} {spelled(part)}" for key, part in value if part is not None)
        case (Model(), *_):
            return "; ".join(map(spelled, value))
        case tuple():
            return ", ".join(map(spelled, value))
        case bool():
            return "yes" if value else "no"
        case float():
            return show(value)
    return str(value)
