"""Sending a radar as a run would, while an analyser stands in for the device."""

import datetime
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dfsgen.bench.calibration.radar import reading
from dfsgen.bench.calibration.radar.reading import Levels, PulseReading
from dfsgen.bench.calibration.radar.stored import conditions_at
from dfsgen.bench.config.radar_sweeps import RadarSweep, SweptTrace
from dfsgen.bench.instruments.analyser import OverloadError, Sweep, Trigger, ZeroSpanAnalyser
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.uncertainty import level_uncertainty
from dfsgen.bench.transmit.planning import Plan, plan_trial
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.sending import UNWITNESSED, send_planned
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.pulses import Pulse, Trial, by_burst
from dfsgen.waveforms.core.units import show

_RBW_MHZ = 3.0
_HEADROOM_DB, _MORE_HEADROOM_DB = 10.0, 20.0  # of the reference level; and after an overload
_OVER_NOISE_DB = 13.5  # noise passes this about once in half an hour
_LEAST_OVER_NOISE_DB = 17.0  # of the level that is wanted
_TRIGGER_DB = 22.0  # under the reference level
_MARK_DB = 6.0  # under the level that was found, for a pulse to count
_SCATTER_DB, _READINGS = 0.15, (3, 40)  # pulses are read until their mean is known so well
_PULSE_POINTS = 2001
_LONGEST_LEAD_US = 1e5
_ATTEMPTS = 3
_BEGIN_S, _END_S, _POLL_S = 60.0, 3.0, 0.02  # an analyser may align itself before it begins


def sweep_radar(
    radio: Radio,
    bench: Bench,
    analyser: ZeroSpanAnalyser,
    trial: Trial,
    band: Band,
    to_analyser_db: Callable[[float], float],
) -> RadarSweep:
    """Of a hopper, the first hop in `band` is swept. The loss is from the device's port."""
    conditions = conditions_at(bench, trial.center_mhz)[trial.radar_type]
    radio_dbm = bench.budget(trial.center_mhz).radio_dbm
    plan = plan_trial(radio, trial, radio_dbm)
    pulses = plan.pulses
    if trial.hopping:
        pulses = next(hop for hop in by_burst(pulses) if band.holds(hop[0].frequency_mhz))
    pulse, loss_db = pulses[0], to_analyser_db(pulses[0].frequency_mhz)
    port = _Port(radio, analyser, pulse.frequency_mhz, conditions.level_dbm, loss_db)

    # The level is that of one pulse, sent with the settings of the whole trial.
    alone = replace(pulse, start_us=min(pulse.start_us, plan.pulses[0].start_us, 10.0))
    single = replace(trial, pulses=(alone,), radar_end_us=alone.end_us)
    readings, pulse_trace = port.read_level(
        single,
        plan_trial(radio, single, radio_dbm) if plan.retunes else replace(plan, pulses=(alone,)),
    )
    read_dbm = 10 * math.log10(np.mean([each.top_mw for each in readings]))
    for _ in range(_ATTEMPTS):  # noise may have triggered it, or hidden the first pulse
        plan = plan_trial(radio, trial, radio_dbm)
        seen, trial_trace, sweep = port.count(trial, plan, pulses, read_dbm)
        if seen == len(pulses):
            break
    return RadarSweep(
        conditions=conditions,
        radio=radio.facts,
        instrument=analyser.name,
        date=datetime.date.today(),
        center_mhz=sweep.center_mhz,
        rbw_mhz=sweep.rbw_mhz,
        reference_dbm=sweep.reference_dbm,
        to_analyser_db=round(loss_db, 3),
        width_us=pulse.width_us,
        chirp_mhz=pulse.chirp_mhz,
        read_dbm=round(read_dbm, 2),
        filter_loss_db=round(readings[-1].filter_loss_db, 2),
        readings=len(readings),
        allowed_db=level_uncertainty(bench.radar_path, None).allowed_db,
        pulses_sent=len(pulses),
        pulses_seen=seen,
        trial=trial_trace,
        pulse=pulse_trace,
    )


class _Port:
    """The analyser on one frequency. Levels are at the device's port."""

    def __init__(
        self, radio: Radio, analyser: ZeroSpanAnalyser, mhz: float, dbm: float, loss_db: float
    ) -> None:
        self._radio, self._analyser, self._mhz, self._loss_db = radio, analyser, mhz, loss_db
        self._wanted_dbm, self._reference_dbm = dbm, dbm + _HEADROOM_DB
        self._noise_dbm = self._measure_noise()
        if dbm - self._noise_dbm < _LEAST_OVER_NOISE_DB:
            raise BenchError(
                f"With the radio silent the analyser reads {self._noise_dbm:+.1f} dBm at "
                f"{show(mhz)} MHz, and a radar of {dbm:+.1f} dBm needs {_LEAST_OVER_NOISE_DB:g} dB "
                "over that. Switch the devices off, take out any pad before the analyser, or use "
                "one with a preamplifier."
            )

    def read_level(self, single: Trial, plan: Plan) -> tuple[list[PulseReading], SweptTrace]:
        """A radar that is far too strong is still measured, so that its error can be told."""
        for _ in range(_ATTEMPTS - 1):
            try:
                return self._read_level(single, plan)
            except OverloadError:
                self._reference_dbm += _MORE_HEADROOM_DB
                self._noise_dbm = self._measure_noise()
        return self._read_level(single, plan)

    def count(
        self, trial: Trial, plan: Plan, pulses: Sequence[Pulse], top_dbm: float
    ) -> tuple[int, SweptTrace, Sweep]:
        """Send the whole trial, and look for each of `pulses` at its time."""
        near = [p for p in plan.pulses if abs(p.frequency_mhz - self._mhz) < 2 * _RBW_MHZ]
        earlier = [p for p in near if p.start_us < pulses[0].start_us]
        span_us = pulses[-1].end_us - pulses[0].start_us
        lead_us = min(0.05 * span_us + pulses[0].width_us, _LONGEST_LEAD_US)
        duration_us = 1.01 * (pulses[-1].end_us - near[0].start_us + 2 * lead_us)
        mark_dbm = max(top_dbm - _MARK_DB, self._noise_dbm + _OVER_NOISE_DB)
        sweep = self._prepare(duration_us, None, Trigger(mark_dbm, lead_us / 1e6))
        dbm = self._sweep(trial, plan, sweep, mark_dbm, lead_us)
        origin_us, seen = reading.find_pulses(dbm, sweep, pulses, earlier, mark_dbm)
        return seen, reading.kept(dbm, sweep, origin_us, (-lead_us, span_us + lead_us)), sweep

    def _read_level(self, single: Trial, plan: Plan) -> tuple[list[PulseReading], SweptTrace]:
        (pulse,), noise_mw = single.pulses, 10 ** (self._noise_dbm / 10)
        rise_us = reading.rise_us(min(_RBW_MHZ, self._analyser.widest_mhz))
        lead_us = 0.75 * pulse.width_us + 3 * rise_us
        trigger_dbm = max(self._reference_dbm - _TRIGGER_DB, self._noise_dbm + _OVER_NOISE_DB)
        trigger = Trigger(trigger_dbm, lead_us / 1e6)
        sweep = self._prepare(pulse.width_us + 2 * lead_us, _PULSE_POINTS, trigger)
        readings: list[PulseReading] = []
        while len(readings) < _READINGS[1]:
            dbm = self._sweep(single, plan, sweep, trigger_dbm, lead_us)
            readings.append(last := reading.read_pulse(dbm, sweep, pulse, noise_mw))
            scatter = math.sqrt(noise_mw / 2 / sum(each.top_mw * each.looks for each in readings))
            if len(readings) >= _READINGS[0] and 20 * math.log10(1 + scatter) <= _SCATTER_DB:
                break
        span_us = -lead_us, pulse.width_us + lead_us
        return readings, reading.kept(dbm, sweep, last.start_us, span_us)

    def _measure_noise(self) -> float:
        """Its mean, from bins so short that the peak detector has nothing to choose from."""
        self._prepare(_PULSE_POINTS / _RBW_MHZ / 3, _PULSE_POINTS, None)
        self._analyser.start()
        if not _waited_for(self._analyser.done, _BEGIN_S):
            raise BenchError("The analyser does not finish a sweep. Restart it.")
        return 10 * math.log10(np.mean(10 ** (self._analyser.fetch() / 10))) + self._loss_db

    def _prepare(self, duration_us: float, points: int | None, trigger: Trigger | None) -> Sweep:
        trigger = trigger and replace(trigger, level_dbm=trigger.level_dbm - self._loss_db)
        reference_dbm = math.ceil(self._reference_dbm - self._loss_db)
        return self._analyser.prepare(
            self._mhz, _RBW_MHZ, duration_us / 1e6, reference_dbm, points, trigger
        )

    def _sweep(
        self, trial: Trial, plan: Plan, sweep: Sweep, trigger_dbm: float, lead_us: float
    ) -> Levels:
        """The radar triggers the sweep, so a radio with no clock does as well as any."""
        analyser = self._analyser
        for _ in range(_ATTEMPTS):
            analyser.start()
            if not _waited_for(analyser.began, _BEGIN_S):
                raise BenchError("The analyser does not begin a sweep. Restart it.")
            time.sleep(lead_us / 1e6)  # it takes no trigger until it holds that much
            sent = send_planned(self._radio, trial, plan)
            if problems := [each for each in sent.problems if each != UNWITNESSED]:  # it has one
                cause = f"Type {trial.radar_type}: {'; '.join(problems)}. Run dfsgen doctor --arm."
            elif _waited_for(analyser.done, sweep.duration_s + _END_S):
                return analyser.fetch() + np.float32(self._loss_db)
            else:
                cause = (
                    f"Type {trial.radar_type} should arrive at {self._wanted_dbm:+.1f} dBm, and "
                    f"the analyser saw nothing over {trigger_dbm:+.1f} dBm at {show(self._mhz)} "
                    "MHz. Connect it in the device's place, and check the cables and pads."
                )
        raise BenchError(cause)


def _waited_for(condition: Callable[[], bool], most_s: float) -> bool:
    deadline_s = time.monotonic() + most_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(_POLL_S)
    return True
