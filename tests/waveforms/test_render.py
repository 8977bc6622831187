"""Rendering, read by band-limited interpolation as a radio's filters would, not by `measure`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample

from dfsgen.waveforms import InputError, Pulse, place, render_trial, select_trials
from dfsgen.waveforms.render import render_bursts, render_pulse, rendered_pulses
from support.trials import FCC, first_trial, made_up_trial


@given(
    rate_hz=st.sampled_from([20e6, 25e6, 30.72e6, 40e6, 61.44e6, 200e6 / 7, 245.76e6]),
    start_ns=st.integers(1000, 12_000_000_000),
    width_us=st.sampled_from([0.5, 1, 1.1, 4.7, 19.9]),
)
def test_edges_are_within_5_ns_and_hardly_overshoot(rate_hz, start_ns, width_us):
    segment = render_pulse(Pulse(start_ns / 1e3, width_us, 5500), 5500, rate_hz)
    padded = np.pad(segment.iq.real, 32)
    fine = resample(padded, 200 * len(padded))
    above = segment.start_sample - 32 + np.flatnonzero(fine > 0.35) / 200
    assert above[0] / rate_hz == pytest.approx(start_ns / 1e9, abs=5e-9)
    assert (above[-1] - above[0]) / rate_hz == pytest.approx(width_us / 1e6, abs=5e-9)
    assert 20 * np.log10(fine.max() / 0.7) < 0.2
    assert np.abs(segment.iq).max() == pytest.approx(0.7, rel=1e-6)


def test_chirp_sweeps_upward_through_its_centre():
    segment = render_pulse(Pulse(100, 50, 5503, 20), 5500, 40e6)
    top = segment.iq[3:-3]
    frequency_mhz = np.angle(top[1:] * top[:-1].conj()) * 40 / (2 * np.pi)
    time_us = (segment.start_sample + 3.5 + np.arange(len(frequency_mhz))) / 40
    line = np.polyfit(time_us, frequency_mhz, 1)
    assert np.polyval(line, [100, 150]) == pytest.approx([-7, 13], abs=1e-3)


def test_silence_is_exact_zeros():
    iq = render_trial(first_trial("1"), 40e6)
    assert np.count_nonzero(iq) == 18 * 43
    assert iq[0] == iq[-1] == 0


def test_hops_beyond_four_tenths_of_the_rate_are_silent():
    trial = first_trial("6", seed=5)
    iq = render_trial(trial, 40e6)
    for pulse in trial.pulses:
        samples = iq[round(pulse.start_us * 40) :][3:37]
        offset_mhz = pulse.frequency_mhz - 5500
        if abs(offset_mhz) <= 16:
            turn = np.angle(np.vdot(samples[:-1], samples[1:])) / (2 * np.pi)
            assert turn * 40 == pytest.approx(offset_mhz, abs=1e-3)
        else:
            assert not samples.any()


def test_the_usable_edge_is_included():
    trials = [first_trial("6", seed) for seed in range(30)]
    sent_mhz = {pulse.frequency_mhz for trial in trials for pulse in rendered_pulses(trial, 40e6)}
    assert (min(sent_mhz), max(sent_mhz)) == (5484, 5516)


@pytest.mark.parametrize(
    ("radar_type", "bandwidth_mhz", "enough"),
    [("1", 20, 4), ("5", 20, 25), ("6", 20, 25), ("6", 80, 100), ("2", 80, 4)],
)
def test_too_low_a_rate_is_refused_with_the_rate_that_would_do(radar_type, bandwidth_mhz, enough):
    selection = select_trials(FCC, [radar_type], placement=place(FCC, 100, bandwidth_mhz))
    selection.require_rate(enough * 1e6)
    with pytest.raises(InputError, match=f"--rate {enough}e6"):
        selection.require_rate(enough * 1e6 - 1e3)


def test_bursts_have_zeros_around_them_and_never_overlap():
    pulses = [Pulse(10, 1, 5500, 0, 1), Pulse(60, 1, 5500, 0, 2), Pulse(900, 1, 5500, 0, 3)]
    joined, last = render_bursts(made_up_trial(pulses), 40e6)
    assert joined.end_sample < last.start_sample
    assert np.count_nonzero(joined.iq) == 2 * np.count_nonzero(last.iq) == 86
    assert not last.iq[:4000].any() and not last.iq[-800:].any()
