"""The pictures of a report, kept as PNG files while it is laid out."""

import gc
import hashlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image, ImageOps

from dfsgen.bench.record.entries import Step
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.document import Picture
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.waveforms.core.errors import InputError

_MOST_PIXELS = 1600
_MOST_MEGABYTES = 100
_MOST_MEGAPIXELS = 25  # as decoded, and a JPEG file is decoded at a fraction of its size


def new_figure(height_in: float, simulated: bool) -> Any:
    figure = Figure(figsize=(10, height_in), dpi=140, layout="constrained")
    if simulated:
        figure.suptitle("SIMULATED", x=0.01, ha="left", fontsize=10)
    return figure


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings: list[str] = []
        self._count = 0

    def next_path(self) -> Path:
        self._count += 1
        return self.folder / f"{self._count}.png"

    def add(self, figure: Any, caption: str) -> Picture:
        path = self.next_path()
        figure.savefig(path)
        figure.clear()
        return self.finish(path, caption)

    def finish(self, path: Path, caption: str) -> Picture:
        """Of a plot that has been drawn to `path`. Its transparency would only cost memory."""
        gc.collect()  # a figure's parts refer to each other, so its pixels outlive it
        with Image.open(path) as drawn:
            opaque = drawn.convert("RGB")
        opaque.save(path, compress_level=3)
        return Picture(path.name, caption)

    def add_image(self, name: str, source: Path) -> str | None:
        """A user's picture, upright and no larger than a page needs. None if it is unreadable."""
        try:
            with _opened(source) as opened, source.open("rb") as file:
                code = hashlib.file_digest(file, "sha256").hexdigest()[:16]
                suffix = "jpg" if opened.format in ("JPEG", "MPO") else "png"
                opened.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
                upright = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
        except Image.DecompressionBombError:
            self.warnings.append(
                f"The picture {name} is over the limit of {_MOST_MEGABYTES} MB and "
                f"{_MOST_MEGAPIXELS} megapixels (175 as JPEG). Make it smaller, and give the "
                "bench file to dfsgen report as --bench."
            )
            return None
        except (OSError, ValueError, SyntaxError):
            self.warnings.append(
                f"The picture {name} is missing, or is no PNG or JPEG file. Put it beside the "
                "bench file, and give that to dfsgen report as --bench."
            )
            return None
        page = Image.new("RGB", upright.size, "white")
        page.paste(upright, mask=upright)
        page.save(self.folder / f"{code}.{suffix}", quality=88)
        return f"{code}.{suffix}"


@contextmanager
def _opened(source: Path) -> Iterator[Image.Image]:
    """A picture within the limits, of which only the header has been read."""
    if source.stat().st_size > _MOST_MEGABYTES * 10**6:
        raise Image.DecompressionBombError
    with (
        warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
        Image.open(source) as opened,
    ):
        opened.draft(None, (_MOST_PIXELS, _MOST_PIXELS))
        if opened.width * opened.height > _MOST_MEGAPIXELS * 10**6:
            raise Image.DecompressionBombError
        yield opened


@contextmanager
def gallery_in(folder: Path) -> Iterator[Gallery]:
    gc.freeze()  # or each collection would search the whole record
    try:
        with rc_context({"font.size": 10, "text.parse_math": False}):
            yield Gallery(folder)
    finally:
        gc.unfreeze()


def trace_of(record: Record, step: Step, name: str | None = None) -> Trace | None:
    """By default the step's own. None if there is none, or its file is gone or damaged."""
    name = name or step.trace
    if not name or ".." in Path(name).parts or Path(name).is_absolute():
        return None
    try:
        trace = open_trace(record.folder / name)
        for _ in trace.blocks(trace.start_us, trace.end_us):  # each is checked as it is read
            pass
    except (InputError, OSError):
        return None
    return None if trace.damaged or (trace.cut_short and step.end_s is not None) else trace
