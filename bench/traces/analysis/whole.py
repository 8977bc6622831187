"""All that one trace says. `dfsgen analyze` and the window both show this."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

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
    burst_ending,
    judge_radar_in_check,
)
from dfsgen.bench.traces.analysis.closing import ANALYSER_BINS, Closing, measure_closing
from dfsgen.bench.traces.analysis.foreign_radar import guess_radar
from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, propose_levels, transmissions
from dfsgen.bench.traces.analysis.verdict import Result, TraceVerdict, show_us
from dfsgen.bench.traces.model.facts import POWER_ON, RESTARTED, Levels, Radar, UutStrength
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.channel import channels_under
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Response, Standard, load_standard, standard_names

_LOADING_US = 10_000_000  # the most that is looked at, so that a growing trace costs no more
_LOOK_BACK_US = 120_000_000  # from a power-on, for a sight of the UUT before it was switched off
_IN_CHECK = ("cac-start", "cac-end")
# The tests whose verdict a trace gives by itself.
TRACE_TESTS = ("cac-initial", *_IN_CHECK, "channel-loading", "channel-move", "non-occupancy")
# In these the link gives the outcome, and the trace vouches for the traffic; if need be, its load.
_TRIALS = {"detection-bandwidth": False} | dict.fromkeys(
    ("statistical", "function-check", "sensitivity", "false-alarms", "misses", "detection-map"),
    True,
)


@dataclass(frozen=True, slots=True)
class Question:
    """What a user may add to a trace. Times are on its own axis."""

    radar_end_s: float | None = None
    radar_start_s: float | None = None
    radar_number: int | None = None  # of those on record, from 1; by default the last
    threshold_db: float | None = None
    split_db: float | None = None
    uut: UutStrength | None = None
    propose: bool = False  # pass over the levels on record
    power_on_s: float | None = None
    power_up_s: float | None = None  # from then until the availability check starts
    until_s: float | None = None
    non_occupancy: bool = False  # judge it even if the record is too short
    loading: bool = False  # judge it, and do not only state it
    bins: int = ANALYSER_BINS
    test: str | None = None  # judge it as this test, whichever took it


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
    radar, assumed = _radar(trace, standard, question, in_check=bool(check))
    levels = _levels(trace, question, _last_sight(trace, check.on_us) if check else radar)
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
        found.check = judge_radar_in_check(trace, levels, standard, check, radar, until_us, test)
        _note_power_up(found, check)
    elif test in ("channel-move", "non-occupancy"):
        if not radar:
            raise InputError(f"{test} needs the time at which the radar ended. Add --radar-end.")
        _after_radar(found, trace, radar, question)
    elif test != "channel-loading":
        if radar and not test:
            _after_radar(found, trace, radar, question)
        _after_power_on(found, trace, question)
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


def _radar(
    trace: Trace, standard: Standard, asked: Question, in_check: bool
) -> tuple[Radar | None, list[str]]:
    if asked.radar_end_s is None:
        if asked.radar_start_s is not None:
            raise InputError("--radar-start needs --radar-end.")
        if asked.radar_number is None:
            return next(reversed(trace.radars), None), []
        if not 1 <= asked.radar_number <= len(trace.radars):
            raise InputError(
                f"There is no radar {asked.radar_number}: the record holds {len(trace.radars)}."
            )
        return trace.radars[asked.radar_number - 1], []
    end_us = _inside(trace, asked.radar_end_s, "radar's end")
    if asked.radar_start_s is not None:
        if asked.radar_start_s > asked.radar_end_s:
            raise InputError("--radar-start is after --radar-end. Change them round.")
        # The bin in which the radar starts shows it from its own start, and is no traffic.
        blur_us = math.ceil(trace.setup.dwell_us or trace.setup.bridge_us)
        start_us = max(to_us(asked.radar_start_s) - blur_us, trace.start_us)
        return Radar(start_us=start_us, end_us=end_us), []
    for radar in reversed(trace.radars):
        if radar.start_us <= end_us <= radar.end_us + BEFORE_RADAR_US:
            return radar.model_copy(update={"end_us": end_us}), []
    if in_check:
        radar = burst_ending(end_us, standard, trace)
        length = show_us(end_us - radar.start_us)
        return radar, [f"The {length} before the radar's end are taken for the radar."]
    return guess_radar(trace, end_us, standard, lambda radar: _levels(trace, asked, radar))


def _inside(trace: Trace, time_s: float, what: str) -> int:
    if not trace.start_us - 0.5 <= time_s * 1e6 <= trace.end_us + 0.5:
        raise InputError(
            f"The {what}, {time_s:g} s, is outside the trace, which runs from "
            f"{show(trace.start_us / 1e6, 6)} to {show(trace.end_us / 1e6, 6)} s. "
            "Give it in seconds on the file's own time axis."
        )
    return to_us(time_s)


def _levels(trace: Trace, asked: Question, radar: Radar | None) -> Levels:
    kept = None if asked.propose else trace.levels
    chosen = asked.threshold_db, asked.split_db, asked.uut
    if kept and kept.traffic_db is not None and chosen == (None, None, None):
        return kept
    uut = asked.uut or trace.setup.uut
    if asked.split_db is not None and uut == "only":
        raise InputError("Say which side of --split the UUT is on: --uut stronger or weaker.")
    threshold_db = asked.threshold_db
    if threshold_db is None and kept:
        threshold_db = kept.threshold_db
    levels = propose_levels(
        trace, threshold_db=threshold_db, split_db=asked.split_db, uut=uut, radar=radar
    )
    if kept and levels.traffic_db is None and chosen[1:] == (None, None):
        levels = kept.model_copy(update={"threshold_db": levels.threshold_db})  # seen in another
    by_user = asked.threshold_db is not None or bool(kept and kept.by_user)
    return levels.model_copy(update={"by_user": by_user})


def _last_sight(trace: Trace, on_us: int) -> Radar:
    """Levels come from the second before a radar: this stands for one after the last traffic."""
    quiet = propose_levels(trace, uut="only", radar=Radar(start_us=on_us, end_us=on_us))
    last_us = on_us
    if quiet.traffic_db is None:
        for rows in transmissions(trace, quiet, on_us - _LOOK_BACK_US, on_us):
            last_us = min(on_us, int(rows[-1, 1]))
    return Radar(start_us=last_us, end_us=last_us)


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
        ons_us = [_inside(trace, asked.power_on_s, "power-on")]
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
        ends_us.append(_inside(trace, asked.until_s, "end of the watch"))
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
        found.silence = measure_silence(
            trace, levels, moved_s, free_us / 1e6, until_s=until_us / 1e6
        )
    if found.test != "non-occupancy":
        found.closing = closing
    elif (silence := found.silence) and closing.verdict == "invalid":
        # No traffic before the radar, say, or a radar that did not go out.
        reasons = (*silence.reasons, *closing.reasons)
        found.silence = replace(silence, verdict="invalid", reasons=reasons)


def _after_power_on(found: Analysis, trace: Trace, asked: Question) -> None:
    """A power-up on record counts only if it is the last thing that happened."""
    marks = [mark for mark in trace.marks if mark.label == POWER_ON]
    if asked.power_on_s is not None:
        on_us = _inside(trace, asked.power_on_s, "power-on")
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


def _note_power_up(found: Analysis, start: PowerUp) -> None:
    found.power_on_s = start.on_us / 1e6
    found.power_up_s = None if start.up_us is None else start.up_us / 1e6
