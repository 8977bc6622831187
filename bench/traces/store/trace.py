"""Reading a record, finished or still growing."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.traces.model.envelope import Envelope
from dfsgen.bench.traces.model.facts import Levels, Mark, Radar, Setup
from dfsgen.bench.traces.model.intervals import Intervals, merge, on_time_us, radar_windows
from dfsgen.bench.traces.model.power import BLANK_DB, PowerBlock
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.frames import OVERVIEW_US
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import true_runs
from dfsgen.waveforms.core.schema import require_version, validate

_CELL = np.dtype([("peak_db", "f4"), ("energy", "f4"), ("observed_us", "f4")])
_FURTHEST_US = 2**52  # a float still holds it to the microsecond
_LARGEST = 1e30  # of a cell's energy, so that a day of them can be added up


class Trace:
    """Holds an index and an overview in 10 ms cells. Microseconds are read on demand."""

    setup: Setup

    def __init__(self, place: store.Place) -> None:
        self.place = place
        self.radars: list[Radar] = []
        self.marks: list[Mark] = []
        self.levels: Levels | None = None  # as last recorded
        self.damaged = False  # it is read up to the damage, and more may lie beyond
        self._name = "The record" if isinstance(place, bytearray) else str(place)
        self._frames: list[store.Frame] = []
        self._peaks_db: list[float] = []
        self._gaps_us: list[tuple[int, int]] = []
        self._clipped_us: list[tuple[int, int]] = []
        self._cells = np.zeros(0, _CELL)
        self._at = len(store.SIGNATURE)
        self.refresh()
        if not hasattr(self, "setup"):
            raise InputError(f"{self._name} ends before its settings, so it holds nothing.")

    @property
    def start_us(self) -> int:
        return self._frames[0].start_us if self._frames else 0

    @property
    def end_us(self) -> int:
        return self._frames[-1].end_us if self._frames else 0

    @property
    def cut_short(self) -> bool:
        """Whether bytes follow the last whole frame."""
        return self._at < store.size(self.place)

    @property
    def clipped(self) -> Intervals:
        return merge([np.array(self._clipped_us, np.int64).reshape(-1, 2)], 0)

    @property
    def radar_windows(self) -> Intervals:
        pulses_us = [pulse for radar in self.radars for pulse in radar.pulses_us]
        return radar_windows(pulses_us, self.setup.radar_lag_us)

    def refresh(self) -> bool:
        """Take in what has been written since; say whether there was any."""
        before, total = self._at, store.size(self.place)
        with store.reader(self.place) as read_at:
            while found := self._next_frame(read_at, total):
                frame, summary = found
                if frame.kind == store.FACT:
                    self._add_fact(summary)
                elif frame.kind in (store.POWER, store.CLIPPED_POWER):
                    self._add_power(frame, summary)
                self._at = frame.next_at
        return self._at > before

    def gaps(self, start_us: int, end_us: int) -> Intervals:
        """What was not observed of a span, be it missing, blank or beyond the record's ends."""
        rows = [(start_us, self.start_us), *self._gaps_us, (self.end_us, end_us)]
        gaps = np.clip(np.array(rows, np.int64), start_us, end_us)
        return merge([gaps[gaps[:, 1] > gaps[:, 0]]], 0)

    def unobserved_us(self, start_us: int, end_us: int) -> int:
        return on_time_us(self.gaps(start_us, end_us), start_us, end_us)

    def blocks(
        self, start_us: float, end_us: float, reaching_db: float = -np.inf, most: int | None = None
    ) -> Iterator[PowerBlock]:
        """The blocks that overlap a span and reach a level; or `most` of them, evenly spread."""
        first = bisect_right(self._frames, start_us, key=lambda frame: frame.end_us)
        last = bisect_left(self._frames, end_us, key=lambda frame: frame.start_us)
        # Levels are stored to 0.01 dB, and the overview is taken before that.
        chosen = [i for i in range(first, last) if self._peaks_db[i] >= reaching_db - 0.01]
        for index in chosen[:: max(1, -(-len(chosen) // most)) if most else 1]:
            yield store.decode_runs(self.place, self._frames[index])

    def envelope(self, start_us: float, end_us: float, columns: int) -> Envelope:
        envelope = Envelope.empty(np.linspace(start_us, end_us, columns + 1))
        if not _is_coarse(envelope.edges_us):
            for block in self.blocks(start_us, end_us):
                envelope.add(block)
        elif self._frames:
            self._add_overview(envelope)
        return envelope

    def _next_frame(self, read_at: store.Reader, total: int) -> tuple[store.Frame, bytes] | None:
        try:
            return store.unpack(read_at, self._at, total)
        except store.DamagedFrame:
            self.damaged = True
            return None

    def _add_overview(self, envelope: Envelope) -> None:
        cuts = true_edges_us(envelope.edges_us).astype(np.int64) // OVERVIEW_US
        cuts = np.clip(cuts - self.start_us // OVERVIEW_US, 0, len(self._cells))
        filled = np.flatnonzero(np.diff(cuts))
        if filled.size:
            cells, starts = self._cells[: cuts[-1]], cuts[filled]
            envelope.peak_db[filled] = np.fmax.reduceat(cells["peak_db"], starts)
            envelope.energy[filled] = np.add.reduceat(cells["energy"], starts)
            envelope.observed_us[filled] = np.add.reduceat(cells["observed_us"], starts)

    def _add_fact(self, summary: bytes) -> None:
        try:
            document = dict(json.loads(summary))
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"{self._name} is damaged. Copy it again.") from None
        if not hasattr(self, "setup"):
            require_version(document.get("format_version"), store.FORMAT_VERSION, self._name)
            self.setup = validate(document.get("setup"), Setup, self._name)
        elif "radar" in document:
            radar = validate(document["radar"], Radar, self._name)
            others = [other for other in self.radars if other.start_us != radar.start_us]
            self.radars = sorted([*others, radar], key=lambda each: each.start_us)
        elif "mark" in document:
            self.marks.append(validate(document["mark"], Mark, self._name))
        elif "levels" in document:
            self.levels = validate(document["levels"], Levels, self._name)

    def _add_power(self, frame: store.Frame, summary: bytes) -> None:
        before_us = self.end_us if self._frames else frame.start_us
        origin_us = self.start_us if self._frames else frame.start_us
        span = store.overview_cells(frame.start_us, frame.end_us)
        in_order = before_us <= frame.start_us < frame.end_us <= origin_us + store.LONGEST_US
        if not in_order or abs(origin_us) > _FURTHEST_US:
            raise InputError(f"{self._name} is damaged: its times are out of order.")
        whole = len(summary) == len(span) * _CELL.itemsize
        if not (whole and np.abs(np.frombuffer(summary, "<f4")).max() < _LARGEST):
            raise InputError(f"{self._name} is damaged. Copy it again.")
        first, last = (edge - origin_us // OVERVIEW_US for edge in (span.start, span.stop))
        if last > len(self._cells):
            more = np.zeros(last + last // 4 - len(self._cells), _CELL)
            more["peak_db"] = np.nan
            self._cells = np.concatenate((self._cells, more))
        peaks_db, energy, observed_us = np.frombuffer(summary, "<f4").reshape(3, -1)
        cells = self._cells[first:last]
        cells["peak_db"] = np.fmax(cells["peak_db"], peaks_db)
        cells["energy"] += energy
        cells["observed_us"] += observed_us
        if frame.start_us > before_us:
            self._gaps_us.append((before_us, frame.start_us))
        if frame.kind == store.CLIPPED_POWER:
            self._clipped_us.append((frame.start_us, frame.end_us))
        for low, high in true_runs(peaks_db <= BLANK_DB):
            blank_us = (span.start + low) * OVERVIEW_US, (span.start + high) * OVERVIEW_US
            self._gaps_us.append((max(blank_us[0], frame.start_us), min(blank_us[1], frame.end_us)))
        self._frames.append(frame)
        self._peaks_db.append(float(peaks_db.max()))


def true_edges_us(edges_us: NDArray[np.float64]) -> NDArray[np.float64]:
    """Where an envelope's columns really part: a coarse one takes each cell by its middle."""
    return np.rint(edges_us / OVERVIEW_US) * OVERVIEW_US if _is_coarse(edges_us) else edges_us


def _is_coarse(edges_us: NDArray[np.float64]) -> bool:
    return bool(edges_us[-1] - edges_us[0] >= OVERVIEW_US * (len(edges_us) - 1))


def open_trace(path: Path) -> Trace:
    if not store.is_record(path):
        raise InputError(f"{path} is not a dfsgen record ({store.SUFFIX}).")
    return Trace(path)
