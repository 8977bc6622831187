"""The witness, on samples that are made here: rectangular pulses through a receiver's filter."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from dfsgen.bench.instruments.excerpts import Excerpts
from dfsgen.bench.levels.bench import template_bench
from dfsgen.bench.simulated.behaviour import Behaviour
from dfsgen.bench.simulated.bench import simulated_bench
from dfsgen.bench.traces.model.capture import Capture
from dfsgen.bench.transmit.pulse_tops import spans_s
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.bench.transmit.witness import Expectation, witness
from dfsgen.blocks.drivers.simulated import open_simulated
from dfsgen.waveforms import Pulse
from dfsgen.waveforms.core.channel import Band
from support.trials import first_trial

AIR_MHZ, CENTER_MHZ, LEVEL_DBM, START_S = 100, 5500, -24, 100.0003
SHAPES = {
    "0.5 us": (0.5, 0, 0),
    "1 us": (1, 0, 0),
    "1 us hop": (1, 1.5, 0),
    "3.9 us": (3.9, 0, 0),
    "4 us": (4, 0, 0),
    "20 us": (20, 0, 0),
    "chirp": (50, 0, 20),
}


def train(shape, count=12, pri_us=230.37):
    width_us, offset_mhz, chirp_mhz = SHAPES[shape]
    return [Pulse(k * pri_us, width_us, CENTER_MHZ + offset_mhz, chirp_mhz) for k in range(count)]


def within(iq, width_mhz):
    spectrum = np.fft.fft(iq)
    return np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(len(iq), 1 / AIR_MHZ)) < width_mhz / 2))


def heard(
    pulses, rate_mhz=25, error_db=0, *, sent=None, traffic_db=None, busy=1, lag_us=23.3, seed=1,
    calibrated=True, tone_db=None,
):  # fmt: skip
    """`traffic_db` and `tone_db` count from the pulse top; `busy` is a share of each 1 ms."""
    rng = np.random.default_rng(seed)
    times_us = np.arange(400_000) / AIR_MHZ - 300 - lag_us
    noise = rng.standard_normal(2 * len(times_us)).view(complex) / 2**0.5
    air = noise * 10 ** (-50 / 20)
    if traffic_db is not None:
        on = (times_us + rng.uniform(0, 1000)) % 1000 < 1000 * busy
        air += on * within(noise[::-1], 17) * (AIR_MHZ / 17) ** 0.5 * 10 ** (traffic_db / 20)
    if tone_db is not None:
        air += 10 ** (tone_db / 20)
    for p in pulses if sent is None else sent:
        on = (p.start_us <= times_us) & (times_us < p.end_us)
        t = times_us[on] - p.start_us - p.width_us / 2
        cycles = (p.frequency_mhz - CENTER_MHZ) * t + p.chirp_mhz / p.width_us * t**2 / 2
        air[on] += 10 ** (error_db / 20) * np.exp(2j * np.pi * (cycles + rng.uniform()))
    iq = within(air, rate_mhz)[:: AIR_MHZ // rate_mhz] * 10 ** (LEVEL_DBM / 20)
    window = Band.around(CENTER_MHZ, 0.8 * rate_mhz)
    excerpts = Excerpts(60, lambda _: 0.0, spans_s(pulses, START_S, 60))
    for first in range(0, len(iq), 777):
        start_s = START_S - 300e-6 + first / rate_mhz / 1e6
        piece = iq[first:][:777].astype("c8")
        excerpts.feed(Capture(piece, start_s, rate_mhz * 1e6, CENTER_MHZ, window))
    expected = {p.frequency_mhz: LEVEL_DBM for p in pulses} if calibrated else None
    return witness(pulses, START_S, excerpts, Expectation(window, None, expected))


@pytest.mark.parametrize("rate_mhz", [5, 25])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_top_is_measured_whatever_the_width_and_the_rate(shape, rate_mhz):
    found = heard(train(shape), rate_mhz)
    assert (found.heard, found.problems) == (12, [])
    assert found.level_db == pytest.approx(LEVEL_DBM, abs=0.2 if rate_mhz == 25 else 0.5)
    assert found.lag_us == pytest.approx(23.3, abs=1 / rate_mhz)


@pytest.mark.parametrize("shape", ["1 us", "20 us", "chirp"])
@pytest.mark.parametrize(("traffic_db", "busy"), [(None, 0), (-9, 0.7), (9, 0.4)])
def test_the_level_is_held_to_2_db_either_way(shape, traffic_db, busy):
    for error_db, cause in ((-10, "under"), (-2.4, "under"), (2.4, "over"), (-1.7, ""), (1.7, "")):
        problems = heard(train(shape), 25, error_db, traffic_db=traffic_db, busy=busy).problems
        assert len(problems) == bool(cause)
        assert not cause or f"dB {cause} their level" in problems[0]


@pytest.mark.parametrize("shape", ["1 us", "20 us", "chirp"])
def test_unbroken_traffic_under_the_radar_spoils_no_trial(shape):
    for seed in range(5):
        assert heard(train(shape), traffic_db=-3, seed=seed).problems == []


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize(
    "other",
    [{}, {"traffic_db": 0}, {"traffic_db": 12}, {"traffic_db": 12, "busy": 0.5}, {"tone_db": 0}],
)
def test_nothing_stands_in_for_pulses_that_were_not_sent(other, calibrated):
    for seed, shape in enumerate(SHAPES):
        assert heard(train(shape), sent=[], seed=seed, calibrated=calibrated, **other).problems


@pytest.mark.parametrize("calibrated", [True, False])
def test_one_pulse_that_is_missing_under_traffic_is_found(calibrated):
    pulses = train("1 us")
    found = heard(pulses, sent=pulses[:5] + pulses[6:], traffic_db=-12, calibrated=calibrated)
    assert found.problems == ["the receiver heard 11 of 12 pulses"]


@pytest.mark.parametrize("change", [{"start_us": 4}, {"frequency_mhz": 5}])
def test_a_pulse_at_another_time_or_frequency_is_not_heard(change):
    pulses = train("1 us")
    moved = replace(pulses[3], **{key: getattr(pulses[3], key) + by for key, by in change.items()})
    assert heard(pulses, sent=[*pulses[:3], moved, *pulses[4:]]).problems


@pytest.mark.parametrize(("lag_us", "counts"), [(-4, True), (59, True), (-9, False), (70, False)])
def test_a_train_is_heard_only_within_a_radios_lag(lag_us, counts):
    assert (not heard(train("1 us"), lag_us=lag_us).problems) == counts


def test_pulses_closer_than_the_radios_lag_are_told_apart():
    found = heard(train("1 us", pri_us=10))
    assert (found.heard, found.lag_us) == (12, pytest.approx(23.3, abs=0.05))


@pytest.mark.parametrize(
    ("extra_db", "stated_db", "counts"),
    [(0, None, True), (2.5, None, False), (2.5, 1, True), (3.5, 1, False), (-3.5, 1, False)],
)
def test_the_simulated_bench_is_held_to_its_file(extra_db, stated_db, counts):
    declared = template_bench()
    loop = replace(declared.paths["radio_to_receiver"], uncertainty_db=stated_db)
    declared = replace(declared, paths={**declared.paths, "radio_to_receiver": loop})
    bench = simulated_bench(
        declared.standard, declared.channel(), declared.budget(), Behaviour(), 1
    )
    bench.wiring = replace(bench.wiring, radio_to_monitor_db=17 + extra_db)
    bench.wait_until(bench.device.power_on(0))
    with closing(open_simulated(bench, 40e6, declared)) as radio:
        for name in "156":
            sent = send_trial(radio, first_trial(name), -7)
            assert sent.witness.heard == len(sent.pulses)
            assert sent.witness.level_db == pytest.approx(-24 - extra_db, abs=0.1)
            assert (not sent.problems) == counts
