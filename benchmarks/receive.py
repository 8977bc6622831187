"""How fast the receive path runs with the window open, and how much memory a long watch takes.

    python benchmarks/receive.py

`figures()` returns the same numbers. It needs no radio and no screen. The five-hour watch writes
7 GB to a temporary folder, and takes some minutes.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.dsp.condense import condense
from dfsgen.bench.traces.dsp.meter import PowerMeter
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import open_trace
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.generation.selection import select_trials
from dfsgen.waveforms.render import render_bursts, usable_band
from dfsgen.waveforms.standards.standard import load_standard

Figures = dict[str, float]

RATE_HZ, CENTER_MHZ = 61.44e6, 5510.0
PERIOD_US, PACKET_US, LOOP_US = 1000, 300, 10_000  # 30 % traffic
# A radio runs at 61.44 MS/s for a 40 MHz channel, so that is the whole channel here.
BANDWIDTHS_MHZ = {"whole_channel": 40.0, "20_mhz": 20.0, "3_mhz": 3.0}


def figures(signal_s: float = 10.0, watch_minutes: Sequence[int] = (30, 300)) -> dict[str, Figures]:
    """For each bandwidth, speed as a multiple of real time; for each watch, peak memory."""
    found = {name: receive(width_mhz, signal_s) for name, width_mhz in BANDWIDTHS_MHZ.items()}
    found["200_msps"] = receive(160.0, signal_s / 3, rate_hz=200e6)
    for minutes in watch_minutes:
        found[f"watch_{minutes}_min"] = json.loads(subprocess.check_output(_self("watch", minutes)))
    return found


def receive(width_mhz: float, signal_s: float, rate_hz: float = RATE_HZ) -> Figures:
    """An unthrottled C++ source, through the product's sink and recorder, onto the disk."""
    from dfsgen.blocks.flowgraph import Flowgraph  # isort: skip  (sets up GNU Radio's log first)
    from gnuradio import blocks

    from dfsgen.blocks.receive import PowerSink

    band = Band.around(CENTER_MHZ, width_mhz)
    source = blocks.vector_source_c(_traffic(rate_hz, LOOP_US).tolist(), True)
    flowgraph, sink = Flowgraph(), PowerSink(rate_hz)
    flowgraph.connect(source, sink)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "benchmark.dfstrace")
        with (
            closing(Recorder(Setup(unit="dBFS", band=band), path)) as recorder,
            sink.watch(band, recorder.deliver, CENTER_MHZ),
            _dragged_window(path) as window,
            _rendering(),
        ):
            began_s, began_cpu_s = time.perf_counter(), time.process_time()
            flowgraph.start()
            sink.wait_until(signal_s)
            done_s = sink.time_s
            took_s, cpu_s = time.perf_counter() - began_s, time.process_time() - began_cpu_s
            flowgraph.stop()
            flowgraph.wait()
        trace = open_trace(path)
        counted = measure_loading(trace, propose_levels(trace), 0, signal_s).transmissions
    sent = len(range(PERIOD_US // 2, round(signal_s * 1e6), PERIOD_US))
    if counted != sent:
        raise SystemExit(f"{counted} of {sent} packets were counted at {width_mhz} MHz.")
    return {
        "times_real_time": round(done_s / took_s, 2),
        "times_real_time_on_one_core": round(done_s / cpu_s, 2),
        "packets": counted,
        "frames_drawn": window["frames"],
    }


def _traffic(
    rate_hz: float, length_us: int, period_us: int = PERIOD_US, packet_us: int = PACKET_US
) -> IQ:
    """Noise, and noise-like packets 35 dB over it in the middle of each period."""
    count = round(length_us * rate_hz / 1e6)
    phase_us = (np.arange(count) * 1e6 / rate_hz - period_us / 2) % period_us
    noise = np.random.default_rng(1).standard_normal(2 * count, np.float32).view(np.complex64)
    return noise * np.where(phase_us < packet_us, 0.056, 0.001).astype(np.float32)


@contextmanager
def _rendering() -> Iterator[None]:
    """Another thread renders ten trials a second, of every type, as a very busy test would."""
    trials = list(select_trials(load_standard("fcc-2016"), count=1, seed=1).trials())
    done = threading.Event()

    def render() -> None:
        while True:
            for trial in trials:
                list(render_bursts(trial, RATE_HZ))
                if done.wait(0.1):
                    return

    thread = threading.Thread(target=render)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def _dragged_window(path: Path) -> Iterator[dict[str, int]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    report = {}
    with subprocess.Popen(_self("drag", path), text=True, **pipes) as child:
        if not child.stdout.readline():
            raise SystemExit("The window did not open.")
        yield report
        report["frames"] = int(child.communicate()[0])


def _self(*words: object) -> list[str]:
    return [sys.executable, __file__, *map(str, words)]


def _drag(path: str) -> None:
    """The real window, its view dragged to and fro over the last seconds until input ends."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    from PyQt5 import QtCore

    from dfsgen.monitor.messages import Opening
    from dfsgen.monitor.sweep import Span
    from dfsgen.monitor.window import MonitorWindow
    from dfsgen.monitor.window_process import start_application

    application, frames = start_application(), []
    window = MonitorWindow(Opening(Path(path), "benchmark", "live", load_standard()))
    window.show()

    def drag() -> None:
        screen, end_us = window.screen_view, window.trace.end_us - len(frames) % 20 * 1e4
        screen.show_span(Span(end_us - 2e6, end_us, 0))
        screen.box.sigRangeChangedManually.emit([True, False])
        if not frames or frames[-1] != id(screen.drawn):
            frames.append(id(screen.drawn))

    timer = QtCore.QTimer(interval=16, timeout=drag)
    timer.start()
    ended = QtCore.QSocketNotifier(sys.stdin.fileno(), QtCore.QSocketNotifier.Read)
    ended.activated.connect(application.quit)
    application.processEvents()
    print("ready", flush=True)
    application.exec_()
    print(len(frames), flush=True)


def _watch(minutes: str) -> None:
    """Record a channel with 2,500 packets a second, count them all, and draw the whole."""
    rate_hz, began_s = 25e6, time.process_time()
    meter = PowerMeter(rate_hz, CENTER_MHZ, usable_band(CENTER_MHZ, rate_hz))
    # Condensed once, and not at each delivery: that is the receive benchmark's part.
    block = condense(meter.feed(_traffic(rate_hz, 100_000, period_us=400, packet_us=180)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "watch.dfstrace")
        with closing(Recorder(Setup(unit="dBFS"), path)) as recorder:
            for start_us in range(0, int(minutes) * 60_000_000, 100_000):
                recorder.deliver(replace(block, start_us=start_us))
            trace = recorder.trace
        counted = measure_loading(trace, propose_levels(trace)).transmissions
        trace.envelope(trace.start_us, trace.end_us, 1200)
        disk_mb = path.stat().st_size / 1e6
    if counted != int(minutes) * 60 * 2500:
        raise SystemExit(f"{counted} packets were counted in {minutes} minutes.")
    cost = {"peak_mb": round(_peak_mb()), "cpu_s": round(time.process_time() - began_s, 1)}
    print(json.dumps(cost | {"packets": counted, "disk_mb": round(disk_mb)}))


def _peak_mb() -> float:
    """On Linux getrusage would report the parent's peak, if that is higher."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    if len(sys.argv) == 3:
        {"drag": _drag, "watch": _watch}[sys.argv[1]](sys.argv[2])
    else:
        for name, values in figures().items():
            print(f"{name}: {values}")
