"""An IQ recording as a receiver would have delivered it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dfsgen.bench.traces.dsp.meter import PowerMeter, is_clipped
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.model.intervals import BRIDGE_US
from dfsgen.bench.traces.model.power import BLANK_DB, PowerBlock, to_db
from dfsgen.bench.traces.store.frames import LONGEST_US
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, true_runs
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.measuring.recording import Recording
from dfsgen.waveforms.render import usable_band

_CHUNK_SAMPLES = 1 << 17
_SLOWEST_HZ, _SLOW_HZ = 1e3, 1e6
_BRIDGED_SAMPLES = 2  # one sample of a noise-like packet often dips under any threshold
_LOST_LEVELS = 20  # in a row, of exact zeros: no noise does that, and a frame could hide there
_LARGEST = 1e10  # 200 dB; the energy of a larger sample would overflow


@dataclass(frozen=True, slots=True)
class IqFile:
    """With no `rbw_mhz`, all that was sampled counts. Time 0 is the first sample."""

    recording: Recording
    source: str
    rbw_mhz: float | None = None
    offset_mhz: float = 0.0
    gaps: tuple[tuple[int, int], ...] = ()  # of samples that were not recorded

    def __post_init__(self) -> None:
        rate_hz = self.recording.rate_hz
        if rate_hz < _SLOWEST_HZ or self.recording.sample_count / rate_hz * 1e6 > LONGEST_US:
            raise InputError(
                f"{self.source} cannot be a recording of Wi-Fi at {show(rate_hz)} samples a "
                "second. Give the rate in Hz, such as --rate 20e6."
            )
        if self.rbw_mhz:
            self._meter()  # refuses a band that does not fit

    def setup(self, notes: tuple[str, ...] = ()) -> Setup:
        sample_us = 1e6 / self.recording.rate_hz
        if sample_us > 1:
            notes = (*notes, f"At this rate, times are known only to {show(sample_us)} us.")
        return Setup(
            unit="dBFS",
            band=self._band,
            bridge_us=max(BRIDGE_US, round(_BRIDGED_SAMPLES * sample_us)),
            step_db=20 * math.log10(step) if (step := self.recording.quantum) else None,
            notes=notes,
        )

    def blocks(self) -> Iterator[PowerBlock]:
        """Where a recording has noise, a run of exact zeros stands for samples that were lost."""
        edges = [0, *(edge for gap in self.gaps for edge in gap), self.recording.sample_count]
        head = self._read(0, min(_CHUNK_SAMPLES, edges[1]))
        has_noise = np.count_nonzero(head) > 0.9 * len(head)
        for first, end in zip(edges[::2], edges[1::2], strict=True):
            for block in self._unbroken(first, end):
                yield from _without_zeros(block) if has_noise else [block]

    def _unbroken(self, start: int, end: int) -> Iterator[PowerBlock]:
        rate_hz = self.recording.rate_hz
        meter = self._meter() if rate_hz >= _SLOW_HZ else None
        if meter:
            meter.restart(start / rate_hz)
        step = min(_CHUNK_SAMPLES, round(rate_hz / 10))
        for first in range(start, end, step):
            iq = self._read(first, min(step, end - first))
            if meter is None:
                edges_us = np.rint((first + np.arange(len(iq) + 1)) * 1e6 / rate_hz).astype("i8")
                levels_db = to_db(iq.real**2 + iq.imag**2)
                yield PowerBlock(int(edges_us[0]), levels_db, np.diff(edges_us), is_clipped(iq))
            elif block := meter.feed(iq):
                yield block

    def capture(self, start_s: float, duration_s: float) -> Capture:
        rate_hz, total = self.recording.rate_hz, self.recording.sample_count
        first = min(max(0, round(start_s * rate_hz)), total)
        iq = self._read(first, min(round(duration_s * rate_hz), total - first))
        window = Band.around(self._center_mhz, rate_hz / 1e6 * 0.95)
        return Capture(iq, first / rate_hz, rate_hz, self._center_mhz, window, is_clipped(iq))

    @property
    def _center_mhz(self) -> float:
        return self.recording.center_mhz or 0.0

    @property
    def _band(self) -> Band:
        width_mhz = self.rbw_mhz or self.recording.rate_hz / 1e6
        return Band.around(self._center_mhz + self.offset_mhz, width_mhz)

    def _meter(self) -> PowerMeter:
        rate_hz, center_mhz = self.recording.rate_hz, self._center_mhz
        band = self._band if self.rbw_mhz else usable_band(center_mhz, rate_hz)
        return PowerMeter(rate_hz, center_mhz, band)

    def _read(self, first: int, count: int) -> IQ:
        iq = self.recording.read(first, count)
        parts = iq.view(np.float32)
        if not -_LARGEST < parts.min(initial=0) <= parts.max(initial=0) < _LARGEST:
            raise InputError(
                f"{self.source} holds samples that are no usable numbers, after "
                f"{show(first / self.recording.rate_hz)} s. Check its data type."
            )
        return iq


def _without_zeros(block: PowerBlock) -> Iterator[PowerBlock]:
    if block.levels_db.min() > BLANK_DB:
        yield block
        return
    blanks = [(a, b) for a, b in true_runs(block.levels_db <= BLANK_DB) if b - a >= _LOST_LEVELS]
    cuts, edges_us = [0, *np.ravel(blanks).astype(int), len(block.levels_db)], block.edges_us
    for first, end in zip(cuts[::2], cuts[1::2], strict=True):
        lengths_us = None if block.lengths_us is None else block.lengths_us[first:end]
        yield PowerBlock(
            int(edges_us[first]), block.levels_db[first:end], lengths_us, block.clipped
        )
