from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from dfsgen.bench.classroom.experiment import (
    Point,
    experiments,
    growing_point,
    single_pulse_percent,
)
from dfsgen.bench.classroom.scenario import preset
from dfsgen.bench.classroom.story import tell
from dfsgen.bench.detection.patterns import Match
from dfsgen.bench.detection.pulses import HeardPulse
from dfsgen.waveforms import InputError, load_standard
from dfsgen.waveforms.standards.standard import standard_names
from support.trials import FCC, first_trial


def scenario(radar_type="1", name="rule", **changes):
    return replace(preset(name, FCC, radar_type), **changes)


def story(*args, **changes):
    return tell(next(experiments(scenario(*args, **changes))))


def percent(*args, **changes):
    return list(growing_point(scenario(*args, **changes)))[-1].percent


@pytest.mark.parametrize("name", standard_names())
def test_every_type_of_every_edition_can_be_followed(name):
    standard = load_standard(name)
    for radar_type in standard.signals:
        told = tell(
            next(experiments(replace(preset("rule", standard, radar_type), load_percent=0)))
        )
        level_dbm = told.experiment.scenario.level_dbm
        assert told.envelope(told.first_found)[1].max() == pytest.approx(level_dbm, abs=3)
        assert told.spectrogram(0).levels_db.max() < level_dbm + 1
        assert f"Of {len(told.pulses)} pulses" in told.explanation


def test_far_above_the_noise_the_curve_is_a_step_at_the_threshold():
    assert scenario().level_dbm == -63
    assert [percent("2", level_dbm=level_dbm) for level_dbm in (-66.5, -64.5)] == [0, 100]


def test_near_the_noise_it_is_a_slope_and_pulses_are_found_at_least_as_theory_says():
    near = scenario("2", "low-snr", level_dbm=-69)
    assert 0 < percent("1", "low-snr", level_dbm=-69) < 100
    found = [bool(p.found) for e in islice(experiments(near), 8) for p in e.follow()]
    (one_window,) = single_pulse_percent(near, 10, np.array([-69.0]))
    assert 5 < one_window < 100 * np.mean(found) < 100


@pytest.mark.parametrize("load_percent", [0, 35, 70])
def test_the_share_of_pulses_lost_to_deafness_is_the_load(load_percent):
    fates = Counter()
    for experiment in islice(experiments(scenario(load_percent=load_percent)), 30):
        fates.update(pulse.fate for pulse in experiment.follow()[:5])  # all before any decision
    assert fates["deaf"] / 1.5 == pytest.approx(load_percent, abs=11)


def test_heavy_load_costs_detections_and_the_remark_gives_the_rules_figure():
    assert percent(load_percent=70) < 60 < percent(load_percent=17)
    assert "only 60 %" in story().remark
    assert "Regulation sets the threshold" in story().remark


@pytest.mark.parametrize(
    ("changes", "states", "words"),
    [
        ({}, "checking operating leaving barred", "Detected"),
        ({"during_check": True}, "checking barred", "1428 us"),
        ({"offset_mhz": 15}, "checking operating", "18 fell outside the channel"),
        ({"threshold_dbm": -60}, "checking operating", "18 stayed under the threshold"),
    ],
)
def test_the_states_the_trace_and_the_words_agree(changes, states, words):
    told = story(**changes)
    assert list(dict.fromkeys(told.states)) == states.split()
    assert words in told.explanation
    sending = told.wifi_dbm > -60
    assert sending.any() == ("operating" in states)
    assert sending[-100:].any() == (told.states[-1] == "operating")


def test_the_spectrogram_shows_the_chirp_and_every_hop():
    def ridge_mhz(seen):
        rows = seen.levels_db.argmax(axis=1) + 0.5
        return seen.band.low_mhz + rows / seen.levels_db.shape[1] * seen.band.width_mhz

    pulse, seen = first_trial("5").pulses[0], story("5", offset_mhz=2).spectrogram(0)
    times_us = np.linspace(seen.start_us, seen.end_us, 2 * len(seen.levels_db) + 1)[1::2]
    inside = (times_us > 2) & (times_us < pulse.width_us - 2)
    swept_mhz = 5502 + pulse.chirp_mhz * (times_us / pulse.width_us - 0.5)
    assert np.abs(ridge_mhz(seen) - swept_mhz)[inside].max() < 0.2
    assert "pulses near the channel" in story("6").explanation  # and not all 900
    hops_mhz = [burst[0].frequency_mhz for burst in first_trial("6").bursts]
    assert np.abs(ridge_mhz(story("6").spectrogram(0)) - hops_mhz).max() < 1.5


@pytest.mark.parametrize("changes", [{"level_dbm": 0}, {"noise_dbm": -66}, {"radar_type": "0"}])
def test_impossible_settings_are_refused(changes):
    with pytest.raises(InputError):
        scenario(**changes)


def test_a_pattern_of_noise_is_a_false_alarm_and_no_detection():
    experiment = next(experiments(scenario(level_dbm=-90)))
    assert experiment.outcome == "missed"
    stray = tuple(HeardPulse(1.0007 + k * 1428e-6, 1, -65) for k in range(6))
    experiment.device.detections.append(Match("1", stray, "six crossings"))
    assert experiment.outcome == "false alarm"
    assert tell(experiment).explanation.startswith("False alarm")
    assert Point(experiment.scenario, ("false alarm", "detected")).percent == 50
