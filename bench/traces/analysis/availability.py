"""Radar during the channel availability check: the UUT must not come on the air."""

from dataclasses import dataclass, replace

from dfsgen.bench.traces.analysis.activity import Silence, measure_silence
from dfsgen.bench.traces.analysis.verdict import Findings, show_us
from dfsgen.bench.traces.model.facts import CHECK_STARTS, Levels, Radar
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import draw_trials
from dfsgen.waveforms.standards.procedures import CacBurst
from dfsgen.waveforms.standards.standard import Standard

_OVERDUE_SHARE = 0.5  # of the check's length: a UUT that missed the radar is up by then


@dataclass(frozen=True, slots=True)
class PowerUp:
    on_us: int
    up_us: int | None  # from then until the check starts, if that is known
    check_us: int  # how long the check lasts

    @classmethod
    def of(cls, trace: Trace, on_us: int, up_s: float | None, cac_s: float) -> "PowerUp":
        """Unless `up_s` is given, a mark of the check's start outranks the maker's figure."""
        starts_us = [m.time_us for m in trace.marks if m.label.startswith(CHECK_STARTS)]
        if up_s is None and (later_us := [each for each in starts_us if each >= on_us]):
            return cls(on_us, min(later_us) - on_us, to_us(cac_s))
        up_s = trace.setup.power_up_s if up_s is None else up_s
        return cls(on_us, None if up_s is None else to_us(up_s), to_us(cac_s))

    @property
    def starts_us(self) -> int:
        """Of the check; at the earliest, where the power-up time is unknown."""
        return self.on_us + (self.up_us or 0)

    @property
    def ends_us(self) -> int:
        return self.starts_us + self.check_us


@dataclass(frozen=True, slots=True)
class RadarInCheck(Silence):
    radar_at_s: float  # into the check
    due_s: float  # on the radio's clock: the watch has to last until then


def burst_ending(end_us: int, standard: Standard, trace: Trace) -> Radar:
    """For a trace that gives only the radar's end: the longest burst that the test may use."""
    table = standard.procedures.cac_start
    names = table.types if table else list(standard.signals)[:1]
    longest_us = max(t.radar_end_us for name in names for t in draw_trials(standard, name, seed=0))
    start_us = end_us - round(longest_us + (trace.setup.dwell_us or 0))
    return Radar(start_us=start_us, end_us=end_us, guessed=True)


def judge_radar_in_check(
    trace: Trace,
    levels: Levels,
    standard: Standard,
    start: PowerUp,
    radar: Radar,
    until_us: int,
    test: str | None,
) -> RadarInCheck:
    """Silence from power-on to `until_us`, after a radar in the part of the check for `test`."""
    procedures, at_us = standard.procedures, radar.start_us - start.starts_us
    late = test == "cac-end" or (test != "cac-start" and 2 * at_us > start.check_us)
    table = procedures.cac_end if late else procedures.cac_start
    due_us = max(
        radar.end_us + to_us((table and table.watch_s) or 0),
        start.ends_us + round(_OVERDUE_SHARE * start.check_us),
    )
    whole = _silence(trace, levels, start.on_us, until_us, radar)
    failed = whole.verdict == "fail"
    case = Findings(notes=list(whole.notes))
    (case.breaches if failed else case.doubts).extend(whole.reasons)
    if until_us < due_us and not failed:
        case.doubts.append(f"The watch ends {show_us(due_us - until_us)} before the silence may.")
    doubts = [f"The radar was not sent as planned: {problem}." for problem in radar.problems]
    doubts += _misplaced(start, radar, table if test else None, late)
    too_early = whole.first_s is not None and to_us(whole.first_s) < start.ends_us
    for doubt in doubts:  # a UUT that cuts its check short fails whatever the radar did
        (case.doubts.append if too_early else case.discredit)(doubt)
    figures = whole.transmissions, whole.on_time_ms, whole.first_s, whole.unobserved_ms
    ruling = case.ruling()
    return RadarInCheck(
        ruling["verdict"], ruling["reasons"], ruling["notes"], *figures, at_us / 1e6, due_us / 1e6
    )


def _misplaced(start: PowerUp, radar: Radar, table: CacBurst | None, late: bool) -> list[str]:
    if start.up_us is None:
        return ["It is unknown how long the UUT takes to power up. Add --power-up."]
    low_us, high_us = 0, start.check_us
    if table:
        low_us = max(0, start.check_us - to_us(table.window_s)) if late else 0
        high_us = low_us + to_us(table.window_s)
    first_us = (radar.end_us if radar.guessed else radar.start_us) - start.starts_us
    if low_us - 1 <= first_us and radar.end_us - start.starts_us <= high_us:
        return []
    return [
        f"The radar came at {show(first_us / 1e6)} s of the check, outside "
        f"{show(low_us / 1e6)} to {show(high_us / 1e6)} s."
    ]


def _silence(trace: Trace, levels: Levels, on_us: int, until_us: int, radar: Radar) -> Silence:
    """A radar whose pulses are not on record would show as a transmission, and is cut out."""
    if radar.pulses_us:
        return measure_silence(trace, levels, on_us / 1e6, until_us / 1e6)
    after_us = radar.end_us + (trace.setup.dwell_us or trace.setup.bridge_us)
    spans_us = (on_us, radar.start_us), (after_us, until_us)
    first, second = (measure_silence(trace, levels, a / 1e6, b / 1e6) for a, b in spans_us)
    worst = min(first, second, key=lambda part: ("fail", "invalid", "pass").index(part.verdict))
    return replace(
        worst,
        transmissions=first.transmissions + second.transmissions,
        on_time_ms=first.on_time_ms + second.on_time_ms,
        unobserved_ms=first.unobserved_ms + second.unobserved_ms,
    )
