"""All that one trace says. `dfsgen analyze` and the window both show this."""

import math
from dataclasses import dataclass, field

from dfsgen.bench.traces.analysis.activity import (
    FirstTransmission,
    Loading,
    Silence,
    first_transmission,
    measure_loading,
    measure_silence,
)
from dfsgen.bench.traces.analysis.closing import ANALYSER_BINS, Closing, measure_closing
from dfsgen.bench.traces.analysis.foreign_radar import guess_radar
from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, propose_levels
from dfsgen.bench.traces.analysis.verdict import Result, TraceVerdict
from dfsgen.bench.traces.model.facts import POWER_ON, RESTARTED, Levels, Radar, UutStrength
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Response, Standard, load_standard, standard_names

_LOADING_US = 10_000_000  # the most that is looked at, so that a growing trace costs no more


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
    power_on_s: float | None = None
    power_up_s: float | None = None
    assumed: list[str] = field(default_factory=list)

    @property
    def judged(self) -> list[Result]:
        loading = None if self.least_percent is None else self.loading
        return [part for part in (self.closing, self.silence, self.first, loading) if part]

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
    channel = trace.setup.channel
    band = channel.band if channel else trace.setup.band
    limits = standard.response_for(band) if band else standard.response
    radar, assumed = _radar(trace, standard, question)
    levels = _levels(trace, question, radar)

    end_us = radar.start_us if radar else trace.end_us
    start_us = max(trace.start_us, end_us - (BEFORE_RADAR_US if radar else _LOADING_US))
    least_percent = None
    if question.loading:
        rule = standard.procedures.channel_loading
        least_percent = rule.min_percent if rule else 0.0
        start_us = start_us if radar else trace.start_us
    loading = measure_loading(
        trace, levels, start_us / 1e6, end_us / 1e6, least_percent=least_percent or 0.0
    )
    found = Analysis(standard, limits, levels, radar, loading, least_percent, assumed=assumed)
    if radar:
        _after_radar(found, trace, radar, question)
    _after_power_on(found, trace, question)
    return found


def edition_of(trace: Trace, question: Question, otherwise: Standard) -> Standard:
    """The edition under which the radar in question was sent, or the record was made."""
    radars = trace.radars[: question.radar_number]
    name = (radars[-1].standard if radars else None) or trace.setup.standard
    if name is None or name == otherwise.name:
        return otherwise
    if name not in standard_names():
        raise InputError(f"The record was made under '{name}'. Give its file with --standard.")
    return load_standard(name)


def _radar(trace: Trace, standard: Standard, asked: Question) -> tuple[Radar | None, list[str]]:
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
    return propose_levels(
        trace, threshold_db=threshold_db, split_db=asked.split_db, uut=uut, radar=radar
    )


def _after_radar(found: Analysis, trace: Trace, radar: Radar, asked: Question) -> None:
    """The channel has to stay clear until the non-occupancy period ends, or the UUT restarts."""
    limits = found.limits
    free_us = radar.end_us + to_us(limits.non_occupancy_s)
    ends_us = [mark.time_us for mark in trace.marks if mark.label in (POWER_ON, RESTARTED)]
    ends_us += [other.start_us for other in trace.radars]
    ends_us = [time_us for time_us in ends_us if time_us > radar.end_us]
    if asked.until_s is not None:
        ends_us.append(_inside(trace, asked.until_s, "end of the watch"))
    until_us = min([trace.end_us, free_us, *ends_us])
    found.closing = measure_closing(
        trace, found.levels, limits, radar=radar, until_s=until_us / 1e6, bins=asked.bins
    )
    if until_us == free_us or asked.non_occupancy:
        moved_s = radar.end_us / 1e6 + limits.move_time_s
        found.silence = measure_silence(
            trace, found.levels, moved_s, free_us / 1e6, until_s=until_us / 1e6
        )


def _after_power_on(found: Analysis, trace: Trace, asked: Question) -> None:
    """A power-up on record counts only if it is the last thing that happened."""
    on_s = asked.power_on_s
    if on_s is not None:
        _inside(trace, on_s, "power-on")
    elif marks := [mark for mark in trace.marks if mark.label == POWER_ON]:
        if found.radar and (asked.radar_number or found.radar.start_us > marks[-1].time_us):
            return
        on_s = marks[-1].time_us / 1e6
    else:
        return
    up_s = trace.setup.power_up_s if asked.power_up_s is None else asked.power_up_s
    found.power_on_s, found.power_up_s = on_s, up_s
    not_before_s = on_s + (up_s or 0) + found.limits.cac_s
    found.first = first_transmission(
        trace, found.levels, on_s, not_before_s, power_up_known=up_s is not None
    )
