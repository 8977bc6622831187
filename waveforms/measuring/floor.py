"""What a recording holds where there is no pulse: noise, a DC offset, a leaking carrier."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.measuring.recording import Recording

_CELL_S = 0.25e-6  # power is judged in cells this long: half of the shortest radar pulse
_SHORTEST_CELL = 4
_PROBES = 32
_PROBE_CELLS, _PROBE_SAMPLES = 256, 1 << 14  # whichever is shorter
_SIGMAS = 7.0  # about one false cell in 10^12
_LONGEST_NOISE_SPAN = 16
_LEAKAGE_LEFT = 1e-3  # of its amplitude, after rounding
_LARGEST_POWER = 1e30  # sums over a pulse must still fit in 32 bits
_CARRIER_CELLS = 32  # on each side of a pulse, to find the carrier's phase there


@dataclass(frozen=True, slots=True)
class Floor:
    cell_samples: int
    offset: complex = 0j  # the receiver's own LO leakage
    threshold_power: float = 0.0  # of a cell, with the offset removed
    quiet_power: float = 0.0  # likewise
    noise_power: float = 0.0  # with the carrier removed too
    noise_span: float = 1.0  # samples of filtered noise that are worth one of white noise
    carrier: float | None = None  # the sender's LO leakage, in cycles per sample

    def cleaned(self, recording: Recording, start: int, end: int) -> IQ:
        """These samples without the leakage."""
        if self.carrier is None:
            iq = recording.read(start, end - start)
            return iq - np.complex64(self.offset) if self.offset else iq
        cell = self.cell_samples
        first = max(0, start - _CARRIER_CELLS * cell)
        last = min(recording.sample_count, end + _CARRIER_CELLS * cell)
        iq = recording.read(first, last - first) - np.complex64(self.offset)
        carrier = np.exp(1j * math.tau * self.carrier * np.arange(len(iq))).astype(np.complex64)
        quiet = np.zeros(len(iq), bool)
        whole = len(iq) // cell * cell
        quiet[:whole] = np.repeat(cell_power(iq[:whole], cell) <= self.threshold_power, cell)
        inner = slice(start - first, end - first)
        quiet[inner] = False
        size = np.vdot(carrier[quiet], iq[quiet]) / max(1, int(quiet.sum()))
        return iq[inner] - np.complex64(size) * carrier[inner]


def cell_power(iq: IQ, cell: int) -> NDArray[np.float32]:
    parts = iq.view(np.float32).reshape(-1, 2 * cell)
    with np.errstate(all="ignore"):
        power: NDArray[np.float32] = np.einsum("ij,ij->i", parts, parts)
    if not power.max(initial=0) < _LARGEST_POWER:
        raise InputError(
            "The recording holds values that are not numbers or are absurdly large. "
            "Check its data type and byte order."
        )
    power *= np.float32(1 / cell)
    return power


def find_floor(recording: Recording, gaps: Sequence[tuple[int, int]] = ()) -> Floor:
    """Estimate the floor from probes across the recording; pulses may fill up to 70 % of it."""
    cell = max(_SHORTEST_CELL, int(recording.rate_hz * _CELL_S))
    edges = [0, *(edge for gap in gaps for edge in gap), recording.sample_count]
    captures = np.array(edges, np.int64).reshape(-1, 2)
    if np.diff(captures).max() < 4 * cell:
        return Floor(cell)
    probes = _probes(recording, captures, cell)
    cells = probes.reshape(-1, cell)
    power = cell_power(cells, cell)
    least_power = 2 * (recording.quantum or _stray_bit(probes, recording.rate_hz)) ** 2
    if not (quartile := np.quantile(power, 0.25)):
        return Floor(cell, threshold_power=least_power)

    offset = complex(np.median(cells[:, 0].real), np.median(cells[:, 0].imag))
    # Unchirped pulses at the centre look like leakage; the true floor is the weaker of the two.
    if abs(offset) ** 2 > 4 * quartile:
        offset = complex(cells[power <= quartile].mean(dtype=np.complex128))
    power = cell_power(cells - np.complex64(offset), cell)

    # The cube root of noise power is close to normal (Wilson and Hilferty), for coloured noise too.
    quiet = power <= 8 * np.quantile(power, 0.25)
    low, median = map(float, np.quantile(np.cbrt(power[quiet]), [0.1587, 0.5]))
    threshold = (median + _SIGMAS * (median - low)) ** 3
    threshold = max(threshold, 2 * median**3, least_power, abs(_LEAKAGE_LEFT * offset) ** 2)
    below = power <= threshold
    offset = complex(cells[below].mean(dtype=np.complex128))
    used = np.repeat(below, cell).reshape(probes.shape)
    noise = (probes - np.complex64(offset)) * used
    quiet_power = _mean_power(noise, used)
    if (carrier := _find_carrier(noise)) is not None:
        wave = np.exp(1j * math.tau * carrier * np.arange(noise.shape[1])).astype(np.complex64)
        sizes = (noise * wave.conj()).sum(axis=1) / np.maximum(1, used.sum(axis=1))
        noise = (noise - sizes[:, None].astype(np.complex64) * wave) * used
    noise_power = _mean_power(noise, used)
    return Floor(cell, offset, threshold, quiet_power, noise_power, noise_span(noise), carrier)


def _probes(recording: Recording, captures: NDArray[np.int64], cell: int) -> IQ:
    """From the `captures`, each a first and an end sample, and never from between them."""
    sizes = captures[:, 1] - captures[:, 0]
    length = min(_PROBE_CELLS, max(16, _PROBE_SAMPLES // cell), int(sizes.max()) // cell) * cell
    count = min(_PROBES, -(-int(sizes.sum()) // length))
    # Spaced by the golden ratio, so that no pulse train can keep step with them.
    shifts = np.arange(count) * 0.618034 % 1 if count == _PROBES else np.zeros(count)
    starts = (np.arange(count) + shifts) / max(1, count - 1 + shifts[-1])
    rooms = np.cumsum(np.maximum(0, sizes - length + 1))  # the places at which one can start
    places = np.minimum(rooms[-1] - 1, (starts * (rooms[-1] - 1)).astype(np.int64))
    which = np.searchsorted(rooms, places, "right")
    firsts = captures[which, 1] - length + 1 - (rooms[which] - places)
    probes = np.stack([recording.read(first, length) for first in firsts.tolist()])
    # Zeros that pad a noisy capture are not its floor. Noise, unlike a pulse, has no flat top.
    filled = cell_power(probes, cell).reshape(count, -1).all(axis=1)
    if filled.any() and not filled.all():
        envelope = np.abs(probes[filled])
        if np.any(envelope.std(axis=1) > 0.2 * envelope.mean(axis=1)):
            return probes[filled]
    return probes


def _stray_bit(probes: IQ, rate_hz: float) -> float:
    """One step of a converter whose noise rounds to zero but for lone samples; else 0."""
    live = probes != 0
    lone = probes[:, 1:-1][live[:, 1:-1] & ~live[:, :-2] & ~live[:, 2:]]
    if lone.size < 4 or rate_hz * _CELL_S < 1:  # at a low rate, a lone sample may be a pulse
        return 0.0
    return float(np.abs(lone).min())


def _mean_power(noise: IQ, used: NDArray[np.bool_]) -> float:
    return float(np.square(noise.view(np.float32)).sum(dtype=np.float64) / used.sum())


def _find_carrier(noise: IQ) -> float | None:
    """The frequency of a steady tone that stands out of the noise, if there is one."""
    length = noise.shape[1]
    spectrum = (np.abs(np.fft.fft(noise[:: 1 + len(noise) // 8])).astype(float) ** 2).sum(axis=0)
    peak = int(np.argmax(spectrum))
    around = np.take(spectrum, np.arange(peak - 32, peak + 33), mode="wrap")
    if spectrum[peak] <= max(25 * np.median(around), 0.002 * spectrum.sum()):
        return None
    frequency, time = peak / length, np.arange(length)
    for reach in (1, 1 / 4, 1 / 16, 1 / 64):
        tried = frequency + np.linspace(-reach, reach, 9) / length
        found = noise @ np.exp(-1j * math.tau * np.outer(time, tried))
        frequency = float(tried[np.argmax((np.abs(found) ** 2).sum(axis=0))])
    return frequency


def noise_span(noise: IQ) -> float:
    """Noise that has been filtered averages out more slowly, by the sum of its correlation."""
    run = noise.ravel()[: 1 << 14].astype(np.complex128)
    if (power := _correlation(run, run)) == 0:
        return 1.0
    lags = range(1, min(len(run), _LONGEST_NOISE_SPAN))
    alike = [_correlation(run[:-lag], run[lag:]) / power for lag in lags]
    return min(1 + 2 * sum(value for value in alike if value > 0.1), _LONGEST_NOISE_SPAN)


def _correlation(left: NDArray[np.complex128], right: NDArray[np.complex128]) -> float:
    """Not np.vdot: it wakes OpenBLAS's threads, which then spin for longer than all the rest."""
    return float(abs((left.conj() * right).sum()))
