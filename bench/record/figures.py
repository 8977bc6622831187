"""The measured figures of each test, as the record stores them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

Verdict = Literal["pass", "fail", "invalid", "not-applicable", "not-covered"]


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True)


class AnalyserCount(Entry):
    """Closing time as bins x dwell. With a radio as the receiver, no verdict rests on it."""

    dwell_ms: float
    initial_bins: int
    aggregate_bins: int
    closing_initial_ms: float
    closing_aggregate_ms: float


class Shutdown(Entry):
    """How the device left the channel after one radar."""

    type: str
    move_time_s: float
    closing_initial_ms: float
    closing_aggregate_ms: float
    move_verdict: Verdict
    closing_verdict: Verdict | None  # None where the edition's limit is unknown
    analyser: AnalyserCount
    in_bins: bool = False  # an analyser took the trace, so its own count is all that there is


class Silence(Entry):
    """A span in which nothing may be sent."""

    span_s: tuple[float, float]
    transmissions: int
    on_time_ms: float
    first_s: float | None


class FrequencyRow(Entry):
    frequency_mhz: float
    outcomes: list[bool]
    percent: float
    passed: bool


class BandwidthFigures(Entry):
    kind: Literal["detection-bandwidth"] = "detection-bandwidth"
    type: str
    rows: list[FrequencyRow]  # from the lowest frequency
    pass_percent: float
    low_mhz: float | None  # FL and FH; None if it failed at the centre
    high_mhz: float | None
    width_mhz: float
    occupied_mhz: float  # the declared 99 % bandwidth, as far as it needs DFS
    required_mhz: float


class CacFigures(Entry):
    """Times count from the start of the check."""

    kind: Literal["cac"] = "cac"
    check_source: Literal["link", "declared"]
    power_up_s: float  # from power-on until the check started
    required_s: float
    radar_at_s: float | None
    first_transmission_s: float | None
    watched_until_s: float


class LoadingFigures(Entry):
    kind: Literal["loading"] = "loading"
    percent: float
    required_percent: float | None
    over_s: float
    lowest_within_s: float | None = None  # `percent` is that of the emptiest span in so long


class MoveFigures(Entry):
    """The worst of each figure, and the runs that they come from."""

    kind: Literal["move"] = "move"
    move_time_s: float
    closing_initial_ms: float
    closing_aggregate_ms: float
    runs: list[Shutdown]


class NonOccupancyFigures(Entry):
    """Times count from the end of the radar."""

    kind: Literal["non-occupancy"] = "non-occupancy"
    required_s: float
    watched_until_s: float
    first_transmission_s: float | None  # after the move time


class Rate(Entry):
    """The detections of one type, or of one group of trials."""

    type: str
    trials: int
    detected: int
    percent: float | None
    required_percent: float | None = None
    rule: str = ""
    verdict: Verdict | None = None


class Aggregate(Entry):
    types: list[str]
    percent: float | None  # the mean of their percentages
    required_percent: float
    verdict: Verdict


class DetectionFigures(Entry):
    """Of the statistical check, the threshold during the check, and the function check."""

    kind: Literal["detection"] = "detection"
    trials: int
    detected: int
    types: list[Rate]
    aggregate: Aggregate | None = None
    hop_band_mhz: tuple[float, float] | None = None  # the detection band that the hopper had
    hop_band_source: Literal["measured", "declared"] | None = None

    @classmethod
    def of(cls, rates: list[Rate], **more: Any) -> Self:
        trials, detected = sum(r.trials for r in rates), sum(r.detected for r in rates)
        return cls(trials=trials, detected=detected, types=rates, **more)


class SpreadingFigures(Entry):
    kind: Literal["spreading"] = "spreading"
    chosen_mhz: list[float | None]  # start by start; None where the link named no channel
    declared_percent: float | None = None  # of their sub-bands, that the declared channels fill


class PowerFigures(Entry):
    """Mean EIRP within frames, at the device's highest and lowest setting."""

    kind: Literal["power"] = "power"
    highest_dbm: float  # as declared, if the receiver is not calibrated
    lowest_dbm: float
    range_db: float
    uncertainty_db: float
    lowest_interval_dbm: tuple[float, float]  # holds both what was read, and declared less range
    calibrated: bool
    hidden: bool  # it fell to its companion's level, so `lowest_dbm` is an upper bound


class Probability(Entry):
    trials: int
    detected: int
    percent: float
    interval_percent: tuple[float, float]  # Clopper-Pearson, 95 %


class SensitivityPoint(Probability):
    level_dbm: float
    pass_chance_percent: float | None  # of the edition's test, had it this probability
    pass_chance_interval_percent: tuple[float, float] | None


class Sweep(Entry):
    type: str
    points: list[SensitivityPoint]  # from the lowest level
    required_percent: float  # the edition's pass mark, or 50 where it has none
    test_trials: int | None  # of the test that `pass_chance_percent` is about
    crossing_dbm: float | None  # where it falls under required_percent; None if not in the sweep
    margin_db: float | None  # the threshold less that


class SensitivityFigures(Entry):
    kind: Literal["sensitivity"] = "sensitivity"
    threshold_dbm: float  # at the device's port, antenna gain included
    test_level_dbm: float
    sweeps: list[Sweep]


class FalseAlarmFigures(Probability):
    kind: Literal["false-alarms"] = "false-alarms"
    watched_s: float
    per_hour: float | None = None  # None, here and below, if every blank trial had an alarm
    interval_per_hour: tuple[float | None, float | None] | None = None  # 95 %


class MapAxis(Entry):
    name: str
    values: list[float]
    standard: tuple[float, float | None]  # the type's own range; a level has no upper end

    def holds(self, value: float) -> bool:
        low, high = self.standard
        return low <= value and (high is None or value <= high)


class MapFigures(Entry):
    kind: Literal["detection-map"] = "detection-map"
    type: str  # whose ranges are drawn, and whose middle is held
    axes: tuple[MapAxis, MapAxis]
    held: dict[str, float]
    points: list[tuple[float, float, bool]]  # each trial on the two axes, and if it was detected
    percent: list[list[float]]  # smoothed; a row for each value of the second axis


Figures = Annotated[
    BandwidthFigures
    | CacFigures
    | LoadingFigures
    | MoveFigures
    | NonOccupancyFigures
    | DetectionFigures
    | SpreadingFigures
    | PowerFigures
    | SensitivityFigures
    | FalseAlarmFigures
    | MapFigures,
    Field(discriminator="kind"),
]
