"""Silence in one part of the spectrum, while the device may go on sending beside it."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from dfsgen.bench.engine import bins, watching
from dfsgen.bench.engine.case import Invalid
from dfsgen.bench.engine.evidence.identity import is_busy
from dfsgen.bench.engine.session import Session, rule
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.figures import Silence
from dfsgen.bench.traces.analysis import blur
from dfsgen.bench.traces.analysis.activity import measure_silence
from dfsgen.bench.traces.analysis.levels import (
    OVER_NOISE_DB,
    faint_transmissions,
    noise_floor_db,
    propose_levels,
    survey_levels,
)
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band
from dfsgen.waveforms.core.errors import InputError

_OVER_SKIRTS_DB = 10.0  # the threshold's depth under the traffic, where a device may stay near
_SKIRTS_DB = 15.0  # under a neighbour: 802.11's masks ask for 20 dB at least
_POLL_S = 1.0


def levels_before(session: Session, trace: Trace, target: Target) -> Levels:
    """Of the second before the radar."""
    close_look = session.close_look
    levels = bins.levels_from(close_look, trace) if close_look else propose_levels(trace)
    return levels if target.struck == target.channel.band else _over_skirts(levels)


def _over_skirts(levels: Levels) -> Levels:
    if levels.traffic_db is None:
        return levels
    threshold_db = max(levels.threshold_db, round(levels.traffic_db - _OVER_SKIRTS_DB, 1))
    return levels.model_copy(update={"threshold_db": threshold_db})


def with_neighbours(
    session: Session, step: Step, recorder: Recorder, levels: Levels, span_s: tuple[float, float]
) -> Levels:
    """After a watch: faint signals are explained if something far stronger is on beside them."""
    trace, span_us = recorder.trace, [to_us(time_s) for time_s in span_s]
    band, channel = trace.setup.band, trace.setup.channel
    raised = _over_skirts(levels)
    if band and channel and next(faint_transmissions(trace, raised, *span_us), None) is not None:
        part = trace.setup.part or channel.band
        struck = min(channel.subchannels, key=lambda b: abs(b.center_mhz - band.center_mhz))
        edges = (part, struck) if band.width_mhz <= PRIMARY_WIDTH_MHZ else (part,)
        half_mhz, width_mhz = PRIMARY_WIDTH_MHZ / 2, min(band.width_mhz, PRIMARY_WIDTH_MHZ)
        beside_mhz = {mhz for b in edges for mhz in (b.low_mhz - half_mhz, b.high_mhz + half_mhz)}
        if tops := sweep(session, sorted(beside_mhz), width_mhz, top=True):
            levels = beside(levels, max(level_db for _, level_db in tops))
    if levels.skirts_db is not None and levels.skirts_db > levels.noise_db:
        step.notes.append(
            f"Signals under {min(levels.skirts_db, levels.threshold_db):.1f} {levels.unit} were "
            "taken for the skirts of the frames in the next 20 MHz."
        )
    recorder.keep_levels(levels)
    return levels


def warn_of_companion(
    step: Step, trace: Trace, levels: Levels, span_s: tuple[float, float]
) -> None:
    """Only its level tells the companion from a UUT that has turned its power down."""
    if levels.uut != "stronger" or levels.split_db is None or step.breaches:
        return
    if count := measure_silence(trace, blur.anyone(levels), *span_s).transmissions:
        step.warnings.append(
            f"While the UUT had to be silent, something under {levels.split_db:.0f} {levels.unit} "
            f"sent ({count} in all), and was taken for its companion. If the UUT can send that "
            "weakly, add attenuation to paths.companion_to_receiver and take the test again."
        )


def beside(levels: Levels, neighbour_db: float) -> Levels:
    """Allow for the skirts of frames at this level in the next sub-channel."""
    skirts_db = max(round(neighbour_db - _SKIRTS_DB, 1), levels.skirts_db or -math.inf)
    threshold_db = max(levels.threshold_db, min(skirts_db, _over_skirts(levels).threshold_db))
    return levels.model_copy(update={"skirts_db": skirts_db, "threshold_db": threshold_db})


def rule_silence(
    session: Session, step: Step, recorder: Recorder, levels: Levels, span_s: tuple[float, float]
) -> None:
    """Put on record what was sent in a span that must be silent, and take over the ruling."""
    levels = with_neighbours(session, step, recorder, levels, span_s)
    silence = measure_silence(recorder.trace, levels, *span_s)
    step.silence = Silence(
        span_s=span_s,
        transmissions=silence.transmissions,
        on_time_ms=silence.on_time_ms,
        first_s=silence.first_s,
    )
    if silence.verdict == "fail":
        bins.require_sure(blur.breach_doubt(recorder.trace, levels, span_s))
    rule(step, silence)
    warn_of_companion(step, recorder.trace, levels, span_s)


def watch_while_silent(
    session: Session, recorder: Recorder, levels: Levels, span_s: tuple[float, float]
) -> float:
    """Return how far it watched. After a breach or a gap, the rest would change nothing."""
    (from_s, until_s), stride_s = span_s, max(1.0, session.limits.non_occupancy_s / 60)
    loud = beside(levels, math.inf)  # what is weaker is judged after the watch
    while True:
        to_s = min(from_s + stride_s, until_s)
        session.clock.wait_until(to_s + watching.SETTLING_S)
        session.rig.control.set_traffic(True)  # it may have ended when the device moved
        if to_s == until_s or measure_silence(recorder.trace, loud, from_s, to_s).verdict != "pass":
            return to_s
        from_s = to_s


def wait_seen(session: Session, until_s: float) -> None:
    """Wait. Where no beacon would show a device that is up, keep offering it traffic."""
    while not session.target.has_beacons and session.clock.now_s() < until_s:
        session.rig.control.set_traffic(True)
        session.clock.wait_until(min(until_s, session.clock.now_s() + _POLL_S))
    session.clock.wait_until(until_s)


def sweep(
    session: Session, centers_mhz: Iterable[float], width_mhz: float, top: bool = False
) -> list[tuple[float, float]]:
    """The level of the stronger frames at each place in turn, or of the noise if there are none."""
    found = []
    for center_mhz in centers_mhz:
        with suppress(InputError):  # the receiver's calibration may not reach there
            trace = session.look(Band.around(center_mhz, width_mhz))
            noise_db = noise_floor_db(trace)
            seen_db = survey_levels(trace, noise_db + OVER_NOISE_DB)
            level_db = np.percentile(seen_db, 100 if top else 75) if len(seen_db) else noise_db
            found.append((center_mhz, round(float(level_db), 1)))
    return found


def spectrum_centers_mhz(target: Target) -> list[float]:
    """Across the channel, for a device that stays on it."""
    band, step_mhz = target.channel.band, watching.NARROW_MHZ
    return (
        np.arange(band.low_mhz + step_mhz / 2, band.high_mhz, step_mhz).tolist()
        if target.label
        else []
    )


def others_to_look_at(target: Target, watched: Band) -> list[Band]:
    """What must be silent too, and lay outside the watch."""
    parts = [part for each in target.channel.subchannels if (part := each.overlap(target.silent))]
    parts += [target.after.silent] if target.after else []
    return [part for part in parts if not part.overlap(watched)]


def look_at_the_rest(session: Session, step: Step, target: Target, levels: Levels) -> None:
    """After a watch, at each part in turn. What one look can show is only that it is in use."""
    assert levels.band
    looked = []
    for part in others_to_look_at(target, levels.band):
        band = Band.around(part.center_mhz, min(levels.band.width_mhz, part.width_mhz))
        trace = session.look(band)
        like = levels.model_copy(update={"band": band, "skirts_db": levels.threshold_db})
        seen = measure_silence(trace, like, trace.start_us / 1e6, trace.end_us / 1e6)
        if seen.verdict == "fail":
            step.breaches.append(f"After the move time, the UUT still sends on {part}.")
        looked.append(str(part))
    if looked:
        step.notes.append(
            f"Looked at for {watching.LOOK_S:g} s each after the watch, and not observed "
            f"otherwise: {', '.join(looked)}."
        )
    if not step.breaches:
        require_still_loaded(session, target)


def require_still_loaded(session: Session, target: Target) -> None:
    if target.has_beacons:
        return
    primary = session.look(Band.around(target.channel.primary_mhz, watching.NARROW_MHZ))
    beacons = survey_levels(primary, noise_floor_db(primary) + OVER_NOISE_DB)
    if len(beacons) >= 2 and not is_busy(primary):
        raise Invalid(
            f"the device is still on its primary channel with no traffic, so it would be silent on "
            f"{target.struck} whatever its width. See that the traffic goes on after a radar"
        )
