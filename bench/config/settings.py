"""The tables of a bench file. `template.toml` says what each key means."""

import math
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    model_validator,
)

from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.report import FileName, Filled, Lab, ReportSettings, file_name
from dfsgen.bench.config.run import RunSettings
from dfsgen.waveforms.core.channel import Band, is_primary, parse_channel
from dfsgen.waveforms.core.schema import Model
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.core.units import parse_rate_hz, show
from dfsgen.waveforms.standards.limits import Range
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD

FORMAT_VERSION = 1
_MOST_LOSS_DB = 300

DeclaredRole = Literal["master", "client-with-detection", "client-without-detection"]
Side = Literal["uut", "companion"]
OperatingMode = Literal["bridge", "mesh"]
Hop = Literal["baseband", "retune"]
Number = Annotated[float, Field(strict=True)]  # or `true` would be read as 1


def path_part(value: object) -> float | str:
    """A loss in dB, or the name of a Touchstone file or of a table."""
    if isinstance(value, str):
        number = parse_number(value.strip().lower().removesuffix("db"))
        if number is None and value.strip():
            return file_name(value)
        value = number
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("give a loss in dB, or the name of a Touchstone or CSV file")
    if not 0 <= value <= _MOST_LOSS_DB:
        raise ValueError(f"give a loss as a positive number of dB, up to {_MOST_LOSS_DB}")
    return float(value)


def _rate(value: object) -> float:
    try:
        rate_hz = parse_rate_hz(str(value))
    except ValueError:
        rate_hz = 0.0
    if not 1e6 <= rate_hz <= 1e9:
        raise ValueError("give the samples a second, from 1e6 to 1e9, such as 40e6")
    return rate_hz


def _five_ghz(channel: float) -> float:
    center_mhz = parse_channel(channel).center_mhz
    if not 5000 < center_mhz < 6000 or (channel < 1000 and not is_primary(round(channel))):
        raise ValueError(f"{show(channel)} is no 20 MHz channel at 5 GHz; list such as 52, 56, 60")
    return channel


class RadioSettings(Model):
    args: str
    tx_port: str = "TX/RX"
    rx_port: str = "RX2"
    rate_hz: Annotated[float, BeforeValidator(_rate)] = 40e6
    clock_source: str = "internal"
    max_output_dbm: Annotated[Number, Field(ge=-100, le=30)] = 0.0
    calibration: FileName = "calibration.json"
    calibration_days: Annotated[Number, Field(gt=0)] = 365.0
    power_reference: StrictBool = False
    leakage: FileName = "leakage.json"
    rx_gain_db: Annotated[Number, Field(ge=0, le=100)] = 10.0
    witness: StrictBool = True
    hop: Hop = "baseband"
    retunes_pending: Annotated[StrictInt, Field(ge=2, le=32)] = 4
    lead_s: Annotated[Number, Field(ge=0.02, le=0.8)] = 0.3
    lead_zeros_us: Annotated[Number, Field(ge=10, le=1000)] = 100.0


class Mode(Model):
    """A channel width that the device can use."""

    bandwidth_mhz: Annotated[Number, Field(gt=0, le=320)]
    occupied_mhz: Annotated[Number, Field(gt=0)]  # the 99 % power bandwidth
    punctured: tuple[Number, ...] = ()  # the 20 MHz channels that it always leaves out

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.occupied_mhz > 1.25 * self.bandwidth_mhz:
            raise ValueError(
                f"a {show(self.bandwidth_mhz)} MHz mode cannot occupy {show(self.occupied_mhz)} MHz"
            )
        return self


class Device(Model):
    """What the maker declares."""

    role: DeclaredRole
    name: str = ""
    model: str = ""
    serial: str = ""
    firmware: str = ""
    conducted_power_dbm: Annotated[Number, Field(ge=-30, le=50)]  # all ports together
    antenna_ports: Annotated[StrictInt, Field(ge=1, le=64)] = 1
    lowest_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    highest_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    eirp_mw: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    psd_dbm_per_mhz: Annotated[Number, Field(ge=-50, le=70)] | None = None
    channel: Annotated[Number, Field(gt=0)] | None = None
    modes: tuple[Mode, ...] = ()
    power_up_s: Annotated[Number, Field(ge=0, le=3600)] | None = None
    tpc: StrictBool | None = None  # transmit power control; None if not declared
    lowest_eirp_mw: Annotated[Number, Field(gt=0)] | None = None  # with that control
    on_radar: Literal["leaves", "narrows", "punctures"] = "leaves"  # its channel

    @property
    def detects(self) -> bool:
        return self.role != "client-without-detection"

    @property
    def highest_eirp_dbm(self) -> float:
        """The declared figure, or power plus gain if that is more."""
        declared_dbm = 10 * math.log10(self.eirp_mw) if self.eirp_mw else -math.inf
        return max(declared_dbm, self.conducted_power_dbm + self.highest_gain_dbi)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.lowest_gain_dbi > self.highest_gain_dbi:
            raise ValueError("lowest_gain_dbi is above highest_gain_dbi")
        if (self.lowest_eirp_mw or 0) > (self.eirp_mw or math.inf):
            raise ValueError("lowest_eirp_mw is above eirp_mw")
        widths_mhz = [mode.bandwidth_mhz for mode in self.modes]
        if len(set(widths_mhz)) < len(widths_mhz):
            raise ValueError("modes holds a bandwidth twice")
        for mode in self.modes if self.channel else ():
            channel = parse_channel(self.channel or 0, mode.bandwidth_mhz)
            others = set(channel.subchannels) - {channel.primary_band}
            if strays := [n for n in mode.punctured if parse_channel(n).band not in others]:
                raise ValueError(
                    f"modes: {show(strays[0])} cannot be punctured: it is the primary channel, or "
                    f"lies outside {channel.band}"
                )
        return self


class Uut(Device):
    """The device under test, whose channel and modes the companion follows."""

    channel: Annotated[Number, Field(gt=0)]
    modes: Annotated[tuple[Mode, ...], Field(min_length=1)]
    channels: tuple[Annotated[Number, AfterValidator(_five_ghz)], ...] = ()  # all that it can use
    background_channel: Annotated[Number, AfterValidator(_five_ghz)] | None = None  # zero-wait
    off_channel_cac_s: Annotated[Number, Field(gt=0, le=86_400)] | None = None  # ETSI
    operating_mode: OperatingMode | None = None  # in this run; None is its ordinary one
    fixed_outdoor: StrictBool = False  # it serves a fixed link out of doors

    @model_validator(mode="after")
    def _checks_another_channel(self) -> Self:
        if self.background_channel:
            widest = parse_channel(self.channel, max(mode.bandwidth_mhz for mode in self.modes))
            if widest.band.overlap(parse_channel(self.background_channel).band):
                raise ValueError(f"background_channel lies within {widest.band}; name another")
        elif self.off_channel_cac_s:
            raise ValueError("off_channel_cac_s needs the background_channel that is checked")
        return self

    @property
    def channel_plan(self) -> list[Band]:
        """The 20 MHz of each declared channel, from the lowest."""
        return sorted({parse_channel(channel).band for channel in self.channels})

    def may_use(self, band: Band) -> bool:
        """A device that declares no channels may use any."""
        return not self.channels or any(map(band.overlap, self.channel_plan))


class PathSettings(Model):
    """Parts in series. A radiated path also crosses free space, through the bench's antenna."""

    losses: tuple[Annotated[float | str, PlainValidator(path_part)], ...] = ()
    names: tuple[Filled, ...] = ()  # of those parts, for the budget and the report
    radiated: StrictBool = False
    distance_m: Annotated[Number, Field(ge=0.1, le=1000)] = 3.0
    antenna_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    uncertainty_db: Annotated[Number, Field(ge=0, le=20)] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not self.radiated and (self.distance_m != 3 or self.antenna_gain_dbi):
            raise ValueError("a distance or an antenna gain needs radiated = true")
        if not (self.radiated or self.losses):
            raise ValueError("a conducted path needs its losses")
        if self.names and len(self.names) != len(self.losses):
            raise ValueError(f"there are {len(self.names)} names for {len(self.losses)} losses")
        return self


class Paths(Model):
    inject_at: Side = "uut"
    radio_to_uut: PathSettings
    radio_to_companion: PathSettings | None = None
    uut_to_receiver: PathSettings | None = None
    companion_to_receiver: PathSettings | None = None
    radio_to_receiver: PathSettings | None = None


PathKey = Literal[
    "radio_to_uut",
    "radio_to_companion",
    "uut_to_receiver",
    "companion_to_receiver",
    "radio_to_receiver",
]


class RegionalPower(Model):
    """What the UUT declares under one edition, or in one band of it, in place of `[uut]`."""

    standard: Filled
    band_mhz: Range | None = None
    conducted_power_dbm: Number | None = None
    eirp_mw: Number | None = None
    psd_dbm_per_mhz: Number | None = None
    lowest_eirp_mw: Number | None = None


class CampaignSettings(Model):
    """What `dfsgen campaign` needs beyond a run."""

    standards: tuple[Filled, ...] = ()
    channels: dict[str, tuple[Annotated[Number, Field(gt=0)], ...]] = Field(default_factory=dict)
    powers: tuple[RegionalPower, ...] = ()
    # For each injection point, the paths that then differ from `[paths]`.
    wiring: dict[Side, dict[PathKey, PathSettings]] = Field(default_factory=dict)
    wiring_command: str | None = None  # its {inject_at} becomes "uut" or "companion"
    region_command: str | None = None  # its {standard} becomes the edition's name

    def powers_on(self, standard: str, channel: float) -> dict[str, float]:
        """Keys of `[uut]`. One for the channel's band outranks one for the whole edition."""
        at_mhz = parse_channel(channel).center_mhz
        found: dict[str, float] = {}
        for each in sorted(self.powers, key=lambda each: each.band_mhz is not None):
            if each.standard == standard and (not each.band_mhz or each.band_mhz.holds(at_mhz)):
                found |= each.model_dump(exclude={"standard", "band_mhz"}, exclude_none=True)
        return found


class BenchSettings(Model):
    """A whole bench file."""

    format_version: int
    standard: str = DEFAULT_STANDARD
    lab: Lab = Lab()
    report: ReportSettings = ReportSettings()
    radio: RadioSettings
    uut: Uut
    companion: Device | None = None
    paths: Paths
    link: LinkSettings | None = None
    run: RunSettings = Field(default_factory=RunSettings)
    campaign: CampaignSettings = CampaignSettings()

    @property
    def receives(self) -> bool:
        return self.paths.radio_to_receiver is not None

    @property
    def pictures(self) -> list[str]:
        """The names of the files that the report shows."""
        photographs = [photograph.file for photograph in self.report.photographs]
        return [self.lab.logo, *photographs] if self.lab.logo else photographs

    @model_validator(mode="after")
    def _wired_whole(self) -> Self:
        """A path that is left out could not be checked for safety."""
        paths, companion = self.paths, self.companion is not None
        receives = bool(
            paths.radio_to_receiver or paths.uut_to_receiver or paths.companion_to_receiver
        )
        for key, needed, reason in (
            ("radio_to_companion", companion, "a companion"),
            ("radio_to_receiver", receives, "a receive path"),
            ("uut_to_receiver", receives, "a receive path"),
            ("companion_to_receiver", companion and receives, "a companion and a receive path"),
        ):
            if needed and not getattr(paths, key):
                raise ValueError(f"paths.{key} is missing, and a bench with {reason} needs it")
            if getattr(paths, key) and not needed:
                raise ValueError(f"paths.{key} is given, but there is no [companion]")
        target = self.uut if paths.inject_at == "uut" else self.companion
        if target is None:
            raise ValueError('paths.inject_at is "companion", but there is no [companion]')
        if not target.detects:
            raise ValueError(
                f'paths.inject_at is "{paths.inject_at}", which has no radar detection; '
                "inject at the master"
            )
        if self.companion:
            if [self.uut.role, self.companion.role].count("master") != 1:
                raise ValueError("exactly one of uut.role and companion.role must be master")
            if self.companion.channel not in (None, self.uut.channel):
                raise ValueError("companion.channel differs from uut.channel")
        if receives and self.radio.rx_port == self.radio.tx_port:
            raise ValueError("radio.rx_port is radio.tx_port; receive on a port of its own")
        return self
