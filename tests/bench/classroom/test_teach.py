import os

import matplotlib.image
import pytest
from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.classroom.experiment import experiments
from dfsgen.bench.classroom.scenario import preset
from dfsgen.bench.classroom.story import tell
from dfsgen.monitor.teach.application import font_pixels
from dfsgen.monitor.teach.window import TeachWindow
from support.command import dfsgen_json, refusal
from support.trials import FCC

LEFT = QtCore.Qt.LeftButton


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


def test_a_count_is_shown_only_with_the_settings_that_gave_it(qtbot, window):
    qtbot.mouseClick(window.run, LEFT)
    window.settle()
    for key, shown in ((QtCore.Qt.Key_Down, False), (QtCore.Qt.Key_Up, True)):
        qtbot.keyClick(window.controls.types, key)
        assert ("30 of 30" in window.status.text()) == shown


def test_a_pulse_that_was_never_heard_is_shown_so_in_every_panel(window):
    assert window.story.pulses[window.pulse.value() - 1].fate == "matched"
    assert not window.envelope.deaf.isVisible() and "measured" in window.decision.followed.text()
    window.pulse.setValue(1 + [pulse.fate for pulse in window.story.pulses].index("deaf"))
    assert window.envelope.deaf.isVisible() and not window.pulses.marks["deaf"].yData.any()
    assert "measured" not in window.decision.followed.text()


def test_a_panel_is_enlarged_zoomed_reset_and_saved(qtbot, window, tmp_path):
    window.show()
    qtbot.wait(50)
    panel, box = window.zero_span, window.zero_span.plot.getViewBox()
    small, whole = panel.size(), box.viewRange()
    qtbot.mouseClick(window.enlarge[panel], LEFT)
    qtbot.waitUntil(lambda: panel.width() > 1.9 * small.width() and panel.height() > 650)
    box.scaleBy((0.1, 0.1))
    qtbot.mouseClick(window.reset_zoom, LEFT)
    assert box.viewRange() == whole
    qtbot.mouseClick(window.enlarge[panel], LEFT)
    qtbot.waitUntil(lambda: panel.size() == small)
    choose(qtbot, window, window.save_button, tmp_path / "mine")
    assert QtGui.QImage(str(tmp_path / "mine.png")).size() == window.size()


def choose(qtbot, window, button, path):
    qtbot.mouseClick(button, LEFT)
    field = window.findChild(QtWidgets.QFileDialog).findChild(QtWidgets.QLineEdit, "fileNameEdit")
    qtbot.keyClicks(field, str(path))
    qtbot.keyClick(field, QtCore.Qt.Key_Return)


def test_homework_is_marked_from_the_window(qtbot, window, tmp_path):
    heading = "student,capture,type,{}_us,width_us,pri_us,chirp_mhz,standard,format_version\n"
    for name, start in (("answer-key.csv", "starts"), ("ana.csv", "start")):
        (tmp_path / name).write_text(heading.format(start) + "Ana,capture1.npy,none,,,,,fcc-2006,1")
    choose(qtbot, window, window.mark_button, tmp_path)
    assert window.findChild(QtWidgets.QPlainTextEdit).toPlainText() == "Ana: 1 of 1"


def test_all_its_words_fit_1024_by_600(qtbot, qapp):
    usual, font = qapp.font(), qapp.font()
    font.setPixelSize(font_pixels(1024, 570))
    qapp.setFont(font)
    try:  # a hopper has the most to say
        qtbot.addWidget(window := TeachWindow(tell(next(experiments(preset("rule", FCC, "6"), 5)))))
        window.resize(1024, 570)  # under a title bar
        window.show()
        qtbot.wait(50)
        assert window.size() == QtCore.QSize(1024, 570)
        for label in window.findChildren(QtWidgets.QLabel):
            assert not label.text() or label.heightForWidth(label.width()) <= label.height()
        window.close()  # before it is collected, which may else happen while it is being painted
    finally:
        qapp.setFont(usual)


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
