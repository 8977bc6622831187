"""Reading a trace in text: an analyser's zero-span export, or a plain table."""

from pathlib import Path

import numpy as np

from dfsgen.bench.traces.importers.exports import (
    DB_UNITS,
    LINEAR_UNITS,
    TIME_UNITS_US,
    Sweep,
    counts_values,
    read_export,
    read_tektronix,
)
from dfsgen.bench.traces.importers.plain_table import read_plain
from dfsgen.bench.traces.importers.points import Points, make_points
from dfsgen.bench.traces.importers.rows import Rows
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import TRACE_TABLE
from dfsgen.waveforms.core.text import read_text
from dfsgen.waveforms.core.units import show

_OTHER_FILES = ("limit", "amplitude correction", "measresult")
_SAME_MHZ = 0.5


def read_table(path: Path, center_mhz: float | None = None) -> tuple[Setup, Points]:
    """`center_mhz` is for a table that does not name its frequency."""
    rows = Rows(read_text(path, TRACE_TABLE), str(path))
    head = rows.peek()
    keys = {cells[0].lower() for cells in head}
    if head and head[0][0].lower() in _OTHER_FILES:
        raise InputError(f"{path} is an analyser's {head[0][0]} file. Export the trace itself.")
    if "data" in keys and keys & {"x axis units", "sweep time", "start frequency"}:
        sweep = read_export(rows, last_heading="data")
    elif "x-unit" in keys or any(map(counts_values, head)):
        sweep = read_export(rows, last_heading=None)
    elif {"[trace]", "numberpoints"} <= keys:
        sweep = read_tektronix(rows)
    else:
        sweep = read_plain(rows)
    if not sweep.columns.times:
        raise InputError(
            f"{path} holds no rows of time and level. Give a record, an IQ file, a zero-span "
            "export, or a table with seconds in one column and dB in the next."
        )

    levels, notes = np.array(sweep.columns.levels), list(sweep.notes)
    with np.errstate(all="ignore"):
        times_us = np.array(sweep.columns.times) * TIME_UNITS_US[sweep.time_unit]
        if sweep.level_unit in LINEAR_UNITS:
            factor, one_dbm = LINEAR_UNITS[sweep.level_unit]
            levels = factor * np.log10(np.abs(levels)) + one_dbm
            notes.append("The levels were linear, and are turned into dBm at 50 ohms.")
    points = make_points(times_us, levels, str(path))
    if not points.even:
        notes.append("The times are uneven, so each level is taken to hold until the next row.")
    band, channel = _place(sweep, center_mhz, path)
    setup = Setup(
        unit=DB_UNITS.get(sweep.level_unit, "dBm"),
        band=band,
        channel=channel,
        dwell_us=points.step_us if points.step_us > 1 else None,
        notes=tuple(notes),
    )
    return setup, points


def _place(sweep: Sweep, given_mhz: float | None, path: Path) -> tuple[Band | None, Channel | None]:
    """The watched band, or with no RBW the channel: the limits can depend on the frequency."""
    if sweep.center_mhz and given_mhz and abs(sweep.center_mhz - given_mhz) > _SAME_MHZ:
        raise InputError(
            f"{path} was taken at {show(sweep.center_mhz)} MHz, not {show(given_mhz)} MHz. "
            "Leave out --center."
        )
    if not (center_mhz := sweep.center_mhz or given_mhz):
        return None, None
    if sweep.rbw_mhz and 0 < sweep.rbw_mhz < center_mhz:
        return Band.around(center_mhz, sweep.rbw_mhz), None
    return None, Channel(center_mhz, PRIMARY_WIDTH_MHZ, center_mhz)
