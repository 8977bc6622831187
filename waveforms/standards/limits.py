"""What an edition demands of a device: where, from what level, and how fast."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.standards.figures import Count, Sourced


def _rising(band: Band) -> Band:
    if not 0 < band.low_mhz < band.high_mhz < 1e6:
        raise ValueError("give [low, high] in MHz, the lower edge first")
    return band


Range = Annotated[Band, AfterValidator(_rising)]


class Bands(Sourced):
    ranges_mhz: Annotated[tuple[Range, ...], Field(min_length=1)]
    closed_mhz: tuple[Range, ...] = ()  # no channel may reach into these; `note` says why
    highest_mhz: PositiveFloat | None = None  # the edition has no channel that reaches past it

    def holds(self, frequency_mhz: float, slack_mhz: float = 1e-9) -> bool:
        return any(band.holds(frequency_mhz, slack_mhz) for band in self.ranges_mhz)

    def __str__(self) -> str:
        return ", ".join(map(str, self.ranges_mhz))


class Threshold(Sourced):
    """The detection threshold at a 0 dBi antenna, and what the test adds to it.

    It is either a step in EIRP, or falls by a dB for each dB of EIRP density.
    """

    eirp_step_mw: PositiveFloat | None = None
    step_is_low_power: bool = False  # a device at exactly the step has low_power_dbm
    high_power_dbm: float | None = None
    low_power_dbm: float | None = None
    low_power_below_dbm_per_mhz: float | None = None  # a further condition on low_power_dbm
    reference_dbm: float | None = None
    reference_dbm_per_mhz: float | None = None  # the density at which reference_dbm holds
    floor_dbm: float | None = None
    margin_db: float

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        step = {"eirp_step_mw", "high_power_dbm", "low_power_dbm"}
        slope = {"reference_dbm", "reference_dbm_per_mhz"}
        given = {key for key, value in self.figures().items() if value is not None} - {"margin_db"}
        of_step = {"low_power_below_dbm_per_mhz", "step_is_low_power"}
        if given - of_step != step and given - {"floor_dbm"} != slope:
            raise ValueError(
                "give eirp_step_mw, high_power_dbm and low_power_dbm, "
                "or else reference_dbm and reference_dbm_per_mhz"
            )
        return self

    def for_device(self, eirp_mw: float | None, psd_dbm_per_mhz: float | None = None) -> float:
        """In dBm. What is not declared is taken to call for the stricter threshold."""
        return self._decide(eirp_mw, psd_dbm_per_mhz)[0]

    def assumption(self, eirp_mw: float | None, psd_dbm_per_mhz: float | None = None) -> str | None:
        """A sentence for the user, if a figure that was not declared decided the threshold."""
        level_dbm, missing = self._decide(eirp_mw, psd_dbm_per_mhz)
        if missing is None:
            return None
        return f"The {missing} is not given, so the stricter threshold applies: {level_dbm:g} dBm."

    def _decide(self, eirp_mw: float | None, density: float | None) -> tuple[float, str | None]:
        if self.reference_dbm is not None and self.reference_dbm_per_mhz is not None:
            floor_dbm = self.floor_dbm
            if density is None:
                return self.reference_dbm if floor_dbm is None else floor_dbm, "power density"
            level_dbm = self.reference_dbm + self.reference_dbm_per_mhz - density
            return level_dbm if floor_dbm is None else max(floor_dbm, level_dbm), None
        assert self.high_power_dbm is not None and self.low_power_dbm is not None
        limit = self.low_power_below_dbm_per_mhz
        if limit is not None and density is not None and density >= limit:
            return self.high_power_dbm, None
        if eirp_mw is None:
            return self.high_power_dbm, "EIRP"
        step_mw = self.eirp_step_mw or 0
        if eirp_mw > step_mw or (eirp_mw == step_mw and not self.step_is_low_power):
            return self.high_power_dbm, None
        if limit is not None and density is None:
            return self.high_power_dbm, "power density"
        return self.low_power_dbm, None


class Response(Sourced):
    """What a device must do about radar."""

    cac_s: PositiveFloat
    move_time_s: PositiveFloat
    non_occupancy_s: PositiveFloat
    closing_initial_ms: NonNegativeFloat = (
        0  # free use of the channel; 0 where the limit is a total
    )
    closing_aggregate_ms: PositiveFloat | None = None  # from then on; None where it is unknown


class Weather(Sourced):
    """What changes on a channel that lies wholly or partly in the weather radars' band."""

    band_mhz: Range
    cac_s: PositiveFloat
    min_cac_pulses: Count | None = None  # for each PRF, in tests of the availability check
    closing_initial_ms: NonNegativeFloat | None = None  # None: as on any other channel
    closing_aggregate_ms: PositiveFloat | None = None


class Client(Sourced):
    """Up to which EIRP a client may do without radar detection."""

    below_mw: PositiveFloat
    without_tpc_mw: PositiveFloat | None = None  # the most, if it has no transmit power control
    fixed_outdoor_detects: bool = False  # on such a link it needs detection at any power


class Coverage(Sourced):
    """The tests are owed on one channel in each of these bands that the device uses."""

    bands_mhz: Annotated[tuple[Range, ...], Field(min_length=1)]
    channels: tuple[PositiveFloat, ...] = ()  # that a campaign takes, if the bench file names none


class Bridge(Sourced):
    """Bridge mode is validated by the statistical check alone, with any one radar type."""
