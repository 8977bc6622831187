"""The knobs, which always make a scenario that can be run."""

from dataclasses import replace
from functools import partial
from typing import Any

from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.classroom.scenario import CONTROLS, PRESETS, STEP_DB, Scenario, preset
from dfsgen.waveforms.core.units import show

_STEPS_PER_UNIT = round(1 / STEP_DB)


class Controls(QtWidgets.QWidget):  # type: ignore[misc]
    changed = QtCore.pyqtSignal()

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        self.scenario = scenario
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)

        self.presets = {name: QtWidgets.QPushButton(title) for name, title in PRESETS.items()}
        column.addLayout(row := QtWidgets.QHBoxLayout())
        for name, button in self.presets.items():
            button.clicked.connect(partial(self._choose_preset, name))
            row.addWidget(button)

        self.types = QtWidgets.QComboBox()
        self.types.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLengthWithIcon)
        for name, signal in scenario.standard.signals.items():
            self.types.addItem(f"Type {name}: {signal.title}", name)
        self.types.currentIndexChanged.connect(
            lambda _: self._change(radar_type=self.types.currentData())
        )
        column.addWidget(self.types)

        self.sliders, self._labels = {}, {}
        for name, (words, _, low, high) in CONTROLS.items():
            slider = self.sliders[name] = QtWidgets.QSlider(QtCore.Qt.Horizontal)
            slider.setRange(round(low * _STEPS_PER_UNIT), round(high * _STEPS_PER_UNIT))
            slider.setPageStep(_STEPS_PER_UNIT)
            slider.setAccessibleName(words)
            slider.valueChanged.connect(partial(self._slide, name))
            self._labels[name] = QtWidgets.QLabel()
            column.addWidget(self._labels[name])
            column.addWidget(slider)

        self.during_check = QtWidgets.QCheckBox("Radar during the check")
        self.during_check.toggled.connect(lambda on: self._change(during_check=on))
        column.addWidget(self.during_check)
        self._show()

    def _choose_preset(self, name: str, _checked: bool = False) -> None:
        now = self.scenario
        self.scenario = preset(name, now.standard, now.radar_type, now.seed)
        self._change()

    def _slide(self, name: str, steps: int) -> None:
        """The noise and the threshold push each other along, rather than cross."""
        value, margin_db = steps / _STEPS_PER_UNIT, self.scenario.least_margin_db
        changes = {name: value}
        if name == "noise_dbm":
            changes["threshold_dbm"] = max(self.scenario.threshold_dbm, value + margin_db)
        elif name == "threshold_dbm":
            changes["noise_dbm"] = min(self.scenario.noise_dbm, value - margin_db)
        self._change(**changes)

    def _change(self, **changes: Any) -> None:
        self.scenario = replace(self.scenario, **changes)
        self._show()
        self.changed.emit()

    def _show(self) -> None:
        widgets = (self.types, self.during_check, *self.sliders.values())
        for widget in widgets:
            widget.blockSignals(True)
        self.types.setCurrentIndex(self.types.findData(self.scenario.radar_type))
        self.during_check.setChecked(self.scenario.during_check)
        for name, (words, unit, _, _) in CONTROLS.items():
            value = getattr(self.scenario, name)
            self.sliders[name].setValue(round(value * _STEPS_PER_UNIT))
            self._labels[name].setText(f"{words}: <b>{show(value, 1)} {unit}</b>")
        for widget in widgets:
            widget.blockSignals(False)
