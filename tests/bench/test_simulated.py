from dataclasses import replace

import numpy as np
import pytest

from dfsgen.bench.detection.pulses import noise_crossings_per_sample
from dfsgen.bench.levels.budget import level_budget
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.bench.traces.dsp.binning import PowerBinner
from dfsgen.bench.traces.model import intervals
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms import Pulse, draw_trials, place
from dfsgen.waveforms.render import render_bursts
from support.hearing import find_transmissions
from support.trials import FCC, first_trial, made_up_trial


def operating_bench(seed=1, **behaviour):
    bench = simulated_bench(
        FCC, place(FCC).channel, level_budget(FCC, 200), Behaviour(**behaviour), seed
    )
    bench.wait_until(bench.device.power_on(0) + 1)
    return bench


def detects(trial, level_dbm=-63, **behaviour):
    bench = operating_bench(trial.number, **behaviour)
    for burst in render_bursts(trial, 40e6, 10 ** (level_dbm / 20)):
        start_s = bench.now_s() + 1 + burst.start_sample / 40e6
        bench.radiate(Arrival(burst.iq, start_s, 40e6, trial.center_mhz))
    return bool(bench.device.detections)


@pytest.mark.parametrize("radar_type", FCC.signals)
def test_it_detects_at_the_test_level_and_not_3_db_under_the_threshold(radar_type):
    trials = draw_trials(FCC, radar_type, seed=4, count=12)
    assert sum(map(detects, trials)) >= 11
    assert not any(detects(trial, -67, load=0) for trial in trials[:4])


@pytest.mark.parametrize("radar_type", ["1", "2", "3", "4", "5"])
def test_it_ignores_radar_on_the_next_channel(radar_type):
    assert not detects(first_trial(radar_type, placement=place(FCC, 104)), load=0)


@pytest.mark.parametrize("widths_us", [(1, 1), (1, 20), (15, 15), (50, 100)])
def test_it_ignores_random_pulses(widths_us):
    rng = np.random.default_rng(1)
    starts_us = np.cumsum(rng.uniform(150, 1500, 1500))
    pulses = [Pulse(t, rng.uniform(*widths_us), 5500, 0, n) for n, t in enumerate(starts_us)]
    assert not detects(made_up_trial(pulses), load=0)


def test_it_is_deaf_while_it_transmits():
    trials = draw_trials(FCC, "4", seed=1, count=20)
    assert all(detects(trial, load=0) for trial in trials)
    assert sum(detects(trial, load=0.7) for trial in trials) < 15


def test_noise_crossings_match_real_noise():
    power = np.random.default_rng(1).exponential(size=3_000_000)
    above = np.convolve(power, np.ones(10) / 10, "valid") > 2.2
    counted = np.count_nonzero(above[1:] & ~above[:-1])
    assert noise_crossings_per_sample(2.2, 10) * len(power) == pytest.approx(counted, rel=0.08)


def test_false_alarms_can_happen_in_silence():
    front_end = operating_bench().device.front_end
    assert front_end.noise_pulses(0, 100) == []
    twitchy = replace(front_end, threshold_dbm=front_end.noise_dbm + 5)
    expected = noise_crossings_per_sample(10**0.5, 10) * 20e6 * 10
    assert len(twitchy.noise_pulses(0, 10)) == pytest.approx(expected, rel=0.15)


def test_run_length_power_and_iq_agree_over_one_second():
    bench, blocks = operating_bench(), []
    band, start_s = bench.device.channel.band, bench.now_s()
    with bench.watch(band, blocks.append):
        bench.wait_until(start_s + 1)
    levels_db = PowerBinner(20e6).feed(bench.traffic_iq(band, start_s, 20_000_000))
    by_runs, by_iq = (
        intervals.merge([find_transmissions(block, -66)])
        for block in (*blocks, PowerBlock(round(start_s * 1e6), levels_db))
    )
    assert len(by_runs) == len(by_iq) > 2000
    assert np.abs(by_runs - by_iq).max() <= 1
    data = find_transmissions(blocks[0], -44)
    assert np.diff(data).sum() / 1e6 == pytest.approx(0.35, abs=0.01)
