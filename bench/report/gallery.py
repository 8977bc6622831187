"""The pictures of a report, kept as PNG files while it is laid out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Picture
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.waveforms.core.errors import InputError


def new_figure(height_in: float, simulated: bool) -> Any:
    figure = Figure(figsize=(10, height_in), dpi=140, layout="constrained")
    if simulated:
        figure.suptitle("SIMULATED", x=0.01, ha="left", fontsize=10)
    return figure


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._count = 0

    def next_path(self) -> Path:
        self._count += 1
        return self.folder / f"{self._count}.png"

    def add(self, figure: Any, caption: str) -> Picture:
        path = self.next_path()
        figure.savefig(path)
        return Picture(path.name, caption)


@contextmanager
def gallery_in(folder: Path) -> Iterator[Gallery]:
    with rc_context({"font.size": 10, "text.parse_math": False}):
        yield Gallery(folder)


def trace_of(record: Record, step: Step) -> Trace | None:
    """None if the step has no trace, or its file is gone or damaged."""
    if not step.trace or ".." in Path(step.trace).parts or Path(step.trace).is_absolute():
        return None
    try:
        return open_trace(record.folder / step.trace)
    except (InputError, OSError):
        return None
