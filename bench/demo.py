"""The demonstration: one trial to a simulated access point, measured as a lab would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.radio import Radio
from dfsgen.bench.sending import SentTrial, send_trial
from dfsgen.bench.simulated.bench import SimulatedBench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.traces import intervals
from dfsgen.bench.traces.closing import Closing, measure_closing
from dfsgen.bench.traces.envelope import peak_envelope
from dfsgen.bench.traces.power import PowerBlock
from dfsgen.waveforms.errors import BenchError
from dfsgen.waveforms.iq import Segment
from dfsgen.waveforms.measuring import MeasuredPulse, measure
from dfsgen.waveforms.measuring.recording import MemoryRecording
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.render import sample_count
from dfsgen.waveforms.standard import Response

_BEFORE_S = 2.0  # of traffic before the radar
_BEYOND_S = 2.0  # of watching beyond the move time
_THRESHOLD_OVER_NOISE_DB = 20.0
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
    blocks: list[PowerBlock] = []
    arrivals: list[Arrival] = []
    bench.tap = arrivals.append
    with bench.watch(device.channel.band, blocks.append):
        sent = send_trial(radio, trial, level_dbm, clock.now_s() + _BEFORE_S)
        clock.wait_until(sent.radar_end_s + limits.move_time_s + _BEYOND_S)
    bench.tap = None
    if sent.problems:
        raise BenchError(f"Type {trial.radar_type} was not sent: {sent.problems[0]}.")

    threshold_dbm = bench.floor_dbm(device.channel.band) + _THRESHOLD_OVER_NOISE_DB
    heard = intervals.merge([intervals.find_transmissions(b, threshold_dbm) for b in blocks])
    traffic = intervals.without_radar(heard, intervals.radar_intervals(sent.pulse_times_s))
    closing = measure_closing(traffic, round(sent.radar_end_s * 1e6), limits)
    reason = device.detections[known].reason if len(device.detections) > known else None
    outcome = f"detected, moved in {closing.move_time_s:.3f} s" if reason else "missed"
    if reason and not closing.move_time_s:
        outcome = "detected, gone before the radar ended"
    sweep = _sweep(f"Type {trial.radar_type}: {outcome}", blocks, sent, threshold_dbm, limits)
    return DemoResult(sent, _measure(arrivals, sent, radio.rate_hz), reason, closing, sweep)


def _measure(arrivals: list[Arrival], sent: SentTrial, rate_hz: float) -> list[MeasuredPulse]:
    segments = [Segment(round((a.start_s - sent.start_s) * rate_hz), a.iq) for a in arrivals]
    count = sample_count(sent.trial, rate_hz)
    return measure(MemoryRecording(segments, count, rate_hz, arrivals[0].center_mhz))


def _sweep(
    title: str, blocks: list[PowerBlock], sent: SentTrial, threshold_dbm: float, limits: Response
) -> Sweep:
    start_us, end_us = blocks[0].start_us, blocks[-1].end_us
    edges_s = np.linspace(start_us, end_us, _COLUMNS + 1) / 1e6
    radar = np.zeros(_COLUMNS, bool)
    radar[np.searchsorted(edges_s, np.ravel(sent.pulse_times_s), "right") - 1] = True
    return Sweep(
        title,
        edges_s[:-1] - sent.radar_end_s,
        peak_envelope(blocks, start_us, end_us, _COLUMNS),
        radar,
        threshold_dbm,
        (0.0, limits.closing_initial_ms / 1e3, limits.move_time_s),
    )
