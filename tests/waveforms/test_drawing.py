"""Expected values are those of FCC 06-96 Appendix, section 6, written out again."""

import hashlib
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import chisquare, kstest

from dfsgen.waveforms import InputError, draw_trials, place, select_trials
from dfsgen.waveforms.formats.table import table_rows
from dfsgen.waveforms.generation.dice import Dice
from support.trials import FCC

# Widths in tenths of a microsecond, PRIs, pulse counts.
TABLE_5 = {
    "2": ((10, 50), (150, 230), (23, 29)),
    "3": ((60, 100), (200, 500), (16, 18)),
    "4": ((110, 200), (200, 500), (12, 16)),
}


def assert_uniform(values, low, high):
    counts = Counter(round(value, 6) for value in values)
    assert sorted(counts) == list(range(low, high + 1))
    assert chisquare(list(counts.values())).pvalue > 1e-4


def parameters(trial):
    (width_us,) = {pulse.width_us for pulse in trial.pulses}
    (pri_us,) = {b.start_us - a.start_us for a, b in pairwise(trial.pulses)}
    return width_us * 10, pri_us, len(trial.pulses)


def test_type_1_is_the_same_thirty_times():
    assert [parameters(t) for t in draw_trials(FCC, "1", seed=3)] == [(10, 1428, 18)] * 30


@pytest.mark.parametrize("radar_type", TABLE_5)
def test_trains_are_uniform_with_both_ends_reached(radar_type):
    drawn = [parameters(t) for s in range(150) for t in draw_trials(FCC, radar_type, seed=s)]
    for values, (low, high) in zip(zip(*drawn, strict=True), TABLE_5[radar_type], strict=True):
        assert_uniform(values, low, high)


def test_every_type_2_waveform_can_be_had_and_no_more():
    trials = draw_trials(FCC, "2", seed=1, count=41 * 81 * 7)
    assert len(set(map(parameters, trials))) == 23_247
    with pytest.raises(InputError, match="only 23,247 unique"):
        draw_trials(FCC, "2", seed=1, count=23_248)


def test_type_5_follows_table_6():
    trials = draw_trials(FCC, "5", seed=1, count=1200)
    bursts = [burst for trial in trials for burst in trial.bursts]
    assert_uniform([len(trial.bursts) for trial in trials], 8, 20)
    assert_uniform(map(len, bursts), 1, 3)
    assert_uniform([burst[0].width_us * 10 for burst in bursts], 500, 1000)
    assert_uniform([burst[0].chirp_mhz for burst in bursts], 5, 20)
    gaps_us = [[b.start_us - a.start_us for a, b in pairwise(burst)] for burst in bursts]
    assert_uniform([gap for gaps in gaps_us for gap in gaps], 1000, 2000)
    assert abs(np.corrcoef(np.array([g for g in gaps_us if len(g) == 2]).T)[0, 1]) < 0.05
    assert all(len({(p.width_us, p.chirp_mhz) for p in burst}) == 1 for burst in bursts)
    assert all(len({pulse.chirp_mhz for pulse in trial.pulses}) > 1 for trial in trials)

    shares = []
    for trial in trials:
        assert trial.duration_us == trial.radar_end_us == 12_000_000
        count = len(trial.bursts)
        for k, burst in enumerate(trial.bursts):
            opens, closes = k * 12_000_000 // count, (k + 1) * 12_000_000 // count
            assert opens + 1 <= burst[0].start_us and burst[-1].end_us <= closes - 1000
            assert burst[0].start_us.is_integer()
            shares.append((burst[0].start_us - opens) / (closes - opens - 3000))
    assert kstest(shares, "uniform").pvalue > 1e-4


def test_type_6_follows_table_7():
    wide = place(FCC, detection_band_mhz=(5250, 5724), frequency_mhz=5500)
    hops_mhz = []
    for trial in draw_trials(FCC, "6", seed=1, count=150, placement=wide):
        origin_us = trial.pulses[0].start_us
        assert [p.start_us - origin_us for p in trial.pulses] == [
            3000 * hop + 333 * k for hop in range(100) for k in range(9)
        ]
        assert {pulse.width_us for pulse in trial.pulses} == {1}
        assert trial.duration_us == 300_000
        assert len({(p.burst, p.frequency_mhz) for p in trial.pulses}) == 100
        assert len({p.frequency_mhz for p in trial.pulses}) == 100
        hops_mhz += [burst[0].frequency_mhz for burst in trial.bursts]
    assert_uniform(hops_mhz, 5250, 5724)


def test_type_6_is_drawn_again_until_a_hop_meets_the_band_edges_included():
    narrow = place(FCC, detection_band_mhz=(5499.5, 5500))
    for trial in draw_trials(FCC, "6", seed=2, placement=narrow):
        assert 5500 in {pulse.frequency_mhz for pulse in trial.pulses}


def test_more_trials_or_types_leave_the_earlier_ones_alone():
    everything = list(select_trials(FCC, count=6, seed=9).trials())
    for radar_type in FCC.signals:
        few = list(select_trials(FCC, [radar_type], count=3, seed=9).trials())
        assert few == [t for t in everything if t.radar_type == radar_type][:3]


def test_the_random_stream_is_sha_256():
    digest = hashlib.sha256(b"a/7/0").digest() + hashlib.sha256(b"a/7/1").digest()
    dice = Dice("a", 7)
    assert b"".join(dice.below(2**64).to_bytes(8) for _ in range(8)) == digest


def test_seeds_hold():
    """Users rely on this table for ever. If this fails, mend the code and not the hash."""
    table = "".join(map(table_rows, select_trials(FCC, seed=1).trials()))
    assert hashlib.sha256(table.encode()).hexdigest() == (
        "eab67c34450b3f995e316beef308236ad32a82050828bb274d3b3d8905e570d4"
    )
