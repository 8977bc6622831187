"""Finding our own pulses in traces that are drawn here, bin by bin, from a known start."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dfsgen.bench.traces.analysis.own_radar import find_radar
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store.recorder import Recorder

PLAN_US, WITHIN_US = 600_000, 100_000
TYPE_0 = np.array([(k * 1428, k * 1428 + 1) for k in range(18)], float)
LONG = np.array([(t, t + 80) for t in (0, 1500, 3e6, 3.0012e6, 3.0031e6, 7e6, 11.5e6)], float)


def trace_of(pulses_us, bin_us, frames_db=-33.0, more=(), seed=1):
    """Pulses at -24 dBm, among frames of 1 ms that fill a third of the time."""
    count = int((pulses_us.max(initial=0) + 2 * PLAN_US) // bin_us)
    edges_us, rng = np.arange(count + 1) * bin_us, np.random.default_rng(seed)
    levels_db = rng.normal(-70, 1, count)
    busy = (edges_us[:-1] % 3000 < 1000) | (bin_us > 2000)
    levels_db[busy] = np.maximum(levels_db, frames_db + rng.normal(0, 0.4, count))[busy]
    for start_us, end_us, level_db in [*((a, b, -24) for a, b in pulses_us), *more]:
        levels_db[int(start_us // bin_us) : int(np.ceil(end_us / bin_us))] = level_db
    recorder = Recorder(Setup(unit="dBm", dwell_us=bin_us if bin_us > 1 else None))
    lengths_us = np.diff(edges_us) if bin_us > 1 else None
    recorder.deliver(PowerBlock(0, levels_db.astype(np.float32), lengths_us))
    return recorder.trace


def find(trace, planned_us=TYPE_0, whole=None):
    whole = np.ones(len(planned_us), bool) if whole is None else whole
    return find_radar(trace, planned_us + PLAN_US, whole, planned_us.max() + PLAN_US, WITHIN_US)


@given(st.floats(-WITHIN_US, WITHIN_US), st.sampled_from([25, 440, 5000, 45_000]))
def test_the_true_start_lies_within_bounds_that_are_at_most_a_bin_apart(shift_us, bin_us):
    found = find(trace_of(TYPE_0 + PLAN_US + shift_us, bin_us))
    assert found.early_us <= shift_us <= found.late_us
    assert found.late_us - found.early_us <= 1.01 * bin_us + 70
    assert found.counted == (bin_us < 1428 / 3) and found.top_db == pytest.approx(-24, abs=0.01)


@pytest.mark.parametrize("shift_us", [-99_000.4, 0, 31_415.9])
def test_a_radio_places_it_within_microseconds(shift_us):
    found = find(trace_of(TYPE_0 + PLAN_US + shift_us, 1))
    assert shift_us - 12 < found.early_us <= shift_us <= found.late_us < shift_us + 12


@pytest.mark.parametrize("ppm", [-40, 40])
def test_two_clocks_may_drift_apart_over_a_long_trial(ppm):
    found = find(trace_of(LONG * (1 + ppm / 1e6) + PLAN_US, 20), LONG)
    assert found.early_us <= min(0, 11.5 * ppm) and max(0, 11.5 * ppm) <= found.late_us
    assert found.late_us - found.early_us < 1000


@pytest.mark.parametrize("bin_us", [1, 25, 440])
@pytest.mark.parametrize(
    "sent_us",
    [
        pytest.param(np.delete(TYPE_0, 0, 0), id="the first is missing"),
        pytest.param(np.delete(TYPE_0, 9, 0), id="one in the middle is missing"),
        pytest.param(TYPE_0[:14], id="the last four are held back"),
        pytest.param(TYPE_0 + 1000 * (np.arange(18) > 8)[:, None], id="an underflow stretches it"),
        pytest.param(np.vstack((TYPE_0, [[18 * 1428, 18 * 1428 + 1]])), id="one too many"),
        pytest.param(TYPE_0 + 1.5 * WITHIN_US, id="far too late"),
    ],
)
def test_a_train_that_is_not_the_planned_one_is_not_found(sent_us, bin_us):
    assert find(trace_of(sent_us + PLAN_US, bin_us)) is None


@pytest.mark.parametrize("bin_us", [25, 440, 5000, 45_000])
@pytest.mark.parametrize("frames_db", [-33, -200])
@pytest.mark.parametrize("seed", range(3))
def test_neither_traffic_nor_noise_is_taken_for_it(bin_us, frames_db, seed):
    assert find(trace_of(TYPE_0[:0], bin_us, frames_db, seed=seed)) is None


def test_a_beacon_in_a_long_bin_is_not_taken_for_it():
    beacons = [(at_us, at_us + 400, -24) for at_us in range(90_000, 1_100_000, 204_800)]
    assert find(trace_of(TYPE_0[:0], 45_000, -200, beacons)) is None


def test_a_radar_under_the_traffic_is_not_found():
    assert find(trace_of(TYPE_0 + PLAN_US, 440, frames_db=-22)) is None


def test_hops_on_the_filters_slope_may_show_or_not():
    whole = (np.arange(18) >= 6) & (np.arange(18) < 12)
    found = find(trace_of(TYPE_0[3:12] + PLAN_US + 777, 25), whole=whole)
    assert found.early_us <= 777 <= found.late_us < found.early_us + 100
