"""The page on which a run is chosen, with its plan, its wiring and doctor's findings."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from dfsgen.bench.procedures.catalogue import procedures
from dfsgen.bench.record.store import Record
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.monitor.console import wording
from dfsgen.monitor.console.folder import unused_folder
from dfsgen.monitor.console.messages import Choice, Preview
from dfsgen.monitor.console.widgets import Pane, Picture, Ticks, stack
from dfsgen.monitor.stopping import Stopper
from dfsgen.waveforms.standards.standard import standard_names

_WIDTHS_MHZ = (20.0, 40.0, 80.0, 160.0)
_REAL = "A real device, by its bench file"


class SetupPage(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, choice: Choice, stopper: Stopper) -> None:
        super().__init__()
        self._stopper = stopper
        self.folder, self.bench, self.seed = (QtWidgets.QLineEdit() for _ in range(3))
        self.open_button, self.new_button, self.bench_button, self.check_button = (
            QtWidgets.QPushButton(text)
            for text in ("Open...", "New", "Choose...", "Check the radio")
        )
        self.device = QtWidgets.QComboBox(maxVisibleItems=30)
        self.device.addItem(_REAL)
        for name in DEVICES:
            self.device.addItem(f"Simulated: {name}", name)
        self.editions, self.tests = Ticks(standard_names()), Ticks(procedures())
        self.campaign = QtWidgets.QCheckBox("A campaign: every channel that they ask for")
        self.widths = {mhz: QtWidgets.QCheckBox(f"{mhz:g}") for mhz in _WIDTHS_MHZ}
        self.seed.setPlaceholderText("a new one")
        self.seed.setValidator(QtGui.QRegExpValidator(QtCore.QRegExp("[0-9]{0,18}")))
        self.locked = QtWidgets.QLabel("This folder holds a run. New begins another.")
        self.locked.hide()
        self.plan, self.findings, self.diagram = Pane("Planning..."), Pane(), Picture()
        self.form = QtWidgets.QWidget()
        self.form.setFixedWidth(380)
        self.form.setLayout(
            stack(
                "Folder for the record",
                stack((self.folder, 1), self.open_button, self.new_button, across=True),
                self.locked,
                "Device",
                self.device,
                stack("Bench file", (self.bench, 1), self.bench_button, across=True),
                "Editions (none ticked: the bench file's, or fcc-2006)",
                (self.editions, 2),
                self.campaign,
                "Tests (none ticked: all that the edition asks for)",
                (self.tests, 3),
                stack("Only these MHz", *self.widths.values(), across=True),
                stack("Seed", (self.seed, 1), across=True),
            )
        )
        self.form.layout().setContentsMargins(0, 0, 0, 0)
        doctor = stack(("Doctor's findings", 1), self.check_button, across=True)
        right = stack("Wiring", (self.diagram, 1), doctor, (self.findings, 1))
        self.setLayout(
            stack(self.form, (stack("Plan", (self.plan, 1)), 1), (right, 1), across=True)
        )
        self._folder, self._bench = choice.folder, choice.bench_path
        self._show_paths()
        self._show_device(choice.simulate)
        self.folder.editingFinished.connect(self._take_paths)
        self.bench.editingFinished.connect(self._take_paths)
        self.new_button.clicked.connect(
            lambda: self._use_folder(unused_folder(self._folder.parent))
        )
        self.open_button.clicked.connect(
            lambda: self._browse("The folder of a run", None, self._use_folder)
        )
        self.bench_button.clicked.connect(
            lambda: self._browse("The bench file", "Bench files (*.toml);;All (*)", self._use_bench)
        )

    @property
    def choice(self) -> Choice:
        simulate = self.device.currentData()
        return Choice(
            self._folder,
            None if simulate else self._bench,
            simulate,
            self.editions.ticked,
            self.tests.ticked,
            tuple(mhz for mhz, box in self.widths.items() if box.isChecked()),
            int(self.seed.text()) if self.seed.text() else None,
            self.campaign.isChecked(),
        )

    @property
    def bench_stamp(self) -> int | None:
        """Changes when the bench file is saved."""
        try:
            return self._bench.stat().st_mtime_ns if self._bench else None
        except OSError:
            return None

    def show_begun(self, records: Sequence[Record], running: bool) -> None:
        """A run that has begun keeps its settings."""
        for widget in (self.device, self.editions, self.seed, *self.widths.values()):
            widget.setEnabled(not records)
        self.form.setEnabled(not running)
        if not (records or self.locked.isHidden()):  # a new run draws its own trials
            for box in (self.campaign, *self.widths.values()):
                box.setChecked(False)
            self.seed.clear()
        self.locked.setVisible(bool(records))
        if records:
            settings = records[0].header.settings
            self._show_device(settings.simulated)
            self.editions.tick([record.header.settings.standard["name"] for record in records])
            self.tests.tick([] if settings.whole else settings.tests)
            self.seed.setText(str(settings.seed))
            for mhz, box in self.widths.items():
                box.setChecked(mhz in settings.bandwidths_mhz)
        several = len(self.editions.ticked) > 1
        if records or several:
            self.campaign.setChecked(records[0].folder != self._folder if records else True)
        self.campaign.setEnabled(not (records or several))
        self.tests.setEnabled(not (records or self.campaign.isChecked()))
        if self.campaign.isChecked():
            self.tests.tick(())
        real = not self.device.currentData()
        self.bench.setEnabled(real)
        self.bench_button.setEnabled(real)
        self.check_button.setEnabled(real and not running and bool(self._bench))

    def show_preview(self, preview: Preview | None) -> None:
        self.plan.show_html(wording.plan_html(preview) if preview else "")
        if preview:
            self.findings.show_html(wording.findings_html(preview))
            self.diagram.show_png(preview.diagram_png)

    def _show_device(self, simulated: str | None) -> None:
        if simulated and self.device.findData(simulated) < 0:
            self.device.addItem(f"Simulated: {simulated}", simulated)
        self.device.setCurrentIndex(self.device.findData(simulated) if simulated else 0)

    def _take_paths(self) -> None:
        """Only once they are typed in full: what is half typed may name another run."""
        folder, bench = self.folder.text().strip(), self.bench.text().strip()
        self._folder = Path(folder).expanduser() if folder else self._folder
        self._bench = Path(bench).expanduser() if bench else None
        self._show_paths()

    def _use_folder(self, path: Path) -> None:
        self._folder = path
        self._show_paths()

    def _use_bench(self, path: Path) -> None:
        self._bench = path
        self._show_paths()

    def _show_paths(self) -> None:
        self.folder.setText(str(self._folder))
        self.bench.setText(str(self._bench or ""))

    def _browse(self, title: str, kinds: str | None, use: Callable[[Path], None]) -> None:
        dialog: Any = QtWidgets.QFileDialog(self, title, "", kinds or "")
        dialog.setFileMode(dialog.ExistingFile if kinds else dialog.Directory)
        dialog.fileSelected.connect(lambda name: use(Path(name)) if self.form.isEnabled() else None)
        self._stopper.show_dialog(dialog)
