"""What a record holds. These models are its stored format: a change needs a step in `migration`.

Times in seconds are on the radio's clock, which is also the clock of the step's trace.
"""

from typing import Any, Literal, NamedTuple

from pydantic import AliasChoices, BaseModel, Field, FiniteFloat

from dfsgen.bench.config.radar_sweeps import RadarSweep
from dfsgen.bench.config.settings import Side
from dfsgen.bench.record.figures import Entry, Figures, PowerFigures, Shutdown, Silence, Verdict
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.standards.sourcing import Unconfirmed

# A step that is no trial, such as a watch, is "done" when it is valid.
Outcome = Literal["detected", "missed", "invalid", "done"]
Rule = Literal[
    "radar-went-out",
    "this-device",
    "path-whole",
    "device-alive",
    "witnesses-agree",
    "time-known",
    "all-observed",
]


def _stored_as(key: str, name: str, **options: Any) -> Any:
    """A field whose key in the record and in reports was released under another name."""
    return Field(validation_alias=AliasChoices(key, name), serialization_alias=key, **options)


class CaseKey(NamedTuple):
    """A test case: what a result is the result of."""

    name: str  # of the procedure
    edition: str
    channel: float  # the primary's number, or a centre in MHz, as in the bench file
    bandwidth_mhz: float
    inject_at: Side  # the device that is sent the radar


class LogLine(Entry):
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
    attenuator_db: float | None = None  # the setting of the bench's step attenuator
    attenuator_checked: bool = False  # by reading it back, or by the level that the witness heard
    sent_bursts: list[int] = Field(default_factory=list)  # the hops within the radio's reach
    witnessed: tuple[int, int] | None = None  # pulses that our receiver heard, and could have
    start_s: float | None = None  # of the trial; None if it was never sent
    end_s: float | None = None
    late_s: float = 0.0  # how much later both may have been, if the radio did not time the trial
    heard_whole: bool = False  # by an analyser whose bins were too long to count its pulses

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
    trace: str | None = None  # if it is of another trace than the step's own


class Proof(Entry):
    """How one rule of evidence was met, or why this bench cannot check it."""

    rule: Rule
    shown: bool
    how: str


class Baseline(Entry):
    """How the devices look in one mode, through the receive path. Levels are in its unit."""

    band_mhz: Band | None  # that was watched
    beacon_db: float  # the master's, with the traffic stopped
    loaded_db: float | None = None  # of the strongest device; None if it was not seen under load
    uut_db: float | None = None  # likewise
    proofs: list[Proof]
    warnings: list[str] = Field(default_factory=list)


class LinkState(Entry):
    """What has been learnt of the link, up to the end of a step."""

    delay_s: float | None = None  # at most, by the latest report; None if there has been none
    deaf: bool = False  # the link works, and the device ignores even a control burst


class Step(BaseModel):
    """One attempt at a trial or a watch. Until it ends, it stands as invalid."""

    number: int = 0  # from 1, in the order of the run
    invocation: int = _stored_as("sitting", "invocation")  # from 1
    test: str
    edition: str
    channel: float
    bandwidth_mhz: float
    inject_at: Side
    key: str  # names the step within its test; every attempt at it has the same
    started_utc: str
    ended_utc: str | None = None
    outcome: Outcome = "invalid"
    reason: str = "The run was interrupted."
    end_s: float | None = None
    radar: Radar | None = None
    repeats: list[Radar] = Field(default_factory=list)  # later bursts of a repeating radar
    window_s: tuple[float, float] | None = None  # in which a detection counts
    loading_percent: float | None = None
    log: list[LogLine] = _stored_as("evidence", "log", default_factory=list)
    start: Start | None = None
    shutdown: Shutdown | None = None
    silence: Silence | None = None
    power: PowerFigures | None = None
    silent_mhz: Band | None = None  # what had to be silent, where a watch was of a target
    spectra: dict[str, list[tuple[float, float]]] = Field(default_factory=dict)  # MHz and level
    origin_s: float | None = None  # from which its figures count, if not its radar or its start
    detected_bursts: int | None = None  # of a radar that repeats
    breaches: list[str] = Field(default_factory=list)  # none means that a watch passed
    notes: list[str] = Field(default_factory=list)
    trace: str | None = None  # within the run's folder
    plots: list[Plot] = Field(default_factory=list)
    controls: list[Radar] = Field(default_factory=list)  # strong bursts that tried the link
    baseline: Baseline | None = None  # if this step took it
    link: LinkState = LinkState()
    proofs: list[Proof] = Field(default_factory=list)  # none if it was taken under older rules
    warnings: list[str] = Field(default_factory=list)
    mode: Mode | None = None  # in which it left the device; None if that needs a restart

    @property
    def case(self) -> CaseKey:
        return CaseKey(self.test, self.edition, self.channel, self.bandwidth_mhz, self.inject_at)


class Check(Entry):
    """A measured number against its limit. Without a verdict it is only reported."""

    label: str
    value: float | None  # None: it did not happen, or could not be found
    unit: str = ""  # "trials" counts detections
    least: float | None = None
    most: float | None = None
    clause: str = ""
    verdict: Verdict | None = None
    trials: int | None = None  # behind a count or a percentage
    interval: tuple[float, float] | None = None  # a band's edges, or 95 % confidence
    open_ended: bool = False  # the watch ended at `value`, and the true figure is higher
    initial: tuple[float, float] | None = None  # a closing time's first part, and its allowance
    reference: float | None = None  # what a figure with no limit is to be compared with
    wording: tuple[str, str, str] | None = None  # result, limit, margin: all that version 1 kept


class OfCase(Entry):
    name: str
    edition: str
    channel: float
    bandwidth_mhz: float
    inject_at: Side
    clause: str = ""
    required: bool = True
    reason: str = ""  # of a plan: why it is left out, or what this bench cannot do of it

    @property
    def case(self) -> CaseKey:
        return CaseKey(self.name, self.edition, self.channel, self.bandwidth_mhz, self.inject_at)


class Result(OfCase):
    """What a test came to. The verdict is None where no text gives a pass mark."""

    verdict: Verdict | None
    checks: list[Check] = Field(default_factory=list)
    figures: Figures | None = None
    notes: list[str] = Field(default_factory=list)
    unconfirmed: list[Unconfirmed] = Field(default_factory=list)
    proofs: list[Proof] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    older_rules: bool = False  # some of its steps were taken before there were rules of evidence


class Planned(OfCase):
    left_out: Literal["not-applicable", "not-covered"] | None = None
    steps: int = 0  # this and the duration are those of a device that complies
    duration_s: float = 0.0

    def result(self, verdict: Verdict | None, **fields: Any) -> Result:
        of_case = self.model_dump(include=set(OfCase.model_fields) - {"reason"})
        return Result(**of_case, verdict=verdict, **fields)


class Omission(Entry):
    """Something that the edition requires, and a run does not hold."""

    name: str  # of a test, or of a condition
    bandwidth_mhz: float | None = None  # where only this mode is missing
    radar_at: str | None = None  # where only this injection point is
    band_mhz: tuple[float, float] | None = None  # where it is owed on a channel in this band


class Invocation(Entry):
    """One `dfsgen run` that opened the radio."""

    started_utc: str
    versions: dict[str, str]
    rate_hz: float
    radio: dict[str, Any]  # as it describes itself, with its calibration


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
    attenuator_db: float | None = None  # the setting of the bench's step attenuator
    attenuator_adds_db: float = 0.0  # to `path_loss_db`; `radio_dbm` allows for it


class Miss(Entry):
    """A trial that the device missed in an earlier run."""

    bandwidth_mhz: float
    radar: Radar


class Focus(Entry):
    """How the user has narrowed a run's tests. Left empty, each is as its edition has it."""

    radar_types: list[str] = Field(default_factory=list)
    trial_numbers: list[int] = Field(default_factory=list)
    count: int | None = Field(default=None, ge=1, le=10_000)  # of trials; each test says of what
    misses: list[Miss] = Field(default_factory=list)
    sweeps: list[tuple[str, tuple[FiniteFloat, FiniteFloat] | None]] = Field(default_factory=list)
    held: list[tuple[str, FiniteFloat]] = Field(default_factory=list)
    hours: float | None = Field(default=None, gt=0, le=168)


class Settings(Entry):
    """What makes a run the run that it is. A change is an amendment, or is refused."""

    seed: int
    simulated: str | None  # the simulated device's name
    mishap: str | None = None  # on the simulated bench
    standard: dict[str, Any]
    bench: dict[str, Any]
    tests: list[str]  # as asked for; none means all
    whole: bool = False  # all of the edition's, beside those
    bandwidths_mhz: list[float]
    gain_db: float | None = None  # of an uncalibrated radio
    calibration_sha256: str | None = None
    path_losses_db: list[float] = Field(default_factory=list)  # a Touchstone file moves them
    focus: Focus = Focus()


class Basis(Entry):
    """The figures behind the levels, by which a later edit of a loss or calibration is sized."""

    radio_dbm: dict[float, list[float | None]]  # by bandwidth, at even steps across its channel
    received_db: dict[str, float]  # by path: a device's level at the receiver, or the loop's gain
    calibration: dict[str, Any] | None = None


class Header(Entry):
    started_utc: str
    settings: Settings
    levels: list[Level]
    plan: list[Planned]
    left_out: list[Omission]  # required, and not asked for
    deviations: list[str]
    transmit_power_control: str  # as declared
    basis: Basis | None = None
    radar_sweeps: list[RadarSweep] = Field(default_factory=list)  # that hold for these settings


class Change(Entry):
    key: str  # of the bench file, or the name of an option
    was: str
    now: str


class Superseded(Entry):
    """Steps and results of one test case that no longer count. Both are numbered from 1."""

    case: CaseKey
    steps: list[int]
    results: list[int]
    why: str
    on_request: bool = False  # by --redo, and so for good


class Amendment(Entry):
    """What changed between two invocations, and what that did to the results."""

    made_utc: str
    after_step: int
    after_result: int
    earlier: Header | None = None  # under which those were taken, if it was replaced
    reason: str = ""  # the operator's
    changes: list[Change] = Field(default_factory=list)
    superseded: list[Superseded] = Field(default_factory=list)
    restored: list[Superseded] = Field(default_factory=list)  # since their edit was undone
    notes: list[str] = Field(default_factory=list)
