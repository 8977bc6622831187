"""Tuning a radio for one trial, and making the bursts that it is to send."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dfsgen.bench.levels.reach import cannot_retune, sent_pulses, tones_mhz
from dfsgen.bench.transmit.radio import Drive, Radio
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.pulses import Pulse, Trial, by_burst
from dfsgen.waveforms.render import EDGE_SAMPLES, Amplitude, render_bursts

_CHIRP_POINTS = 17  # at which the radio's response is looked up along a chirp


@dataclass(frozen=True, slots=True)
class Plan:
    """How a radio, as it is now tuned, will send one trial."""

    drive: Drive
    pulses: tuple[Pulse, ...]  # all, but for hops outside its window
    retunes: bool = False  # it tunes to each hop, and no hop is silent


def plan_trial(radio: Radio, trial: Trial, level_dbm: float | None) -> Plan:
    """In silence, tune for the trial and set its level. Tuning may blind a watch that is open."""
    hop = radio.settings.hop
    retunes = trial.hopping and hop == "retune"
    if retunes and not radio.capabilities.timed_retune:
        raise InputError(cannot_retune(radio.transmitter.model))
    pulses = sent_pulses(trial, radio.rate_hz, radio.facts.room_mhz, hop)
    first_mhz = pulses[0].frequency_mhz if retunes else None
    drive = radio.tune(trial.center_mhz, level_dbm, tones_mhz(pulses), first_mhz)
    return Plan(drive, tuple(pulses), retunes)


def render_plan(trial: Trial, plan: Plan, rate_hz: float, lead_us: float) -> list[Segment]:
    amplitude = plan.drive.amplitude
    if not plan.pulses:
        return []
    if not plan.retunes:
        return _bursts(replace(trial, pulses=plan.pulses), amplitude, rate_hz, lead_us)
    bursts: list[Segment] = []
    for hop in by_burst(plan.pulses):
        hop_mhz = hop[0].frequency_mhz
        top = amplitude(hop_mhz - trial.center_mhz) if callable(amplitude) else amplitude
        (burst,) = _bursts(replace(trial, pulses=hop, center_mhz=hop_mhz), top, rate_hz, lead_us)
        if bursts and burst.start_sample <= bursts[-1].end_sample:
            raise InputError(
                f"With {lead_us:g} us of zeros in front of each hop there is no time to "
                "retune. Lower radio.lead_zeros_us, or hop in baseband."
            )
        bursts.append(burst)
    return bursts


def _bursts(trial: Trial, amplitude: Amplitude, rate_hz: float, lead_us: float) -> list[Segment]:
    """The trial's bursts, with each chirp shaped so that its top is flat after the radio."""
    bursts = list(render_bursts(trial, rate_hz, amplitude, lead_us))
    if not callable(amplitude):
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
