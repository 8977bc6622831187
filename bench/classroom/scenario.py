"""What a student can set: the radar, the noise, the traffic and the detector's threshold."""

from dataclasses import dataclass, replace
from itertools import count

from dfsgen.bench.detection.pulses import noise_crossings_per_sample
from dfsgen.bench.levels.budget import level_budget
from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.noise import noise_dbm
from dfsgen.bench.simulated.traffic import MAX_LOAD
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import default_channel
from dfsgen.waveforms.standards.standard import Standard

PRESETS = {"rule": "The rule's test", "low-snr": "Low signal-to-noise"}
# The name, unit and range of each number.
CONTROLS = {
    "level_dbm": ("Radar level", "dBm", -100.0, -40.0),
    "offset_mhz": ("Frequency offset", "MHz", -20.0, 20.0),
    "noise_dbm": ("Noise in the channel", "dBm", -100.0, -60.0),
    "load_percent": ("Traffic load", "%", 0.0, 100 * MAX_LOAD),
    "threshold_dbm": ("Detector's threshold", "dBm", -90.0, -45.0),
}
STEP_DB = 0.5
# How often noise alone may cross the threshold. The margin that this takes depends on the window.
_MOST_CROSSINGS_PER_S = 3000
_LOW_SNR_CROSSINGS_PER_S = 100


@dataclass(frozen=True, slots=True)
class Scenario:
    """Levels are at the access point's antenna port."""

    standard: Standard
    channel: Channel
    radar_type: str
    level_dbm: float
    offset_mhz: float
    noise_dbm: float
    load_percent: float
    threshold_dbm: float
    during_check: bool = False  # the radar comes before the access point has begun to transmit
    seed: int = 1

    def __post_init__(self) -> None:
        self.standard.signal(self.radar_type)
        for key, (name, unit, low, high) in CONTROLS.items():
            if not low <= (value := getattr(self, key)) <= high:
                raise InputError(
                    f"{name}: {value:g} {unit} is out of range. Choose from {low:g} to {high:g}."
                )
        if self.threshold_dbm < self.noise_dbm + self.least_margin_db - 1e-9:
            raise InputError(
                f"A threshold of {show(self.threshold_dbm)} dBm drowns in noise of "
                f"{show(self.noise_dbm)} dBm. Keep it {self.least_margin_db:g} dB or more above."
            )

    @property
    def least_margin_db(self) -> float:
        """Of the threshold over the noise."""
        return _margin_db(self, _MOST_CROSSINGS_PER_S)


def _margin_db(scenario: Scenario, crossings_per_s: float) -> float:
    device = AccessPoint(scenario.standard, scenario.channel, 0.0, Behaviour(), 0)
    window, rate_hz = device.front_end.window_samples, scenario.channel.bandwidth_mhz * 1e6
    return next(
        margin_db
        for margin_db in count(STEP_DB, STEP_DB)
        if noise_crossings_per_sample(10 ** (margin_db / 10), window) * rate_hz <= crossings_per_s
    )


def preset(name: str, standard: Standard, radar_type: str | None = None, seed: int = 1) -> Scenario:
    """The compliant device at the rule's test level; for "low-snr", with far more noise."""
    if name not in PRESETS:
        raise InputError(f"There is no preset '{name}'. Choose from {', '.join(PRESETS)}.")
    budget, device, channel = level_budget(standard, None), Behaviour(), default_channel(standard)
    scenario = Scenario(
        standard,
        channel,
        radar_type or next(iter(standard.signals)),
        level_dbm=budget.target_dbm,
        offset_mhz=0.0,
        noise_dbm=round(noise_dbm(channel.bandwidth_mhz, device.noise_figure_db)),
        load_percent=100 * device.load,
        threshold_dbm=budget.threshold_dbm + device.threshold_offset_db,
        seed=seed,
    )
    if name == "rule":
        return scenario
    margin_db = _margin_db(scenario, _LOW_SNR_CROSSINGS_PER_S)
    return replace(scenario, noise_dbm=scenario.threshold_dbm - margin_db, load_percent=0.0)
