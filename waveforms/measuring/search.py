"""Finding the stretches of a recording that stand above its noise, in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import IQ, true_runs
from dfsgen.waveforms.measuring.recording import Recording

_CELL_S = 0.25e-6  # power is judged in cells this long: half of the shortest radar pulse
_CHUNK_SAMPLES = 1 << 17  # small enough to stay in the processor's cache
_PROBES = 32
_PROBE_CELLS = 256
_SIGMAS = 7.0  # about one false cell in 10^12
_BRIDGE_CELLS = 2
_LONGEST_DIP_CELLS = 40
_LONGEST_NOISE_SPAN = 16
_LEAKAGE_LEFT = 1e-3  # of its amplitude, after rounding


@dataclass(frozen=True, slots=True)
class Floor:
    """What a recording holds where there is no pulse."""

    offset: complex  # LO leakage
    noise_power: float
    threshold_power: float
    cell_samples: int
    noise_span: float = 1.0  # samples of filtered noise that are worth one of white noise


def find_floor(recording: Recording) -> Floor:
    """Estimate the floor from probes across the recording; pulses may fill up to 70 % of it."""
    cell = max(2, int(recording.rate_hz * _CELL_S))
    length = min(cell * _PROBE_CELLS, recording.sample_count // cell * cell)
    if not length:
        return Floor(0j, 0.0, 0.0, cell)
    probes = min(_PROBES, -(-recording.sample_count // length))
    starts = np.linspace(0, recording.sample_count - length, probes).astype(int)
    iq = np.concatenate([recording.read(int(start), length) for start in starts])
    cells = iq.reshape(-1, cell)

    power = _cell_power(iq, cell)
    offset = 0j
    if np.quantile(power, 0.25) > 0:
        middle = complex(np.median(iq.real), np.median(iq.imag))
        # Unchirped pulses at the centre look like leakage; the true floor is the weaker of the two.
        faint = cells[power <= np.quantile(power, 0.25)]
        offset = middle if abs(middle) ** 2 <= 4 * np.mean(np.abs(faint) ** 2) else 0j
        power = _cell_power(iq - np.complex64(offset), cell)

    # The cube root of noise power is close to normal (Wilson and Hilferty), for coloured noise too.
    root = np.cbrt(power)
    quiet = power <= 10 * np.quantile(power, 0.25)
    low, median = np.quantile(root[quiet], [0.1587, 0.5])
    threshold = float(median + _SIGMAS * (median - low)) ** 3
    threshold = max(threshold, 2 * float(median) ** 3, 2 * recording.quantum**2)
    threshold = max(threshold, abs(_LEAKAGE_LEFT * offset) ** 2)
    below = power <= threshold
    if offset:
        offset = complex(cells[below].mean(dtype=np.complex128))
    noise = np.where(below[:, None], cells - np.complex64(offset), 0).ravel()
    return Floor(offset, float(power[below].mean()), threshold, cell, _noise_span(noise))


def _noise_span(noise: IQ) -> float:
    """Noise that has been filtered averages out more slowly, by the sum of its correlation."""
    noise = noise[: 1 << 16]
    if (power := abs(np.vdot(noise, noise))) == 0:
        return 1.0
    lags = range(1, min(len(noise), _LONGEST_NOISE_SPAN))
    alike = [float(abs(np.vdot(noise[:-lag], noise[lag:])) / power) for lag in lags]
    return min(1 + 2 * sum(value for value in alike if value > 0.1), _LONGEST_NOISE_SPAN)


def find_stretches(recording: Recording, floor: Floor) -> Iterator[tuple[int, int]]:
    """Start and end samples of whatever is above the floor, in order."""
    held: tuple[int, int] | None = None
    for start, end in _runs(recording, floor):
        if held and _joined(recording, floor, held[1], start):
            held = (held[0], end)
            continue
        if held:
            yield held
        held = (start, end)
    if held:
        yield held


def _joined(recording: Recording, floor: Floor, end: int, start: int) -> bool:
    """Whether a gap is only a dip in a weak pulse: short, or still well above the noise."""
    if start - end <= _BRIDGE_CELLS * floor.cell_samples:
        return True
    if start - end > _LONGEST_DIP_CELLS * floor.cell_samples or not floor.noise_power:
        return False
    gap = recording.read(end, start - end) - np.complex64(floor.offset)
    return bool(np.mean(np.abs(gap) ** 2) > floor.threshold_power / 3)


def _runs(recording: Recording, floor: Floor) -> Iterator[tuple[int, int]]:
    cell = floor.cell_samples
    step = max(1, _CHUNK_SAMPLES // cell) * cell
    # Leakage far under the noise changes nothing here, and removing it costs a pass.
    leaks = abs(floor.offset) ** 2 > 0.01 * floor.noise_power
    for span_start, span_end in recording.spans():
        for start in range(span_start, span_end, step):
            iq = recording.read(start, min(step, span_end - start))
            if leaks:
                iq = iq - np.complex64(floor.offset)
            if len(iq) % cell:
                iq = np.pad(iq, (0, -len(iq) % cell))
            for first, last in true_runs(
                _cell_power(iq, cell) > floor.threshold_power, _BRIDGE_CELLS
            ):
                yield start + first * cell, min(start + last * cell, span_end)


def _cell_power(iq: IQ, cell: int) -> NDArray[np.float32]:
    parts = iq.view(np.float32).reshape(-1, 2 * cell)
    with np.errstate(all="ignore"):
        power: NDArray[np.float32] = np.einsum("ij,ij->i", parts, parts) / np.float32(cell)
    if not np.isfinite(power.max()):
        raise InputError(
            "The recording holds values that are not numbers or are absurdly large. "
            "Check its data type and byte order."
        )
    return power
