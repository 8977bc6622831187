"""Sending one trial through a radio."""

import math
from dataclasses import dataclass

from dfsgen.bench.radio import Radio
from dfsgen.waveforms.pulses import Pulse, Trial
from dfsgen.waveforms.render import render_bursts, rendered_pulses


@dataclass(frozen=True, slots=True)
class SentTrial:
    """What became of a trial. Times are on the radio's clock."""

    trial: Trial
    pulses: tuple[Pulse, ...]  # those that were rendered
    start_s: float
    level_dbm: float | None  # at the radio's connector; None if uncalibrated
    problems: tuple[str, ...]  # any at all make the trial invalid

    @property
    def radar_end_s(self) -> float:
        return self.start_s + self.trial.radar_end_us / 1e6

    @property
    def pulse_times_s(self) -> list[tuple[float, float]]:
        return [
            (self.start_s + p.start_us / 1e6, self.start_s + p.end_us / 1e6) for p in self.pulses
        ]


def send_trial(
    radio: Radio, trial: Trial, level_dbm: float | None, at_s: float | None = None
) -> SentTrial:
    """Send at `at_s`, or as soon as the radio can, and return when the radar has ended."""
    pulses = tuple(rendered_pulses(trial, radio.rate_hz))
    drive = radio.tune(trial.center_mhz, level_dbm)
    if at_s is None:
        at_s = radio.clock.now_s() + radio.lead_s
    at_s = math.ceil(round(at_s * radio.rate_hz, 3)) / radio.rate_hz  # a radio starts on a sample
    problems = radio.send(render_bursts(trial, radio.rate_hz, drive.amplitude), at_s)
    if not pulses:
        problems.append("no pulse of this trial lies within the radio's bandwidth")
    sent = SentTrial(trial, pulses, at_s, drive.level_dbm, tuple(problems))
    if not problems:
        radio.clock.wait_until(sent.radar_end_s)
    return sent
