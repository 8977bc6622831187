"""The Python blocks beside GNU Radio's C++ ones, with equal buffers."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import dfsgen.blocks  # isort: skip  (sets up GNU Radio's log first)
import numpy as np
from gnuradio import blocks, gr

from dfsgen.blocks.flowgraph import BUFFER_SAMPLES
from dfsgen.waveforms.standards.standard import load_standard

RATE_HZ = 40e6
_ROUNDS, _ROUND_S = 5, 0.6


def _stored(iq: np.ndarray) -> Any:
    """A C++ source that replays samples, as a waveform generator does, with our buffers."""
    source, ours = blocks.vector_source_c(iq, True), dfsgen.blocks.RadarSource()
    source.set_output_multiple(ours.output_multiple())
    source.set_min_output_buffer(ours.min_output_buffer(0))
    return source


def _rate_msps(chain: list[Any], item_bytes: int, samples_per_item: int = 1) -> float:
    """Straight into a null sink: a head block's copying would be what is measured."""
    graph, sink = dfsgen.blocks.Flowgraph(), blocks.null_sink(item_bytes)
    graph.connect(*chain, sink)
    start_s = time.perf_counter()
    graph.start()
    time.sleep(_ROUND_S)
    items, took_s = sink.nitems_read(0), time.perf_counter() - start_s
    graph.stop()
    graph.wait()
    return items * samples_per_item / took_s / 1e6


def _in_turn(runs: dict[str, Callable[[], float]]) -> dict[str, float]:
    """Medians of interleaved rounds, so that a busy moment hits every contestant."""
    rounds = [{name: run() for name, run in runs.items()} for _ in range(_ROUNDS)]
    return {name: median(figures[name] for figures in rounds) for name in runs}


def _noise(count: int) -> np.ndarray:
    return np.random.default_rng(1).standard_normal(2 * count, np.float32).view(np.complex64)


def radar_source() -> dict[str, float]:
    """MS/s of each type, and of the baseline."""

    def run(make: Callable[[], Any]) -> Callable[[], float]:
        return lambda: _rate_msps([make()], gr.sizeof_gr_complex)

    stored = _noise(1 << 20)
    runs = {"baseline": run(lambda: _stored(stored))}
    for name in load_standard().signals:
        runs[name] = run(lambda name=name: dfsgen.blocks.RadarSource(radar_type=name))
    return _in_turn(runs)


def zero_span() -> dict[str, float]:
    """MS/s at 1 us a bin."""
    stored, per_bin = _noise(1 << 20), round(RATE_HZ * 1e-6)

    def native() -> list[Any]:
        chain = [
            blocks.complex_to_mag_squared(),
            blocks.integrate_ff(per_bin),
            blocks.nlog10_ff(10),
        ]
        for block in chain:
            block.set_min_output_buffer(4 * BUFFER_SAMPLES)
        return chain

    def run(make: Callable[[], list[Any]]) -> Callable[[], float]:
        return lambda: _rate_msps([_stored(stored), *make()], gr.sizeof_float, per_bin)

    return _in_turn({"baseline": run(native), "ours": run(lambda: [dfsgen.blocks.ZeroSpan()])})
