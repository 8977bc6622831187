"""The tests that an edition prescribes, as its data file describes them."""

import math
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, NonNegativeFloat, PositiveFloat, model_validator

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.standards.figures import Count, Name, Percent, Sourced
from dfsgen.waveforms.standards.limits import Range

Role = Literal["master", "client-with-detection", "client"]
Types = Annotated[tuple[Name, ...], Field(min_length=1)]


class Procedure(Sourced):
    roles: Annotated[tuple[Role, ...], Field(min_length=1)]
    modes: Literal["every", "narrowest-and-widest", "widest", "one"] = "one"  # of the bandwidths

    def bandwidths_mhz(self, among_mhz: list[float]) -> list[float]:
        """Those of the device's bandwidths in which the test is owed."""
        owed_mhz = {
            "every": among_mhz,
            "narrowest-and-widest": [min(among_mhz), max(among_mhz)],
            "widest": [max(among_mhz)],
            "one": among_mhz[:1],
        }[self.modes]
        return [mhz for mhz in among_mhz if mhz in owed_mhz]

    @property
    def radar_types(self) -> tuple[str, ...]:
        """Every type that the table names."""
        lists = (value for key, value in self if key.endswith("types"))
        return tuple(dict.fromkeys(name for names in lists for name in names))


class _Sending(Procedure):
    types: Types
    extra_db: NonNegativeFloat = 0  # above the test level, which is threshold + margin + gain


class DetectionBandwidth(_Sending):
    trials_per_step: Count
    pass_percent: Percent
    coarse_step_mhz: PositiveFloat
    fine_step_mhz: PositiveFloat
    min_share_percent: Percent  # of the 99 % power bandwidth


class CacInitial(Procedure):
    watch_s: PositiveFloat | None = None  # from power-on


class CacBurst(_Sending):
    """Radar in the first or the last `window_s` of the check. Any one of `types` will do."""

    window_s: PositiveFloat
    watch_s: PositiveFloat | None = None  # from the burst
    repeat: bool = False  # the burst comes again at its burst period


class CacThreshold(_Sending):
    """Trials of mixed types, each in a check of its own. A weather channel adds a second run."""

    at_s: PositiveFloat | None = None  # into the check; None: at a moment drawn for each trial
    trials: Count
    min_detected: Count
    weather_types: tuple[Name, ...] = ()
    weather_extra_db: NonNegativeFloat = 0
    weather_trials: Count | None = None
    weather_min_detected: Count | None = None


class OffChannelCac(_Sending):
    """One burst, over and over, on a channel that the device checks now and then."""

    every_s: PositiveFloat
    shortest_s: PositiveFloat  # that may be declared for the check
    longest_s: PositiveFloat
    weather_types: Types
    weather_every_s: PositiveFloat
    weather_shortest_s: PositiveFloat
    weather_longest_s: PositiveFloat
    weather_extra_db: NonNegativeFloat
    weather_detections: Annotated[tuple[tuple[PositiveFloat, Count], ...], Field(min_length=1)]

    def detections_needed(self, declared_s: float) -> int:
        """Between two rows, the higher count."""
        rows = sorted(self.weather_detections)
        return next((count for time_s, count in rows if declared_s <= time_s), rows[-1][1])


class ChannelLoading(Procedure):
    min_percent: Percent | None = None  # None: it is reported, with no limit
    idle_percent: Percent | None = None  # without a minimum: under this, there is no traffic
    over_ms: PositiveFloat | None = None
    any_window: bool = False  # the minimum holds for every span of over_ms, wherever it begins

    @property
    def least_percent(self) -> float:
        return self.min_percent or self.idle_percent or 0.0


class ChannelMove(_Sending):
    """One run for each type. `relayed_types` serve a client whose master gets the radar."""

    relayed_types: Types
    both_ends: bool = True  # a client with detection is also tested with the radar at its master
    repeat: bool = False  # the burst comes again at its burst period


class Statistical(_Sending):
    """Trial counts and pass marks stand with each signal."""

    watch_s: PositiveFloat | None = None  # from the end of the radar
    spread: bool = False  # trials cover several frequencies of the detection band
    aggregate_types: tuple[Name, ...] = ()
    aggregate_percent: Percent | None = None  # the mean of their percentages

    @model_validator(mode="after")
    def _aggregate_is_whole(self) -> Self:
        if bool(self.aggregate_types) != bool(self.aggregate_percent):
            raise ValueError("aggregate_types goes with aggregate_percent")
        if not set(self.aggregate_types) <= set(self.types):
            raise ValueError("aggregate_types must be among types")
        return self


class FunctionCheck(Procedure):
    """Each type at a fixed, strong level, before the threshold is tested."""

    types: Types
    level_dbm: float  # at a 0 dBi antenna


class UniformSpreading(Procedure):
    """The declared channels must fill `min_share_percent` of the sub-bands that they lie in."""

    sub_bands_mhz: tuple[Range, ...] = ()
    min_share_percent: Percent | None = None

    @model_validator(mode="after")
    def _share_is_whole(self) -> Self:
        if bool(self.sub_bands_mhz) != bool(self.min_share_percent):
            raise ValueError("sub_bands_mhz goes with min_share_percent")
        return self


class PowerRange(Model):
    """In one band: who needs transmit power control, and what it must reach. All are mean EIRP."""

    band_mhz: Range
    needed_from_mw: PositiveFloat | None = None
    needed_above_dbm: float | None = None
    lowest_dbm: float  # the lowest setting gives at most this
    highest_dbm: float | None = None

    @model_validator(mode="after")
    def _one_condition(self) -> Self:
        if (self.needed_from_mw is None) == (self.needed_above_dbm is None):
            raise ValueError("give either needed_from_mw or needed_above_dbm")
        return self

    def needed_at(self, eirp_mw: float) -> bool:
        if self.needed_from_mw:
            return eirp_mw >= self.needed_from_mw
        return round(10 * math.log10(eirp_mw), 6) > (self.needed_above_dbm or 0)

    @property
    def condition(self) -> str:
        if self.needed_from_mw:
            return f"from {self.needed_from_mw:g} mW"
        return f"above {self.needed_above_dbm:g} dBm"


class PowerControl(Procedure):
    ranges: Annotated[tuple[PowerRange, ...], Field(min_length=1)]

    def range_on(self, channel: Band) -> PowerRange | None:
        """The strictest of those that the channel reaches into."""
        touched = (one for one in self.ranges if one.band_mhz.overlap(channel))
        return min(touched, key=lambda one: one.lowest_dbm, default=None)


class Procedures(Model):
    """In the order of a run. In the file and on the command line, names have hyphens."""

    model_config = ConfigDict(alias_generator=lambda name: name.replace("_", "-"))

    function_check: FunctionCheck | None = None
    detection_bandwidth: DetectionBandwidth | None = None
    cac_initial: CacInitial | None = None
    cac_start: CacBurst | None = None
    cac_end: CacBurst | None = None
    cac_threshold: CacThreshold | None = None
    off_channel_cac: OffChannelCac | None = None
    channel_loading: ChannelLoading | None = None
    channel_move: ChannelMove | None = None
    non_occupancy: Procedure | None = None
    statistical: Statistical | None = None
    uniform_spreading: UniformSpreading | None = None
    power_control: PowerControl | None = None

    def by_name(self) -> dict[str, Procedure]:
        """Those that the edition has."""
        return {name.replace("_", "-"): table for name, table in self if table is not None}
