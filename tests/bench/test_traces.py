import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dfsgen.bench.traces.dsp.binning import PowerBinner
from dfsgen.bench.traces.model import intervals
from dfsgen.bench.traces.model.envelope import peak_envelope
from dfsgen.bench.traces.model.power import PowerBlock
from support.hearing import find_transmissions

NOISE = np.random.default_rng(1).normal(size=40_000).astype(np.float32).view(np.complex64)


@given(
    rate_mhz=st.sampled_from([1, 2.5, 30.72, 40, 61.44, 62.5, 200 / 7]),
    bin_us=st.sampled_from([1, 10]),
    detector=st.sampled_from(["peak", "mean"]),
    cuts=st.lists(st.integers(0, 300) | st.integers(0, len(NOISE)), max_size=20),
)
def test_bins_start_where_promised_however_the_samples_are_cut(rate_mhz, bin_us, detector, cuts):
    whole = PowerBinner(rate_mhz * 1e6, bin_us / 1e6, detector).feed(NOISE)
    binner = PowerBinner(rate_mhz * 1e6, bin_us / 1e6, detector)
    pieces = [binner.feed(piece) for piece in np.split(NOISE, sorted(cuts))]
    assert np.array_equal(np.concatenate(pieces), whole)

    edges = np.rint(np.arange(len(NOISE) + 1) * rate_mhz).astype(int)
    edges = edges[edges <= len(NOISE)]
    cells = np.diff(np.append(0, np.cumsum(np.abs(NOISE.astype(complex)) ** 2))[edges]) / np.diff(
        edges
    )
    bins = cells[: len(cells) // bin_us * bin_us].reshape(-1, bin_us)
    expected = bins.max(axis=1) if detector == "peak" else bins.mean(axis=1)
    np.testing.assert_allclose(whole, 10 * np.log10(expected), atol=1e-3)


def test_hysteresis_holds_a_transmission_but_does_not_start_one():
    levels = np.array([-90, -62, *[-90] * 7, -62, -50, -62, -90], np.float32)
    assert find_transmissions(PowerBlock(100, levels), -60).tolist() == [[109, 112]]


def test_our_own_pulses_are_not_the_devices():
    levels = np.full(700, -90, np.float32)
    levels[99:102] = levels[200:400] = levels[499:600] = -40
    radar = intervals.radar_windows([(100, 101), (300, 301), (500, 501)])
    heard = np.concatenate(list(intervals.hear([PowerBlock(0, levels)], -60, radar)))
    assert intervals.spans(heard).tolist() == [[200, 400], [499, 600]]


def test_an_envelope_shows_5_us_in_half_an_hour_and_leaves_gaps_blank():
    block = PowerBlock(
        0, np.array([-90, -40, -90], np.float32), np.array([250_000_000, 5, 600_000_000])
    )
    peaks = peak_envelope([block], 0, 1_800_000_000, 18)
    np.testing.assert_array_equal(peaks, [-90, -90, -40] + [-90] * 6 + [np.nan] * 9)
