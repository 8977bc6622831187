"""`measure` on signals that are made here, not by `render`."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import firwin, lfilter, resample

from dfsgen.waveforms import InputError, measure_samples
from dfsgen.waveforms.formats.recordings import open_recording
from dfsgen.waveforms.measuring import measure, search

RATE_MHZ = 40
# Start, width, offset, chirp.
PULSES = [(100.013, 1, 0, 0), (400.4, 4.3, -12, 0), (700.77, 63.2, 2, 20), (1000.5, 50, 0, -5)]


def signal(pulses=PULSES, length_us=1500, edge_us=0.04):
    time_us = np.arange(length_us * RATE_MHZ) / RATE_MHZ
    iq = np.zeros(len(time_us), complex)
    for start, width, offset, chirp in pulses:
        t = time_us - start - width / 2
        envelope = np.clip(0.5 + (width / 2 - np.abs(t)) / (2 * edge_us), 0, 1)
        iq += 0.5 * envelope * np.exp(2j * np.pi * (offset * t + chirp / width / 2 * t**2) + 1j)
    return iq


def noise(count, power, seed=1):
    return np.random.default_rng(seed).normal(0, np.sqrt(power / 2), 2 * count).view(complex)


def assert_found(found, time_us, frequency_mhz, level_db):
    assert len(found) == len(PULSES)
    for got, (start, width, offset, chirp) in zip(found, PULSES, strict=True):
        assert (got.start_us, got.width_us) == pytest.approx((start, width), abs=time_us)
        assert got.frequency_mhz == pytest.approx(5500 + offset, abs=frequency_mhz)
        assert got.chirp_mhz == pytest.approx(chirp, abs=frequency_mhz)
        assert got.level_dbfs == pytest.approx(-6.02, abs=level_db)


def test_clean_pulses():
    assert_found(measure_samples(signal(), 40e6, 5500), 0.001, 0.001, 0.01)


@pytest.mark.parametrize("seed", range(10))
def test_pulses_15_db_above_noise_with_leakage(seed):
    iq = signal() + noise(60_000, 0.25 / 10**1.5, seed) + 0.05j
    assert_found(measure_samples(iq, 40e6, 5500), 0.06, 0.06, 0.8)


@pytest.mark.parametrize("bandwidth", [0.999, 0.25])
def test_noise_alone_holds_no_pulse(bandwidth):
    iq = lfilter(firwin(63, bandwidth), 1, noise(2_000_000, 0.01))[100:]
    assert measure_samples(iq, 40e6) == []


def test_silence_holds_no_pulse():
    assert measure_samples(np.zeros(1000), 40e6) == []


@pytest.mark.parametrize("noise_power", [0, 1e-5])
def test_a_pulse_that_fills_most_of_a_short_capture(noise_power):
    iq = signal([(15, 60, 0, 0)], 100) + noise(4000, noise_power)
    (pulse,) = measure_samples(iq, 40e6)
    assert (pulse.start_us, pulse.width_us) == pytest.approx((15, 60), abs=0.005)


def test_a_pulse_at_the_end_of_the_file_is_marked():
    found = measure_samples(signal([(20, 5, 0, 0), (98, 5, 0, 0)], 100), 40e6)
    assert [pulse.cut_off for pulse in found] == [False, True]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e25, 1e200])
@pytest.mark.parametrize("place", [0, 4010, 50_001, -1])
def test_samples_that_are_not_numbers_are_refused(place, value):
    iq = signal()
    iq[place] = value
    with pytest.raises(InputError, match="not numbers"):
        measure_samples(iq, 40e6)


@pytest.mark.parametrize(
    ("datatype", "part", "scale"), [("ci16_be", ">i2", 32767), ("ci8", "i1", 127)]
)
def test_integer_files(tmp_path, datatype, part, scale):
    np.rint(signal().view(float) * scale).astype(part).tofile(tmp_path / "x")
    recording = open_recording(tmp_path / "x", 40e6, 5500, datatype).recording
    assert_found(measure(recording), 0.002, 0.01, 0.1)


def test_a_long_file_is_never_held_whole(tmp_path):
    piece = (signal() + noise(60_000, 1e-4)).astype(np.complex64).tobytes()
    (tmp_path / "x.cf32").write_bytes(piece * 150)
    tracemalloc.start()
    found = measure(open_recording(tmp_path / "x.cf32", 40e6).recording)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 600
    assert peak_bytes < len(piece) * 150 / 8


NOISE_15_DB = 0.25 / 10**1.5


def train(width_us, offset_mhz=0, chirp_mhz=0, count=40):
    pri_us = 3 * width_us + 30.0137
    pulses = [(20 + k * pri_us, width_us, offset_mhz, chirp_mhz) for k in range(count)]
    return pulses, int(30 + count * pri_us)


def sum_of(pulses, length_us, edge_us):
    """As `signal`, and quick for many pulses."""
    iq = np.zeros(length_us * RATE_MHZ, complex)
    for start, width, *rest in pulses:
        whole = int(start) - 5
        one = signal([(start - whole, width, *rest)], int(width) + 12, edge_us)
        iq[whole * RATE_MHZ :][: len(one)] += one
    return iq


@pytest.mark.parametrize("bandwidth", [0.999, 0.6])
@pytest.mark.parametrize(
    ("width", "offset", "chirp", "edge"),
    [(0.5, 0, 0, 0.04), (1, -9, 0, 0.15), (5, 0.013, 0, 0.6), (20, 3, -5, 0.6), (100, 0, 20, 0.1)],
)
def test_the_stated_errors_cover_the_true_ones_and_are_not_idle(
    width, offset, chirp, edge, bandwidth
):
    pulses, length_us = train(width, offset, chirp)
    iq = sum_of(pulses, length_us, edge)
    hiss = lfilter(firwin(63, bandwidth), 1, noise(len(iq), 1))
    found = measure_samples(iq + hiss * np.sqrt(NOISE_15_DB / np.var(hiss)) + 0.1, 40e6)
    assert len(found) == len(pulses)
    scores = np.array(
        [
            (
                (got.start_us - start) / got.edge_error_us,
                (got.width_us - width) / got.edge_error_us / 2**0.5,
                (got.frequency_mhz - offset) / got.frequency_error_mhz,
                (got.level_dbfs + 6.0206) / got.level_error_db,
                (got.chirp_mhz - chirp) / got.chirp_error_mhz,
            )
            for got, (start, *_) in zip(found, pulses, strict=True)
        ]
    )
    assert np.abs(scores).max() < 5
    assert np.abs(scores.mean(axis=0)).max() < 0.6
    assert scores[:, :4].std(axis=0).min() > 0.3
    assert all((got.chirp_mhz != 0) == (chirp != 0) and not got.faint for got in found)


@pytest.mark.parametrize("noise_power", [0, NOISE_15_DB / 10])
def test_rectangular_pulses_are_marked_abrupt_and_shaped_ones_are_not(noise_power):
    iq = signal([(100.3, 2, 3, 0)], 200) + noise(8000, noise_power)
    iq[1000:1020] += 0.5j
    square, shaped = measure_samples(iq, 40e6)
    assert (square.start_us, square.width_us) == pytest.approx((999.5 / 40, 0.5), abs=0.004)
    assert (square.abrupt, shaped.abrupt) == (True, False)


@pytest.mark.parametrize("carrier_mhz", [0.0007, 0.03, 2, -12])
def test_the_senders_leakage_off_the_centre_is_removed(carrier_mhz):
    leak = 0.05 * np.exp(2j * np.pi * carrier_mhz / RATE_MHZ * np.arange(60_000))
    iq = signal() + leak + noise(60_000, 1e-5) + 0.01
    assert_found(measure_samples(iq, 40e6, 5500), 0.003, 0.005, 0.05)


def test_hops_keep_their_own_frequencies_and_levels():
    hops = [(50 + 40 * k, 1, mhz, 0) for k, mhz in enumerate(range(-19, 20))]
    gains_db = [-(k % 4) * 10 for k in range(len(hops))]
    iq = sum(
        sum_of([h], 1700, 0.04) * 10 ** (db / 20) for h, db in zip(hops, gains_db, strict=True)
    )
    found = measure_samples(iq + noise(len(iq), 1e-7), 40e6)
    assert [p.frequency_mhz for p in found] == pytest.approx(list(range(-19, 20)), abs=0.02)
    assert [p.level_dbfs + 6.02 for p in found] == pytest.approx(gains_db, abs=0.1)


@pytest.mark.parametrize("noise_power", [0, NOISE_15_DB])
def test_pulses_that_straddle_read_blocks(monkeypatch, noise_power):
    iq = signal() + noise(60_000, noise_power)
    whole = measure_samples(iq, 40e6, 5500)
    assert_found(whole, 0.06, 0.06, 0.8)
    for block in (80, 4040, 16_100):
        monkeypatch.setattr(search, "_CHUNK_SAMPLES", block)
        assert measure_samples(iq, 40e6, 5500) == whole


def test_the_ringing_of_a_resampler_is_no_pulse():
    iq = resample(signal(edge_us=1e-6), 75_000)
    assert_found(measure_samples(iq, 50e6, 5500), 0.026, 0.01, 0.1)


def test_pulses_that_lie_close_are_told_apart():
    found = measure_samples(signal([(50, 1, 0, 0), (51.4, 2, 4, 0)], 200), 40e6)
    assert [(p.start_us, p.width_us, p.frequency_mhz) for p in found] == [
        pytest.approx((50, 1, 0), abs=0.002),
        pytest.approx((51.4, 2, 4), abs=0.002),
    ]


def test_zeros_that_pad_a_noisy_capture_are_not_its_floor():
    iq = np.pad(signal() + noise(60_000, NOISE_15_DB), (0, 200_000))
    assert_found(measure_samples(iq, 40e6, 5500), 0.06, 0.06, 0.8)


def test_noise_under_one_step_of_a_converter_is_no_pulse():
    iq = signal() + noise(60_000, 2 * (0.2 / 127) ** 2)
    iq = np.rint(iq.view(float) * 127).view(complex) / 127
    assert_found(measure_samples(iq, 40e6, 5500), 0.002, 0.01, 0.1)


def test_pulses_near_the_noise_are_marked_faint():
    found = measure_samples(signal() + noise(60_000, 0.025), 40e6)
    assert [pulse.faint for pulse in found] == [True] * 4


def test_a_signal_far_longer_than_any_pulse_is_refused():
    iq = np.zeros(6_000_000, np.complex64)
    iq[1000:2_100_000] = 1
    with pytest.raises(InputError, match="no radar pulse"):
        measure_samples(iq, 40e6)


@pytest.mark.parametrize("iq", [[], np.zeros(3), np.ones(5000)])
def test_no_samples_and_a_steady_carrier_hold_no_pulse(iq):
    assert measure_samples(iq, 40e6) == []


def test_a_pulse_at_the_start_of_the_file_is_marked():
    found = measure_samples(signal([(-2, 5, 0, 0), (50, 5, 0, 0)], 100), 40e6)
    assert [pulse.cut_off for pulse in found] == [True, False]


def test_a_long_pulse_that_hovers_at_the_threshold_is_one_pulse():
    iq = signal([(100, 100, 3, 0), (900, 100, 3, 0)]) + noise(60_000, 0.25 / 4.5)
    found = measure_samples(iq, 40e6)
    assert [pulse.width_us for pulse in found] == pytest.approx([100, 100], abs=2)


def test_a_sweep_of_half_a_million_samples_keeps_its_precision():
    iq = signal([(14_000, 12_500, 3, 20)], 40_000)
    (pulse,) = measure_samples(iq, 40e6)
    assert (pulse.frequency_mhz, pulse.chirp_mhz) == pytest.approx((3, 20), abs=1e-5)
    assert pulse.frequency_error_mhz < 1e-6
