"""One experiment, laid out for showing: from the radar to the decision, and what followed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.classroom.experiment import AFTER_S, RADAR_START_S, Experiment, Fate, Followed
from dfsgen.bench.classroom.spectrogram import Spectrogram, hop_spectrogram, spectrogram
from dfsgen.bench.detection.pulses import HeardPulse, sliding_power
from dfsgen.bench.simulated.access_point import State
from dfsgen.bench.simulated.air import Air, radar_powers, run_length_power
from dfsgen.bench.simulated.bench import Wiring
from dfsgen.bench.simulated.noise import complex_noise, generator, noise_dbm
from dfsgen.bench.traces.model.envelope import peak_envelope
from dfsgen.bench.traces.model.power import to_db
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.core.units import show

_COLUMNS = 1200
_AROUND_US = 4.0  # of noise on each side of the pulse in its spectrogram
_LOSSES: dict[Fate, str] = {
    "deaf": "came while the access point was transmitting",
    "weak": "stayed under the threshold",
    "outside": "fell outside the channel",
    "late": "came after the decision",
}
_KEPT: dict[Fate, str] = {
    "matched": "is part of the pattern",
    "heard": "was heard, and is in no pattern",
}


@dataclass(frozen=True, slots=True)
class Story:
    """Times are seconds from the start of the trial."""

    experiment: Experiment
    pulses: list[Followed]
    noise_pulses: list[HeardPulse]  # crossings by noise alone while the radar lasted
    times_s: NDArray[np.float64]  # of the zero-span trace's columns
    wifi_dbm: NDArray[np.float32]  # at the monitor, over its noise
    radar_dbm: NDArray[np.float32]  # likewise
    states: list[State]  # in each column

    @property
    def explanation(self) -> str:
        match, count = self.experiment.match, Counter(pulse.fate for pulse in self.pulses)
        if not match:
            decision = "Missed. The pulses that it heard fit no pattern of the standard."
        elif self.experiment.outcome == "detected":
            decision = f"Detected. It fits the pattern of Type {match.radar_type}: {match.reason}."
        else:
            decision = f"False alarm. Noise fell into Type {match.radar_type}: {match.reason}."
        heard = count["matched"] + count["heard"]
        parts = [f"{heard} {'was' if heard == 1 else 'were'} heard"]
        parts += [f"{count[fate]} {words}" for fate, words in _LOSSES.items() if fate in count]
        near = " near the channel" if self.experiment.trial.hopping else ""
        if self.experiment.trial.hopping:
            hops = len(self.experiment.trial.bursts)
            decision += f" The channel holds {len(self.hops_in_channel)} of the {hops} hops."
        return f"{decision} Of {len(self.pulses)} pulses{near}, {', '.join(parts)}."

    @property
    def hops_in_channel(self) -> list[Sequence[Pulse]]:
        scenario, trial = self.experiment.scenario, self.experiment.trial
        band, hops = scenario.channel.band, trial.bursts if trial.hopping else ()
        return [hop for hop in hops if band.holds(hop[0].frequency_mhz + scenario.offset_mhz)]

    @property
    def remark(self) -> str:
        scenario = self.experiment.scenario
        required = scenario.standard.signal(scenario.radar_type).min_detection_percent
        return (
            "Regulation sets the threshold, not noise: the rule asks how strong a radar must be "
            "to matter. Here the threshold is "
            f"{show(scenario.threshold_dbm - scenario.noise_dbm, 1)} dB above the noise. "
            "Far above it, detection against level is a step; near it, a slope.\n"
            "The access point is deaf while it transmits. "
            + (f"That is why the rule asks only {required:g} % under load." if required else "")
        )

    @property
    def first_found(self) -> int:
        """The pulse to show first: one that was heard, or else one that could have been."""
        ranks = [(not pulse.measured, not pulse.found) for pulse in self.pulses]
        return ranks.index(min(ranks))

    def about_pulse(self, index: int) -> str:
        pulse = self.pulses[index]
        sent = f"Pulse {index + 1} was sent {show(pulse.sent.width_us, 1)} us wide"
        if found := pulse.measured:
            sent += f" and measured {show(found.width_us, 2)} us at {show(found.level_db, 1)} dBm"
        elif pulse.fate == "deaf":
            sent += " and never heard"
        return f"{sent}. It {(_LOSSES | _KEPT)[pulse.fate]}."

    def envelope(self, index: int) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """What the detector compares with its threshold: us from the pulse's start, and dBm."""
        pulse, window = self.pulses[index], self.experiment.device.front_end.window_samples
        power_mw = sliding_power(pulse.received.iq, window)
        after_s = (np.arange(len(power_mw)) + (window - 1) / 2) / pulse.received.rate_hz
        first_s = pulse.received.start_s - RADAR_START_S
        return (first_s + after_s) * 1e6 - pulse.sent.start_us, to_db(power_mw)

    def spectrogram(self, index: int) -> Spectrogram:
        """In dBm at the antenna port, ahead of the channel filter. A hopper is shown whole."""
        scenario, trial = self.experiment.scenario, self.experiment.trial
        if trial.hopping:
            hops = hop_spectrogram(trial.pulses)
            band = hops.band.around(hops.band.center_mhz + scenario.offset_mhz, hops.band.width_mhz)
            levels_dbm = hops.levels_db + np.float32(scenario.level_dbm)
            return Spectrogram(levels_dbm, hops.start_us, hops.end_us, band)
        pulse = self.pulses[index]
        arrival = pulse.arrival
        pad = round(_AROUND_US * arrival.rate_hz / 1e6)
        iq = np.pad(arrival.iq, pad)
        wider_db = 10 * np.log10(arrival.rate_hz / 1e6 / scenario.channel.bandwidth_mhz)
        rng = generator(scenario.seed, "spectrogram", trial.number, index)
        iq += complex_noise(rng, len(iq), scenario.noise_dbm + wider_db)
        start_us = (arrival.start_s - RADAR_START_S) * 1e6 - _AROUND_US - pulse.sent.start_us
        return spectrogram(iq, arrival.rate_hz, arrival.center_mhz, start_us)


def tell(experiment: Experiment) -> Story:
    device, wiring = experiment.device, Wiring()
    band, end_s = device.channel.band, experiment.radar_end_s + AFTER_S
    end_us = round(end_s * 1e6)

    def trace(signals: NDArray[np.float64]) -> NDArray[np.float32]:
        floor_dbm = noise_dbm(band.width_mhz, wiring.monitor_noise_figure_db)
        return peak_envelope([run_length_power(signals, 0, end_us, floor_dbm)], 0, end_us, _COLUMNS)

    rows = device.transmissions(0.0, end_s)
    air = Air(device.channel, wiring.master_at_monitor_dbm, wiring.client_at_monitor_dbm)
    radar = np.reshape([row for a in experiment.arrivals for row in radar_powers(a, band)], (-1, 3))
    radar[:, 2] *= 10 ** ((wiring.radio_to_device_db - wiring.radio_to_monitor_db) / 10)
    times_s = (np.arange(_COLUMNS) + 0.5) * end_s / _COLUMNS
    return Story(
        experiment,
        experiment.follow(),
        device.front_end.noise_pulses(RADAR_START_S, experiment.radar_end_s),
        times_s - RADAR_START_S,
        trace(np.column_stack((rows["start_s"], rows["end_s"], air.power_mw(rows, band)))),
        trace(radar),
        [device.state_at(time_s) for time_s in times_s],
    )
