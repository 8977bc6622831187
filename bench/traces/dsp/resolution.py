"""The resolution filter: one band out of a radio's window, at a lower rate."""

import math
from collections.abc import Callable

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
_CACHED_SAMPLES = 1 << 15  # what stays in the processor's cache
_ENOUGH_PER_US = 15  # samples: their mean gives the power of noise to about 1 dB


class ResolutionFilter:
    """Overlap-save, with a flat top of gain 1 and a noise bandwidth of `width_mhz`.

    Output sample 0 belongs to input sample `margin`. A wide band comes out at a rate that aliases
    it: each sample is still the filter's true output, and only their power is of use.
    """

    def __init__(self, rate_hz: float, offset_mhz: float, width_mhz: float) -> None:
        rate_mhz = rate_hz / 1e6
        reach = 5 * _SPREAD_US * rate_mhz
        # Longer frames overlap less, but then outgrow the fastest cache and cost more a sample.
        self._size = max(256, 1 << math.ceil(math.log2(10 * reach)))
        room = rate_mhz / min(width_mhz + 8 * _SKIRT_MHZ, _ENOUGH_PER_US)
        self._decimation = 1 << max(0, math.floor(math.log2(room)))
        self.rate_hz = rate_hz / self._decimation
        self.margin = math.ceil(reach / self._decimation) * self._decimation
        frequencies_mhz = np.fft.fftfreq(self._size, 1 / rate_mhz)
        gains = _response(frequencies_mhz - offset_mhz, width_mhz) / self._size
        self._gains = np.repeat(gains, 2).astype(np.float32).reshape(self._decimation, -1)
        self._step = self._size - 2 * self.margin
        frames = max(1, _CACHED_SAMPLES // self._size)
        self._samples = pyfftw.zeros_aligned(frames * self._step + 2 * self.margin, np.complex64)
        self._spectra = pyfftw.zeros_aligned((frames, self._size), np.complex64)
        self._folded, self._out = (
            pyfftw.zeros_aligned((frames, self._size // self._decimation), np.complex64)
            for _ in range(2)
        )
        self._plans: dict[int, Callable[[], IQ]] = {}  # by the number of frames
        self._held = 0  # samples that wait for a whole frame

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self._held = 0

    def feed(self, iq: IQ) -> IQ:
        count = max(0, (self._held + len(iq) - 2 * self.margin) // self._step)
        out = np.empty((count, self._step // self._decimation), np.complex64)
        done = 0
        while len(iq):
            room = len(self._samples) - self._held
            piece, iq = iq[:room], iq[room:]
            self._samples[self._held : self._held + len(piece)] = piece
            self._held += len(piece)
            if frames := max(0, (self._held - 2 * self.margin) // self._step):
                out[done : done + frames] = (self._plans.get(frames) or self._plan(frames))()
                done, rest = done + frames, self._samples[frames * self._step : self._held]
                self._held = len(rest)
                self._samples[: self._held] = rest
        return out.ravel()

    def _plan(self, frames: int) -> Callable[[], IQ]:
        """What filters the first so many frames of the held samples.

        FFTW is twice as fast as scipy here. Its estimated plans are the same on every run.
        """
        overlapping = sliding_window_view(self._samples, self._size, writeable=True)[:: self._step]
        spectra, folded, out = self._spectra[:frames], self._folded[:frames], self._out[:frames]
        forward = pyfftw.FFTW(overlapping[:frames], spectra, flags=["FFTW_ESTIMATE"])
        backward = pyfftw.FFTW(folded, out, direction="FFTW_BACKWARD", flags=["FFTW_ESTIMATE"])
        slices = spectra.view(np.float32).reshape(frames, self._decimation, -1)
        gains, sums = self._gains, folded.view(np.float32)
        edge = self.margin // self._decimation
        inner: IQ = out[:, edge:-edge]

        def filtered() -> IQ:
            forward.execute()
            # Decimating in time adds up the slices of the spectrum.
            np.einsum("fsk,sk->fk", slices, gains, out=sums)
            backward.execute()
            return inner

        self._plans[frames] = filtered
        return filtered


def _response(from_center_mhz: NDArray[np.float64], width_mhz: float) -> NDArray[np.float64]:
    step_mhz, scale = from_center_mhz[1] - from_center_mhz[0], _SKIRT_MHZ * math.sqrt(2)
    half_mhz = width_mhz / 2
    for _ in range(8):  # move the edges until the noise bandwidth is right
        gains: NDArray[np.float64] = (
            erf((from_center_mhz + half_mhz) / scale) - erf((from_center_mhz - half_mhz) / scale)
        ) / (2 * erf(half_mhz / scale))
        half_mhz += (width_mhz - float(np.sum(gains**2)) * step_mhz) / 2
    return gains
