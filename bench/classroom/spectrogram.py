"""Spectrograms of one pulse, and of a hopper over all of its band."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.power import to_db
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.pulses import Pulse, by_burst
from dfsgen.waveforms.render import USABLE_FRACTION, render_pulse

_FRAME_SAMPLES = 64
_ROWS = 256
_MOST_COLUMNS = 300
_LEAST_HOP_REACH_MHZ = 20.0


@dataclass(frozen=True, slots=True)
class Spectrogram:
    """A steady tone reads its own level. Columns run in time, rows upward in frequency."""

    levels_db: NDArray[np.float32]  # [column, row]
    start_us: float
    end_us: float
    band: Band


def spectrogram(iq: IQ, rate_hz: float, center_mhz: float, start_us: float) -> Spectrogram:
    step = max(1, (len(iq) - _FRAME_SAMPLES) // _MOST_COLUMNS)
    frames = np.lib.stride_tricks.sliding_window_view(iq, _FRAME_SAMPLES)[::step]
    first_us = start_us + (_FRAME_SAMPLES - 1 - step) / 2 / rate_hz * 1e6
    end_us = first_us + len(frames) * step / rate_hz * 1e6
    return Spectrogram(_levels_db(frames), first_us, end_us, _band(center_mhz, rate_hz))


def hop_spectrogram(pulses: Sequence[Pulse]) -> Spectrogram:
    """A column for each hop, sampled faster than any radio could, with 0 dB at the flat top."""
    hops = [burst[0] for burst in by_burst(pulses)]
    low_mhz, high_mhz = (end(hop.frequency_mhz for hop in hops) for end in (min, max))
    center_mhz = (low_mhz + high_mhz) / 2
    rate_hz = max(high_mhz - center_mhz, _LEAST_HOP_REACH_MHZ) * 1e6 / USABLE_FRACTION
    frames = np.zeros((len(hops), 3 * _FRAME_SAMPLES), np.complex64)
    for frame, hop in zip(frames, hops, strict=True):
        iq = render_pulse(hop, center_mhz, rate_hz, 1.0).iq
        Segment((len(frame) - len(iq)) // 2, iq).add_to(frame, 0)
    hop_us = (hops[-1].start_us - hops[0].start_us) / max(1, len(hops) - 1)
    end_us = max(hops[-1].start_us + hop_us, pulses[-1].end_us)
    return Spectrogram(_levels_db(frames), hops[0].start_us, end_us, _band(center_mhz, rate_hz))


def _levels_db(frames: IQ) -> NDArray[np.float32]:
    window = np.hanning(frames.shape[1])
    spectra = np.fft.fftshift(np.fft.fft(frames * window, _ROWS), axes=1) / window.sum()
    return to_db(np.abs(spectra) ** 2)


def _band(center_mhz: float, rate_hz: float) -> Band:
    """The outer edges of the rows, of which the middle one is centred on `center_mhz`."""
    return Band.around(center_mhz - rate_hz / 2e6 / _ROWS, rate_hz / 1e6)
