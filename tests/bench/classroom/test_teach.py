import os

import matplotlib.image
import pytest

from dfsgen.bench.classroom.experiment import experiments
from dfsgen.bench.classroom.scenario import preset
from dfsgen.bench.classroom.story import tell
from dfsgen.monitor.teach.window import TeachWindow
from support.command import dfsgen_json, refusal
from support.trials import FCC


@pytest.fixture
def window(qtbot):
    made = TeachWindow(tell(next(experiments(preset("rule", FCC)))))
    qtbot.addWidget(made)
    made.settle = lambda: qtbot.waitUntil(lambda: not made.busy, timeout=60_000)
    return made


def slide(window, name, value):
    window.controls.sliders[name].setValue(round(2 * value))
    window.settle()


def test_each_control_acts_on_the_panels(window):
    assert window.decision.explanation.text().startswith("Detected")
    slide(window, "level_dbm", -70)
    assert window.envelope.curve.yData.max() == pytest.approx(-70, abs=0.7)
    assert window.decision.explanation.text().startswith("Missed")
    slide(window, "threshold_dbm", -75)
    assert window.envelope.threshold.value() == -75
    assert "never" not in window.decision.states["barred"].text()
    slide(window, "load_percent", 0)
    assert "transmitting" not in window.decision.explanation.text()
    window.controls.types.setCurrentIndex(2)
    window.settle()
    assert "Type 3" in window.decision.explanation.text()
    slide(window, "offset_mhz", 15)
    assert "outside the channel" in window.decision.explanation.text()


def test_noise_and_threshold_push_each_other_to_the_ends_of_their_ranges(window):
    slide(window, "noise_dbm", -60)
    assert window.story.experiment.scenario.threshold_dbm == -56
    slide(window, "threshold_dbm", -90)
    assert window.story.experiment.scenario.noise_dbm == -94


def test_the_button_adds_a_point_and_other_settings_turn_it_grey(window):
    for level_dbm in (-63, -70):
        slide(window, "level_dbm", level_dbm)
        window.run.click()
        window.settle()
    assert [list(xy) for xy in window.curve.measured.getData()] == [[-70, -63], [0, 100]]
    assert "0 of 30" in window.status.text()
    window.controls.presets["low-snr"].click()
    window.settle()
    assert list(window.curve.others.xData) == [-70, -63]
    theory = window.curve.theory.yData
    assert ((theory > 10) & (theory < 90)).mean() > 0.15  # a slope, some dB wide
    window.forget.click()
    assert window.curve.points == []


def test_a_stopped_run_adds_no_point(window):
    window.run.click()
    window.run.click()
    window.settle()
    assert window.curve.points == []


def test_headless_it_reports_and_saves_the_window(tmp_path):
    picture = tmp_path / "lesson.png"
    told = dfsgen_json("teach", "--type", 2, "--curve=-68,-63", "--headless", "--out", picture)
    assert (told["simulated"], told["outcome"]) == (True, "detected")
    assert [point["detected"] for point in told["curve"]] == [0, 30]
    assert matplotlib.image.imread(picture).shape[:2] == (720, 1280)


def test_refusals():
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    assert "--headless" in refusal("teach", status=3, env=env)
    assert "0 to 70" in refusal("teach", "--load", 99, env=env)
