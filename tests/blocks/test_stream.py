"""The radar source's engine, buffer by buffer."""

import numpy as np
import pytest

from dfsgen.waveforms import InputError, draw_trials, load_standard, place, render_trial
from dfsgen.waveforms.generation.stream import Programme, SampleStream
from support.trials import FCC, first_trial

RATE_HZ = 10e6


def programme(radar_type="2", count=None, triggered=False, standard=FCC, rate_hz=RATE_HZ):
    return Programme(standard, radar_type, 1, place(standard), rate_hz, count, triggered)


def play(stream, count, amplitude=0.7):
    out = np.full(count, np.nan, np.complex64)
    written, pulses = stream.fill(out, amplitude)
    return out[:written], pulses


@pytest.mark.parametrize("size", [7, 1001, 10**6])
def test_the_samples_and_the_pulses_do_not_depend_on_the_buffers(size):
    stream, pieces = SampleStream(programme(count=2), gap_s=1e-4), []
    while len((piece := play(stream, size))[0]):
        pieces.append(piece)
    first, second = draw_trials(FCC, "2", seed=1, count=2)
    a, b = render_trial(first, RATE_HZ), render_trial(second, RATE_HZ)
    assert np.array_equal(np.concatenate([iq for iq, _ in pieces]), [*a, *np.zeros(1000), *b])
    starts = [10 * p.start_us for p in first.pulses]
    starts += [len(a) + 1000 + 10 * p.start_us for p in second.pulses]
    assert [placed.sample for _, pulses in pieces for placed in pulses] == starts


def test_a_triggered_stream_is_silent_but_for_one_trial_a_request():
    steered = programme(triggered=True)
    stream, trial = SampleStream(steered, gap_s=0), render_trial(first_trial("2"), RATE_HZ)
    assert not play(stream, 12345)[0].any()
    steered.fire()
    iq, _ = play(stream, 3 * len(trial))
    assert np.array_equal(iq[: len(trial)], trial)
    assert not iq[len(trial) :].any()
    steered.fire()
    steered.fire()
    assert {placed.trial.number for placed in play(stream, 10**6)[1]} == {2, 3}


def test_no_request_outlives_a_disarm():
    steered = programme(triggered=True)
    steered.fire()
    steered.arm(False)
    steered.fire()
    steered.arm(True)
    assert steered.take() is None


@pytest.mark.parametrize("change", ["disarm", "type", "amplitude"])
def test_a_change_in_mid_pulse_leaves_that_pulse_whole(change):
    steered, trial = programme("4"), first_trial("4")
    stream, whole = SampleStream(steered, gap_s=0.001), render_trial(trial, RATE_HZ)
    middle, end = round(10 * trial.pulses[0].start_us) + 20, round(10 * trial.pulses[0].end_us) + 2
    before, _ = play(stream, middle)
    {"disarm": lambda: steered.arm(False), "type": lambda: steered.choose("1")}.get(change, int)()
    after, pulses = play(stream, 50_000, 0.1)
    assert np.array_equal(np.concatenate((before, after))[:end], whole[:end])
    later = [(placed.trial.radar_type, placed.trial.number) for placed in pulses]
    assert later[:1] == {"disarm": [], "type": [("1", 1)], "amplitude": [("4", 1)]}[change]
    assert np.abs(after[end - middle :]).max() == pytest.approx(0.1 if later else 0)
    if change == "type":
        assert pulses[0].sample >= end + 10_000


def test_the_same_type_again_cuts_nothing_and_a_bad_one_changes_nothing():
    steered = programme()
    stream = SampleStream(steered, gap_s=1)
    _, early = play(stream, 10_000)
    steered.choose("2")
    with pytest.raises(InputError, match="25e6"):
        steered.choose("5")
    assert len(early) + len(play(stream, 10**6)[1]) == len(first_trial("2").pulses)


def test_a_trial_at_the_channels_edge_is_rendered_at_its_offset():
    today = load_standard("fcc-2016")
    steered = programme("5", standard=today, rate_hz=40e6)
    for _ in range(10):
        steered.take()
    stream, pulses = SampleStream(steered, 0), []
    while not pulses:
        iq, pulses = play(stream, 10**6)
    pulse = pulses[0].pulse
    top = iq[pulses[0].sample % 10**6 + 2 :][: round(40 * pulse.width_us) - 4]
    offset_mhz = np.angle(top[1:] * top[:-1].conj()).mean() / (2 * np.pi) * 40
    assert offset_mhz == pytest.approx(-10 + 0.4 * pulse.chirp_mhz, abs=0.02)
    assert programme("5", count=10, standard=today, rate_hz=25e6).take()
    with pytest.raises(InputError, match="30e6"):
        programme("5", count=11, standard=today, rate_hz=25e6)
