"""Writing a record as the watch goes on."""

import json
import os
import threading
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.dsp.condense import condense
from dfsgen.bench.traces.model.envelope import Envelope
from dfsgen.bench.traces.model.facts import Levels, Mark, Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock, to_us
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.schema import Model

_FRAME_US = 100_000  # the most that a crash loses


class Recorder:
    """Takes power blocks from one thread and facts from another. With no path, it keeps memory."""

    def __init__(self, setup: Setup, path: Path | None = None) -> None:
        self.setup = setup
        self._place: store.Place = path or bytearray()
        self._lock = threading.RLock()
        self._pending: list[PowerBlock] = []
        self._end_us: int | None = None
        self._last_us: int | None = None  # the latest time that the record can hold
        self._trace: Trace | None = None
        if path:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch(exist_ok=False)
            except OSError as error:
                raise InputError(
                    f"Cannot make {path}: {error.strerror}. Choose another name."
                ) from None
        head = {"format_version": store.FORMAT_VERSION, "setup": setup.model_dump(mode="json")}
        self._write(store.SIGNATURE + store.pack(store.FACT, json.dumps(head).encode()))

    @property
    def trace(self) -> Trace:
        """All that has been delivered so far."""
        self.flush()
        self._trace = self._trace or Trace(self._place)
        self._trace.refresh()
        return self._trace

    def deliver(self, block: PowerBlock) -> None:
        if not len(block.levels_db):
            return
        with self._lock:
            self._last_us = self._last_us or block.start_us + store.LONGEST_US
            if self._end_us is not None and block.start_us < self._end_us:
                raise BenchError("The radio's clock stepped back during the watch. Repeat it.")
            if block.end_us > self._last_us:
                raise BenchError("A record holds 24 hours at most. Start another.")
            if block.start_us != self._end_us or block.lengths_us is not None:
                self._flush()
            self._pending.append(block)
            self._end_us = block.end_us
            full = self._end_us - self._pending[0].start_us >= _FRAME_US
            if full or block.lengths_us is not None:
                self._flush()

    def radar(self, radar: Radar) -> None:
        """Before or after it is sent. Telling of the same one again replaces it."""
        self._fact("radar", radar)

    def mark(self, label: str, time_s: float) -> None:
        self._fact("mark", Mark(time_us=to_us(time_s), label=label))

    def keep_levels(self, levels: Levels) -> None:
        """Record the threshold that the trace is judged by, also after the watch has ended."""
        self._fact("levels", levels)
        if self._trace:
            self._trace.refresh()

    def flush(self) -> None:
        with self._lock:
            self._flush()

    def close(self) -> None:
        self.flush()
        self._write(b"", sync=True)

    def _fact(self, key: str, fact: Model) -> None:
        self._write(
            store.pack(store.FACT, json.dumps({key: fact.model_dump(mode="json")}).encode())
        )

    def _flush(self) -> None:
        if not self._pending:
            return
        blocks, self._pending = self._pending, []
        block = blocks[0]
        if len(blocks) > 1:
            levels_db = np.concatenate([each.levels_db for each in blocks])
            block = PowerBlock(block.start_us, levels_db, clipped=any(b.clipped for b in blocks))
        block = condense(block)
        span_us = block.start_us, block.end_us
        cells = store.overview_cells(*span_us)
        overview = Envelope.empty(np.arange(cells.start, cells.stop + 1.0) * store.OVERVIEW_US)
        overview.add(block)
        summary = np.array([overview.peak_db, overview.energy, overview.observed_us], "<f4")
        kind = store.CLIPPED_POWER if block.clipped else store.POWER
        self._write(store.pack(kind, summary.tobytes(), store.encode_runs(block), span_us))

    def _write(self, data: bytes, sync: bool = False) -> None:
        with self._lock:
            if isinstance(self._place, bytearray):
                self._place += data
                return
            try:
                with self._place.open("ab") as file:
                    file.write(data)
                    if sync:
                        os.fsync(file.fileno())
            except OSError as error:
                raise BenchError(
                    f"Cannot write {self._place}: {error.strerror}. It is readable up to here."
                ) from None
