"""The simulated access point against every edition's signals, and against random pulses."""

import numpy as np
import pytest

from dfsgen.bench.detection.patterns import PatternMatcher
from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.bench.levels.budget import level_budget
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.waveforms import draw_trials, load_standard, place
from dfsgen.waveforms.render import render_bursts
from support.editions import EVERY_SIGNAL, WITH_OWN_SIGNALS


def detects(standard, trial, **behaviour):
    budget = level_budget(standard, 200)
    channel = place(standard).channel
    bench = simulated_bench(standard, channel, budget, Behaviour(**behaviour), trial.number)
    bench.wait_until(bench.device.power_on(0) + 1)
    for burst in render_bursts(trial, 40e6, 10 ** (budget.target_dbm / 20)):
        start_s = bench.now_s() + 1 + burst.start_sample / 40e6
        bench.radiate(Arrival(burst.iq, start_s, 40e6, trial.center_mhz))
    return bool(bench.device.detections)


@pytest.mark.parametrize(("name", "radar_type"), EVERY_SIGNAL)
def test_it_detects_every_signal_at_the_test_level(name, radar_type):
    standard = load_standard(name)
    trials = draw_trials(standard, radar_type, seed=2, count=4)
    assert detects(standard, trials[0], load=0)
    if len(trials[0].pulses) > 3:  # Korea's lone hop is over within a millisecond of traffic
        assert sum(detects(standard, trial) for trial in trials[1:]) >= 2


@pytest.mark.parametrize("name", WITH_OWN_SIGNALS)
@pytest.mark.parametrize("widths_us", [(1, 1), (0.5, 30)])
def test_random_pulses_are_no_radar(name, widths_us):
    rng = np.random.default_rng(5)
    matcher = PatternMatcher(load_standard(name).signals)
    times_s = np.cumsum(rng.exponential(2e-3, 400))
    assert not any(matcher.add(HeardPulse(t, rng.uniform(*widths_us), -60)) for t in times_s)
