"""It is this device: its width, its level, and which of two it is, all found by experiment."""

import math
from contextlib import suppress

import numpy as np

from dfsgen.bench.config.settings import Side
from dfsgen.bench.engine import bins, watching
from dfsgen.bench.engine.case import Inconclusive, Invalid
from dfsgen.bench.engine.session import Session
from dfsgen.bench.record.entries import Baseline, Proof
from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import (
    noise_floor_db,
    propose_levels,
    survey_levels,
)
from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.channel import FILLED_SHARE, PRIMARY_WIDTH_MHZ, Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.units import show

LIKE_DB = 6.0  # levels this close are the same, or as predicted
SEEN_DB = 12.0  # over the noise
_SURELY_SEEN_DB = 20.0
BUSY_PERCENT = 3.0  # beacons alone fill less of the time
_DATA_BACK_OFF_DB = 3.0  # data at high rates is sent weaker than beacons
_PROBE_MHZ = 5.0
_IN_CHANNEL_DB = 10.0  # 802.11's mask is 28 dB down in the middle of the next channel


def take_baseline(session: Session, detect_only: bool, needs_load: bool) -> Baseline:
    """Look with the traffic stopped, when only the master sends, and then under load."""
    device, two = session.device, session.job.bench.settings.companion is not None
    device.bring_up(session.mode(detect_only=detect_only, traffic=False))
    require_said_width(session)
    idle = session.look()
    beacon_db = beacon_level_db(idle)
    if beacon_db is None:
        raise Invalid("the device was not seen with its traffic stopped. Check the cables to it")
    master: Side = "uut" if session.job.role == "master" or not two else "companion"
    warnings = _against_prediction(session, master, beacon_db, idle, data=False)
    proofs = [_proof(idle.setup.unit == "dBm", *_LEVEL)]
    loaded = None
    if needs_load or two:
        device.bring_up(session.mode(detect_only=detect_only), require_load=needs_load)
        loaded = _await_load(session)
    if loaded is None:
        if master != "uut":
            raise Inconclusive(_NO_CLIENT)
        proofs += [_proof(device.said_band is not None, *_WIDTH)]
        proofs += [_proof(False, *_WHICH)] if two else []
        return Baseline(
            band_mhz=idle.setup.band, beacon_db=beacon_db, proofs=proofs, warnings=warnings
        )
    proofs.append(_proof(bool(device.said_band or _width_is_shown(session)), *_WIDTH))
    levels = bins.mean_levels(propose_levels(loaded), loaded)
    if two:
        client_db = _which_is_which(session, master, idle, beacon_db, loaded)
        proofs.append(_proof(client_db is not None, *_WHICH))
        client: Side = "companion" if master == "uut" else "uut"
        if client_db is not None:
            warnings += _against_prediction(session, client, client_db, loaded, data=True)
    return Baseline(
        band_mhz=idle.setup.band,
        beacon_db=beacon_db,
        loaded_db=strongest_db(levels),
        uut_db=levels.traffic_db,
        proofs=proofs,
        warnings=warnings,
    )


def require_said_width(session: Session) -> None:
    said, declared = session.device.said_band, session.channel.band
    if said and declared.width_mhz == 240:  # it is a 320 MHz channel of which the top is punctured
        said = Band(said.low_mhz, min(said.high_mhz, declared.high_mhz))
    if said and max(abs(one - other) for one, other in zip(said, declared, strict=True)) > 1:
        raise Inconclusive(
            f"the device says that it is on {said}, and the bench file on {declared}. Set its "
            "bandwidth in run.channel_command, or correct uut.modes"
        )


def beacon_level_db(idle: Trace) -> float | None:
    seen_db = survey_levels(idle, noise_floor_db(idle) + SEEN_DB)
    return (
        round(float(np.median(seen_db)) - bins.crest_db(idle.setup), 2)
        if len(seen_db) >= 2
        else None
    )


def strongest_db(levels: Levels) -> float | None:
    return max(
        (db for db in (levels.traffic_db, levels.companion_db) if db is not None), default=None
    )


_LEVEL = (
    "Its level is no higher than the bench file predicts.",
    "The receiver is not calibrated, so a wrong pad would not show.",
)
_WIDTH = (
    "Its channel and width were shown, by its link or under load.",
    "Its width was not shown: its link does not give it, and it could not be measured under load.",
)
_WHICH = (
    "Master and client were told apart by stopping the traffic.",
    "Only the master was seen, so every transmission counts as its own.",
)
_NO_CLIENT = (
    "the client was never seen on the air, only its master. See that it has joined and carries "
    "traffic, and that the two arrive at least 10 dB apart"
)


def _proof(shown: bool, how: str, why_not: str) -> Proof:
    return Proof(rule="this-device", shown=shown, how=how if shown else why_not)


def is_busy(trace: Trace) -> bool:
    return measure_loading(trace, propose_levels(trace, uut="only")).percent >= BUSY_PERCENT


def _await_load(session: Session) -> Trace | None:
    until_s = session.clock.now_s() + session.job.settings.wait_s
    while not is_busy(trace := session.look()):
        if session.clock.now_s() >= until_s:
            return None
        session.clock.wait_until(session.clock.now_s() + 2 * watching.LOOK_S)
    return trace


def share_db(watched: Band | None, frame: Band) -> float:
    """How much of a frame's power the watched band takes in."""
    filled = Band.around(frame.center_mhz, frame.width_mhz * FILLED_SHARE)
    seen = filled.overlap(watched or filled) or filled
    return 10 * math.log10(seen.width_mhz / filled.width_mhz)


def _against_prediction(
    session: Session, side: Side, seen_db: float, trace: Trace, data: bool
) -> list[str]:
    """Too strong means too little loss, and so a radar that is too strong as well."""
    channel = session.channel
    whole_dbm = session.job.bench.at_receiver_dbm(side, channel.center_mhz)
    if trace.setup.unit != "dBm" or whole_dbm is None:
        return []
    name = "UUT" if side == "uut" else "companion"
    most_dbm = whole_dbm + share_db(trace.setup.band, channel.primary_band)
    least_dbm = whole_dbm + share_db(trace.setup.band, channel.band) if data else most_dbm
    if seen_db > most_dbm + LIKE_DB:
        raise Inconclusive(
            f"the {name} arrives at {seen_db:.1f} dBm, {seen_db - most_dbm:.1f} dB over what the "
            f"bench file predicts, so a pad is too small or in the wrong place. Check the pads "
            f"against paths.{side}_to_receiver and paths.radio_to_{side}, and {side}."
            "conducted_power_dbm"
        )
    if seen_db < least_dbm - LIKE_DB:
        return [
            f"The {name} arrives {least_dbm - seen_db:.1f} dB under what the bench file predicts. "
            "It may have backed off; but if a path loses that much more, the radar is too weak."
        ]
    return []


def _which_is_which(
    session: Session, master: Side, idle: Trace, beacon_db: float, loaded: Trace
) -> float | None:
    """Return the client's level, if it is seen. The master is the one that goes on sending."""
    bench, at_mhz = session.job.bench, session.channel.center_mhz
    levels = bins.mean_levels(propose_levels(loaded, uut="weaker"), loaded)
    weak_db, strong_db = levels.traffic_db, levels.companion_db
    uut_dbm, other_dbm = (bench.at_receiver_dbm(side, at_mhz) or 0.0 for side in bench.devices)
    client_over_db = other_dbm - uut_dbm if master == "uut" else uut_dbm - other_dbm
    data_db = beacon_db + share_db(loaded.setup.band, session.channel.band)
    data_db -= share_db(loaded.setup.band, session.channel.primary_band)
    if weak_db is None or strong_db is None:
        if master != "uut":
            raise Inconclusive(_NO_CLIENT)
        audible = data_db + client_over_db >= levels.noise_db + _SURELY_SEEN_DB
        if audible and abs(client_over_db) >= LIKE_DB:
            raise Inconclusive(
                "only one device is seen, where the bench file has two. See that the companion "
                "has joined and that its cable is on, or correct paths.companion_to_receiver"
            )
        return None
    if is_busy(idle):
        raise Inconclusive(
            "the traffic did not stop, so master and client cannot be told apart. See that it "
            "ends when run.traffic_command is stopped"
        )

    def distance_db(level_db: float) -> float:
        return max(data_db - _DATA_BACK_OFF_DB - level_db, level_db - beacon_db, 0.0)

    master_is_strong = distance_db(strong_db) <= distance_db(weak_db)
    beacons_are_strong = beacon_db >= (weak_db + strong_db) / 2
    if not master_is_strong == beacons_are_strong == (client_over_db <= 0):
        raise Inconclusive(
            f"the master should be the {'stronger' if client_over_db <= 0 else 'weaker'} device, "
            f"but its beacons arrive at {beacon_db:.1f} {levels.unit}, and under load the two are "
            f"at {strong_db:.1f} and {weak_db:.1f}. Check whether their pads are swapped"
        )
    return weak_db if master_is_strong else strong_db


def _width_is_shown(session: Session) -> bool:
    """Under load, frames fill the ends of the channel and nothing beyond them."""
    channel, half_mhz = session.channel, PRIMARY_WIDTH_MHZ / 2
    low_mhz, high_mhz = channel.band
    width_mhz = min(_PROBE_MHZ, channel.bandwidth_mhz)
    primary = session.look(Band.around(channel.primary_mhz, width_mhz))
    own = propose_levels(primary, uut="only")
    if own.traffic_db is None or own.traffic_db - _IN_CHANNEL_DB < own.noise_db + SEEN_DB:
        return False
    own = own.model_copy(update={"threshold_db": own.traffic_db - _IN_CHANNEL_DB})
    least_percent = measure_loading(primary, own).percent / 3
    places = {low_mhz - half_mhz: False, high_mhz + half_mhz: False}
    if channel.bandwidth_mhz > PRIMARY_WIDTH_MHZ:
        used = session.job.used_subchannels(session.bandwidth_mhz)
        places |= {used[0].center_mhz: True, used[-1].center_mhz: True}
    looked = 0
    for at_mhz, inside in places.items():
        with suppress(InputError):  # the receiver's calibration may end at the channel's edge
            percent = measure_loading(session.look(Band.around(at_mhz, width_mhz)), own).percent
            if (percent >= least_percent) != inside:
                raise Inconclusive(
                    f"the device's frames {'do not reach' if inside else 'reach'} {show(at_mhz)} "
                    f"MHz, so it is not on {channel.band}, as the bench file says. Set its "
                    "bandwidth in run.channel_command, or correct uut.modes"
                )
            looked += 1
    return looked == len(places)
