"""Companion's display: its trigger and its pause."""

import numpy as np
import pytest
from PyQt5 import QtCore, QtWidgets

from dfsgen.monitor import ZeroSpanDisplay
from dfsgen.monitor.rolling_peaks import RollingPeaks


def stream(count, *pulses):
    levels_db = np.full(count, -90, np.float32)
    levels_db[list(pulses)] = -20
    return levels_db


@pytest.mark.parametrize("chunk", [7, 1000, 50_000])
def test_a_sweep_starts_a_tenth_before_the_rise_and_stands_until_the_next(chunk):
    peaks = RollingPeaks(1e-6, 4e-3)
    peaks.set_trigger(-50)
    levels_db = stream(50_000, 5000, 20_000, 22_000)  # the last is inside the second sweep
    for start in range(0, len(levels_db), chunk):
        peaks.add(levels_db[start : start + chunk])
    times_s, shown_db = peaks.columns()
    assert (times_s[0], len(times_s), peaks.waiting) == (pytest.approx(19.6e-3), 2000, True)
    assert times_s[shown_db > -50] == pytest.approx([20e-3, 22e-3])


def test_the_trigger_and_the_pause_are_worked_from_the_widget(qtbot):
    display = ZeroSpanDisplay(1e-3, 0.1)
    qtbot.addWidget(widget := display.widget)
    widget.show()
    pause, trigger = widget.findChild(QtWidgets.QPushButton), widget.findChild(QtWidgets.QCheckBox)

    def first_shown_s(levels_db):
        display.work([levels_db], [])
        return pytest.approx(display.trace()[0][0])

    assert first_shown_s(stream(300, 50)) == 0.2
    qtbot.mouseClick(pause, QtCore.Qt.LeftButton)
    assert first_shown_s(stream(300)) == 0.2
    qtbot.mouseClick(pause, QtCore.Qt.LeftButton)
    assert first_shown_s(stream(100)) == 0.6
    qtbot.mouseClick(trigger, QtCore.Qt.LeftButton, pos=QtCore.QPoint(8, trigger.height() // 2))
    assert first_shown_s(stream(900, 50)) == 0.74
    widget.close()  # before it is collected, which may else happen while it is being painted
