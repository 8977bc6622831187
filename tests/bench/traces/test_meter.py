"""From samples to power: the resolution filter, noise-like packets, and the 99 % bandwidth."""

import numpy as np
import pytest

from dfsgen.bench.traces.analysis.activity import measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.analysis.spectrum import occupied_bandwidth
from dfsgen.bench.traces.dsp.meter import PowerMeter
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.model.power import to_power
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.core.channel import Band, parse_channel
from dfsgen.waveforms.core.errors import InputError
from support.air import MS, packets, samples

RATE_HZ, CENTER_MHZ = 61.44e6, 5500.0
BANDS = [(0, 40), (-10, 20), (7, 3), (-21.3, 1)]


def metered(iq, offset_mhz, width_mhz, cuts=()):
    meter = PowerMeter(RATE_HZ, CENTER_MHZ, Band.around(CENTER_MHZ + offset_mhz, width_mhz))
    return [block for piece in np.split(iq, cuts) if (block := meter.feed(piece))]


def tone(offset_mhz, count=40_000):
    return np.exp(2j * np.pi * offset_mhz * 1e6 / RATE_HZ * np.arange(count)).astype("c8") / 10


@pytest.mark.parametrize(("offset_mhz", "width_mhz"), BANDS)
def test_the_filter_has_its_gain_its_noise_bandwidth_and_its_rejection(offset_mhz, width_mhz):
    (inside,) = metered(tone(offset_mhz), offset_mhz, width_mhz)
    np.testing.assert_allclose(inside.levels_db, -20, atol=0.02)
    for side in (-1, 1):
        (outside,) = metered(tone(offset_mhz + side * (width_mhz / 2 + 2)), offset_mhz, width_mhz)
        assert outside.levels_db.max() < -100
    (noise,) = metered(samples([], 20 * MS, RATE_HZ), offset_mhz, width_mhz)
    assert to_power(noise.levels_db).mean() == pytest.approx(1e-7 * width_mhz / 61.44, rel=0.03)


@pytest.mark.parametrize(("offset_mhz", "width_mhz"), BANDS)
def test_a_pulse_keeps_its_time_however_the_samples_are_cut(offset_mhz, width_mhz):
    iq = tone(offset_mhz)
    iq[: round(300 * 61.44)] = iq[round(310 * 61.44) :] = 0
    blocks = metered(iq, offset_mhz, width_mhz, [1, 2, 4000, 4001, 18_700, 30_000])
    levels_db = np.concatenate([block.levels_db for block in blocks])
    assert (blocks[0].start_us + np.flatnonzero(levels_db > -26)).tolist() == list(range(300, 310))


@pytest.mark.parametrize("width_mhz", [1, 3, 20])
def test_noise_like_packets_are_counted_whole_and_noise_not_at_all(width_mhz):
    recorder = Recorder(Setup(unit="dBFS"))
    for block in metered(
        samples(packets(500, 60 * MS), 61 * MS, RATE_HZ, noise_db=-50), 5, width_mhz
    ):
        recorder.deliver(block)
    trace = recorder.trace
    loading = measure_loading(trace, propose_levels(trace), 0.0002, 0.0602)
    assert (loading.verdict, loading.transmissions) == ("pass", 30)
    assert loading.percent == pytest.approx(30, abs=0.1)


def test_clipping_is_flagged():
    assert [metered(tone(0) * gain, 0, 3)[0].clipped for gain in (9, 10)] == [False, True]


@pytest.mark.parametrize(("offset_mhz", "width_mhz"), [(0, 50), (24, 3), (0, 0.5)])
def test_a_band_that_cannot_be_watched_is_refused(offset_mhz, width_mhz):
    with pytest.raises(InputError, match="resolution bandwidth"):
        metered(tone(0), offset_mhz, width_mhz)


def capture(width_mhz, offset_mhz=0.0, on_us=600):
    iq = samples(packets(0, 20 * MS, on_us), 20 * MS, 40e6, noise_db=None)
    inside = np.abs(np.fft.fftfreq(len(iq), 1 / 40) - offset_mhz) <= width_mhz / 2
    iq = np.fft.ifft(np.fft.fft(iq) * inside).astype("c8") + samples([], 20 * MS, 40e6)
    return Capture(iq, 0.0, 40e6, CENTER_MHZ, Band.around(CENTER_MHZ, 32))


def test_the_99_percent_bandwidth_of_a_flat_emission():
    found = occupied_bandwidth(capture(18, 2), parse_channel(100))
    assert found.width_mhz == pytest.approx(0.99 * 18, abs=0.1)
    assert found.low_mhz == pytest.approx(5502 - 0.99 * 9, abs=0.1)


@pytest.mark.parametrize(
    ("taken", "bandwidth_mhz", "cause"),
    [((18, 0, 20), 20, "not loaded"), ((18, 9), 20, "edge"), ((18,), 40, "whole channel")],
)
def test_no_bandwidth_without_load_or_with_a_part_unseen(taken, bandwidth_mhz, cause):
    found = occupied_bandwidth(capture(*taken), parse_channel(5500, bandwidth_mhz))
    assert (found.verdict, found.width_mhz) == ("invalid", None)
    assert cause in found.reasons[0]


@pytest.mark.parametrize(("offset_mhz", "width_mhz"), BANDS)
def test_every_level_is_the_same_however_the_samples_are_cut(offset_mhz, width_mhz):
    iq = samples(packets(500, 4 * MS), 5 * MS, RATE_HZ)
    cuts = np.cumsum(np.random.default_rng(1).integers(1, 40_000, 14))
    (whole,) = metered(iq, offset_mhz, width_mhz)
    pieces = [block.levels_db for block in metered(iq, offset_mhz, width_mhz, cuts)]
    np.testing.assert_allclose(np.concatenate(pieces), whole.levels_db, atol=0.01)


def test_nothing_from_before_a_gap_shows_after_it():
    meter = PowerMeter(RATE_HZ, CENTER_MHZ, Band.around(CENTER_MHZ, 20))
    meter.feed(tone(0))
    meter.restart(1.0)
    iq = tone(0) / 1000
    iq[round(300 * 61.44) : round(310 * 61.44)] *= 1000
    block = meter.feed(iq)
    loud_us = block.start_us + np.flatnonzero(block.levels_db > -26)
    assert loud_us.tolist() == list(range(1_000_300, 1_000_310))
