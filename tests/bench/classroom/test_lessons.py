"""Each lesson, done as a student would: its own command, then what its text says to expect."""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from dfsgen.bench.classroom.experiment import experiments
from dfsgen.bench.classroom.story import tell
from dfsgen.cli.commands import teach
from dfsgen.monitor.teach.window import TeachWindow
from support.needs import ROOT
from support.trials import first_trial


def lesson(number):
    page = (ROOT / "docs/lessons.md").read_text()
    return re.search(rf"(?ms)^## {number}\. .*?(?=^## )", page)[0]


def says(number, *phrases):
    text = " ".join(lesson(number).split())
    return all(phrase in text for phrase in phrases)


@pytest.fixture
def window_of(qtbot, monkeypatch):
    def run(number):
        windows = []

        class Classroom:  # the real one would make a second QApplication
            def __init__(self, story, points, by_load, visible):
                windows.append(window := TeachWindow(story))
                qtbot.addWidget(window)
                window.curve.by_load.setChecked(by_load)
                for point in points:
                    window.add_point(point)

            def save(self, path):
                pass

        monkeypatch.setattr(teach, "Classroom", Classroom)
        options = shlex.split(re.search(r"dfsgen teach (.*)", lesson(number))[1])
        assert CliRunner().invoke(teach.command, options, catch_exceptions=False).exit_code == 0
        return windows[0]

    return run


def retold(window, trial, **changes):
    return tell(next(experiments(replace(window.story.experiment.scenario, **changes), trial)))


def test_1_what_radar_looks_like():
    widths_us = [pulse.width_us for pulse in first_trial("5").pulses]
    assert says(1, f"{100 * sum(widths_us) / 12e6:.3f} %: {len(widths_us)} pulses")


def test_2_the_first_pulse_is_heard_and_the_access_point_waits(window_of):
    window = window_of(2)
    assert window.decision.followed.text().startswith("Pulse 1 ")
    assert "measured" in window.decision.followed.text()
    count, grid = re.search(
        r"(\d+ pulses) .*(grid of \d+ us)", window.decision.explanation.text()
    ).groups()
    assert says(2, f"after {count}", grid, "five beacons", "In trial 1 the first pulse is never")
    story = window.story
    leaving = (story.wifi_dbm > -60) & (
        story.times_s > story.times_s[story.states.index("leaving")]
    )
    assert (np.count_nonzero(np.diff(leaving.astype(int)) == 1), story.states[-1]) == (5, "barred")
    assert "never heard" in retold(window, 1).about_pulse(0)
    assert (retold(window, 2, during_check=True).wifi_dbm < -60).all()


def test_3_the_hops_that_are_expected_are_those_that_are_ringed(window_of):
    window = window_of(3)
    hops_mhz = window.spectrogram.hops.yData
    assert ((hops_mhz > 5490) & (hops_mhz < 5510)).all()
    assert f"holds {len(hops_mhz)} of the 100 hops" in window.decision.explanation.text()
    others = len(retold(window, 1).hops_in_channel)
    assert says(3, f"**Expect** {len(hops_mhz)} hops", f"trial 1 has only {others}")
    centred, aside = (retold(window, 8, radar_type="5", offset_mhz=mhz) for mhz in (0, 9))
    assert aside.pulses[0].found.width_us < 0.8 * centred.pulses[0].found.width_us


def test_4_the_trial_is_missed_and_the_curve_falls_with_the_load(window_of):
    window = window_of(4)
    scenario = window.story.experiment.scenario
    assert window.decision.explanation.text().startswith("Missed")
    assert len(window.pulses.marks["deaf"].xData) > len(window.story.pulses) / 2
    percent = dict(zip(*window.curve.measured.getData(), strict=True))
    assert says(4, f"{scenario.level_dbm - scenario.noise_dbm:g} dB above the noise")
    assert says(4, f"{percent[17]:.0f} % of the trials", f"{percent[70]:.0f} % at 70 %")
    assert list(window.curve.theory.yData) == pytest.approx([100, 30])


def test_5_the_points_make_a_slope_to_the_left_of_the_theory(window_of):
    window = window_of(5)
    scenario = window.story.experiment.scenario
    levels_dbm, percent = window.curve.measured.getData()
    assert ((percent > 0) & (percent < 100)).sum() >= 2
    theory = np.interp(levels_dbm, *window.curve.theory.getData())
    assert (percent > theory)[percent > 20].all()
    assert says(5, f"noise to {scenario.threshold_dbm - scenario.noise_dbm:g} dB under")
