"""Finding the samples of each pulse in a recording, in bounded memory."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment, true_runs
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.measuring.batches import Batch, batches
from dfsgen.waveforms.measuring.floor import Floor, cell_power
from dfsgen.waveforms.measuring.frames import Frame, as_frame, may_be_frames
from dfsgen.waveforms.measuring.recording import Recording, Rereading

LONGEST_PULSE_SAMPLES = 2_000_000
_CHUNK_SAMPLES = 1 << 17  # small enough to stay in the processor's cache
_GROUP_CELLS = 8
_BRIDGE_CELLS = 2
_LONGEST_DIP_CELLS = 40


def find_pulses(recording: Recording, floor: Floor) -> Iterator[tuple[Batch, Floor] | Frame]:
    """Each frame, and each pulse with some quiet on each side, and with the floor under it.

    They are without the leakage, and not in time order.
    """
    margin, source = _BRIDGE_CELLS * floor.cell_samples, Rereading(recording)

    def stretches() -> Iterator[Segment]:
        for start, end in _stretches(source, floor):
            start, end = max(0, start - margin), min(source.sample_count, end + margin)
            yield Segment(start, floor.cleaned(source, start, end))

    for batch in batches(stretches()):
        is_frame = may_be_frames(batch, floor.cell_samples, source.rate_hz)
        for row in np.flatnonzero(is_frame):
            if found := as_frame(batch.segments[row], floor, source.rate_hz):
                yield found[0]
                yield from ((next(batches([pulse])), under) for pulse, under in found[1])
            is_frame[row] = bool(found)
        if not is_frame.all():
            yield from ((pulses, floor) for pulses in _one_to_a_row(batch.only(~is_frame), floor))


def _one_to_a_row(batch: Batch, floor: Floor) -> Iterator[Batch]:
    smooth = _smoothed(batch, floor.cell_samples)
    peak = smooth.max(axis=1)
    high = smooth >= 0.4 * peak[:, None]
    top = np.einsum("ij,ij->i", smooth, high.astype(np.float32)) / _count(high)
    high = smooth > (0.4 * top).astype(np.float32)[:, None]
    single = (_count(high[:, 1:] > high[:, :-1]) + high[:, 0] == 1) & (peak > 0)
    if single.any():
        yield batch.only(single)
    if not single.all():
        yield from batches(_split(batch.only(~single), smooth[~single], high[~single], floor))


def _count(rows: NDArray[np.bool_]) -> NDArray[np.int32]:
    counts: NDArray[np.int32] = rows.view(np.uint8).sum(axis=1, dtype=np.int32)
    return counts


def _smoothed(batch: Batch, cell: int) -> NDArray[np.float32]:
    """The envelope's mean over a cell around each sample of a segment."""
    before, width = cell // 2, batch.sums.shape[1]
    sums = np.zeros((len(batch.sums), width + cell - 1))
    sums[:, before : before + width], sums[:, before + width :] = batch.sums, batch.sums[:, -1:]
    return (sums[:, cell + 1 :] - sums[:, 1:-cell]).astype(np.float32) / np.float32(cell)


def _split(
    batch: Batch, smooth: NDArray[np.float32], high: NDArray[np.bool_], floor: Floor
) -> Iterator[Segment]:
    """A stretch holds several pulses when they lie close, or the tails of a filter join them."""
    cell = floor.cell_samples
    for row, segment in enumerate(batch.segments):
        # Without the runs that the noise beside a pulse could make.
        least = min((floor.threshold_power / 2) ** 0.5, smooth[row].max())
        runs = [(a, b) for a, b in true_runs(high[row], cell) if smooth[row, a:b].max() >= least]
        cuts = [0, *((left[1] + right[0]) // 2 for left, right in pairwise(runs)), len(segment.iq)]
        for first, last in pairwise(cuts if runs else []):
            if batch.envelope[row, first + 1 : last + 1].any():
                yield Segment(segment.start_sample + first, segment.iq[first:last])


def _stretches(recording: Rereading, floor: Floor) -> Iterator[tuple[int, int]]:
    """Start and end samples of whatever is above the floor, in order."""
    held: tuple[int, int] | None = None
    for start, end in _runs(recording, floor):
        if held and _joined(recording, floor, held[1], start):
            start = held[0]
        elif held:
            yield held
        held = (start, end)
        if end - start > LONGEST_PULSE_SAMPLES + 4 * floor.cell_samples:
            per_us = recording.rate_hz / 1e6
            raise InputError(
                f"The signal at {show(start / per_us)} us lasts over "
                f"{show(LONGEST_PULSE_SAMPLES / per_us)} us, which is no radar pulse. "
                "Check the data type, or record the radar alone."
            )
    if held:
        yield held


def _joined(recording: Recording, floor: Floor, end: int, start: int) -> bool:
    """Whether a gap is only a dip in a weak pulse: short, or still well above the noise."""
    if start - end <= _BRIDGE_CELLS * floor.cell_samples:
        return True
    if start - end > _LONGEST_DIP_CELLS * floor.cell_samples or not floor.quiet_power:
        return False
    gap = recording.read(end, start - end) - np.complex64(floor.offset)
    return bool(np.mean(np.abs(gap) ** 2) > (floor.threshold_power + 2 * floor.quiet_power) / 3)


def _runs(recording: Rereading, floor: Floor) -> Iterator[tuple[int, int]]:
    cell = floor.cell_samples
    group = _GROUP_CELLS * cell
    step = max(1, _CHUNK_SAMPLES // group) * group
    # Leakage far under the noise changes nothing here, and removing it costs a pass.
    leaks = abs(floor.offset) ** 2 > 0.01 * floor.quiet_power
    leakage = np.full(step * leaks, floor.offset, np.complex64).view(np.float32)
    # Long sums are three times as fast as short ones, so cells are first sifted in groups.
    sieve = (floor.threshold_power + 0.7 * (_GROUP_CELLS - 1) * floor.quiet_power) / _GROUP_CELLS
    for span_start, span_end in recording.spans():
        for start in range(span_start, span_end, step):
            iq = recording.read_block(start, min(step, span_end - start))
            if leaks:
                iq = (iq.view(np.float32) - leakage[: 2 * len(iq)]).view(np.complex64)
            if len(iq) % group:
                iq = np.pad(iq, (0, -len(iq) % group))
            (loud,) = np.nonzero(cell_power(iq, group) > sieve)
            if not loud.size:
                continue
            power = cell_power(iq.reshape(-1, group).take(loud, axis=0), cell)
            (hits,) = (power > floor.threshold_power).nonzero()
            if not hits.size:
                continue
            places = start + loud[hits // _GROUP_CELLS] * group + hits % _GROUP_CELLS * cell
            (breaks,) = (places[1:] - places[:-1] > (_BRIDGE_CELLS + 1) * cell).nonzero()
            firsts = [int(places[0]), *places[breaks + 1].tolist()]
            ends = [*(places[breaks] + cell).tolist(), min(int(places[-1]) + cell, span_end)]
            yield from zip(firsts, ends, strict=True)
