"""The monitor's dialogs to open, save and discard, and what Save writes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from PyQt5 import QtWidgets

from dfsgen.bench.traces.analysis.whole import Analysis
from dfsgen.bench.traces.model.facts import Levels, Radar
from dfsgen.bench.traces.store.frames import SUFFIX, Place
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.export import write_csv, write_record
from dfsgen.monitor.sweep import Span
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.standards.standard import Response

RECORD, SCREEN_TABLE = f"Record (*{SUFFIX})", "Table of what is on the screen (*.csv)"
_PICTURES = ("PNG picture (*.png)", "SVG picture (*.svg)", "PDF picture (*.pdf)")
_SAVED = (*_PICTURES, RECORD, "Table of the whole record (*.csv)", SCREEN_TABLE)
_OPENED = f"Traces (*{SUFFIX} *.csv *.CSV *.dat *.DAT *.txt *.sigmf-meta *.npy);;All files (*)"


@dataclass(frozen=True, slots=True)
class Shown:
    """What a window showed at one moment, so that another thread can save it."""

    place: Place
    title: str
    span: Span
    radar: Radar | None
    levels: Levels | None
    limits: Response | None
    found: Analysis | None
    detector: str
    markers: Sequence[tuple[int, str]]
    caption: Sequence[str]

    def save(self, path: Path, screen_only: bool = False) -> None:
        trace, (start_us, end_us, origin_us) = Trace(self.place), self.span
        if isinstance(self.place, Path) and path.exists() and path.samefile(self.place):
            raise InputError(f"{path} is the record that is open. Choose another name.")
        if path.suffix.lower() == SUFFIX:
            write_record(trace, path, self.found)
        elif path.suffix.lower() == ".csv":
            span_us = (start_us, end_us) if screen_only else None
            write_csv(trace, path, self.found, round(origin_us), span_us)
        else:
            from dfsgen.bench.traces.views.plot import draw_trace  # matplotlib loads slowly

            dated = [] if trace.setup.taken_utc else [f"Saved {datetime.now(UTC):%F %T} UTC"]
            draw_trace(
                trace,
                path,
                title=self.title,
                levels=self.levels,
                limits=self.limits,
                radar=self.radar,
                span_s=(start_us / 1e6, end_us / 1e6),
                origin_s=origin_us / 1e6,
                caption=[*self.caption, *dated],
                detector=self.detector,
                markers=self.markers,
            )


def open_dialog(parent: Any, then: Callable[[Path], None]) -> Any:
    dialog = _file_dialog(parent, "Open", _OPENED)
    dialog.setFileMode(QtWidgets.QFileDialog.ExistingFile)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    return dialog


def save_dialog(parent: Any, then: Callable[[Path, bool], None], kind: str = _SAVED[0]) -> Any:
    """`then` is also told whether only what is on the screen was asked for."""
    dialog = _file_dialog(parent, "Save", ";;".join(_SAVED))
    dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)

    def choose(kind: str) -> None:
        dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")"))

    dialog.selectNameFilter(kind)
    choose(kind)
    dialog.filterSelected.connect(choose)
    dialog.fileSelected.connect(
        lambda name: then(Path(name), dialog.selectedNameFilter() == SCREEN_TABLE)
    )
    return dialog


def discard_dialog(
    parent: Any, earlier: int, save: Callable[[], None], discard: Callable[[], None]
) -> Any:
    box, text = QtWidgets.QMessageBox, "This record is not saved, and closing discards it."
    if earlier:
        text += f" The {earlier} before it, in other bands, go too: --out keeps them all."
    dialog = box(
        box.Question, "Close the monitor", text, box.Save | box.Discard | box.Cancel, parent
    )
    dialog.button(box.Save).clicked.connect(lambda: save())
    dialog.button(box.Discard).clicked.connect(lambda: discard())
    return dialog


def _file_dialog(parent: Any, title: str, kinds: str) -> Any:
    dialog = QtWidgets.QFileDialog(parent, title)
    dialog.setOption(QtWidgets.QFileDialog.DontUseNativeDialog)
    dialog.setNameFilter(kinds)
    return dialog
