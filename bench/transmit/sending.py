"""Sending one trial through a radio."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dfsgen.bench.instruments.radio import Drive, Plan, Radio, RealRadio
from dfsgen.bench.traces.model.facts import Radar
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.transmit.witness import Listener, Witness
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial, by_burst
from dfsgen.waveforms.render import EDGE_SAMPLES, render_bursts, rendered_pulses

_CHIRP_POINTS = 17  # at which the radio's response is looked up along a chirp


@dataclass(frozen=True, slots=True)
class SentTrial:
    """What became of a trial. Times are on the radio's clock."""

    trial: Trial
    pulses: tuple[Pulse, ...]  # those that were rendered
    start_s: float
    level_dbm: float | None  # at the radio's connector; None if uncalibrated
    problems: tuple[str, ...]  # any at all make the trial invalid
    witness: Witness | None = None  # None if no receiver listened

    @property
    def radar_end_s(self) -> float:
        return self.start_s + self.trial.radar_end_us / 1e6

    @property
    def pulse_times_s(self) -> list[tuple[float, float]]:
        return [
            (self.start_s + p.start_us / 1e6, self.start_s + p.end_us / 1e6) for p in self.pulses
        ]

    @property
    def in_trace(self) -> Radar:
        pulses_us = tuple(
            (math.floor(round(start_s * 1e6, 3)), math.ceil(round(end_s * 1e6, 3)))
            for start_s, end_s in self.pulse_times_s
        )
        widths_us = [pulse.width_us for pulse in self.pulses]
        pris_us = [
            round(second.start_us - first.start_us, 3)
            for burst in by_burst(self.pulses)
            for first, second in pairwise(burst)
        ]
        return Radar(
            start_us=pulses_us[0][0] if pulses_us else to_us(self.start_s),
            end_us=to_us(self.radar_end_s),
            pulses_us=pulses_us,
            label=f"Type {self.trial.radar_type}, trial {self.trial.number}",
            standard=self.trial.standard,
            problems=self.problems,
            frequency_mhz=None if self.trial.hopping else self.trial.center_mhz,
            widths_us=(min(widths_us), max(widths_us)) if widths_us else None,
            pris_us=(min(pris_us), max(pris_us)) if pris_us else None,
        )


def send_trial(
    radio: Radio, trial: Trial, level_dbm: float | None, at_s: float | None = None
) -> SentTrial:
    """Send at `at_s`, or as soon as the radio can, and return when the radar has ended."""
    return send_planned(radio, trial, plan_trial(radio, trial, level_dbm), at_s)


def plan_trial(radio: Radio, trial: Trial, level_dbm: float | None) -> Plan:
    """In silence, tune for the trial and set its level."""
    if isinstance(radio, RealRadio):
        return radio.plan(trial, level_dbm)
    pulses = tuple(rendered_pulses(trial, radio.rate_hz))
    return Plan(radio.tune(trial.center_mhz, level_dbm), pulses)


def send_planned(radio: Radio, trial: Trial, plan: Plan, at_s: float | None = None) -> SentTrial:
    """The part of `send_trial` after the tuning, for those who set the radio themselves."""
    bursts = _render(trial, plan, radio.rate_hz)
    audible = [p for p in plan.pulses if plan.hearing and plan.hearing.band.holds(p.frequency_mhz)]
    with ExitStack() as stack:
        listener = None
        if audible and plan.hearing and radio.receiver:
            listener = Listener(plan.hearing)
            stack.enter_context(radio.receiver.watch(plan.hearing.band, listener.take))
        if at_s is None:
            at_s = radio.clock.now_s() + radio.lead_s
        at_s = math.ceil(round(at_s * radio.rate_hz, 3)) / radio.rate_hz  # it starts on a sample
        sent = SentTrial(trial, plan.pulses, at_s, plan.drive.level_dbm, ())
        until_s, witness = sent.radar_end_s, None
        if listener:
            times_s = replace(sent, pulses=tuple(audible)).pulse_times_s
            until_s = max(until_s, listener.expect(times_s))

        if not bursts:
            problems = ["no pulse of this trial lies within the radio's bandwidth"]
        elif plan.retunes and isinstance(radio, RealRadio):
            hops_mhz = [hop[0].frequency_mhz for hop in by_burst(plan.pulses)]
            problems = radio.send_hops(bursts, hops_mhz, at_s)
        else:
            problems = radio.send(bursts, at_s)
        if not problems:
            try:
                radio.clock.wait_until(until_s)
            except BenchError as error:
                problems = [str(error)]
        if listener and not problems:
            witness = listener.witness()
            problems = witness.problems
    return replace(sent, problems=tuple(problems), witness=witness)


def _render(trial: Trial, plan: Plan, rate_hz: float) -> list[Segment]:
    drive = plan.drive
    if not plan.pulses:
        return []
    if not plan.retunes:
        return _bursts(replace(trial, pulses=plan.pulses), drive, rate_hz)
    bursts: list[Segment] = []
    for hop in by_burst(plan.pulses):
        top = drive.amplitude
        top = top(hop[0].frequency_mhz - trial.center_mhz) if callable(top) else top
        alone = replace(trial, pulses=hop, center_mhz=hop[0].frequency_mhz)
        (burst,) = _bursts(alone, replace(drive, amplitude=top), rate_hz)
        if bursts and burst.start_sample <= bursts[-1].end_sample:
            raise InputError(
                f"With {drive.lead_us:g} us of zeros in front of each hop there is no time to "
                "retune. Lower radio.lead_zeros_us, or hop in baseband."
            )
        bursts.append(burst)
    return bursts


def _bursts(trial: Trial, drive: Drive, rate_hz: float) -> list[Segment]:
    """The trial's bursts, with each chirp shaped so that its top is flat after the radio."""
    bursts = list(render_bursts(trial, rate_hz, drive.amplitude, drive.lead_us))
    if not callable(amplitude := drive.amplitude):
        return bursts
    along, per_us = np.linspace(-0.5, 0.5, _CHIRP_POINTS), rate_hz / 1e6
    for pulse in (pulse for pulse in trial.pulses if pulse.chirp_mhz):
        offset_mhz = pulse.frequency_mhz - trial.center_mhz
        shape = np.array([amplitude(offset_mhz + x * pulse.chirp_mhz) for x in along])
        first = math.floor(pulse.start_us * per_us - EDGE_SAMPLES / 2)
        samples = np.arange(first, math.ceil(pulse.end_us * per_us + EDGE_SAMPLES / 2))
        places = (samples / per_us - pulse.start_us) / pulse.width_us - 0.5
        burst = next(burst for burst in bursts if first < burst.end_sample)
        burst.iq[samples - burst.start_sample] *= np.interp(places, along, shape) / amplitude(
            offset_mhz
        )
    return bursts
