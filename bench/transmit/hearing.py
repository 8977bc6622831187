"""The witness of a receiver that is another instrument: it also says when the radar came."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress

import numpy as np

from dfsgen.bench.levels.listening import OVER_DEVICES_DB
from dfsgen.bench.traces.analysis.own_radar import Found, find_radar
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.witness import Expectation, Witness
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse

NOT_FOUND = (
    "the receiver did not find the radar's pulses, all at their spacing and stronger than anything "
    f"else. Check the cable to it, and that the radar arrives there {OVER_DEVICES_DB:g} dB above "
    "the devices"
)
_SWEEP_SLACK_S = 0.2  # for starting a sweep, and for the radar's last bins
_EAR_MHZ = 5.0  # passes a pulse of 1 us, and a quarter of a Wi-Fi frame
_FLAT_MHZ = 1.0  # inside the band's edge, from where a pulse has nearly its whole level
_SLOPE_MHZ = 12.0  # outside it, up to where a short pulse may still show
_SHORT_US, _SHORT_DB = 4.0, 5.0  # a shorter pulse may read that much low, after filter and bin


@dataclass(frozen=True, slots=True)
class Heard:
    witness: Witness
    found: Found | None  # None if the pulses were not there


def ear_band(radio: Radio, pulses: Sequence[Pulse], center_mhz: float) -> Band:
    """Around the pulses nearest to `center_mhz`, as far as the receiver can go there now."""
    assert radio.receiver
    nearest_mhz = min((p.frequency_mhz for p in pulses), key=lambda mhz: abs(mhz - center_mhz))
    wanted = Band.around(nearest_mhz, _EAR_MHZ)
    window = radio.receiver.window_for(wanted)
    return window if radio.sweeper else wanted.overlap(window) or window


def is_whole(pulse: Pulse, band: Band) -> bool:
    return abs(pulse.frequency_mhz - band.center_mhz) <= max(0.0, band.width_mhz / 2 - _FLAT_MHZ)


@contextmanager
def listening(radio: Radio, band: Band, lasts_s: float) -> Iterator[Recorder]:
    """A watch that is kept in memory. A second radio shares its stream with any other."""
    assert radio.receiver
    dwell_us = radio.sweeper.prepare(band, lasts_s + _SWEEP_SLACK_S) if radio.sweeper else None
    recorder = Recorder(Setup(unit=radio.receiver.unit, band=band, dwell_us=dwell_us))
    with radio.receiver.watch(band, recorder.deliver):
        yield recorder


def hear(
    trace: Trace,
    pulses: Sequence[Pulse],
    end_us: float,
    span_s: tuple[float, float],
    expectation: Expectation,
) -> Heard:
    """`span_s` holds the trial's start. What is found counts from the middle of that."""
    band, at_us = expectation.band, to_us(sum(span_s) / 2)
    within_us = (span_s[1] - span_s[0]) / 2 * 1e6
    reach_mhz = band.width_mhz / 2 + _SLOPE_MHZ
    near = [p for p in pulses if abs(p.frequency_mhz - band.center_mhz) <= reach_mhz]
    mask = np.array([is_whole(p, band) for p in near])
    whole = list(compress(near, mask))
    rows_us = np.array([(p.start_us, p.end_us) for p in near]) + at_us
    found, planned = find_radar(trace, rows_us, mask, at_us + end_us, within_us), len(whole)
    if not found:
        first_us, last_us = rows_us[0, 0] - within_us, rows_us[-1, 1] + within_us
        lost = trace.unobserved_us(round(first_us), round(last_us))
        return Heard(Witness(planned, 0, planned if lost else 0, proven=True), None)
    witness = Witness(
        planned,
        planned,
        0,
        proven=True,
        level_db=_flat_top_db(trace, whole, at_us + found.early_us, found),
        clipped=bool(len(trace.clipped)),
        wrong_by_db=_error_db(found, whole, expectation),
        counted=found.counted,
    )
    return Heard(witness, found)


def _flat_top_db(trace: Trace, pulses: Sequence[Pulse], start_us: float, found: Found) -> float:
    """In the middle of long plain pulses, which a filter's overshoot does not reach."""
    doubt_us = found.late_us - found.early_us
    if trace.setup.dwell_us or any(p.chirp_mhz or p.width_us < 2 * doubt_us + 10 for p in pulses):
        return found.top_db
    levels_db = []
    for pulse in pulses:
        at_us = start_us + pulse.start_us + (pulse.width_us + doubt_us) / 2
        for block in trace.blocks(at_us, at_us):
            levels_db.append(block.rms_db[np.searchsorted(block.edges_us, at_us) - 1])
    return float(np.median(levels_db))


def _error_db(found: Found, pulses: Sequence[Pulse], expectation: Expectation) -> float:
    """0 if it may lie within the slack. A frame under a pulse adds to its peak."""
    if not expectation.expected_dbm:
        return 0.0
    dbm = expectation.expected_dbm
    error_db = found.top_db - float(np.median([dbm[p.frequency_mhz] for p in pulses]))
    added_db = -20 * math.log10(1 - min(0.3, 10 ** ((found.others_db - found.top_db) / 20)))
    lost_db = _SHORT_DB * (min(p.width_us for p in pulses) < _SHORT_US)
    slack_db = expectation.slack_db
    return 0.0 if -slack_db - lost_db <= error_db <= slack_db + added_db else error_db
