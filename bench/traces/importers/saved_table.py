"""The CSV that the monitor saves: the record's own runs, under rows that hold its facts."""

import math
import re
from array import array
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.importers.points import EARLY_ROWS, require_few_gaps
from dfsgen.bench.traces.model.facts import Levels, Mark, Radar, Setup
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.traces.store import frames as store
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import TRACE_TABLE
from dfsgen.waveforms.core.schema import require_version, validate
from dfsgen.waveforms.core.text import delimited_rows, parse_json, parse_number, read_text

SIGNATURE = "# dfsgen trace table"
FORMAT_VERSION = 1
END = "# end"
_COLUMNS = ("time", "peak", "rms", "clipped")
_FACT = re.compile(r'^"?# (setup|radar|mark|levels)\b[^{\n]*(\{.*\})', re.M)
_REMARK = re.compile(r'^[ \t",;]*#.*', re.M)
_BLOCK_US = 100_000


def is_saved_table(path: Path) -> bool:
    return SIGNATURE.encode() in store.read(path, 0, 2000).replace(b"\0", b"")


def read_saved_table(path: Path, scratch: Path) -> Trace:
    """Each row holds until the next, and one with no level was not observed."""
    source, text = str(path), read_text(path, TRACE_TABLE)
    version = re.search(rf"{SIGNATURE}\W*(\d{{1,9}})", text)
    require_version(version and int(version[1]), FORMAT_VERSION, source)
    facts: dict[str, list[object]] = {"setup": [], "radar": [], "mark": [], "levels": []}
    for key, value in _FACT.findall(text):  # a spreadsheet may have changed quotes and separators
        quoted = value.startswith('{""')
        facts[key].append(parse_json(value.replace('""', '"') if quoted else value, path))
    numbers, columns = array("d"), list[int]()
    for line, cells in delimited_rows(_REMARK.sub("", text), source):
        if columns:
            chosen = [cells[at] if at < len(cells) else "" for at in columns]
            numbers.extend(_row(chosen, f"{source}, line {line}"))
            if len(numbers) == len(_COLUMNS) * EARLY_ROWS:
                require_few_gaps(np.array(numbers[1 :: len(_COLUMNS)]), source)
        elif {*_COLUMNS} <= {*(words := [re.split("[ _(]", cell.lower())[0] for cell in cells])}:
            columns = [words.index(name) for name in _COLUMNS]
    rows = np.frombuffer(numbers).reshape(-1, 4)
    if not (END in text[-2000:] and facts["setup"] and len(rows) > 1):
        raise InputError(f"{source} is cut short, or has lost its headings. Save it again.")
    edges_us = np.rint(rows[:, 0] * 1e6).astype(np.int64)
    if (np.diff(edges_us) <= 0).any() or edges_us[-1] - edges_us[0] > store.LONGEST_US:
        raise InputError(f"{source} has times that are rounded or out of order. Save it again.")

    require_few_gaps(rows[:-1, 1], source)

    with closing(Recorder(validate(facts["setup"][0], Setup, source), scratch)) as recorder:
        peaks_db, means_db, clipped = rows[:-1, 1:].T.astype(np.float32)
        kinds = np.column_stack((edges_us[:-1] // _BLOCK_US, np.isnan(peaks_db), clipped))
        cuts = np.flatnonzero(np.diff(kinds, axis=0).any(axis=1)) + 1
        for first, last in pairwise([0, *cuts, len(peaks_db)]):
            if not np.isnan(peaks_db[first]):
                start_us, lengths_us = int(edges_us[first]), np.diff(edges_us[first : last + 1])
                peaks, means = peaks_db[first:last], means_db[first:last]
                recorder.deliver(
                    PowerBlock(start_us, peaks, lengths_us, bool(clipped[first]), means)
                )
        for radar in facts["radar"]:
            recorder.radar(validate(radar, Radar, source))
        for mark in (validate(each, Mark, source) for each in facts["mark"]):
            recorder.mark(mark.label, mark.time_us / 1e6)
        for levels in facts["levels"]:
            recorder.keep_levels(validate(levels, Levels, source))
        return recorder.trace


def _row(cells: list[str], where: str) -> tuple[float, float, float, float]:
    """The time, the peak, the RMS, and whether it clipped."""
    time, peak, rms, clipped = cells
    time_s, peak_db, rms_db = map(parse_number, (time, peak, rms))
    if time_s is not None and abs(time_s) < 4e9:
        if not peak and not rms:
            return time_s, math.nan, math.nan, 0
        if peak_db is not None and rms_db is not None and max(peak_db, rms_db) <= 200:
            return time_s, peak_db, rms_db, bool(parse_number(clipped))
    raise InputError(f"{where} is not a time and two levels. Save the trace again.")
