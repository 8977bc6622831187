"""Finding the samples of each pulse in a recording, in bounded memory."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import Segment, true_runs
from dfsgen.waveforms.measuring.batches import Batch, batches, running_sums
from dfsgen.waveforms.measuring.floor import Floor, cell_power
from dfsgen.waveforms.measuring.recording import Recording
from dfsgen.waveforms.units import show

LONGEST_PULSE_SAMPLES = 2_000_000
_CHUNK_SAMPLES = 1 << 17  # small enough to stay in the processor's cache
_GROUP_CELLS = 8
_BRIDGE_CELLS = 2
_LONGEST_DIP_CELLS = 40


def find_pulses(recording: Recording, floor: Floor) -> Iterator[Segment]:
    """Each pulse with some quiet on each side, and without the leakage; not in time order."""
    margin = _BRIDGE_CELLS * floor.cell_samples

    def stretches() -> Iterator[Segment]:
        for start, end in _stretches(recording, floor):
            start, end = max(0, start - margin), min(recording.sample_count, end + margin)
            yield Segment(start, floor.cleaned(recording, start, end))

    for batch in batches(stretches()):
        yield from _split(batch, floor)


def _split(batch: Batch, floor: Floor) -> Iterator[Segment]:
    """A stretch holds several pulses when they lie close, or the tails of a filter join them."""
    cell = floor.cell_samples
    sums = running_sums(np.pad(batch.envelope, ((0, 0), (cell // 2, (cell - 1) // 2))))
    smooth = (sums[:, cell:] - sums[:, :-cell])[:, 1:] / cell
    peak = smooth.max(axis=1, keepdims=True)
    high = smooth >= 0.4 * peak
    high = smooth > 0.4 * (smooth * high).sum(axis=1, keepdims=True) / high.sum(axis=1)[:, None]
    runs_in_row = (high[:, 1:] & ~high[:, :-1]).sum(axis=1) + high[:, 0]
    for row, (segment, count) in enumerate(zip(batch.segments, runs_in_row.tolist(), strict=True)):
        if count == 1 and peak[row, 0]:
            yield segment
            continue
        # Without the runs that the noise beside a pulse could make.
        least = min((floor.threshold_power / 2) ** 0.5, peak[row, 0])
        runs = [(a, b) for a, b in true_runs(high[row], cell) if smooth[row, a:b].max() >= least]
        cuts = [0, *((left[1] + right[0]) // 2 for left, right in pairwise(runs)), len(segment.iq)]
        for first, last in pairwise(cuts if runs else []):
            if batch.envelope[row, first + 1 : last + 1].any():
                yield Segment(segment.start_sample + first, segment.iq[first:last])


def _stretches(recording: Recording, floor: Floor) -> Iterator[tuple[int, int]]:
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


def _runs(recording: Recording, floor: Floor) -> Iterator[tuple[int, int]]:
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
            iq = recording.read(start, min(step, span_end - start))
            if leaks:
                iq = (iq.view(np.float32) - leakage[: 2 * len(iq)]).view(np.complex64)
            if len(iq) % group:
                iq = np.pad(iq, (0, -len(iq) % group))
            (loud,) = np.nonzero(cell_power(iq, group) > sieve)
            above = np.zeros((len(iq) // group, _GROUP_CELLS), bool)
            power = cell_power(iq.reshape(-1, group)[loud], cell)
            above[loud] = power.reshape(-1, _GROUP_CELLS) > floor.threshold_power
            for first, last in true_runs(above.ravel(), _BRIDGE_CELLS):
                yield start + first * cell, min(start + last * cell, span_end)
