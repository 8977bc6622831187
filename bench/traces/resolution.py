"""The resolution filter: one band out of a radio's window, at a lower rate."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.special import erf

from dfsgen.waveforms.iq import IQ

# The impulse response is a sinc under a Gaussian this wide. Sharper skirts would ring, and a
# radar pulse 60 dB over the threshold would then outlast the time that is blanked for it.
_SPREAD_US = 0.5
_SKIRT_MHZ = 1 / (2 * math.pi * _SPREAD_US)
_FRAMES_AT_ONCE = 16  # what stays in the processor's cache


class ResolutionFilter:
    """Overlap-save, with a flat top of gain 1 and a noise bandwidth of `width_mhz`.

    Output sample 0 belongs to input sample `margin`. Only the magnitude is kept true.
    """

    def __init__(self, rate_hz: float, offset_mhz: float, width_mhz: float) -> None:
        rate_mhz = rate_hz / 1e6
        reach = 5 * _SPREAD_US * rate_mhz
        self._size = max(256, 1 << math.ceil(math.log2(20 * reach)))
        room = rate_mhz / (width_mhz + 8 * _SKIRT_MHZ)
        self._decimation = 1 << max(0, math.floor(math.log2(room)))
        self.rate_hz = rate_hz / self._decimation
        self.margin = math.ceil(reach / self._decimation) * self._decimation
        kept, bin_mhz = self._size // self._decimation, rate_mhz / self._size
        self._first_bin = round(offset_mhz / bin_mhz) - kept // 2
        from_center_mhz = (self._first_bin + np.arange(kept)) * bin_mhz - offset_mhz
        gains = _response(from_center_mhz, width_mhz) / self._decimation
        self._gains = np.repeat(gains, 2).astype(np.float32)
        self._held = np.zeros(0, np.complex64)

    def feed(self, iq: IQ) -> IQ:
        iq = np.concatenate((self._held, iq))
        step = self._size - 2 * self.margin
        count = max(0, (len(iq) - 2 * self.margin) // step)
        self._held = iq[count * step :].copy()
        out = np.empty((count, step // self._decimation), np.complex64)
        edge = self.margin // self._decimation
        for first in range(0, count, _FRAMES_AT_ONCE):
            frames = sliding_window_view(iq, self._size)[::step][first : first + _FRAMES_AT_ONCE]
            kept = self._keep(fft.fft(frames))
            out[first : first + len(frames)] = fft.ifft(kept, overwrite_x=True)[:, edge:-edge]
        return out.ravel()

    def _keep(self, spectra: IQ) -> IQ:
        start, count = self._first_bin % self._size, self._size // self._decimation
        wrapped = max(0, start + count - self._size)
        kept: IQ = np.concatenate((spectra[:, start : start + count], spectra[:, :wrapped]), axis=1)
        parts = kept.view(np.float32)
        parts *= self._gains
        return kept


def _response(from_center_mhz: NDArray[np.float64], width_mhz: float) -> NDArray[np.float64]:
    step_mhz, scale = from_center_mhz[1] - from_center_mhz[0], _SKIRT_MHZ * math.sqrt(2)
    half_mhz = width_mhz / 2
    for _ in range(8):  # move the edges until the noise bandwidth is right
        gains: NDArray[np.float64] = (
            erf((from_center_mhz + half_mhz) / scale) - erf((from_center_mhz - half_mhz) / scale)
        ) / (2 * erf(half_mhz / scale))
        half_mhz += (width_mhz - float(np.sum(gains**2)) * step_mhz) / 2
    return gains
