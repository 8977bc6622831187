"""A homework capture: noise, Wi-Fi traffic, and perhaps part of a radar trial."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.simulated.air import Air
from dfsgen.bench.simulated.noise import complex_noise, generator
from dfsgen.bench.simulated.traffic import overlapping, traffic
from dfsgen.waveforms.core.channel import Band, Channel
from dfsgen.waveforms.core.pulses import Pulse, Trial, by_burst
from dfsgen.waveforms.render import render_pulse, rendered_pulses

RATE_HZ = 25e6  # the least that holds a 20 MHz chirp
DURATION_US = 30_000
_SAMPLES = round(DURATION_US * RATE_HZ / 1e6)
_NOISE_COUNTS = 50  # rms; far above rounding, and 56 dB under full scale
_MASTER_DB, _CLIENT_DB = 10.0, 6.0  # over the noise
_LEAD_US = (200, 4000)  # before the burst that a capture is cut around


@dataclass(frozen=True, slots=True)
class Exercise:
    samples: NDArray[np.int16]  # a row of I and Q for each
    pulses: tuple[Pulse, ...]  # timed from its start, at frequencies from its centre
    under_traffic: int  # of those pulses


def make_capture(
    trial: Trial | None, channel: Channel, snr_db: float, load: float, seed: int
) -> Exercise:
    rng = generator(seed, "capture")
    start_s = float(rng.uniform(0, 1))
    rows = traffic(seed, load, start_s, start_s + DURATION_US / 1e6)
    band = Band.around(channel.center_mhz, RATE_HZ / 1e6)
    iq = Air(channel, _MASTER_DB, _CLIENT_DB).render(rows, start_s, _SAMPLES, band, seed)
    iq += complex_noise(rng, _SAMPLES, 0.0)
    pulses = _excerpt(trial, rng) if trial else ()
    for pulse in pulses:
        segment = render_pulse(pulse, 0.0, RATE_HZ, 1.0)
        gain = np.complex64(10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random()))
        segment._replace(iq=segment.iq * gain).add_to(iq, 0)
    covered = sum(
        len(overlapping(rows, start_s + p.start_us / 1e6, start_s + p.end_us / 1e6)) > 0
        for p in pulses
    )
    counts = np.rint(iq.view(np.float32) * _NOISE_COUNTS).astype("<i2")
    return Exercise(counts.reshape(-1, 2), pulses, covered)


def _excerpt(trial: Trial, rng: np.random.Generator) -> tuple[Pulse, ...]:
    """The whole pulses that fit, from shortly before one of the bursts within reach."""
    pulses = rendered_pulses(trial, RATE_HZ)
    bursts = by_burst(pulses)
    zero_us = bursts[rng.integers(len(bursts))][0].start_us - int(rng.integers(*_LEAD_US))
    return tuple(
        replace(p, start_us=p.start_us - zero_us, frequency_mhz=p.frequency_mhz - trial.center_mhz)
        for p in pulses
        if zero_us + 1 < p.start_us and p.end_us < zero_us + DURATION_US - 1
    )
