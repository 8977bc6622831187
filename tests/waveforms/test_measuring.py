"""`measure` on signals that are made here, not by `render`."""

import tracemalloc

import numpy as np
import pytest
from scipy.signal import firwin, lfilter

from dfsgen.waveforms import InputError, measure_samples
from dfsgen.waveforms.files.recordings import open_recording
from dfsgen.waveforms.measuring import measure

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


def test_samples_that_are_not_numbers_are_refused():
    iq = signal()
    iq[50_001] = np.nan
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
