"""The resolution filter: one band out of a radio's window, at a lower rate."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import erf

from dfsgen.waveforms.iq import IQ

# The impulse response is a sinc under a Gaussian this wide. Sharper skirts would ring, and a
# radar pulse 60 dB over the threshold would then outlast the time that is blanked for it.
_SPREAD_US = 0.5
_SKIRT_MHZ = 1 / (2 * math.pi * _SPREAD_US)
_CACHED_SAMPLES = 1 << 16  # what stays in the processor's cache
_ENOUGH_PER_US = 15  # samples: their mean gives the power of noise to about 1 dB


class ResolutionFilter:
    """Overlap-save, with a flat top of gain 1 and a noise bandwidth of `width_mhz`.

    Output sample 0 belongs to input sample `margin`. A wide band comes out at a rate that aliases
    it: each sample is still the filter's true output, and only their power is of use.
    """

    def __init__(self, rate_hz: float, offset_mhz: float, width_mhz: float) -> None:
        rate_mhz = rate_hz / 1e6
        reach = 5 * _SPREAD_US * rate_mhz
        self._size = max(256, 1 << math.ceil(math.log2(20 * reach)))
        room = rate_mhz / min(width_mhz + 8 * _SKIRT_MHZ, _ENOUGH_PER_US)
        self._decimation = 1 << max(0, math.floor(math.log2(room)))
        self.rate_hz = rate_hz / self._decimation
        self.margin = math.ceil(reach / self._decimation) * self._decimation
        frequencies_mhz = np.fft.fftfreq(self._size, 1 / rate_mhz)
        gains = _response(frequencies_mhz - offset_mhz, width_mhz) / self._decimation
        self._gains = np.repeat(gains, 2).astype(np.float32).reshape(self._decimation, -1)
        self._held = np.zeros(0, np.complex64)

    def feed(self, iq: IQ) -> IQ:
        iq = np.concatenate((self._held, iq))
        step = self._size - 2 * self.margin
        count = max(0, (len(iq) - 2 * self.margin) // step)
        self._held = iq[count * step :].copy()
        out = np.empty((count, step // self._decimation), np.complex64)
        edge, at_once = self.margin // self._decimation, max(8, _CACHED_SAMPLES // self._size)
        strides = step * iq.itemsize, iq.itemsize
        frames: IQ = np.ndarray((count, self._size), iq.dtype, iq, 0, strides)
        for first in range(0, count, at_once):
            folded = self._fold(fft.fft(frames[first : first + at_once]))
            out[first : first + at_once] = fft.ifft(folded, overwrite_x=True)[:, edge:-edge]
        return out.ravel()

    def _fold(self, spectra: IQ) -> IQ:
        """Decimating in time adds up the slices of the spectrum."""
        parts = spectra.view(np.float32).reshape(len(spectra), self._decimation, -1)
        total: NDArray[np.float32] = np.einsum("fsk,sk->fk", parts, self._gains)
        return total.view(np.complex64)


def _response(from_center_mhz: NDArray[np.float64], width_mhz: float) -> NDArray[np.float64]:
    step_mhz, scale = from_center_mhz[1] - from_center_mhz[0], _SKIRT_MHZ * math.sqrt(2)
    half_mhz = width_mhz / 2
    for _ in range(8):  # move the edges until the noise bandwidth is right
        gains: NDArray[np.float64] = (
            erf((from_center_mhz + half_mhz) / scale) - erf((from_center_mhz - half_mhz) / scale)
        ) / (2 * erf(half_mhz / scale))
        half_mhz += (width_mhz - float(np.sum(gains**2)) * step_mhz) / 2
    return gains
