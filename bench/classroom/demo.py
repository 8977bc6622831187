"""The demonstration: one trial to a simulated access point, measured as a lab would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.instruments.recording import record
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.traces.analysis.closing import Closing, measure_closing
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.picture import columns, limit_lines
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.sending import SentTrial, send_trial
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.measuring import MeasuredPulse, measure
from dfsgen.waveforms.measuring.recording import MemoryRecording
from dfsgen.waveforms.render import sample_count
from dfsgen.waveforms.standards.standard import Response

_BEFORE_S = 2.0  # of traffic before the radar
_BEYOND_S = 2.0  # of watching beyond the move time
_COLUMNS = 1500


@dataclass(frozen=True, slots=True)
class Sweep:
    """A zero-span trace ready to draw. Time 0 is the end of the radar."""

    title: str
    times_s: NDArray[np.float64]
    levels_dbm: NDArray[np.float32]
    radar: NDArray[np.bool_]  # columns that hold one of our pulses
    threshold_dbm: float
    marks_s: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class DemoResult:
    sent: SentTrial
    measured: list[MeasuredPulse]  # at the device's port, where 0 dBFS is 0 dBm
    reason: str | None  # why the device decided on radar; None if it did not
    closing: Closing
    sweep: Sweep


def demonstrate(
    radio: Radio, bench: SimulatedBench, trial: Trial, level_dbm: float, limits: Response
) -> DemoResult:
    """Start the device, send it the trial, and watch the channel until the move time is over."""
    clock, device = radio.clock, bench.device
    clock.wait_until(device.power_on(clock.now_s()))
    known = len(device.detections)
    arrivals: list[Arrival] = []
    bench.tap = arrivals.append
    with record(bench, device.channel, simulated=True) as recorder:
        sent = send_trial(radio, trial, level_dbm, clock.now_s() + _BEFORE_S)
        recorder.radar(sent.in_trace)
        clock.wait_until(sent.radar_end_s + limits.move_time_s + _BEYOND_S)
    bench.tap = None
    if sent.problems:
        raise BenchError(f"Type {trial.radar_type} was not sent: {sent.problems[0]}.")

    trace = recorder.trace
    levels = propose_levels(trace)
    closing = measure_closing(trace, levels, limits)
    reason = device.detections[known].reason if len(device.detections) > known else None
    outcome = f"detected, moved in {closing.move_time_s:.3f} s" if reason else "missed"
    if reason and not closing.move_time_s:
        outcome = "detected, gone before the radar ended"
    sweep = _sweep(f"Type {trial.radar_type}: {outcome}", trace, levels.threshold_db, limits)
    return DemoResult(sent, _measure(arrivals, sent, radio.rate_hz), reason, closing, sweep)


def _measure(arrivals: list[Arrival], sent: SentTrial, rate_hz: float) -> list[MeasuredPulse]:
    segments = [Segment(round((a.start_s - sent.start_s) * rate_hz), a.iq) for a in arrivals]
    count = sample_count(sent.trial, rate_hz)
    return measure(MemoryRecording(segments, count, rate_hz, arrivals[0].center_mhz))


def _sweep(title: str, trace: Trace, threshold_dbm: float, limits: Response) -> Sweep:
    (radar,) = trace.radars
    drawn = columns(trace, trace.start_us, trace.end_us, _COLUMNS)
    return Sweep(
        title,
        (drawn.edges_us[:-1] - radar.end_us) / 1e6,
        drawn.levels_db,
        drawn.radar,
        threshold_dbm,
        tuple((time_us - radar.end_us) / 1e6 for time_us, _ in limit_lines(radar, limits)),
    )
