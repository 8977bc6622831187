"""An edition of a DFS standard, loaded from its TOML file."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from pydantic import Field, NonNegativeFloat, PositiveFloat

from dfsgen.waveforms.channel import Band
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.schema import Model, parse_toml
from dfsgen.waveforms.signals import Signal, Sourced
from dfsgen.waveforms.text import read_text

FORMAT_VERSION = 1
DEFAULT_STANDARD = "fcc-2006"

# Names end up in file names and spreadsheet cells, so they are kept plain.
Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9._-]{0,39}$")]


class Bands(Sourced):
    ranges_mhz: Annotated[tuple[Band, ...], Field(min_length=1)]

    def holds(self, frequency_mhz: float, slack_mhz: float = 1e-9) -> bool:
        return any(band.holds(frequency_mhz, slack_mhz) for band in self.ranges_mhz)

    def __str__(self) -> str:
        return ", ".join(map(str, self.ranges_mhz))


class Threshold(Sourced):
    """The detection threshold at a 0 dBi antenna, and what the test adds to it."""

    eirp_step_mw: PositiveFloat
    high_power_dbm: float  # at or above the step
    low_power_dbm: float
    margin_db: float

    def for_device(self, eirp_mw: float | None, psd_dbm_per_mhz: float | None = None) -> float:
        """In dBm. What is not declared is taken to call for the stricter threshold."""
        low_power = eirp_mw is not None and eirp_mw < self.eirp_step_mw
        return self.low_power_dbm if low_power else self.high_power_dbm


class Response(Sourced):
    """What a device must do about radar."""

    cac_s: PositiveFloat
    move_time_s: PositiveFloat
    non_occupancy_s: PositiveFloat
    closing_initial_ms: NonNegativeFloat  # free use of the channel; 0 where the limit is a total
    closing_aggregate_ms: PositiveFloat  # from then to the end of the move time


class Standard(Model):
    """One edition: its bands, threshold, limits and radar signals."""

    format_version: int
    name: Name
    title: str
    bands: Bands
    threshold: Threshold
    response: Response
    signals: Annotated[dict[Name, Signal], Field(min_length=1)]

    def signal(self, radar_type: str) -> Signal:
        if radar_type not in self.signals:
            raise InputError(
                f"{self.name} has no radar type '{radar_type}'. "
                f"Choose from {', '.join(self.signals)}."
            )
        return self.signals[radar_type]

    def select(self, radar_types: Iterable[str]) -> list[str]:
        """The named types, once each and in the edition's order; none or 'all' means all."""
        wanted = [name.strip().lower() for name in radar_types]
        for name in wanted:
            if name != "all":
                self.signal(name)
        return [name for name in self.signals if not wanted or "all" in wanted or name in wanted]


def standard_names() -> list[str]:
    """The editions that ship with dfsgen."""
    names = (entry.name for entry in files("dfsgen.waveforms.standards").iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


def load_standard(name_or_path: str | Path = DEFAULT_STANDARD) -> Standard:
    """Load a shipped edition by name, or any TOML file by path."""
    name = str(name_or_path)
    if name.lower() in standard_names():
        return _shipped(name.lower())
    if not Path(name).is_file():
        raise InputError(
            f"There is no standard '{name}'. Choose from {', '.join(standard_names())}, "
            "or give the path of a TOML file."
        )
    return parse_toml(read_text(Path(name)), Standard, name, FORMAT_VERSION)


@cache
def _shipped(name: str) -> Standard:
    text = files("dfsgen.waveforms.standards").joinpath(f"{name}.toml").read_text("utf-8")
    return parse_toml(text, Standard, name, FORMAT_VERSION)
