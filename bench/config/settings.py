"""The tables of a bench file. `make reference` puts their docstrings in the manual."""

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

from dfsgen.bench.config.attenuator import AttenuatorSettings
from dfsgen.bench.config.link import LinkSettings
from dfsgen.bench.config.models import model_in_args
from dfsgen.bench.config.receiver import ReceiverSettings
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
    """The software-defined radio that sends the radar and listens to the channel."""

    args: str
    """`driver=hackrf`, `driver=bladerf`, or a USRP's device arguments for UHD, where `type=` or
    `product=` lets dfsgen know the radio's limits without opening it."""
    tx_port: str = "TX/RX"
    """The radio's connector that sends the radar; on a bladeRF the default means `TX1`."""
    rx_port: str = "RX2"
    """The radio's connector that listens, which must differ from `tx_port`; the default means
    `RX1` on a bladeRF, and the only port on a HackRF."""
    rate_hz: Annotated[float, BeforeValidator(_rate)] = 40e6
    """The sample rate to ask for, from 1e6 to 1e9; the radio takes the next rate that suits it."""
    clock_source: str = "internal"
    """The radio's frequency reference; any but `internal`, such as `external` or `gpsdo`, has to
    lock."""
    max_output_dbm: Annotated[Number, Field(ge=-100, le=30)] = 0.0
    """The highest power that a pulse may have at the radio's connector."""
    calibration: FileName = "calibration.json"
    """The file of the radio's measured levels, which `dfsgen calibrate` writes."""
    calibration_days: Annotated[Number, Field(gt=0)] = 365.0
    """The age in days beyond which a calibration gets a warning."""
    power_reference: StrictBool = False
    """Whether UHD's own power reference sets the level when there is no calibration file."""
    leakage: FileName = "leakage.json"
    """The file of what the radio hears of itself, which `dfsgen doctor --leakage` writes."""
    rx_gain_db: Annotated[Number, Field(ge=0, le=100)] = 10.0
    """The receiver's gain; after a change, calibrate the receiver again."""
    witness: StrictBool = True
    """Whether a trial counts only if the receiver heard its pulses, on a bench with a receive
    path."""
    hop: Hop = "baseband"
    """Whether a hopping radar is made by shifting the samples (`baseband`) or by retuning the radio
    for each hop (`retune`)."""
    retunes_pending: Annotated[StrictInt, Field(ge=2, le=32)] = 4
    """The most timed retunes that may wait in the radio's queue."""
    lead_s: Annotated[Number, Field(ge=0.02, le=0.8)] = 0.3
    """How far ahead samples go to the radio, which is also how long it may go on sending after a
    stop."""
    lead_zeros_us: Annotated[Number, Field(ge=10, le=1000)] = 100.0
    """The length of the silence that is sent before each burst, while the transmitter settles."""

    @classmethod
    def alone(cls, args: str) -> Self:
        """Of a radio that no bench file describes."""
        return cls.model_validate(_suited({"args": args, "power_reference": True}, None))


def _suited(radio: dict[str, object], receiver: object) -> dict[str, object]:
    """With the defaults of the radios in use. A port that is left as a USRP's means their own."""
    own = dict(model_in_args(str(radio.get("args"))).defaults)
    if isinstance(receiver, dict):
        hearing = model_in_args(str(receiver.get("args"))).defaults
        own = {k: v for k, v in own.items() if k == "tx_port"}
        own |= {k: v for k, v in hearing if k.startswith("rx_")}
    usual = {key: RadioSettings.model_fields[key].default for key in ("tx_port", "rx_port")}
    return radio | {k: v for k, v in own.items() if radio.get(k, usual.get(k)) == usual.get(k)}


class Mode(Model):
    """A channel width that the device can use."""

    bandwidth_mhz: Annotated[Number, Field(gt=0, le=320)]
    """The nominal width of the channel, such as 20, 40 or 80."""
    occupied_mhz: Annotated[Number, Field(gt=0)]
    """The bandwidth that holds 99 % of the device's power in this mode."""
    punctured: tuple[Number, ...] = ()
    """The numbers of the 20 MHz channels that this mode always leaves out."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.occupied_mhz > 1.25 * self.bandwidth_mhz:
            raise ValueError(
                f"a {show(self.bandwidth_mhz)} MHz mode cannot occupy {show(self.occupied_mhz)} MHz"
                "; occupied_mhz is the bandwidth that holds 99 % of the device's power"
            )
        return self


class Device(Model):
    """What the maker declares of a device."""

    role: DeclaredRole
    """Whether the device is a master, such as an access point, or a client, and whether that client
    detects radar."""
    name: str = ""
    """The device's name, for the report."""
    model: str = ""
    """The device's model, for the report."""
    serial: str = ""
    """The device's serial number, for the report."""
    firmware: str = ""
    """The version of the device's firmware, for the report."""
    conducted_power_dbm: Annotated[Number, Field(ge=-30, le=50)]
    """The highest power of all antenna ports together, which decides whether the bench is safe for
    the radio."""
    antenna_ports: Annotated[StrictInt, Field(ge=1, le=64)] = 1
    """How many antenna ports the device has."""
    lowest_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    """The gain of its weakest antenna, which is added to the radar's level in a test over
    cables."""
    highest_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    """The gain of its strongest antenna, which is added to the conducted power to check the
    declared EIRP."""
    eirp_mw: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    """The highest equivalent isotropically radiated power (EIRP), which picks the detection
    threshold; if it is left out, the stricter one applies."""
    psd_dbm_per_mhz: Annotated[Number, Field(ge=-50, le=70)] | None = None
    """The highest EIRP in any 1 MHz, for editions whose threshold depends on it."""
    channel: Annotated[Number, Field(gt=0)] | None = None
    """The companion follows the UUT's channel, so this may only repeat `uut.channel`."""
    modes: tuple[Mode, ...] = ()
    """The channel widths that the device can use; a run takes those of the UUT."""
    power_up_s: Annotated[Number, Field(ge=0, le=3600)] | None = None
    """The time from power-on to the start of the channel availability check."""
    tpc: StrictBool | None = None
    """Whether the device has transmit power control (TPC)."""
    lowest_eirp_mw: Annotated[Number, Field(gt=0)] | None = None
    """The lowest EIRP that its transmit power control reaches."""
    on_radar: Literal["leaves", "narrows", "punctures"] = "leaves"
    """Whether the device leaves a wide channel when it finds radar, narrows it, or punctures it."""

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
            raise ValueError(
                "lowest_gain_dbi is above highest_gain_dbi; with one antenna, "
                "give both the same gain"
            )
        if (self.lowest_eirp_mw or 0) > (self.eirp_mw or math.inf):
            raise ValueError("lowest_eirp_mw is above eirp_mw")
        widths_mhz = [mode.bandwidth_mhz for mode in self.modes]
        if len(set(widths_mhz)) < len(widths_mhz):
            raise ValueError("modes holds a bandwidth twice; list each channel width once")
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
    """The unit under test (UUT), as its maker declares it."""

    channel: Annotated[Number, Field(gt=0)]
    """The channel to test, as the primary channel's number or as a centre frequency in MHz."""
    modes: Annotated[tuple[Mode, ...], Field(min_length=1)]
    """The channel widths that the device can use."""
    channels: tuple[Annotated[Number, AfterValidator(_five_ghz)], ...] = ()
    """Every 20 MHz channel that the device can use, such as `[52, 56, 60, 64]`, which says in which
    bands tests are owed and how evenly it can spread."""
    background_channel: Annotated[Number, AfterValidator(_five_ghz)] | None = None
    """The channel that the device checks for radar in the background, while it works on
    `channel`."""
    off_channel_cac_s: Annotated[Number, Field(gt=0, le=86_400)] | None = None
    """How long the maker declares that background check to take, under ETSI's rules."""
    operating_mode: OperatingMode | None = None
    """The mode that the device is in for this run, if that is not its ordinary one."""
    fixed_outdoor: StrictBool = False
    """Whether the device serves a fixed outdoor link, on which ETSI asks even a weak client to
    detect radar."""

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
    """Every path takes these keys. Its parts are in series, and it may also cross free space."""

    losses: tuple[Annotated[float | str, PlainValidator(path_part)], ...] = ()
    """The parts in series, each as a loss in dB, a Touchstone file or a CSV table of losses."""
    names: tuple[Filled, ...] = ()
    """A name for each of those parts, in the same order, for the level budget and the report."""
    radiated: StrictBool = False
    """Whether the path goes over the air, which adds the loss of free space and the bench's
    antenna."""
    distance_m: Annotated[Number, Field(ge=0.1, le=1000)] = 3.0
    """The distance between the antennas of a radiated path."""
    antenna_gain_dbi: Annotated[Number, Field(ge=-20, le=50)] = 0.0
    """The gain of the bench's antenna on a radiated path."""
    uncertainty_db: Annotated[Number, Field(ge=0, le=20)] | None = None
    """The uncertainty of the whole path's loss, at 95 % confidence."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not self.radiated and (self.distance_m != 3 or self.antenna_gain_dbi):
            raise ValueError("a distance or an antenna gain needs radiated = true")
        if not (self.radiated or self.losses):
            raise ValueError("a conducted path needs its losses, such as losses = [30, 3.5] in dB")
        if self.names and len(self.names) != len(self.losses):
            raise ValueError(f"there are {len(self.names)} names for {len(self.losses)} losses")
        return self


class Paths(Model):
    """What lies between the radio and the devices. The receiver is the radio's `rx_port`,
    or the instrument in `[receiver]`."""

    inject_at: Side = "uut"
    """The device that is sent the radar, whose declaration and path set the radar's level."""
    radio_to_uut: PathSettings
    """The path from the radio's transmit port to each antenna port of the UUT."""
    radio_to_companion: PathSettings | None = None
    """The path from the radio to the companion, which a bench with a companion needs."""
    uut_to_receiver: PathSettings | None = None
    """The path from the UUT to the receiver, which a bench that receives needs."""
    companion_to_receiver: PathSettings | None = None
    """The path from the companion to the receiver, which a bench with both needs."""
    radio_to_receiver: PathSettings | None = None
    """The path from the radio's transmit port to the receiver, which a bench that receives
    needs."""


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
    """The name of the edition under which these powers hold."""
    band_mhz: Range | None = None
    """The band in which they hold, such as `[5250, 5350]`; if it is left out, they hold in every
    band."""
    conducted_power_dbm: Number | None = None
    """The value that takes the place of `uut.conducted_power_dbm`."""
    eirp_mw: Number | None = None
    """The value that takes the place of `uut.eirp_mw`."""
    psd_dbm_per_mhz: Number | None = None
    """The value that takes the place of `uut.psd_dbm_per_mhz`."""
    lowest_eirp_mw: Number | None = None
    """The value that takes the place of `uut.lowest_eirp_mw`."""


class CampaignSettings(Model):
    """What `dfsgen campaign` needs beyond a run."""

    standards: tuple[Filled, ...] = ()
    """The editions to test against, each by its name or by the path of a file."""
    channels: dict[str, tuple[Annotated[Number, Field(gt=0)], ...]] = Field(default_factory=dict)
    """A list of channels to test under each edition's name, to which dfsgen adds any that are still
    owed."""
    powers: tuple[RegionalPower, ...] = ()
    """A list of the powers that the device declares for single editions or bands."""
    wiring: dict[Side, dict[PathKey, PathSettings]] = Field(default_factory=dict)
    """The paths that differ from `[paths]` when the radar goes to one device, in tables such as
    `[campaign.wiring.companion.radio_to_uut]`."""
    wiring_command: str | None = None
    """A shell command that switches the bench's wiring; `{inject_at}` becomes `uut` or
    `companion`."""
    region_command: str | None = None
    """A shell command that sets the device's region; `{standard}` becomes the edition's name."""

    def powers_on(self, standard: str, channel: float) -> dict[str, float]:
        """Keys of `[uut]`. One for the channel's band outranks one for the whole edition."""
        at_mhz = parse_channel(channel).center_mhz
        found: dict[str, float] = {}
        for each in sorted(self.powers, key=lambda each: each.band_mhz is not None):
            if each.standard == standard and (not each.band_mhz or each.band_mhz.holds(at_mhz)):
                found |= each.model_dump(exclude={"standard", "band_mhz"}, exclude_none=True)
        return found


class BenchSettings(Model):
    """The keys and tables of a whole bench file."""

    format_version: int
    """The version of the file's format, which is 1; later releases keep reading it."""
    standard: str = DEFAULT_STANDARD
    """The edition of the rules to test against, by its name or by the path of a TOML file."""
    lab: Lab = Lab()
    """The laboratory's details, for the report."""
    report: ReportSettings = ReportSettings()
    """The job's details, for the report."""
    radio: RadioSettings
    """The radio that sends the radar."""
    receiver: ReceiverSettings | None = None
    """The instrument that listens, if that is not the radio itself."""
    uut: Uut
    """The unit under test, which is the Wi-Fi device that is judged."""
    companion: Device | None = None
    """The device at the other end of the Wi-Fi link; exactly one of the two is the master."""
    paths: Paths
    """The cables, attenuators and splitters between the radio and the devices."""
    attenuator: AttenuatorSettings | None = None
    """A step attenuator in the radar's path, for levels beyond the radio's clean range."""
    link: LinkSettings | None = None
    """The way in which dfsgen learns of a detection."""
    run: RunSettings = Field(default_factory=RunSettings)
    """The commands that control the device, and the settings of a run."""
    campaign: CampaignSettings = CampaignSettings()
    """The settings of `dfsgen campaign`, which `dfsgen run` ignores."""

    @property
    def receives(self) -> bool:
        """Whether the channel can be watched while the radar is sent."""
        at_once = self.receiver is not None or model_in_args(self.radio.args).duplex
        return self.paths.radio_to_receiver is not None and at_once

    @property
    def swept(self) -> bool:
        """Whether the receiver is an analyser, which shows a watch only once it is over."""
        return bool(self.receiver and self.receiver.analyser)

    @property
    def pictures(self) -> list[str]:
        """The names of the files that the report shows."""
        photographs = [photograph.file for photograph in self.report.photographs]
        return [self.lab.logo, *photographs] if self.lab.logo else photographs

    @model_validator(mode="before")
    @classmethod
    def _suit_the_radios(cls, given: object) -> object:
        if isinstance(given, dict) and isinstance(given.get("radio"), dict):
            return given | {"radio": _suited(given["radio"], given.get("receiver"))}
        return given

    @model_validator(mode="after")
    def _has_its_reference(self) -> Self:
        model = model_in_args(self.radio.args)
        if self.radio.power_reference and not model.power_reference:
            raise ValueError(f"radio.power_reference: a {model.name} has none; calibrate it")
        return self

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
                raise ValueError("companion.channel differs from uut.channel; leave it out")
        if self.attenuator and self.attenuator.radio_dbm > self.radio.max_output_dbm:
            raise ValueError("attenuator.radio_dbm is above radio.max_output_dbm; lower it")
        if self.receives and not self.receiver and self.radio.rx_port == self.radio.tx_port:
            raise ValueError("radio.rx_port is radio.tx_port; receive on a port of its own")
        return self

    @model_validator(mode="after")
    def _receiver_is_of_use(self) -> Self:
        if not self.receiver:
            return self
        if not self.receives:
            raise ValueError("[receiver] needs paths.radio_to_receiver and paths.uut_to_receiver")
        if not self.radio.witness:
            raise ValueError("[receiver] takes its times from the radar, so leave radio.witness on")
        if self.receiver.args == self.radio.args:
            raise ValueError("receiver.args is radio.args; tell the two radios apart by serial=")
        return self
