"""The resolution filter: one band out of a radio's window, at a lower rate."""

import math
from typing import Any

import numpy as np
import pyfftw
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import erf

from dfsgen.waveforms.core.iq import IQ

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
        gains = _response(frequencies_mhz - offset_mhz, width_mhz) / self._size
        self._gains = np.repeat(gains, 2).astype(np.float32).reshape(self._decimation, -1)
        self._step = self._size - 2 * self.margin
        self._held = 0  # samples that wait for a whole frame
        self._plan(max(1, _CACHED_SAMPLES // self._size))

    def feed(self, iq: IQ) -> IQ:
        count = max(0, (self._held + len(iq) - 2 * self.margin) // self._step)
        out = np.empty((count, self._step // self._decimation), np.complex64)
        edge, done = self.margin // self._decimation, 0
        while len(iq):
            room = len(self._samples) - self._held
            piece, iq = iq[:room], iq[room:]
            self._samples[self._held : self._held + len(piece)] = piece
            self._held += len(piece)
            if frames := max(0, (self._held - 2 * self.margin) // self._step):
                out[done : done + frames] = self._filtered()[:frames, edge:-edge]
                done, rest = done + frames, self._samples[frames * self._step : self._held]
                self._held = len(rest)
                self._samples[: self._held] = rest
        return out.ravel()

    def _plan(self, frames: int) -> None:
        """FFTW is twice as fast as scipy here. Its estimated plans are the same on every run."""

        def transform(source: IQ, direction: str) -> Any:
            target = pyfftw.empty_aligned(source.shape, np.complex64)
            return pyfftw.FFTW(source, target, direction=direction, flags=["FFTW_ESTIMATE"])

        self._samples = pyfftw.zeros_aligned(frames * self._step + 2 * self.margin, np.complex64)
        overlapping = sliding_window_view(self._samples, self._size, writeable=True)[:: self._step]
        self._forward = transform(overlapping, "FFTW_FORWARD")
        folded = pyfftw.zeros_aligned((frames, self._size // self._decimation), np.complex64)
        self._backward = transform(folded, "FFTW_BACKWARD")

    def _filtered(self) -> IQ:
        self._forward.execute()
        # Decimating in time adds up the slices of the spectrum.
        spectra, folded = self._forward.output_array, self._backward.input_array
        slices = spectra.view(np.float32).reshape(len(spectra), self._decimation, -1)
        np.einsum("fsk,sk->fk", slices, self._gains, out=folded.view(np.float32))
        self._backward.execute()
        return self._backward.output_array


def _response(from_center_mhz: NDArray[np.float64], width_mhz: float) -> NDArray[np.float64]:
    step_mhz, scale = from_center_mhz[1] - from_center_mhz[0], _SKIRT_MHZ * math.sqrt(2)
    half_mhz = width_mhz / 2
    for _ in range(8):  # move the edges until the noise bandwidth is right
        gains: NDArray[np.float64] = (
            erf((from_center_mhz + half_mhz) / scale) - erf((from_center_mhz - half_mhz) / scale)
        ) / (2 * erf(half_mhz / scale))
        half_mhz += (width_mhz - float(np.sum(gains**2)) * step_mhz) / 2
    return gains
