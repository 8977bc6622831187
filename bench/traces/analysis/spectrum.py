"""Where in frequency the power is: the 99 % bandwidth, and a line of the waterfall."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.analysis.verdict import Findings, Result
from dfsgen.bench.traces.importers.iq_file import IqFile
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.facts import Radar
from dfsgen.bench.traces.model.power import to_db
from dfsgen.waveforms.core.channel import Channel
from dfsgen.waveforms.core.units import show

_SHARE = 0.99
_BINS = 512
_LEAST_LOAD = 0.05  # beacons alone, which use only the primary channel, are well under this
_OVER_NOISE_DB = 20.0
_EDGE_SHARE = 0.02  # of the window, at each end
_EDGE_UNDER_DB = 20.0
_FILE_SAMPLES = 1 << 20
_GLANCES = 30  # so many that one which a beacon fills is under the least load


@dataclass(frozen=True, slots=True)
class OccupiedBandwidth(Result):
    """Its verdict says only whether it could be measured; the figures are None if not."""

    width_mhz: float | None = None
    low_mhz: float | None = None
    high_mhz: float | None = None


def spectra(capture: Capture, bins: int) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """The frequencies within the window, and the power at each for every `bins` samples."""
    taper = np.hanning(bins).astype(np.float32)
    frames = capture.iq[: len(capture.iq) // bins * bins].reshape(-1, bins)
    power = np.abs(np.fft.fftshift(np.fft.fft(frames * taper), axes=1)) ** 2
    frequencies_mhz = capture.center_mhz + (np.arange(bins) / bins - 0.5) * capture.rate_hz / 1e6
    inside = (frequencies_mhz >= capture.window.low_mhz) & (
        frequencies_mhz <= capture.window.high_mhz
    )
    return frequencies_mhz[inside], (power[:, inside] / (bins * (taper**2).sum())).astype("f4")


def occupied_bandwidth(capture: Capture, channel: Channel | None = None) -> OccupiedBandwidth:
    """The band with 0.5 % of the traffic's power beyond each edge, after the noise is taken off."""
    return _occupied(capture, *spectra(capture, _BINS), channel)


class BandwidthMeter:
    """The 99 % bandwidth from short captures. The last figure stands until there is another."""

    def __init__(self, channel: Channel | None, result: OccupiedBandwidth | None = None) -> None:
        self._channel, self.result = channel, result
        self._powers: list[NDArray[np.float32]] = []
        self._clipped = False

    def add(self, capture: Capture) -> None:
        frequencies_mhz, power = spectra(capture, _BINS)
        self._powers.append(power)
        self._clipped |= capture.clipped
        if len(self._powers) < _GLANCES:
            return
        capture, power = replace(capture, clipped=self._clipped), np.concatenate(self._powers)
        self._powers, self._clipped = [], False
        found = _occupied(capture, frequencies_mhz, power, self._channel)
        if found.width_mhz or not (self.result and self.result.width_mhz):
            self.result = found


def _occupied(
    capture: Capture,
    frequencies_mhz: NDArray[np.float64],
    power: NDArray[np.float32],
    channel: Channel | None,
) -> OccupiedBandwidth:
    case = Findings()
    if len(power) < 20 or len(frequencies_mhz) < 20:
        case.doubts.append("The capture is too short for a bandwidth.")
        return OccupiedBandwidth(**case.ruling())
    totals_db = to_db(power.sum(axis=1))
    quiet = totals_db <= np.percentile(totals_db, 2) + 3
    noise = power[quiet].mean(axis=0, dtype=np.float64)
    if quiet.mean() > 0.9 and noise.max() > 10 ** (_OVER_NOISE_DB / 10) * noise.min():
        # An emission that never pauses: the floor shows only beside it.
        noise = np.full_like(noise, np.percentile(noise, 5))
    busy = totals_db >= to_db(noise.sum(keepdims=True)) + _OVER_NOISE_DB

    if channel and not all(capture.window.holds(edge, 1e-3) for edge in channel.band):
        case.doubts.append(f"The window ({capture.window}) does not hold the whole channel.")
    if capture.clipped:
        case.doubts.append("The receiver clipped, which widens the spectrum. Lower its gain.")
    if busy.mean() < _LEAST_LOAD:
        case.doubts.append(
            f"The channel is not loaded: {100 * busy.mean():.1f} % of the time is "
            f"{show(_OVER_NOISE_DB)} dB over the noise, and {show(100 * _LEAST_LOAD)} % is needed."
        )
        return OccupiedBandwidth(**case.ruling())
    density = np.maximum(power[busy].mean(axis=0, dtype=np.float64) - noise, 0)
    edge = max(1, round(_EDGE_SHARE * len(density)))
    typical = float((density**2).sum() / density.sum())
    if max(density[:edge].mean(), density[-edge:].mean()) > typical / 10 ** (_EDGE_UNDER_DB / 10):
        case.doubts.append(f"The emission reaches the edge of the window ({capture.window}).")
    if case.doubts:
        return OccupiedBandwidth(**case.ruling())

    tops_mhz = frequencies_mhz + (frequencies_mhz[1] - frequencies_mhz[0]) / 2
    tail = (1 - _SHARE) / 2
    low, high = np.interp([tail, 1 - tail], np.cumsum(density) / density.sum(), tops_mhz).tolist()
    return OccupiedBandwidth(**case.ruling(), width_mhz=high - low, low_mhz=low, high_mhz=high)


def bandwidth_before(file: IqFile, radar: Radar | None) -> OccupiedBandwidth:
    """From the samples just before the radar, or else from the first."""
    length_s = _FILE_SAMPLES / file.recording.rate_hz
    end_s = radar.start_us / 1e6 if radar else length_s
    return occupied_bandwidth(file.capture(max(0, end_s - length_s), min(end_s, length_s)))
