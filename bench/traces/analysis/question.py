"""What a user may add to a trace, and the radar and the levels that follow from it."""

import math
from dataclasses import dataclass

from dfsgen.bench.traces.analysis.availability import (
    burst_ending,
)
from dfsgen.bench.traces.analysis.closing import ANALYSER_BINS
from dfsgen.bench.traces.analysis.foreign_radar import guess_radar
from dfsgen.bench.traces.analysis.levels import BEFORE_RADAR_US, propose_levels, transmissions
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.model.facts import Levels, Radar, UutStrength
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard

_LOOK_BACK_US = 120_000_000  # from a power-on, for a sight of the UUT before it was switched off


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


def chosen_radar(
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
    end_us = time_inside(trace, asked.radar_end_s, "radar's end")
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
    return guess_radar(trace, end_us, standard, lambda radar: chosen_levels(trace, asked, radar))


def time_inside(trace: Trace, time_s: float, what: str) -> int:
    if not trace.start_us - 0.5 <= time_s * 1e6 <= trace.end_us + 0.5:
        raise InputError(
            f"The {what}, {time_s:g} s, is outside the trace, which runs from "
            f"{show(trace.start_us / 1e6, 6)} to {show(trace.end_us / 1e6, 6)} s. "
            "Give it in seconds on the file's own time axis."
        )
    return to_us(time_s)


def chosen_levels(trace: Trace, asked: Question, radar: Radar | None) -> Levels:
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


def last_sight(trace: Trace, on_us: int) -> Radar:
    """Levels come from the second before a radar: this stands for one after the last traffic."""
    quiet = propose_levels(trace, uut="only", radar=Radar(start_us=on_us, end_us=on_us))
    last_us = on_us
    if quiet.traffic_db is None:
        for rows in transmissions(trace, quiet, on_us - _LOOK_BACK_US, on_us):
            last_us = min(on_us, int(rows[-1, 1]))
    return Radar(start_us=last_us, end_us=last_us)
