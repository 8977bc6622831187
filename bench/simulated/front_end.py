"""The simulated device's receiver: channel filter, thermal noise and pulse detector.

Noisy IQ is made only around samples that are not zero. In between, noise crosses the threshold
at its closed-form rate, so false alarms can happen and silence costs nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from dfsgen.bench.detection.pulses import HeardPulse, detect_pulses, noise_crossings_per_sample
from dfsgen.bench.simulated.noise import complex_noise, generator, noise_dbm
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.iq import IQ, true_runs

_MARGIN_S = 12e-6  # of noise on each side of a pulse; the filter's ringing dies within it
_MOST_CROSSINGS_PER_S = 20_000  # a detector chip reports no more than this


@dataclass(frozen=True, slots=True)
class Arrival:
    """IQ at an antenna port, scaled so that |iq|^2 is in mW."""

    iq: IQ
    start_s: float
    rate_hz: float
    center_mhz: float

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.iq) / self.rate_hz


@dataclass(frozen=True, slots=True)
class FrontEnd:
    """Samples `passband` at a rate equal to its width, so that its noise is white."""

    passband: Band
    threshold_dbm: float
    window_s: float
    noise_figure_db: float
    seed: int

    @property
    def noise_dbm(self) -> float:
        return noise_dbm(self.passband.width_mhz, self.noise_figure_db)

    @property
    def window_samples(self) -> int:
        return max(1, round(self.window_s * self.passband.width_mhz * 1e6))

    def stretches(self, arrival: Arrival) -> list[Arrival]:
        """The noisy, filtered IQ around each run of non-zero samples."""
        margin = math.ceil(_MARGIN_S * arrival.rate_hz)
        stretches = []
        for first, last in true_runs(arrival.iq.view(np.int64) != 0, bridge=2 * margin):
            length = 1 << (last - first + 2 * margin - 1).bit_length()
            iq = np.zeros(length, np.complex64)
            iq[margin : margin + last - first] = arrival.iq[first:last]
            start_s = arrival.start_s + (first - margin) / arrival.rate_hz
            padded = Arrival(iq, start_s, arrival.rate_hz, arrival.center_mhz)
            stretches.append(self._receive(padded, (last - first + 2 * margin) / length))
        return stretches

    def pulses(self, stretch: Arrival) -> list[HeardPulse]:
        return detect_pulses(
            stretch.iq, stretch.start_s, stretch.rate_hz, self.threshold_dbm, self.window_samples
        )

    def noise_pulses(self, start_s: float, end_s: float) -> list[HeardPulse]:
        """Threshold crossings in silence. They depend on the time alone, not on who asks when."""
        ratio = 10 ** ((self.threshold_dbm - self.noise_dbm) / 10)
        per_s = (
            noise_crossings_per_sample(ratio, self.window_samples) * self.passband.width_mhz * 1e6
        )
        if per_s < 1e-9:
            return []
        pulses = []
        for second in range(math.floor(start_s), math.ceil(end_s)):
            rng = generator(self.seed, "crossings", second)
            times_s = second + np.sort(rng.random(rng.poisson(min(per_s, _MOST_CROSSINGS_PER_S))))
            pulses += [
                HeardPulse(time_s, self.window_s * 1e6, self.threshold_dbm)
                for time_s in times_s[(times_s >= start_s) & (times_s < end_s)].tolist()
            ]
        return pulses

    def _receive(self, arrival: Arrival, share: float) -> Arrival:
        """Filter and resample by keeping the passband's FFT bins; return the first `share`."""
        length = len(arrival.iq)
        bin_mhz = arrival.rate_hz / 1e6 / length
        count = max(1, round(self.passband.width_mhz / bin_mhz))
        middle = round((self.passband.center_mhz - arrival.center_mhz) / bin_mhz)
        bins = middle + np.fft.ifftshift(np.arange(count) - count // 2)
        spectrum = np.where(np.abs(bins) < length / 2, np.fft.fft(arrival.iq)[bins % length], 0)
        iq = (np.fft.ifft(spectrum)[: math.ceil(count * share)] * (count / length)).astype(
            np.complex64
        )
        rng = generator(self.seed, "noise", round(arrival.start_s * 1e9))
        iq += complex_noise(rng, len(iq), self.noise_dbm)
        return Arrival(iq, arrival.start_s, count * bin_mhz * 1e6, self.passband.center_mhz)
