"""An edition of a DFS standard, loaded from its TOML file."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, model_validator

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import SETTINGS
from dfsgen.waveforms.core.pasted import odd_character
from dfsgen.waveforms.core.schema import Model, read_toml, validate_typed
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.standards.figures import GRADES, Name, Sourced
from dfsgen.waveforms.standards.limits import (
    Bands,
    Bridge,
    Client,
    Coverage,
    Response,
    Threshold,
    Weather,
)
from dfsgen.waveforms.standards.procedures import Procedures, Role
from dfsgen.waveforms.standards.signals import Signal

__all__ = [
    "DEFAULT_STANDARD",
    "NO_STANDARD",
    "Response",
    "Standard",
    "Threshold",
    "export_standard",
    "load_standard",
    "parse_standard",
    "standard_names",
]

FORMAT_VERSION = 1
_EDITIONS = "dfsgen.waveforms.standards.editions"
DEFAULT_STANDARD = "fcc-2006"
NO_STANDARD = "none"  # the name under which a one-off train goes
# A file that is based on an edition replaces its tables whole, and these entry by entry.
_COLLECTIONS = ("signals", "procedures", "not_covered", "not_required")
_BY_CHANNEL = ("cac_s", "closing_initial_ms", "closing_aggregate_ms")  # [weather] may replace these


class Standard(Model):
    """One edition: its bands, threshold, limits, radar signals and tests."""

    format_version: int
    name: Name
    title: str
    note: str = ""
    superseded_by: Name | None = None
    bands: Bands
    threshold: Threshold
    response: Response
    weather: Weather | None = None
    client: Client | None = None
    coverage: Coverage | None = None
    bridge: Bridge | None = None
    signals: Annotated[dict[Name, Signal], Field(min_length=1)]
    procedures: Procedures = Procedures()
    not_covered: dict[Name, str] = Field(default_factory=dict)  # a test or signal, and why
    not_required: dict[Name, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if "all" in self.signals:
            raise ValueError("signals.all: 'all' stands for every type, and cannot name one")
        for test, table in self.procedures.by_name().items():
            for name in table.radar_types:
                if name not in self.signals:
                    raise ValueError(f"procedures.{test} names type '{name}', which has no table")
        return self

    @property
    def shipped(self) -> bool:
        """Whether its name alone is enough to load it again."""
        return self.name in standard_names()

    @property
    def earlier_copy(self) -> bool:
        """Whether this is a shipped edition as an earlier release had it, figure for figure."""
        figures = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        digest = hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:16]
        text = files(__package__).joinpath("earlier.toml").read_text("utf-8")
        return digest in read_toml(text, "earlier.toml", FORMAT_VERSION).get(self.name, ())

    def signal(self, radar_type: str) -> Signal:
        if radar_type not in self.signals:
            left_out = self.not_covered.get(f"signal-{radar_type}")
            raise InputError(
                f"{self.name} has no radar type '{radar_type}'. "
                + (f"{left_out} " if left_out else "")
                + f"Choose from {', '.join(self.signals)}."
            )
        return self.signals[radar_type]

    def select(self, radar_types: Iterable[str]) -> list[str]:
        """The named types, once each and in the edition's order; none or 'all' means all."""
        wanted = [name.strip().lower() for name in radar_types]
        for name in wanted:
            if name != "all":
                self.signal(name)
        return [name for name in self.signals if not wanted or "all" in wanted or name in wanted]

    def weather_on(self, channel: Band) -> Weather | None:
        """The weather band's rules, if any part of the channel lies in it."""
        return self.weather if self.weather and self.weather.band_mhz.overlap(channel) else None

    def response_for(self, channel: Band) -> Response:
        weather = self.weather_on(channel)
        if weather is None:
            return self.response
        changed = {key: v for key, v in weather if key in _BY_CHANNEL and v is not None}
        grades = {key: weather.grades.get(key, weather.grade) for key in changed}
        return self.response.model_copy(update=changed | {"grades": self.response.grades | grades})

    def left_out(
        self, test: str, role: Role
    ) -> tuple[Literal["not-applicable", "not-covered"], str] | None:
        """Why a test does not run for a device in this role; None if it does."""
        if table := self.procedures.by_name().get(test):
            if role in table.roles:
                return None
            return "not-applicable", f"{self.name} does not ask it of a {role.replace('-', ' ')}."
        if test in self.not_required:
            return "not-applicable", self.not_required[test]
        return "not-covered", self.not_covered.get(test, f"{self.name} has no data for it.")

    def tables(self) -> dict[str, Sourced]:
        """Every graded table, under its name in the file."""
        return {
            **{name: table for name, table in self if isinstance(table, Sourced)},
            **{f"signals.{name}": signal for name, signal in self.signals.items()},
            **{f"procedures.{name}": table for name, table in self.procedures.by_name().items()},
        }

    def to_toml(self) -> str:
        """A file that loads as this edition, with no need of any other."""
        return tomli_w.dumps(self.model_dump(mode="json", by_alias=True, exclude_defaults=True))


def standard_names() -> list[str]:
    """The editions that ship with dfsgen."""
    names = (entry.name for entry in files(_EDITIONS).iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_standard(name_or_path: str | Path = DEFAULT_STANDARD) -> Standard:
    """Load a shipped edition by name, or any TOML file by path."""
    name = str(name_or_path)
    if name.lower() in standard_names():
        return _shipped(name.lower())
    try:
        found = Path(name).is_file()
    except OSError:
        found = False
    if not found:
        raise InputError(
            f"There is no standard '{name}'. Choose from {', '.join(standard_names())}, "
            f"or give the path of a TOML file.{odd_character(Path(name).name)}"
        )
    return parse_standard(read_text(Path(name), SETTINGS), name)


def parse_standard(text: str, source: str) -> Standard:
    """Read a user's edition. One that differs from its shipped namesake is renamed NAME-edited.

    An unchanged copy from an earlier release keeps its name, since the name is part of the seed.
    """
    standard = validate_typed(_document(text, source), Standard, source)
    if standard.name == NO_STANDARD:
        raise InputError(f"{source}: name: '{NO_STANDARD}' is for one-off trains. Choose another.")
    if standard.shipped and not (_is_current(standard) or standard.earlier_copy):
        return standard.model_copy(update={"name": f"{standard.name}-edited"})
    return standard


def export_standard(standard: Standard) -> str:
    """A copy to start from: the shipped file with its comments, where that is complete."""
    if standard.shipped and _is_current(standard) and not borrows_signals(standard.name):
        return _shipped_text(standard.name)
    return standard.to_toml()


def borrows_signals(name: str) -> bool:
    """Whether a shipped edition is another one with bands of its own."""
    return "based_on" in read_toml(_shipped_text(name), name, FORMAT_VERSION)


def differs_only_as_shipped(now: Standard, earlier: Standard) -> bool:
    """Whether all that has changed is dfsgen's doing, as in a file that is based on an edition."""
    tables, before = now.tables(), earlier.tables()
    return tables.keys() >= before.keys() and all(
        table == before.get(path)
        or any(table == _shipped(name).tables().get(path) for name in standard_names())
        for path, table in tables.items()
    )


def copy_notes(standard: Standard) -> list[str]:
    if not standard.earlier_copy:
        return []
    return [f"This is {standard.name} as an earlier release had it, without later corrections."]


def _is_current(standard: Standard) -> bool:
    return standard.model_dump() == _shipped(standard.name).model_dump()


@cache
def _shipped(name: str) -> Standard:
    return validate_typed(_document(_shipped_text(name), name), Standard, name)


def _shipped_text(name: str) -> str:
    return files(_EDITIONS).joinpath(f"{name}.toml").read_text("utf-8")


def _document(text: str, source: str) -> dict[str, Any]:
    own = read_toml(text, source, FORMAT_VERSION)
    if "based_on" not in own:
        return own
    base_name = own.pop("based_on")
    if base_name not in standard_names():
        raise InputError(f"{source}: based_on: choose from {', '.join(standard_names())}.")
    base = _document(_shipped_text(base_name), base_name)
    for key in ("name", "title", "note", "superseded_by"):
        base.pop(key, None)
    if (grade := own.pop("based_on_signals_grade", None)) is not None:
        if grade not in list(GRADES):
            raise InputError(f"{source}: based_on_signals_grade: choose from {', '.join(GRADES)}.")
        regraded = {"grade": grade, "grades": {}}
        base["signals"] = {name: table | regraded for name, table in base["signals"].items()}
    merged = base | own
    for key in _COLLECTIONS:
        if isinstance(own.get(key), dict):
            merged[key] = base.get(key, {}) | own[key]
    return merged
