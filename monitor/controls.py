"""The panels at the window's side. They hold widgets, and the window gives them their work."""

from typing import Any, get_args

from PyQt5 import QtCore, QtWidgets

from dfsgen.bench.traces.analysis.question import Question
from dfsgen.bench.traces.analysis.verdict import show_us
from dfsgen.bench.traces.analysis.whole import TRACE_TESTS
from dfsgen.monitor.messages import Fire, Status, Tuning
from dfsgen.monitor.sweep import LONGEST_US, SHORTEST_US, Trigger
from dfsgen.waveforms.core.channel import Channel, parse_channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard, load_standard, standard_names

_SWEEPS = ("100 us", "1 ms", "10 ms", "100 ms", "600 ms", "12 s", "15 s", "30 s", "150 s", "35 min")
_DIVISIONS_DB = (1, 2, 5, 10, 20)
_MOST_EXTRA_DB = 30
_RBWS_MHZ = (1, 2, 3, 5, 8, 10, 20)
_UNITS_US = {"us": 1, "µs": 1, "ms": 1e3, "min": 60e6, "s": 1e6, "": 1e6}


def parse_time_us(typed: str) -> float | None:
    """Seconds, unless it ends in another unit."""
    text = typed.strip().lower()
    unit = next(unit for unit in _UNITS_US if text.endswith(unit))
    number = parse_number(text.removesuffix(unit))
    return None if number is None or abs(number) > 4e9 else number * _UNITS_US[unit]


def plain_label() -> Any:
    """One that takes any text as it is, and never widens its window."""
    label = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
    return label


def parse_sweep_us(typed: str) -> float:
    length_us = parse_time_us(typed) or 0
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
        self._form.setContentsMargins(6, 2, 6, 2)
        self._form.setVerticalSpacing(2)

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
        self.division = _choice(*(f"{each} dB/div" for each in _DIVISIONS_DB))
        self.division.setCurrentText("10 dB/div")
        self.add("Ref level", self.reference, self.division)
        self.add("Sweep time", self.sweep, self.whole)
        self.add("Detector", self.detector, self.max_hold)
        self.add("Threshold", self.threshold, self.propose)

    @property
    def division_db(self) -> int:
        return _DIVISIONS_DB[int(self.division.currentIndex())]

    def show_sweep(self, length_us: float) -> None:
        if not self.sweep.hasFocus():
            self.sweep.setEditText(show_us(float(f"{length_us:.4g}")))


class BandPanel(_Panel):
    """Nothing changes before Apply, since that ends the record."""

    def __init__(self) -> None:
        super().__init__("Receiver")
        self.channel = QtWidgets.QLineEdit(toolTip="Its number, or its centre in MHz")
        self._tuned: tuple[Channel | None, Channel | None] = None, None  # as shown, and as asked
        self.rbw = _choice("Whole")
        for rbw_mhz in _RBWS_MHZ:
            self.rbw.addItem(f"{rbw_mhz} MHz", float(rbw_mhz))
        self.offset = QtWidgets.QDoubleSpinBox(decimals=1, minimum=-999, maximum=999, suffix=" MHz")
        self.offset.setEnabled(False)
        self.offset.setToolTip("From the middle of the primary channel")
        self.apply = QtWidgets.QPushButton("Apply", toolTip="Begin a new record in this band")
        self.add("Channel", self.channel, self.apply)
        self.add("RBW", self.rbw, self.offset)
        self.rbw.currentIndexChanged.connect(lambda index: self.offset.setEnabled(index > 0))

    @property
    def tuning(self) -> Tuning:
        rbw_mhz, (shown, channel) = self.rbw.currentData(), self._tuned
        if shown and self.channel.text().strip() != _named(shown):
            channel = parse_channel(self.channel.text().strip(), shown.bandwidth_mhz)
        return Tuning(rbw_mhz, self.offset.value() if rbw_mhz else 0.0, channel)

    def show_tuning(self, tuning: Tuning, channel: Channel | None) -> None:
        self._tuned = channel, tuning.channel
        self.channel.setText(_named(channel) if channel else "")
        self.channel.setEnabled(bool(channel))
        if tuning.rbw_mhz and self.rbw.findData(float(tuning.rbw_mhz)) < 0:
            self.rbw.addItem(f"{tuning.rbw_mhz:g} MHz", float(tuning.rbw_mhz))
        self.rbw.setCurrentIndex(self.rbw.findData(float(tuning.rbw_mhz)) if tuning.rbw_mhz else 0)
        self.offset.setValue(tuning.offset_mhz)


def _named(channel: Channel) -> str:
    number = (channel.primary_mhz - 5000) / 5
    return (
        show(number)
        if number.is_integer() and 0 < number <= 200
        else f"{show(channel.center_mhz)} MHz"
    )


class TriggerPanel(_Panel):
    def __init__(self) -> None:
        super().__init__("Trigger")
        self.source = _choice(*(name.capitalize() for name in get_args(Trigger)))
        self.level = _level_box()
        self.single = QtWidgets.QPushButton("Single")
        self.continuous = QtWidgets.QPushButton("Continuous", checkable=True)
        self.add("Source", self.source, self.level)
        self.add("", self.single, self.continuous)


class RadarPanel(_Panel):
    def __init__(self, standard: Standard, calibrated: bool) -> None:
        super().__init__("Radar")
        self._own = standard
        self.standard = _choice(*dict.fromkeys([standard.name, *standard_names()]))
        self.radar_type = _choice()
        self.trial = QtWidgets.QSpinBox(minimum=1, maximum=9999)
        self.arm = QtWidgets.QPushButton("Arm", checkable=True)
        self.fire = QtWidgets.QPushButton("Fire")
        self.stop = QtWidgets.QPushButton("Stop")
        self.stop.setToolTip("Stop the trial, and disarm (Esc)")
        self.frequency = QtWidgets.QDoubleSpinBox(decimals=1, maximum=9999, suffix=" MHz")
        self._center_mhz = 0.0
        self.extra = QtWidgets.QDoubleSpinBox(decimals=1, suffix=" dB", enabled=calibrated)
        self.extra.setRange(-_MOST_EXTRA_DB, _MOST_EXTRA_DB)
        self.extra.setToolTip("Over the test level" if calibrated else "The level is set by --gain")
        self.add("Standard", self.standard)
        self.add("Type, trial", self.radar_type, self.trial)
        self.add("Frequency", self.frequency)
        self.add("Test level +", self.extra)
        self.add("", self.arm, self.fire, self.stop)
        self.standard.currentTextChanged.connect(self._list_types)
        self._list_types()
        self.show_status(Status())

    @property
    def order(self) -> Fire:
        frequency_mhz = self.frequency.value()
        return Fire(
            self._edition,
            self.radar_type.currentText(),
            self.trial.value(),
            None if frequency_mhz == self._center_mhz else frequency_mhz,
            self.extra.value(),
        )

    def show_channel(self, channel: Channel) -> None:
        if round(channel.center_mhz, 1) != self._center_mhz:
            self.frequency.setValue(channel.center_mhz)
            self._center_mhz = self.frequency.value()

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


class JudgePanel(_Panel):
    """What the user may add to a trace. Times are on the file's own axis."""

    def __init__(self, question: Question, live: bool) -> None:
        super().__init__("Judge")
        self.test = _choice("automatic", *TRACE_TESTS)
        self.test.setCurrentText(question.test or "")
        self.radars = QtWidgets.QComboBox(toolTip="The radar that is judged")
        self.radars.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.power_on = QtWidgets.QPushButton("UUT on now", toolTip="Marks the UUT's power-on")
        self.fields: dict[str, Any] = {}
        self.from_marker: dict[str, Any] = {}
        self.add("As", self.test)
        self.add("Radar", self.radars)
        for name, label in (
            ("radar_start_s", "Radar start"),
            ("radar_end_s", "Radar end"),
            ("power_on_s", "Power on"),
        ) * (not live):
            self.from_marker[name] = QtWidgets.QPushButton("At M1")
            self.add(label, self._field(name, question, "s, file's axis"), self.from_marker[name])
        power_up = self._field("power_up_s", question, "as declared")
        power_up.setToolTip("From power-on until the availability check starts")
        self.add("Power-up", power_up, *[self.power_on] * live)

    @property
    def asked(self) -> dict[str, Any]:
        """As fields of a Question."""
        asked: dict[str, Any] = {
            "test": self.test.currentText() if self.test.currentIndex() else None
        }
        for name, field in self.fields.items():
            time_us = parse_time_us(typed := field.text())
            if typed.strip() and (time_us is None or (name == "power_up_s" and time_us < 0)):
                raise InputError(f"'{typed}' is no time. Type one such as 1.5 or 200 ms.")
            asked[name] = None if time_us is None else time_us / 1e6
        return asked

    def _field(self, name: str, question: Question, hint: str) -> Any:
        given_s = getattr(question, name)
        text = "" if given_s is None else show(given_s, 6)
        self.fields[name] = QtWidgets.QLineEdit(text, placeholderText=hint)
        return self.fields[name]
