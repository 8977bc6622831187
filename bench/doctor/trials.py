"""The checks of `dfsgen doctor` that send pulses through the bench, as a run would."""

import math
from contextlib import nullcontext
from dataclasses import replace

from dfsgen.bench.calibration.loop import probe_trial
from dfsgen.bench.doctor.health import Check
from dfsgen.bench.doctor.streams import FASTER, IDLE_S, unbroken_watch
from dfsgen.bench.engine.bins import crest_db
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import radio_limits
from dfsgen.bench.levels.uncertainty import ASSUMED_DB
from dfsgen.bench.traces.analysis.levels import OVER_NOISE_DB, UNDER_TRAFFIC_DB, noise_floor_db
from dfsgen.bench.transmit.hearing import listening
from dfsgen.bench.transmit.planning import plan_trial
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.sending import SentTrial, send_planned, send_trial
from dfsgen.bench.transmit.witness import Witness
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.pulses import Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import draw_trials
from dfsgen.waveforms.standards.placement import place

_CABLES = (
    "Check the cables from the transmit port to the receive port, and if they are right, "
    "measure the leakage again with both ports terminated or lower their loss."
)
_STUCK = "Check that it follows its command, and that attenuator.in_loop is right."
_STEPPED_DB = 6.0
_QUIET_S = 0.2
_LAG_SPREAD_US = 2.0  # a radio's delay is fixed at any one rate
_LONGEST_US = 2e6  # of a trial; its later bursts are left out


def loop_back(radio: Radio, bench: Bench, center_mhz: float) -> Check:
    """Long pulses, with a fresh stream for each train and a pause before it."""
    assert radio.receiver
    sent = [_send(radio, bench, probe_trial(center_mhz), idle_s, None) for idle_s in IDLE_S]
    witnesses = [one.witness for one in sent if one.witness]
    last = witnesses[-1]
    found = (
        f"{len(sent)} trains. Heard {last.heard} of {last.planned} pulses at "
        f"{last.level_db:.1f} {radio.receiver.unit}"
    )
    found += "." if radio.other else f", {last.lag_us:.1f} us after their time."
    radio.notes[:0] = _too_faint(radio, bench, sent[-1])
    return _judged(radio, found + _heard_stepping(radio, bench, sent[-1]), witnesses)


def _too_faint(radio: Radio, bench: Bench, sent: SentTrial) -> list[str]:
    """Our own pulse shows what level in dBm reads as what, even on an uncalibrated receiver."""
    assert radio.receiver and sent.witness and sent.witness.level_db is not None
    at_mhz = sent.trial.center_mhz
    if sent.level_dbm is None:
        return []
    band = Band.around(at_mhz, min(PRIMARY_WIDTH_MHZ, radio.receiver.widest_mhz))
    with listening(radio, band, _QUIET_S) as recorder:
        radio.clock.wait_until(radio.clock.now_s() + _QUIET_S)
    pulse_dbm = sent.level_dbm - bench.paths["radio_to_receiver"].loss_db(at_mhz)
    uut_db = (bench.at_receiver_dbm("uut", at_mhz) or 0) - pulse_dbm + sent.witness.level_db
    uut_db += 10 * math.log10(band.width_mhz / PRIMARY_WIDTH_MHZ) + crest_db(recorder.setup)
    over_db, needed_db = uut_db - noise_floor_db(recorder.trace), OVER_NOISE_DB + UNDER_TRAFFIC_DB
    if over_db >= needed_db:
        return []
    remedy = "Take" if radio.sweeper else "Raise radio.rx_gain_db, or take"
    return [
        f"The UUT would arrive {over_db:.0f} dB over the receiver's noise, and needs "
        f"{needed_db:g} dB. {remedy} attenuation out of paths.uut_to_receiver."
    ]


def _heard_stepping(radio: Radio, bench: Bench, first: SentTrial) -> str:
    """A step attenuator may be stuck at just the test level's setting, so another is tried."""
    table, test_dbm = bench.settings.attenuator, bench.budget(first.trial.center_mhz).radio_dbm
    if not (table and table.in_loop and first.level_dbm is not None and first.witness):
        return ""
    was, change_db = bench.stepped(test_dbm), max(_STEPPED_DB, table.step_db)
    extra_db = change_db if was.added_db >= change_db else -change_db
    now = bench.stepped(test_dbm + extra_db)
    if now.setting_db == was.setting_db:
        return ""
    second = send_trial(radio, first.trial, test_dbm + extra_db)
    heard = second.witness
    if second.problems and not (heard and heard.heard):
        raise BenchError(
            f"At another setting of the step attenuator: {second.problems[0]}. {_STUCK}"
        )
    heard_db = ((heard and heard.level_db) or 0) - (first.witness.level_db or 0)
    found = (
        f"From {show(was.setting_db or 0)} to {show(now.setting_db or 0)} dB on the step "
        f"attenuator, the pulses moved by {heard_db:+.1f} dB"
    )
    if abs(heard_db - extra_db) > table.uncertainty_db + ASSUMED_DB["drift_db"]:
        raise BenchError(f"{found}, and not by {extra_db:+.1f} dB. {_STUCK}")
    return f" {found}, as they should."


def trials(radio: Radio, bench: Bench, bandwidth_mhz: float) -> Check:
    """One of each type that the radio can send, each in its own watch of the channel."""
    channel, standard = bench.channel(bandwidth_mhz), bench.standard
    watched = channel.band if radio.receiver and not radio.sweeper else None
    sent = []
    for number, name in enumerate(standard.signals):
        if not radio_limits(bench, bandwidth_mhz, name, rate_hz=radio.rate_hz):
            (trial,) = draw_trials(
                standard, name, seed=1, count=1, placement=place(standard, channel)
            )
            sent.append(_send(radio, bench, _short(trial), IDLE_S[number % len(IDLE_S)], watched))
    if not sent:
        return Check("", "skipped", "The radio can send none of the types in this mode.")
    found = f"Type {', '.join(one.trial.radar_type for one in sent)} sent on time"
    if witnesses := [one.witness for one in sent if one.witness]:
        heard, planned = sum(w.heard for w in witnesses), sum(w.planned for w in witnesses)
        found += f"; heard {heard} of {planned} pulses, each at its time"
    return _judged(radio, f"{found}.", witnesses)


def _short(trial: Trial) -> Trial:
    last_us = trial.pulses[0].start_us + _LONGEST_US
    if trial.radar_end_us <= last_us:
        return trial
    pulses = tuple(p for burst in trial.bursts if burst[0].start_us <= last_us for p in burst)
    return replace(trial, pulses=pulses, radar_end_us=pulses[-1].end_us)


def _send(radio: Radio, bench: Bench, trial: Trial, idle_s: float, band: Band | None) -> SentTrial:
    radio.clock.wait_until(radio.clock.now_s() + idle_s)
    plan = plan_trial(radio, trial, bench.budget(trial.center_mhz).radio_dbm)
    with unbroken_watch(radio, band) if band else nullcontext():
        sent = send_planned(radio, trial, plan)
    if sent.problems:
        remedy = FASTER
        if sent.witness and not sent.witness.unobserved:
            remedy = "Check paths.radio_to_receiver." if radio.other else _CABLES
        which = f"Type {trial.radar_type}, after {idle_s:g} s of silence"
        raise BenchError(f"{which}: {'; '.join(sent.problems)}. {remedy}")
    return sent


def _judged(radio: Radio, found: str, witnesses: list[Witness]) -> Check:
    lags_us = [witness.lag_us for witness in witnesses] or [0.0]
    if max(lags_us) - min(lags_us) > _LAG_SPREAD_US:
        found += f" Their delay varies from {min(lags_us):.1f} to {max(lags_us):.1f} us."
        return Check("", "fail", found, "No trace can be trusted. Report it, with --bundle.")
    if any(witness.clipped for witness in witnesses):
        return Check("", "fail", f"{found} The receiver clips.", "Lower radio.rx_gain_db.")
    notes, radio.notes = radio.notes, []
    if any(witness.hidden for witness in witnesses):
        notes.append("Traffic hid some pulses. Pad the devices more on their way to the receiver.")
    return Check("", "warning" if notes else "ok", found, " ".join(notes))
