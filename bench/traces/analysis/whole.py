"""All that one trace says. `dfsgen analyze` and the window both show this."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.activity import (
    FirstTransmission,
    Loading,
    Silence,
    first_transmission,
    judged_span_s,
    measure_loading,
    measure_silence,
)
from dfsgen.bench.traces.analysis.availability import (
    PowerUp,
    RadarInCheck,
    judge_radar_in_check,
)
from dfsgen.bench.traces.analysis.closing import Closing, measure_closing
from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, propose_levels
from dfsgen.bench.traces.analysis.question import (
    Question,
    chosen_levels,
    chosen_radar,
    last_sight,
    time_inside,
)
from dfsgen.bench.traces.analysis.verdict import Result, TraceVerdict, show_us
from dfsgen.bench.traces.model.facts import POWER_ON, RESTARTED, Levels, Radar
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.channel import channels_under
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Response, Standard, load_standard, standard_names

_LOADING_US = 10_000_000  # the most that is looked at, so that a growing trace costs no more
_IN_CHECK = ("cac-start", "cac-end")
# The tests whose verdict a trace gives by itself.
TRACE_TESTS = ("cac-initial", *_IN_CHECK, "channel-loading", "channel-move", "non-occupancy")
_SILENCES = (*_IN_CHECK, "channel-move", "non-occupancy")  # a loose cable would pass these
# In these the link gives the outcome, and the trace vouches for the traffic; if need be, its load.
_TRIALS = {"detection-bandwidth": False} | dict.fromkeys(
    ("statistical", "function-check", "sensitivity", "false-alarms", "misses", "detection-map"),
    True,
)
_Result = TypeVar("_Result", bound=Result)
_Silence = TypeVar("_Silence", bound=Silence)


@dataclass(slots=True)
class Analysis:
    standard: Standard
    limits: Response
    levels: Levels
    radar: Radar | None
    loading: Loading
    least_percent: float | None = None  # None where the loading is stated and not judged
    closing: Closing | None = None
    silence: Silence | None = None
    first: FirstTransmission | None = None
    check: RadarInCheck | None = None
    test: str | None = None
    power_on_s: float | None = None
    power_up_s: float | None = None
    assumed: list[str] = field(default_factory=list)

    @property
    def judged(self) -> list[Result]:
        loading = None if self.least_percent is None else self.loading
        parts = self.closing, self.silence, self.first, self.check, loading
        return [part for part in parts if part]

    @property
    def verdict(self) -> TraceVerdict:
        verdicts = {part.verdict for part in self.judged}
        return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "invalid"

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(line for part in self.judged for line in part.reasons))

    @property
    def notes(self) -> list[str]:
        lines = [line for part in (self.loading, *self.judged) for line in part.notes]
        return list(dict.fromkeys([*lines, *self.assumed]))


def analyse(trace: Trace, standard: Standard, question: Question) -> Analysis:
    """By the test that the trace is of. With none, by what happened last in it."""
    channel = trace.setup.channel
    band = channel.band if channel else trace.setup.band and channels_under(trace.setup.band)
    limits = standard.response_for(band) if band else standard.response
    test = judged_as(trace, question)
    if test and trace.radars and question.radar_number is None and question.radar_end_s is None:
        question = replace(question, radar_number=1)  # any others are its repeats
    check = _check_with_radar(trace, limits, question, test)
    radar, assumed = chosen_radar(trace, standard, question, in_check=bool(check))
    levels = chosen_levels(trace, question, last_sight(trace, check.on_us) if check else radar)
    if standard.weather and not band:
        assumed.append(
            "The trace names no frequency, so the limits are those outside the weather band. "
            "Add --center."
        )
    by, table = standard, standard.procedures.channel_loading
    newer = standard.superseded_by or ""
    if question.loading and table and not table.min_percent and newer in standard_names():
        by = load_standard(newer)
        assumed.append(f"{standard.name} sets no least loading, so that of {newer} applies.")
    loading, least_percent = _loading(trace, by, question, levels, radar, test)
    found = Analysis(standard, limits, levels, radar, loading, least_percent, assumed=assumed)
    found.test = test
    assumed += [f"The radar was {each}." for each in radar.departures] if radar else []
    if test in _IN_CHECK and question.test and not radar:
        raise InputError(f"{test} needs the time at which the radar ended. Add --radar-end.")
    if test in _TRIALS:
        assumed.append(
            "Only the traffic is judged. Whether the UUT detected is in the run's record."
        )
    elif test and test not in TRACE_TESTS:
        assumed.append(f"The verdict of {test} is in the run's record; one trace cannot give it.")
    elif check and radar:
        until_us = _watch_end_us(trace, limits, radar, question, repeats=True)
        judged = judge_radar_in_check(trace, levels, standard, check, radar, until_us, test)
        found.check = _if_sure(judged, trace, levels, (check.on_us / 1e6, until_us / 1e6))
        _note_power_up(found, check)
    elif test in ("channel-move", "non-occupancy"):
        if not radar:
            raise InputError(f"{test} needs the time at which the radar ended. Add --radar-end.")
        _after_radar(found, trace, radar, question)
    elif test != "channel-loading":
        if radar and not test:
            _after_radar(found, trace, radar, question)
        _after_power_on(found, trace, question)
    if trace.setup.test in _SILENCES and found.verdict == "pass":
        assumed.append(
            "This judges the trace alone. Whether the UUT lived and its cables held is in the "
            "run's record, whose verdict counts."
        )
    return found


def judged_as(trace: Trace, question: Question) -> str | None:
    """The first release named a run's trace after its test, and wrote it nowhere else."""
    if question.test:
        return question.test
    if question.loading or question.non_occupancy or question.power_on_s is not None:
        return None  # the user has said what to judge
    name = trace.place.name if isinstance(trace.place, Path) else ""
    named = re.fullmatch(r"\d{5}-([a-z-]+)\.dfstrace", name)
    return trace.setup.test or (
        named[1] if named and named[1] in (*TRACE_TESTS, *_TRIALS) else None
    )


def edition_of(trace: Trace, question: Question, otherwise: Standard) -> Standard:
    """The edition under which the radar in question was sent, or the record was made."""
    radars = trace.radars[: question.radar_number]
    name = (radars[-1].standard if radars else None) or trace.setup.standard
    if name is None or name == otherwise.name:
        return otherwise
    if name not in standard_names():
        raise InputError(f"The record was made under '{name}'. Give its file with --standard.")
    return load_standard(name)


def _check_with_radar(
    trace: Trace, limits: Response, asked: Question, test: str | None
) -> PowerUp | None:
    """The power-up in whose availability check the radar in question came, if it did."""
    radars = trace.radars[: asked.radar_number]
    if asked.radar_end_s is None and not radars:
        return None
    end_us = radars[-1].end_us if asked.radar_end_s is None else to_us(asked.radar_end_s)
    ons_us = [mark.time_us for mark in trace.marks if mark.label == POWER_ON]
    if asked.power_on_s is not None:
        ons_us = [time_inside(trace, asked.power_on_s, "power-on")]
    on_us = max((each for each in ons_us if each < end_us), default=None)
    if on_us is None:
        if test in _IN_CHECK:
            raise InputError(f"{test} needs a power-on before the radar. Add --power-on.")
        return None
    start = PowerUp.of(trace, on_us, asked.power_up_s, limits.cac_s)
    restarted = any(m.label == RESTARTED and on_us < m.time_us < end_us for m in trace.marks)
    during = not test and not restarted and end_us <= start.ends_us
    return start if during or test in _IN_CHECK else None


def _loading(
    trace: Trace,
    standard: Standard,
    asked: Question,
    levels: Levels,
    radar: Radar | None,
    test: str | None,
) -> tuple[Loading, float | None]:
    """The loading, and the least that it must be if it is judged."""
    rule, of_bench = standard.procedures.channel_loading, test in ("channel-loading", *_TRIALS)
    end_us = radar.start_us if radar else trace.end_us
    start_us = max(trace.start_us, end_us - (BEFORE_RADAR_US if radar else _LOADING_US))
    least_percent = None
    if asked.loading or of_bench:
        least_percent = rule.least_percent if rule and _TRIALS.get(test or "", True) else 0.0
        start_us = start_us if radar else trace.start_us
    if not of_bench:
        span_s = start_us / 1e6, end_us / 1e6
        return measure_loading(
            trace, levels, *span_s, least_percent=least_percent or 0.0
        ), least_percent

    # As in a run: master and client together, and too little is the bench's fault.
    look_us = max(BEFORE_RADAR_US, round(rule.over_ms * 1e3) if rule and rule.over_ms else 0)
    both = propose_levels(trace, threshold_db=asked.threshold_db, uut="only", radar=radar)
    look_s = max(trace.start_us, end_us - look_us) / 1e6, end_us / 1e6
    span_s = judged_span_s(trace, both, rule, look_s)
    loading = measure_loading(trace, both, *span_s, least_percent=least_percent or 0.0)
    doubts = [*loading.reasons]
    doubts += [f"The radar was not sent as planned: {p}." for r in trace.radars for p in r.problems]
    if test in _TRIALS and (lost_us := trace.unobserved_us(trace.start_us, trace.end_us)):
        doubts.append(f"The receiver lost {show_us(lost_us)} of samples.")
    verdict: TraceVerdict = "invalid" if doubts else "pass"
    return replace(loading, verdict=verdict, reasons=tuple(doubts)), least_percent


def _watch_end_us(
    trace: Trace, limits: Response, radar: Radar, asked: Question, repeats: bool
) -> int:
    """The channel has to stay clear until the non-occupancy period ends, or the UUT restarts."""
    ends_us = [mark.time_us for mark in trace.marks if mark.label in (POWER_ON, RESTARTED)]
    ends_us += [] if repeats else [other.start_us for other in trace.radars]
    ends_us = [time_us for time_us in ends_us if time_us > radar.end_us]
    if asked.until_s is not None:
        ends_us.append(time_inside(trace, asked.until_s, "end of the watch"))
    return min([trace.end_us, radar.end_us + to_us(limits.non_occupancy_s), *ends_us])


def _after_radar(found: Analysis, trace: Trace, radar: Radar, asked: Question) -> None:
    limits, levels = found.limits, found.levels
    moved_s = radar.end_us / 1e6 + limits.move_time_s
    if found.test == "non-occupancy":  # counted from the last transmission, as a run counts it
        moving = measure_closing(trace, levels, limits, radar=radar, until_s=moved_s)
        left_s = min(moving.move_time_s, limits.move_time_s)
        limits = limits.model_copy(update={"non_occupancy_s": limits.non_occupancy_s + left_s})
    free_us = radar.end_us + to_us(limits.non_occupancy_s)
    until_us = _watch_end_us(trace, limits, radar, asked, repeats=bool(found.test))
    closing = measure_closing(
        trace, levels, limits, radar=radar, until_s=until_us / 1e6, bins=asked.bins
    )
    if until_us == free_us or asked.non_occupancy or found.test == "non-occupancy":
        silence = measure_silence(trace, levels, moved_s, free_us / 1e6, until_s=until_us / 1e6)
        found.silence = _if_sure(silence, trace, levels, (moved_s, until_us / 1e6))
    if found.test != "non-occupancy":
        # Another tool's sweep is judged by its whole bins, as the FCC's method has it.
        ours = trace.setup.peaks or radar.late_us
        found.closing = closing
        if ours and (
            doubt := blur.closing_doubt(trace, levels, limits, radar, closing, until_us / 1e6)
        ):
            of_closing: TraceVerdict | None = closing.closing_verdict and "invalid"
            found.closing = replace(
                _doubted(closing, doubt), move_verdict="invalid", closing_verdict=of_closing
            )
    elif found.silence and closing.verdict == "invalid":
        # No traffic before the radar, say, or a radar that did not go out.
        found.silence = _doubted(found.silence, *found.silence.reasons, *closing.reasons)


def _if_sure(
    silence: _Silence, trace: Trace, levels: Levels, span_s: tuple[float, float]
) -> _Silence:
    broken = silence.verdict == "fail" and trace.setup.peaks
    doubt = blur.breach_doubt(trace, levels, span_s) if broken else None
    return _doubted(silence, doubt) if doubt else silence


def _doubted(result: _Result, *reasons: str) -> _Result:
    return replace(result, verdict="invalid", reasons=reasons)


def _after_power_on(found: Analysis, trace: Trace, asked: Question) -> None:
    """A power-up on record counts only if it is the last thing that happened."""
    marks = [mark for mark in trace.marks if mark.label == POWER_ON]
    if asked.power_on_s is not None:
        on_us = time_inside(trace, asked.power_on_s, "power-on")
    elif marks:
        on_us, radar = marks[-1].time_us, found.radar
        if not found.test and radar and (asked.radar_number or radar.start_us > on_us):
            return
    elif found.test:
        raise InputError(f"{found.test} needs the time of the power-on. Add --power-on.")
    else:
        return
    start = PowerUp.of(trace, on_us, asked.power_up_s, found.limits.cac_s)
    _note_power_up(found, start)
    found.first = first_transmission(
        trace,
        found.levels,
        on_us / 1e6,
        start.ends_us / 1e6,
        power_up_known=start.up_us is not None,
    )
    if found.first.verdict == "fail" and trace.setup.peaks and found.first.time_s is not None:
        short_by_s = start.ends_us / 1e6 - found.first.time_s
        if doubt := blur.short_check_doubt(short_by_s, 2 * blur.bin_s(trace)):
            found.first = _doubted(found.first, doubt)


def _note_power_up(found: Analysis, start: PowerUp) -> None:
    found.power_on_s = start.on_us / 1e6
    found.power_up_s = None if start.up_us is None else start.up_us / 1e6
