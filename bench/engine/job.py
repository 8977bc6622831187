"""What a run is asked to do, and the frequencies and levels that follow from it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from dfsgen.bench.config.run import RunSettings
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.links.kinds import link_kind
from dfsgen.bench.links.link import LinkKind
from dfsgen.bench.record.entries import Focus
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import Placement, dfs_part, place
from dfsgen.waveforms.standards.procedures import Role
from dfsgen.waveforms.standards.standard import Response, Standard

_TO_DEMONSTRATE = ", or add --any-frequency to demonstrate"


@dataclass(frozen=True, slots=True)
class Job:
    bench: Bench
    seed: int
    tests: tuple[str, ...] = ()  # none means all that the edition has
    only_mhz: tuple[float, ...] = ()  # of the declared bandwidths; none means all
    simulated: str | None = None  # the simulated device's name
    gain_db: float | None = None  # of an uncalibrated radio
    focus: Focus = field(default_factory=Focus)
    mishap: str | None = None  # in the simulated world; no test is told of it
    whole: bool = False  # all of the edition's tests, beside those that are named

    def __post_init__(self) -> None:
        require_declared(self.bench, self.only_mhz)
        for width_mhz in self.bandwidths_mhz:
            try:
                self.placement(width_mhz)
            except InputError as error:  # a run is always a compliance test
                raise InputError(str(error).replace(_TO_DEMONSTRATE, "")) from None

    @property
    def standard(self) -> Standard:
        return self.bench.standard

    @property
    def settings(self) -> RunSettings:
        return self.bench.settings.run

    @property
    def role(self) -> Role:
        role = self.bench.settings.uut.role
        return "client" if role == "client-without-detection" else role

    @property
    def relayed(self) -> bool:
        """Whether the radar goes to the companion, and the UUT only hears of it."""
        return self.bench.settings.paths.inject_at != "uut"

    @property
    def link(self) -> LinkKind:
        return link_kind(self.bench.settings.link)

    @property
    def detect_only(self) -> bool:
        """Whether trials are run with a device that reports radar and stays."""
        return self.settings.detect_only and not (self.link.by_silence or self.link.on_channel_only)

    @property
    def shortened(self) -> bool:
        """Whether the edition asks only for the statistical check, with any one type."""
        bridges = self.standard.bridge and self.bench.settings.uut.operating_mode == "bridge"
        return bool(bridges) and self.standard.left_out("statistical", self.role) is None

    @property
    def declared_mhz(self) -> list[float]:
        return [mode.bandwidth_mhz for mode in self.bench.settings.uut.modes]

    @property
    def bandwidths_mhz(self) -> list[float]:
        return [mhz for mhz in self.declared_mhz if not self.only_mhz or mhz in self.only_mhz]

    def radio_dbm(self, frequency_mhz: float, extra_db: float = 0.0) -> float | None:
        """At the radio's connector, `extra_db` above the test level; None if uncalibrated."""
        if self.gain_db is not None:
            return None
        return self.bench.budget(frequency_mhz).radio_dbm + extra_db

    @property
    def power_up_s(self) -> float:
        """As declared; for estimates, and for waits that have other bounds."""
        return self.bench.settings.uut.power_up_s or 0.0

    def response(self, bandwidth_mhz: float) -> Response:
        return self.standard.response_for(self.bench.channel(bandwidth_mhz).band)

    def dfs_part(self, bandwidth_mhz: float) -> Band:
        band = self.bench.channel(bandwidth_mhz).band
        return dfs_part(self.standard, band) or band

    def used_subchannels(self, bandwidth_mhz: float) -> list[Band]:
        """All but those that the mode leaves out."""
        modes = self.bench.settings.uut.modes
        mode = next(mode for mode in modes if mode.bandwidth_mhz == bandwidth_mhz)
        holes = [parse_channel(number).band for number in mode.punctured]
        return [part for part in self.bench.channel(bandwidth_mhz).subchannels if part not in holes]

    def occupied_band(self, bandwidth_mhz: float) -> Band:
        """The declared 99 % band, as far as it needs DFS."""
        modes = self.bench.settings.uut.modes
        mode = next(mode for mode in modes if mode.bandwidth_mhz == bandwidth_mhz)
        placement = place(self.standard, self.bench.channel(bandwidth_mhz))
        band = Band.around(placement.channel.center_mhz, mode.occupied_mhz)
        band = band.overlap(placement.dfs_band or band) or placement.detection_band
        return Band(round(band.low_mhz, 3), round(band.high_mhz, 3))

    def placement(self, bandwidth_mhz: float, band: Band | None = None) -> Placement:
        """The radar in the middle of the channel's DFS part; `band` is the detection band."""
        placement = place(self.standard, self.bench.channel(bandwidth_mhz))
        return replace(placement, detection_band=band or self.occupied_band(bandwidth_mhz))


def require_declared(bench: Bench, widths_mhz: Iterable[float]) -> None:
    declared_mhz = [mode.bandwidth_mhz for mode in bench.settings.uut.modes]
    for width_mhz in widths_mhz:
        if width_mhz not in declared_mhz:
            raise InputError(
                f"{bench.source} declares no {show(width_mhz)} MHz mode. Choose from "
                f"{', '.join(map(show, declared_mhz))}, or add it to uut.modes."
            )
