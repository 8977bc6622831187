"""The pulse detector against the closed forms, which are taken from scipy.stats."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dfsgen.bench.classroom.device import hurried_access_point
from dfsgen.bench.classroom.live import LiveAccessPoint
from dfsgen.bench.detection.pulses import detect_pulses, detection_probability
from dfsgen.bench.detection.streaming import StreamingDetector
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.waveforms import place, render_trial
from support.trials import FCC, first_trial

TRIALS = 4000


def noise(*shape):
    parts = np.random.default_rng(5).normal(0, 0.5**0.5, (*shape, 2)).astype(np.float32)
    return parts.view(np.complex64)[..., 0]


@pytest.mark.parametrize(
    ("window", "threshold_db", "snr_db"),
    [(1, 4, None), (10, 1.5, None), (10, 3, None), (1, 4, 3), (10, 5, 1), (10, 5, 3), (10, 5, 5)],
)
def test_detection_and_false_alarm_rates_are_those_of_theory(window, threshold_db, snr_db):
    snr = 0 if snr_db is None else 10 ** (snr_db / 10)
    threshold = 10 ** (threshold_db / 10)
    law = stats.ncx2(2 * window, 2 * window * snr) if snr else stats.chi2(2 * window)
    expected = law.sf(2 * window * threshold)
    windows = noise(TRIALS, window) + np.complex64(snr**0.5)
    found = sum(bool(detect_pulses(iq, 0, 20e6, threshold_db, window)) for iq in windows)
    assert stats.binomtest(found, TRIALS, expected).pvalue > 1e-3
    assert detection_probability(np.array(snr), threshold, window) == pytest.approx(expected)


@given(st.lists(st.integers(0, 3000), max_size=12))
def test_a_stream_gives_the_same_pulses_however_it_is_cut(cuts):
    iq = noise(3000)
    for first, last in ((100, 120), (135, 600), (1500, 2900)):
        iq[first:last] += 10
    detector = StreamingDetector(20e6, 12, 0.5e-6)
    pulses = [pulse for piece in np.split(iq, sorted(cuts)) for pulse in detector.feed(piece)]
    edges = [(pulse.time_s * 20e6, pulse.width_us * 20) for pulse in pulses]
    np.testing.assert_allclose(edges, [(100, 20), (135, 465), (1500, 1400)], atol=1.01)


def test_a_carrier_that_never_ends_is_reported_in_pieces_and_not_hoarded():
    detector = StreamingDetector(1e6, -10, 2e-6)
    pulses = [p for _ in range(100) for p in detector.feed(np.ones(1000, np.complex64))]
    assert 89_000 < sum(pulse.width_us for pulse in pulses) <= 100_100


@pytest.mark.parametrize("size", [333, 4096, 10**6])
def test_the_live_access_point_hears_pulses_that_buffers_cut(size):
    trial = first_trial("4")
    device = hurried_access_point(FCC, place(FCC).channel, -64, Behaviour(), 1, None)
    live, iq = LiveAccessPoint(device, 25e6, 1), render_trial(trial, 25e6, 10 ** (-63 / 20))
    states = []
    for first in range(0, len(iq), size):
        live.feed(iq[first : first + size])
        states += [phase.state for phase in live.news()]
    assert states == ["checking", "barred"]
    for heard, sent in zip(device.detections[0].pulses, trial.pulses, strict=False):
        assert (heard.time_s * 1e6, heard.width_us) == pytest.approx(
            (sent.start_us, sent.width_us), abs=0.15
        )
