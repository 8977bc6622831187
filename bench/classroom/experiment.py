"""Trials of a scenario on the simulated access point, and what became of each pulse."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dfsgen.bench.classroom.device import hurried_access_point
from dfsgen.bench.classroom.scenario import Scenario
from dfsgen.bench.detection.patterns import Match
from dfsgen.bench.detection.pulses import HeardPulse, detection_probability
from dfsgen.bench.simulated.access_point import AccessPoint
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.simulated.noise import generator, noise_dbm
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.generation.trials import endless_trials
from dfsgen.waveforms.render import DEFAULT_RATE_HZ, render_pulse, rendered_pulses
from dfsgen.waveforms.standards.placement import place

TRIALS_PER_POINT = 30
RADAR_START_S = 1.0
AFTER_S = 1.5  # of watching, from the end of the radar
_CHECK_S = 0.4  # only the end of the availability check is played
_NEAR_S = 1e-6

Outcome = Literal["detected", "missed", "false alarm"]
# "deaf": it came while the access point transmitted. "late": after the decision.
Fate = Literal["matched", "heard", "deaf", "weak", "outside", "late"]


@dataclass(frozen=True, slots=True)
class Followed:
    """One radar pulse on its way through the receiver."""

    sent: Pulse
    arrival: Arrival  # at the antenna port
    received: Arrival  # after the channel filter, with noise
    found: HeardPulse | None  # by the detector, had it been listening
    fate: Fate

    @property
    def measured(self) -> HeardPulse | None:
        """What the access point really made of it."""
        return self.found if self.fate in ("matched", "heard") else None


class Experiment:
    """One trial, sent to a fresh access point that knows nothing of it."""

    def __init__(self, scenario: Scenario, trial: Trial) -> None:
        self.scenario, self.trial = scenario, trial
        self.radar_end_s = RADAR_START_S + trial.radar_end_us / 1e6
        self.pulses = rendered_pulses(trial, DEFAULT_RATE_HZ)
        self.arrivals = [self._arrival(pulse) for pulse in self.pulses]
        self.device = self.fresh_device()
        for arrival in self.arrivals:
            self.device.hear(arrival)
        self.device.listen_until(self.radar_end_s)

    @property
    def match(self) -> Match | None:
        return next(iter(self.device.detections), None)

    @property
    def outcome(self) -> Outcome:
        if not self.match:
            return "missed"
        ours = sum(any(_within(p, a) for a in self.arrivals) for p in self.match.pulses)
        return "detected" if 2 * ours > len(self.match.pulses) else "false alarm"

    def fresh_device(self) -> AccessPoint:
        scenario = self.scenario
        behaviour = Behaviour(
            threshold_offset_db=0.0,
            noise_figure_db=scenario.noise_dbm - noise_dbm(scenario.channel.bandwidth_mhz, 0.0),
            load=scenario.load_percent / 100,
        )
        return hurried_access_point(
            scenario.standard,
            scenario.channel,
            scenario.threshold_dbm,
            behaviour,
            int(generator(scenario.seed, "classroom", self.trial.number).integers(2**62)),
            self.radar_end_s + AFTER_S / 2 if scenario.during_check else _CHECK_S,
        )

    def follow(self) -> list[Followed]:
        """The receiver's noise follows from the time, so asking again shows what it met."""
        followed = []
        front_end = self.device.front_end
        for pulse, arrival in zip(self.pulses, self.arrivals, strict=True):
            (received,) = front_end.stretches(arrival)
            pieces = [p for p in front_end.pulses(received) if _within(p, arrival)]
            found = max(pieces, key=lambda piece: piece.width_us, default=None)
            fate = self._fate(pulse, arrival, found)
            followed.append(Followed(pulse, arrival, received, found, fate))
        return followed

    def _fate(self, sent: Pulse, arrival: Arrival, found: HeardPulse | None) -> Fate:
        if self.match and any(_within(pulse, arrival) for pulse in self.match.pulses):
            return "matched"
        if self.match and arrival.start_s > self.match.time_s:
            return "late"
        if not found:
            offset_mhz = self.scenario.offset_mhz
            inside = self.scenario.channel.band.holds(sent.frequency_mhz + offset_mhz)
            return "weak" if inside else "outside"
        sending = self.device.transmissions(found.time_s, found.time_s + found.width_us / 1e6)
        return "deaf" if sending["master"].any() else "heard"

    def _arrival(self, pulse: Pulse) -> Arrival:
        first, iq = render_pulse(pulse, self.trial.center_mhz, DEFAULT_RATE_HZ, 1.0)
        return Arrival(
            iq * np.float32(10 ** (self.scenario.level_dbm / 20)),
            RADAR_START_S + first / DEFAULT_RATE_HZ,
            DEFAULT_RATE_HZ,
            self.trial.center_mhz + self.scenario.offset_mhz,
        )


def _within(pulse: HeardPulse, arrival: Arrival) -> bool:
    end_s = pulse.time_s + pulse.width_us / 1e6
    return pulse.time_s < arrival.end_s + _NEAR_S and end_s > arrival.start_s - _NEAR_S


def experiments(scenario: Scenario, first: int = 1) -> Iterator[Experiment]:
    """On the trials that `dfsgen generate` draws for the same seed, from number `first` on."""
    placement = place(scenario.standard, scenario.channel)
    trials = endless_trials(scenario.standard, scenario.radar_type, scenario.seed, placement)
    # A hopper's trial may have no hop near the channel, and then there is nothing to follow.
    heard = (t for t in islice(trials, first - 1, None) if rendered_pulses(t, DEFAULT_RATE_HZ))
    return (Experiment(scenario, trial) for trial in heard)


@dataclass(frozen=True, slots=True)
class Point:
    """A point of the detection curve. A false alarm is not a detection."""

    scenario: Scenario
    outcomes: tuple[Outcome, ...]

    @property
    def detected(self) -> int:
        return self.outcomes.count("detected")

    @property
    def percent(self) -> float:
        return 100 * self.detected / len(self.outcomes)

    def __str__(self) -> str:
        scenario, false_alarms = self.scenario, self.outcomes.count("false alarm")
        return (
            f"At {show(scenario.level_dbm)} dBm and {show(scenario.load_percent)} % load: "
            f"{self.detected} of {len(self.outcomes)} detected ({self.percent:.0f} %)"
            + (f", false alarms in {false_alarms}." if false_alarms else ".")
        )


def growing_point(scenario: Scenario) -> Iterator[Point]:
    """The point after each of its trials, so that a caller can show progress or give up."""
    outcomes: tuple[Outcome, ...] = ()
    for experiment in islice(experiments(scenario), TRIALS_PER_POINT):
        outcomes += (experiment.outcome,)
        yield Point(scenario, outcomes)


def single_pulse_percent(
    scenario: Scenario, window_samples: int, levels_dbm: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Theory: how often one window of a pulse in the channel passes the threshold."""
    return 100 * detection_probability(
        np.power(10.0, (levels_dbm - scenario.noise_dbm) / 10),
        10 ** ((scenario.threshold_dbm - scenario.noise_dbm) / 10),
        window_samples,
    )
