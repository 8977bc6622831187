"""An energy detector: the pulses in a stretch of IQ."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.iq import IQ


@dataclass(frozen=True, slots=True)
class HeardPulse:
    time_s: float
    width_us: float
    level_db: float
    chirp_mhz: float = 0.0
    offset_mhz: float = 0.0  # from the middle of the samples' band


def sliding_power(iq: IQ, window_samples: int) -> NDArray[np.float64]:
    """What the detector compares with its threshold: one mean for each whole window."""
    energy = np.append(0.0, np.cumsum(np.abs(iq) ** 2, dtype=np.float64))
    return (energy[window_samples:] - energy[:-window_samples]) / window_samples


def detect_pulses(
    iq: IQ, start_s: float, rate_hz: float, threshold_db: float, window_samples: int
) -> list[HeardPulse]:
    """A pulse is wherever power, averaged over a sliding window, passes the threshold."""
    power = sliding_power(iq, window_samples)
    threshold = 10 ** (threshold_db / 10)
    # Edges are taken at half of the pulse's own power, so that width does not depend on level.
    runs = np.flatnonzero(np.diff(power > threshold / 2, prepend=False, append=False))
    if not runs.size:
        return []
    reached = np.maximum.reduceat(power, runs[::2]) > threshold
    pulses = []
    for first, last in runs.reshape(-1, 2)[reached].tolist():
        run = power[first:last]
        top = float(np.median(run[run > threshold]))
        above = first + np.flatnonzero(run > top / 2) + window_samples // 2
        rise, fall = int(above[0]), int(above[-1]) + 1
        pulses.append(
            HeardPulse(
                start_s + rise / rate_hz,
                (fall - rise) / rate_hz * 1e6,
                10 * math.log10(top),
                _sweep(iq[rise:fall]) * rate_hz / 1e6,
                _frequency(iq[rise:fall]) * rate_hz / 1e6,
            )
        )
    return pulses


def _frequency(iq: IQ) -> float:
    """The mean across the pulse, in cycles per sample."""
    return float(np.angle(np.vdot(iq[:-1], iq[1:]))) / math.tau


def _sweep(iq: IQ, parts: int = 8) -> float:
    """How far the frequency moves across the pulse, in cycles per sample."""
    size = (len(iq) - 1) // parts
    if size < 4:
        return 0.0
    steps = (iq[1:] * iq[:-1].conj())[: size * parts].reshape(parts, size).sum(axis=1)
    return float(np.angle(steps[1:] * steps[:-1].conj()).mean()) * parts / math.tau


def detection_probability(
    signal_over_noise: NDArray[np.float64], threshold_over_noise: float, window_samples: int
) -> NDArray[np.float64]:
    """The chance that one window, filled by a steady pulse in white noise, passes the threshold.

    Twice its energy over the noise power is non-central chi-squared with 2n degrees of freedom.
    """
    from scipy.special import chndtr

    freedom = 2 * window_samples
    return 1 - chndtr(freedom * threshold_over_noise, freedom, freedom * signal_over_noise)


def noise_crossings_per_sample(threshold_over_noise: float, window_samples: int) -> float:
    """How often white noise alone takes the sliding average up through the threshold.

    With S the sum of the samples that two neighbouring windows share and T the threshold on the
    sum, a crossing needs the old sample under T - S and the new one over it. Integrating over
    S's gamma law gives Poisson(T) at n - 1, times 1 - e^-T 1F1(n - 1; n; T).
    """
    shared, total = window_samples - 1, threshold_over_noise * window_samples
    chance = math.exp(shared * math.log(total) - total - math.lgamma(shared + 1))
    if chance < 1e-30:
        return 0.0
    if not shared:
        return chance * (1 - chance)
    terms = np.arange(int(total + 10 * math.sqrt(total) + 20))
    log_factorials = np.append(0.0, np.cumsum(np.log(terms[1:])))
    poisson = np.exp(terms * math.log(total) - total - log_factorials)
    return chance * (1 - float(np.sum(poisson * shared / (shared + terms))))
