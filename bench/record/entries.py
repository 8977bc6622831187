"""What a record holds. These models are its stored format: fields may be added, never changed.

Times in seconds are on the radio's clock, which is also the clock of the step's trace.
"""

from typing import Any, Literal

from pydantic import BaseModel, Field

from dfsgen.bench.record.figures import Entry, Figures, Shutdown, Silence, Verdict
from dfsgen.waveforms.core.pulses import Pulse

# A step that is no trial, such as a watch, is "done" when it is valid.
Outcome = Literal["detected", "missed", "invalid", "done"]


class Evidence(Entry):
    """Something that the link said. Its text is the device's own."""

    time_s: float
    kind: str
    text: str
    scored: bool = False


class Radar(Entry):
    """A trial that a step sent, or was about to send."""

    type: str
    number: int
    frequency_mhz: float  # of a hopper: the middle of the radio's window
    hopping: bool
    rows: list[tuple[float, float, float, float, int]]  # the fields of each Pulse
    level_dbm: float | None  # at the device; None if uncalibrated
    receiver_to_device_db: float | None = None  # added to a trace in dBm, gives the device's level
    sent_bursts: list[int] = Field(
        default_factory=list
    )  # of a hopper, the hops within the radio's reach
    witnessed: tuple[int, int] | None = None  # pulses that our receiver heard, and could have
    start_s: float | None = None  # of the trial; None if it was never sent
    end_s: float | None = None

    @property
    def pulses(self) -> list[Pulse]:
        return [Pulse(*row) for row in self.rows]


class Mode(Entry):
    """How a device that is on the air has been set up."""

    bandwidth_mhz: float
    detect_only: bool
    traffic: bool


class Start(Entry):
    """What is known of one start of the device."""

    power_on_s: float
    check_start_s: float | None = None
    check_source: Literal["link", "declared"] | None = None
    link_unbroken: bool = True
    first_transmission_s: float | None = None
    chosen_mhz: float | None = None  # the channel that it picked, when left to itself


class Plot(Entry):
    """A span of a step's trace that is worth drawing."""

    title: str
    span_s: tuple[float, float]
    limits: bool = False  # whether the move and closing limits belong in it


class Step(BaseModel):
    """One attempt at a trial or a watch. Until it ends, it stands as invalid."""

    number: int = 0  # from 1, in the order of the run
    sitting: int
    test: str
    bandwidth_mhz: float
    key: str  # names the step within its test; every attempt at it has the same
    started_utc: str
    outcome: Outcome = "invalid"
    reason: str = "The run was interrupted."
    end_s: float | None = None
    radar: Radar | None = None
    repeats: list[Radar] = Field(
        default_factory=list
    )  # later bursts, where the edition repeats the radar
    window_s: tuple[float, float] | None = None  # in which a detection counts
    loading_percent: float | None = None
    evidence: list[Evidence] = Field(default_factory=list)
    start: Start | None = None
    shutdown: Shutdown | None = None
    silence: Silence | None = None
    breaches: list[str] = Field(
        default_factory=list
    )  # of a watch that is done; none means that it passed
    notes: list[str] = Field(default_factory=list)
    trace: str | None = None  # within the run's folder
    plots: list[Plot] = Field(default_factory=list)
    mode: Mode | None = None  # in which it left the device; None if that needs a restart


class Check(Entry):
    """One figure against its limit, in words. Without a verdict it is only reported."""

    label: str
    result: str
    limit: str = ""
    margin: str = ""
    verdict: Verdict | None = None


class Result(Entry):
    """What a test came to. The verdict is None where no text gives a pass mark."""

    name: str
    bandwidth_mhz: float
    verdict: Verdict | None
    clause: str = ""
    reason: str = ""
    required: bool = True
    checks: list[Check] = Field(default_factory=list)
    figures: Figures | None = None
    notes: list[str] = Field(default_factory=list)
    unconfirmed: list[str] = Field(default_factory=list)


class Sitting(Entry):
    """One invocation of `dfsgen run` that opened the radio."""

    started_utc: str
    versions: dict[str, str]
    rate_hz: float
    radio: dict[str, Any]  # as it describes itself, with its calibration


class Planned(Entry):
    name: str
    bandwidth_mhz: float
    clause: str = ""
    required: bool = True
    left_out: Literal["not-applicable", "not-covered"] | None = None
    reason: str = ""  # why it is left out, or what this bench cannot do of it
    steps: int = 0  # this and the duration are estimates
    duration_s: float = 0.0


class Level(Entry):
    """The level budget at the centre of one bandwidth's channel."""

    bandwidth_mhz: float
    frequency_mhz: float
    threshold_dbm: float
    margin_db: float
    antenna_gain_dbi: float
    target_dbm: float
    losses_db: list[tuple[str, float]]
    path_loss_db: float
    radio_dbm: float
    uncertainties_db: list[tuple[str, float]]  # each at 95 %; none if simulated or uncalibrated
    uncertainty_db: float | None  # their root sum of squares
    allowed_uncertainty_db: float | None


class Settings(Entry):
    """What makes a run the run that it is. A folder resumes only under the same."""

    seed: int
    simulated: str | None  # the simulated device's name
    standard: dict[str, Any]
    bench: dict[str, Any]
    tests: list[str]  # as asked for; none means all
    bandwidths_mhz: list[float]
    gain_db: float | None = None  # of an uncalibrated radio
    calibration_sha256: str | None = None
    path_losses_db: list[float] = Field(
        default_factory=list
    )  # which a changed Touchstone file would move


class Header(Entry):
    started_utc: str
    settings: Settings
    levels: list[Level]
    plan: list[Planned]
    left_out: list[str]  # required, and not asked for
    deviations: list[str]
    transmit_power_control: str  # as declared
