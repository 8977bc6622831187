"""Where the radar began, in a trace for which the user gives only its end.

A radar that shows in the trace must not pass for the traffic that has to come before it.
"""

from collections.abc import Callable, Iterable

import numpy as np

from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, LONGEST_PAUSE_US, transmissions
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.model.intervals import Intervals, merge, on_time_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.generation.trials import draw_trials
from dfsgen.waveforms.standards.standard import Standard

_MARGIN = 1.2  # over the largest of the trials drawn
_APART_US = 10_000  # further than the pulses of a burst, and nearer than beacons


def guess_radar(
    trace: Trace, end_us: int, standard: Standard, choose: Callable[[Radar], Levels]
) -> tuple[Radar, list[str]]:
    """The radar, with a start before which any transmission is traffic; and what was assumed."""
    trials = [trial for name in standard.signals for trial in draw_trials(standard, name, seed=0)]
    room_us, dwell_us = end_us - trace.start_us, trace.setup.dwell_us or 0
    blur_us = 2 * dwell_us or trace.setup.bridge_us
    short = [trial for trial in trials if trial.radar_end_us < BEFORE_RADAR_US]
    long = [trial for trial in trials if BEFORE_RADAR_US <= trial.radar_end_us <= room_us]

    def starting(start_us: float) -> tuple[Radar, Intervals, int]:
        radar = Radar(start_us=round(start_us), end_us=end_us, guessed=True)
        span_us = radar.start_us - BEFORE_RADAR_US, radar.start_us
        rows = merge(list(transmissions(trace, choose(radar), *span_us)), 0)
        return radar, rows, on_time_us(rows, *span_us)

    def is_traffic(rows: Intervals, on_us: int) -> bool:
        """More than the bursts that a long radar has in one second."""
        if not long:
            return on_us > 0
        bursts = 2 + max(len(t.bursts) * BEFORE_RADAR_US / t.radar_end_us for t in long)
        fill_us = max(_fill_us(burst, blur_us) for trial in long for burst in trial.bursts)
        return len(merge([rows], _APART_US)) > bursts or on_us > bursts * fill_us

    def long_radar() -> tuple[Radar, list[str]] | None:
        if long:
            start_us = max(end_us - _longest_us(long) - dwell_us, trace.start_us + BEFORE_RADAR_US)
            early, rows, on_us = starting(start_us)
            if is_traffic(rows, on_us):
                return early, [
                    f"The traffic stopped early, so the radar is taken to be the one that lasts "
                    f"{show_us(_longest_us(long))}. If it was a short one, add --radar-start."
                ]
        return None

    at_end, last_rows, last_on_us = starting(end_us)
    stopped = not last_on_us or last_rows[-1, 1] < end_us - LONGEST_PAUSE_US
    if stopped and (found := long_radar()):
        return found

    train_us = _MARGIN * _longest_us(trial for trial in short if not trial.hopping)
    reach_us = max(train_us, min(_longest_us(short), room_us / 2))
    usual, rows, on_us = starting(end_us - reach_us - dwell_us)
    if is_traffic(rows, on_us):
        if reach_us >= _longest_us(short):
            return usual, []
        return usual, [
            f"Only {show_us(room_us)} comes before the radar's end, so a hopping radar could be "
            "taken for traffic. Add --radar-start to rule that out."
        ]

    # All that was heard lies where a radar could be, so it has to be more than a radar can fill.
    rows, on_us = last_rows, last_on_us
    most_us = max(min(t.radar_end_us + blur_us, _fill_us(t.pulses, blur_us)) for t in trials)
    if on_us > _MARGIN * most_us and (rows[0, 0] < end_us - train_us or room_us <= train_us):
        return at_end, []
    widest_us = max(pulse.width_us for trial in trials for pulse in trial.pulses) + blur_us
    if not dwell_us and np.count_nonzero(np.diff(rows) > _MARGIN * widest_us) > 1:
        return at_end, []

    if not stopped and (found := long_radar()):
        return found
    nothing_before = Radar(start_us=trace.start_us, end_us=end_us, guessed=True)
    return nothing_before, _why_no_traffic(choose(at_end), heard=bool(last_on_us))


def _why_no_traffic(levels: Levels, heard: bool) -> list[str]:
    if heard:
        return [
            "What comes before the radar's end could be the radar itself. If some of it is "
            "traffic, add --radar-start."
        ]
    if levels.traffic_db is not None and levels.traffic_db < levels.threshold_db:
        return [f"What is at {levels.traffic_db:.1f} {levels.unit} lies under the threshold."]
    return []


def _longest_us(trials: Iterable[Trial]) -> float:
    return max((trial.radar_end_us for trial in trials), default=0.0)


def _fill_us(pulses: Iterable[Pulse], blur_us: float) -> float:
    return sum(pulse.width_us + blur_us for pulse in pulses)
