"""The panels at the window's side. They hold widgets, and the window gives them their work."""

from typing import Any, get_args

from PyQt5 import QtWidgets

from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.monitor.messages import Fire, Status, Tuning
from dfsgen.monitor.sweep import LONGEST_US, SHORTEST_US, Trigger
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

_SWEEPS = ("100 us", "1 ms", "10 ms", "100 ms", "600 ms", "12 s", "15 s", "30 s", "150 s", "35 min")
_RBWS_MHZ = (1, 2, 3, 5, 8, 10, 20)
_UNITS_US = {"us": 1, "µs": 1, "ms": 1e3, "min": 60e6, "s": 1e6, "": 1e6}


def parse_sweep_us(typed: str) -> float:
    text = typed.strip().lower()
    unit = next(unit for unit in _UNITS_US if text.endswith(unit))
    length_us = (parse_number(text.removesuffix(unit)) or 0) * _UNITS_US[unit]
    if not SHORTEST_US <= round(length_us, 3) <= LONGEST_US:
        raise InputError(f"'{typed}' is no sweep time. Give one from 100 us to 35 min.")
    return length_us


def _level_box() -> Any:
    box = QtWidgets.QDoubleSpinBox(decimals=1, minimum=-300, maximum=300)
    box.setKeyboardTracking(False)
    return box


def _choice(*names: str) -> Any:
    box = QtWidgets.QComboBox()
    box.addItems(names)
    return box


class _Panel(QtWidgets.QGroupBox):  # type: ignore[misc]
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._form = QtWidgets.QFormLayout(self)
        self._form.setContentsMargins(6, 4, 6, 4)
        self._form.setVerticalSpacing(3)

    def add(self, label: str, *widgets: Any) -> None:
        row = QtWidgets.QHBoxLayout()
        row.setSpacing(3)
        for widget in widgets:
            row.addWidget(widget)
        self._form.addRow(*([label] if label else []), row)


class DisplayPanel(_Panel):
    def __init__(self) -> None:
        super().__init__("Display")
        self.reference, self.threshold = _level_box(), _level_box()
        self.reference.setSingleStep(10)
        self.sweep = _choice(*_SWEEPS)
        self.sweep.setEditable(True)
        self.sweep.setInsertPolicy(QtWidgets.QComboBox.NoInsert)
        self.sweep.setCompleter(None)
        self.detector = _choice("Peak", "RMS")
        self.propose = QtWidgets.QPushButton("Propose")
        self.whole = QtWidgets.QPushButton("Show all")
        self.max_hold = QtWidgets.QCheckBox("Max hold")
        self.markers = [QtWidgets.QCheckBox("Marker"), QtWidgets.QCheckBox("Delta marker")]
        for box in self.markers:
            box.setToolTip("Tick it again to bring it onto the screen")
        self.add("Ref level", self.reference)
        self.add("Sweep time", self.sweep, self.whole)
        self.add("Detector", self.detector, self.max_hold)
        self.add("Threshold", self.threshold, self.propose)
        self.add("", *self.markers)

    def show_sweep(self, length_us: float) -> None:
        if not self.sweep.hasFocus():
            self.sweep.setEditText(show_us(float(f"{length_us:.4g}")))


class BandPanel(_Panel):
    """Nothing changes before Apply, since that ends the record."""

    def __init__(self) -> None:
        super().__init__("Resolution bandwidth, and offset")
        self.rbw = _choice("Whole")
        for rbw_mhz in _RBWS_MHZ:
            self.rbw.addItem(f"{rbw_mhz} MHz", float(rbw_mhz))
        self.offset = QtWidgets.QDoubleSpinBox(decimals=1, minimum=-999, maximum=999, suffix=" MHz")
        self.offset.setEnabled(False)
        self.apply = QtWidgets.QPushButton("Apply", toolTip="Begin a new record in this band")
        self.add("", self.rbw, self.offset, self.apply)
        self.rbw.currentIndexChanged.connect(lambda index: self.offset.setEnabled(index > 0))

    @property
    def tuning(self) -> Tuning:
        rbw_mhz = self.rbw.currentData()
        return Tuning(rbw_mhz, self.offset.value() if rbw_mhz else 0.0)

    def show_tuning(self, tuning: Tuning) -> None:
        if tuning.rbw_mhz and self.rbw.findData(float(tuning.rbw_mhz)) < 0:
            self.rbw.addItem(f"{tuning.rbw_mhz:g} MHz", float(tuning.rbw_mhz))
        self.rbw.setCurrentIndex(self.rbw.findData(float(tuning.rbw_mhz)) if tuning.rbw_mhz else 0)
        self.offset.setValue(tuning.offset_mhz)


class TriggerPanel(_Panel):
    def __init__(self) -> None:
        super().__init__("Trigger")
        self.source = _choice(*(name.capitalize() for name in get_args(Trigger)))
        self.level = _level_box()
        self.single = QtWidgets.QPushButton("Single")
        self.continuous = QtWidgets.QPushButton("Continuous", checkable=True)
        self.add("Source", self.source)
        self.add("Level", self.level)
        self.add("", self.single, self.continuous)


class RadarPanel(_Panel):
    def __init__(self, standard: Standard) -> None:
        super().__init__("Radar")
        self._own = standard
        self.standard = _choice(*dict.fromkeys([standard.name, *standard_names()]))
        self.radar_type = _choice()
        self.trial = QtWidgets.QSpinBox(minimum=1, maximum=9999)
        self.arm = QtWidgets.QPushButton("Arm", checkable=True)
        self.fire = QtWidgets.QPushButton("Fire")
        self.stop = QtWidgets.QPushButton("Stop")
        self.stop.setToolTip("Stop the trial, and disarm (Esc)")
        self.stop.setShortcut("Esc")
        self.add("Standard", self.standard)
        self.add("Type, trial", self.radar_type, self.trial)
        self.add("", self.arm, self.fire, self.stop)
        self.standard.currentTextChanged.connect(self._list_types)
        self._list_types()
        self.show_status(Status())

    @property
    def order(self) -> Fire:
        return Fire(self._edition, self.radar_type.currentText(), self.trial.value())

    def show_status(self, status: Status) -> None:
        self.arm.setChecked(status.armed)
        self.fire.setEnabled(status.armed and not status.sending)

    @property
    def _edition(self) -> Standard:
        name = self.standard.currentText()
        return self._own if name == self._own.name else load_standard(name)

    def _list_types(self) -> None:
        self.radar_type.clear()
        self.radar_type.addItems(list(self._edition.signals))
