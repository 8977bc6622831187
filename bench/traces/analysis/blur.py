"""What is left in doubt by an analyser's bins, or by a radar whose time is known within bounds.

A bin is lit by the least transmission in it. So a time is first judged at its worst, which can
prove a pass. A fail has to hold at its best as well. Each function gives the doubt, if any.
"""

import math

from dfsgen.bench.traces.analysis.activity import least_on_time_us, measure_silence
from dfsgen.bench.traces.analysis.closing import Closing, measure_closing
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.model.intervals import on_time_us
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.standards.standard import Response

_REMEDY = "Use an analyser with more sweep points, or a radio as the receiver."


def bin_s(trace: Trace) -> float:
    return (trace.setup.dwell_us or 0.0) / 1e6


def anyone(levels: Levels) -> Levels:
    """Levels at which the companion's frames count as the UUT's."""
    return levels.model_copy(update={"split_db": None, "companion_db": None, "uut": "only"})


def closing_doubt(
    trace: Trace,
    levels: Levels,
    limits: Response,
    radar: Radar,
    closing: Closing,
    until_s: float | None = None,
) -> str | None:
    """`closing` counts whole bins, from the earliest that the radar can have ended."""
    dwell_us, most_ms = trace.setup.dwell_us or 0, limits.closing_aggregate_ms or math.inf
    first_us = radar.end_us + round(limits.closing_initial_ms * 1e3)
    last_us = radar.end_us + to_us(limits.move_time_s)
    if closing.verdict == "pass" and dwell_us:
        # The companion's frames and our own pulses light bins in which the UUT may have sent too.
        hidden = anyone(levels) if levels.uut == "weaker" else levels
        worst = measure_closing(trace, hidden, limits, radar=radar, until_s=until_s)
        ours_us = on_time_us(trace.radar_windows, first_us, last_us)
        move_s = worst.move_time_s + dwell_us / 1e6
        sent_ms = worst.closing_aggregate_ms + ours_us / 1e3
        if move_s > limits.move_time_s or sent_ms > most_ms:
            return (
                f"With bins of {show_us(dwell_us)}, the move may have taken {move_s:.4f} s, and "
                f"the UUT may have sent for {sent_ms:.1f} ms while closing. {_REMEDY}"
            )
    if closing.verdict == "fail" and (late_us := round(radar.late_us + 2 * dwell_us)):
        least_ms = least_on_time_us(trace, levels, first_us + late_us, last_us) / 1e3
        least_s = closing.move_time_s - late_us / 1e6
        if least_s <= limits.move_time_s and least_ms <= most_ms:
            blur = f"bins of {show_us(dwell_us)}" if dwell_us else "the radar's time in doubt"
            return (
                f"With {blur}, the move took {max(0, least_s):.4f} to {closing.move_time_s:.4f} s, "
                f"and the UUT sent for {least_ms:.1f} to {closing.closing_aggregate_ms:.1f} ms "
                f"while closing, so it may have kept the limits. {_REMEDY}"
            )
    return None


def breach_doubt(trace: Trace, levels: Levels, span_s: tuple[float, float]) -> str | None:
    """Of a silence that was broken. A bin across either end may have been lit from outside it."""
    margin_s = 2 * bin_s(trace)
    inner_s = span_s[0] + margin_s, span_s[1] - margin_s
    if not margin_s or measure_silence(trace, levels, *inner_s).first_s is not None:
        return None
    return (
        f"The UUT sent only within two bins ({show_us(margin_s * 1e6)}) of an end of the span "
        f"that must be silent, so it may have kept the silence. {_REMEDY}"
    )


def short_check_doubt(short_by_s: float, blur_s: float) -> str | None:
    """Of an availability check that seems too short, in a trace whose times are so blurred."""
    if not blur_s or short_by_s > blur_s:
        return None
    return (
        f"The check seems too short, but by less than the {show_us(blur_s * 1e6)} within which "
        f"this sweep's times are known. {_REMEDY}"
    )
