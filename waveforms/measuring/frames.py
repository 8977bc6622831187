"""Telling Wi-Fi frames from radar pulses.

At 5 GHz a frame is OFDM, which is like noise, and lasts 24 us or more. A radar pulse has a flat
top, and a frequency that is steady or sweeps evenly.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.iq import IQ, Segment, true_runs
from dfsgen.waveforms.measuring.batches import Batch
from dfsgen.waveforms.measuring.floor import Floor, cell_power, noise_span
from dfsgen.waveforms.measuring.recording import Recording

SHORTEST_FRAME_US = 16.0  # its preamble alone
_FEWEST_SAMPLES = 64
_ROUGH = 0.16  # noise has 0.3, and a pulse 15 dB above the noise under 0.12
_COHERENT = 0.7  # of what a pulse reaches; the shortest frame, mostly preamble, has up to 0.6
_WANDERING = 0.3  # the share of sharp bends; noise has 0.5, and a pulse 12 dB above it under 0.1
_LOOK_SAMPLES, _LOOK_CELLS = 1 << 13, 256
_CONTRAST = 8.0  # in power, of a pulse over the frame that it lies on
_SIGMAS = 7.0
_SIDE_CELLS = 12  # of a frame, beside a pulse
_MARGIN_CELLS = 2
_SHORTEST_SPACE_US = 10.0  # between two frames, less their edges


@dataclass(frozen=True, slots=True)
class Frame:
    """A Wi-Fi frame, or any other burst that is like noise. Its level is its mean power."""

    start_us: float
    width_us: float
    level_dbfs: float

    @property
    def end_us(self) -> float:
        return self.start_us + self.width_us


def may_be_frames(batch: Batch, cell: int, rate_hz: float) -> NDArray[np.bool_]:
    """The rows that are long and rough. It looks at one sample in each cell, to cost little."""
    least = max(_FEWEST_SAMPLES, SHORTEST_FRAME_US * rate_hz / 1e6)
    if batch.iq.shape[1] < least:
        return np.zeros(len(batch.iq), bool)
    lengths = np.array([len(segment.iq) for segment in batch.segments])
    step = cell if cell > 4 else 3  # at 5 and 10 MS/s, 4 keeps step with the preamble's envelope
    envelope = batch.envelope[:, 1::step].copy()
    before, after = envelope[:, :-1], envelope[:, 1:]
    roughness = (np.abs(after - before) / (after + before + np.float32(1e-30))).sum(axis=1)
    is_rough = roughness > _ROUGH * lengths / step
    return (lengths >= least) & (is_rough | _wanders(batch.iq[:, 1 : lengths.min() : step]))


def _wanders(iq: IQ) -> NDArray[np.bool_]:
    """A frame that overloads the receiver is flat, but its phase still turns at random.

    The bend of the phase is doubled, so that the reversals of a coded pulse are none.
    """
    phase = np.angle(iq[:, :_LOOK_CELLS])
    bends = np.cos(2 * np.diff(phase, 2, axis=1))
    return np.asarray((bends < 0).sum(axis=1) > _WANDERING * bends.shape[1])


def as_frame(
    segment: Segment, floor: Floor, rate_hz: float
) -> tuple[Frame, list[tuple[Segment, Floor]]] | None:
    """The frame, and each pulse that stands out of it with the frame as its floor; or None."""
    cell, per_us = floor.cell_samples, rate_hz / 1e6
    iq = segment.iq[: len(segment.iq) // cell * cell]
    power, rest, pulses = cell_power(iq, cell), iq.copy(), []
    low, median = np.cbrt(np.quantile(power, [0.1587, 0.5]))
    threshold = max(_CONTRAST * median**3, (median + _SIGMAS * (median - low)) ** 3)
    for first, last in true_runs(power > threshold, _MARGIN_CELLS):
        start, end = max(0, first - _MARGIN_CELLS), last + _MARGIN_CELLS
        sides = power[max(0, start - _SIDE_CELLS) : start], power[end : end + _SIDE_CELLS]
        beside = max((float(side.mean()) for side in sides if side.size), default=math.inf)
        body = iq[first * cell : last * cell]
        is_long = 2 * len(body) > SHORTEST_FRAME_US * per_us
        if np.median(power[first:last]) >= _CONTRAST * beside and (
            not is_long or _is_coherent(body, cell, beside)
        ):
            part = Segment(segment.start_sample + start * cell, iq[start * cell : end * cell])
            pulses.append((part, beside))
            rest[start * cell : end * cell] = 0
    rest = rest[rest != 0]
    if 2 * len(rest) < SHORTEST_FRAME_US * per_us or _is_coherent(rest, cell, floor.noise_power):
        return None
    span = noise_span(rest) if pulses else 1.0
    loud = np.flatnonzero(power > min(floor.threshold_power, power.max() / 2))
    frame = Frame(
        (segment.start_sample + int(loud[0]) * cell) / per_us,
        int(loud[-1] + 1 - loud[0]) * cell / per_us,
        10 * math.log10(_mean_power(rest)),
    )
    return frame, [(p, replace(floor, noise_power=beside, noise_span=span)) for p, beside in pulses]


def is_peak_of_frame(
    recording: Recording, floor: Floor, start_us: float, width_us: float, level_dbfs: float
) -> bool:
    """Of a frame that is itself near the noise, only peaks cross the threshold."""
    per_us, cell = recording.rate_hz / 1e6, floor.cell_samples
    power = 10 ** (level_dbfs / 10) * min(1, width_us * per_us / (2 * cell))  # over two cells
    if power > 2 * _CONTRAST * floor.noise_power:
        return False
    count = max(_FEWEST_SAMPLES, round(SHORTEST_FRAME_US / 2 * per_us))
    before, after = (
        round(start_us * per_us) - cell,
        round((start_us + width_us) * per_us) + cell,
    )
    inside = (n for n in (before - count, after) if 0 <= n <= recording.sample_count - count)
    side = max(
        (floor.cleaned(recording, n, n + count) for n in inside), key=_mean_power, default=None
    )
    raised = floor.noise_power * (1 + 4 * math.sqrt(floor.noise_span / count))
    if side is None or _mean_power(side) <= max(raised, power / _CONTRAST):
        return False
    return not _is_coherent(side, cell, 0.0)  # else it is a piece of a long, faint pulse


def joined(frames: Iterable[Frame]) -> list[Frame]:
    """In time order, with the pieces of each weak frame put together."""
    whole: list[Frame] = []
    for frame in sorted(frames, key=lambda frame: frame.start_us):
        if whole and frame.start_us - whole[-1].end_us < _SHORTEST_SPACE_US:
            width_us = max(whole[-1].width_us, frame.end_us - whole[-1].start_us)
            longer = max(whole[-1], frame, key=lambda piece: piece.width_us)
            whole[-1] = Frame(whole[-1].start_us, width_us, longer.level_dbfs)
        else:
            whole.append(frame)
    return whole


def _is_coherent(iq: IQ, lag: int, noise_power: float) -> bool:
    """A tone or a linear chirp, times its delayed self, is a tone. A frame gives noise."""
    first = max(0, min(int(np.abs(iq).argmax()) - _LOOK_SAMPLES // 2, len(iq) - _LOOK_SAMPLES))
    part = iq[first : first + _LOOK_SAMPLES]
    product = part[lag:].astype(np.complex128) * part[:-lag].conj()
    peak = np.abs(np.fft.fft(product, 2 << len(product).bit_length())).max()
    share = max(0.5, 1 - noise_power / _mean_power(part))  # of the power that is not noise
    return bool(peak >= _COHERENT * share * np.abs(product).sum())


def _mean_power(iq: IQ) -> float:
    return float(np.square(iq.view(np.float32), dtype=np.float64).sum()) / len(iq)
