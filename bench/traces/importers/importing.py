"""Opening any file as a trace: our own record as it is, and all else by recording it."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from dfsgen.bench.traces.importers.iq_file import IqFile
from dfsgen.bench.traces.importers.saved_table import is_saved_table, read_saved_table
from dfsgen.bench.traces.importers.tables import read_table
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace, open_trace
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.formats.containers import TEXT, container_of
from dfsgen.waveforms.formats.recordings import is_recording, open_recording
from dfsgen.waveforms.formats.sigmf import META_SUFFIX

_TEXT = frozenset("\t\n\r\x00" + "".join(map(chr, range(32, 127))))


@dataclass(frozen=True, slots=True)
class IqOptions:
    """What a user may say about an IQ file."""

    rate_hz: float | None = None
    center_mhz: float | None = None
    datatype: str | None = None
    rbw_mhz: float | None = None
    offset_mhz: float = 0.0

    def __post_init__(self) -> None:
        if self.offset_mhz and not self.rbw_mhz:
            raise InputError("An offset needs a resolution bandwidth. Add --rbw, such as 3.")


def open_iq(path: Path, options: IqOptions) -> tuple[IqFile, Setup] | None:
    """None if the file is a record or a table."""
    if store.is_record(path) or path.suffix.lower() == store.SUFFIX:
        return None
    if not (options.datatype or is_recording(path) or _is_binary(path)):
        return None
    opened = open_recording(path, options.rate_hz, options.center_mhz, options.datatype)
    file = IqFile(opened.recording, str(path), options.rbw_mhz, options.offset_mhz, opened.gaps)
    return file, file.setup(opened.notes)


def open_any(path: Path, options: IqOptions, scratch: Path) -> tuple[Trace, IqFile | None]:
    """The trace, and the samples if there are any. A foreign file is recorded in `scratch`."""
    if found := open_iq(path, options):
        file, setup = found
        return _recorded(setup, file.blocks(), scratch), file
    if options.rbw_mhz:
        raise InputError(f"{path} holds no IQ, so its band is fixed. Leave out --rbw and --offset.")
    if store.is_record(path) or path.suffix.lower() == store.SUFFIX:
        return open_trace(path), None
    if is_saved_table(path):
        return read_saved_table(path, scratch), None
    setup, points = read_table(path, options.center_mhz)
    return _recorded(setup, points.blocks(), scratch), None


def _recorded(setup: Setup, blocks: Iterable[PowerBlock], path: Path) -> Trace:
    with closing(Recorder(setup, path)) as recorder:
        for block in blocks:
            recorder.deliver(block)
        return recorder.trace


def _is_binary(path: Path) -> bool:
    """R&S names its text .dat, and GNU Radio's users name their samples so."""
    if not path.exists() and Path(f"{path}{META_SUFFIX}").is_file():
        return True
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it; a run keeps its own in traces/.")
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    head = store.read(path, 0, 4096)
    if head.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is a workbook or an archive. Save the trace as CSV.")
    if container_of(path) not in (None, TEXT):
        return True
    # Text in UTF-8 may be mostly other than ASCII; samples are hardly ever valid in it.
    text = head.decode(errors="replace")
    odd = sum(each not in _TEXT for each in text if each.isascii() or each == "\ufffd")
    return odd > 0.2 * len(text) or head.count(0) > 0.6 * len(head)
