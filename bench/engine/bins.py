"""What follows when the receiver is an analyser, or the radar's time is known only within bounds.

A bin is lit by the least transmission in it, and reads that transmission's peak. So a time is
first judged at its worst, which can prove a pass. A fail has to hold at its best as well.
"""

import math

from dfsgen.bench.engine.case import Inconclusive
from dfsgen.bench.traces.analysis.activity import least_on_time_us, measure_silence
from dfsgen.bench.traces.analysis.closing import Closing, measure_closing
from dfsgen.bench.traces.analysis.levels import noise_floor_db, propose_levels, threshold_between
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels, Setup
from dfsgen.bench.traces.model.intervals import on_time_us
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit.sending import SentTrial
from dfsgen.waveforms.standards.standard import Response

REMEDY = "Use an analyser with more sweep points, or a radio as the receiver"
_FRAME_US = 1000  # a longer bin is seldom full
_MOST_NOISE_RISE_DB = 6.0  # of its peaks, from a bin of 25 us to one of a second
_EULER = 0.5772


def bin_s(trace: Trace) -> float:
    return (trace.setup.dwell_us or 0.0) / 1e6


def crest_db(setup: Setup) -> float:
    """By how much a bin reads over a frame's mean: the highest of so many samples of noise."""
    if not (setup.dwell_us and setup.band):
        return 0.0
    samples = max(1.0, setup.band.width_mhz * min(setup.dwell_us, _FRAME_US))
    return 10 * math.log10(max(1.0, math.log(samples) + _EULER))


def mean_levels(levels: Levels, trace: Trace) -> Levels:
    """With the devices' mean levels in place of what the bins read."""
    return _devices_raised(levels, -crest_db(trace.setup))


def levels_from(close_look: Trace, trace: Trace) -> Levels:
    """For a sweep whose bins are too long to show two devices apart, or any noise between them."""
    more_db = crest_db(trace.setup) - crest_db(close_look.setup)
    levels = _devices_raised(propose_levels(close_look), more_db)
    noise_db = min(noise_floor_db(trace), levels.noise_db + _MOST_NOISE_RISE_DB)
    threshold_db = threshold_between(noise_db, levels.traffic_db)
    return levels.model_copy(update={"noise_db": noise_db, "threshold_db": threshold_db})


def require_sure_closing(
    trace: Trace, levels: Levels, limits: Response, sent: SentTrial, closing: Closing
) -> None:
    """`closing` counts whole bins, from the earliest that the radar can have ended."""
    dwell_us, radar, most_ms = (
        trace.setup.dwell_us or 0,
        trace.radars[0],
        limits.closing_aggregate_ms,
    )
    if closing.verdict == "invalid" or not (dwell_us or sent.late_s):
        return
    span_s = limits.closing_initial_ms / 1e3, limits.move_time_s
    if closing.verdict == "pass":
        if not dwell_us:
            return
        # The companion's frames and our own pulses light bins in which the UUT may have sent too.
        hidden = anyone(levels) if levels.uut == "weaker" else levels
        worst = measure_closing(trace, hidden, limits, radar=radar)
        ours_us = on_time_us(trace.radar_windows, *(radar.end_us + to_us(s) for s in span_s))
        move_s, sent_ms = worst.move_time_s + dwell_us / 1e6, worst.closing_aggregate_ms
        if move_s <= limits.move_time_s and sent_ms + ours_us / 1e3 <= (most_ms or math.inf):
            return
        raise Inconclusive(
            f"with bins of {show_us(dwell_us)}, the move may have taken {move_s:.4f} s, and the "
            f"UUT may have sent for {sent_ms + ours_us / 1e3:.1f} ms while closing. {REMEDY}"
        )
    late_us = round(sent.late_s * 1e6 + 2 * dwell_us)
    first_us, last_us = (radar.end_us + to_us(s) for s in span_s)
    least_ms = least_on_time_us(trace, levels, first_us + late_us, last_us) / 1e3
    least_s = closing.move_time_s - late_us / 1e6
    if least_s <= limits.move_time_s and least_ms <= (most_ms or math.inf):
        blur = f"bins of {show_us(dwell_us)}" if dwell_us else "the radar's time in doubt"
        raise Inconclusive(
            f"with {blur}, the move took {max(0, least_s):.4f} to {closing.move_time_s:.4f} s, and "
            f"the UUT sent for {least_ms:.1f} to {closing.closing_aggregate_ms:.1f} ms while "
            f"closing, so it may have kept the limits. {REMEDY}"
        )


def require_sure_breach(trace: Trace, levels: Levels, span_s: tuple[float, float]) -> None:
    """Of a silence that was broken. A bin across either end may have been lit from outside it."""
    if not (margin_s := 2 * bin_s(trace)):
        return
    if measure_silence(trace, levels, span_s[0] + margin_s, span_s[1] - margin_s).first_s is None:
        raise Inconclusive(
            f"the UUT sent only within two bins ({show_us(margin_s * 1e6)}) of an end of the span "
            f"that must be silent, so it may have kept the silence. {REMEDY}"
        )


def anyone(levels: Levels) -> Levels:
    return levels.model_copy(update={"split_db": None, "companion_db": None, "uut": "only"})


def _devices_raised(levels: Levels, more_db: float) -> Levels:
    keys = ("traffic_db", "companion_db", "split_db")
    raised = {
        key: round(db + more_db, 2) for key in keys if (db := getattr(levels, key)) is not None
    }
    return levels.model_copy(update=raised)
