"""Reading a Keysight or R&S zero-span export, or a plain table of time and level."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.importers.points import Points, make_points
from dfsgen.bench.traces.importers.rows import Columns, Rows, cell_number
from dfsgen.bench.traces.model.facts import Setup
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, Channel
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import TRACE_TABLE
from dfsgen.waveforms.core.text import parse_number, read_text
from dfsgen.waveforms.core.units import show

_TIME_UNITS_US = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e6),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds"), 1.0),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-3),
    **dict.fromkeys(("min", "minutes"), 60e6),
}
_DB_UNITS = {name.lower(): name for name in ("dBm", "dBFS", "dBW", "dBV", "dBmV", "dBuV", "dB")}
_DB_UNITS |= {"dbµv": "dBuV", "dbμv": "dBuV"}
# The factor to dB, and the dBm of 1; volts are across 50 ohms.
_LINEAR_UNITS = {"w": (10, 30.0), "mw": (10, 0.0), "v": (20, 13.01), "mv": (20, -46.99)}
_HZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_FREQUENCY_WORDS = {"freq", "frequency", "frequenz", "hz", "khz", "mhz", "ghz"}
_TIME_WORDS = {"time", "t", "zeit", "timestamp", "elapsed", *_TIME_UNITS_US} - {"min"}
_LEVEL_WORDS = {"level", "power", "amplitude", "pegel", "trace", *_DB_UNITS}
_ROWS_TO_TELL = 10  # a time from a level, by its values
_PEAK_DETECTORS = {"peak", "autopeak", "maxpeak", "pospeak", "positive", "positivepeak", "pluspeak"}
_POINTS = ("number of points", "values", "num points", "numberpoints")
_CENTER = ("center freq", "center frequency", "start frequency", "frequency")
_RBW = ("rbw", "resolution bandwidth")
_SPAN = ("span", "span freq")
_STOP = ("stop frequency", "stop freq")
_X_UNIT, _Y_UNIT = ("x axis units", "x-unit"), ("y axis units", "y-unit")
_DETECTOR = ("detector", "detection")
_TRACE_MODE = ("trace type", "trace mode", "function")
_SETTINGS = {
    *(*_POINTS, *_CENTER, *_RBW, *_SPAN, *_STOP, "start freq"),
    *(*_X_UNIT, *_Y_UNIT, *_DETECTOR, *_TRACE_MODE),
}
_SECOND_IN_ROW = {"stop freq", "span freq", "rbw"}  # an N9340B writes two settings to a row
_OTHER_FILES = ("limit", "amplitude correction", "measresult")
_MOST_ASIDES = 50_000  # comments and other lines among and after the numbers
_SAME_MHZ = 0.5
_OTHER_MODES = ("spectrogram", "sem", "spurious")


@dataclass(frozen=True, slots=True)
class _Sweep:
    columns: Columns
    time_unit: str = "s"
    level_unit: str = "dbm"
    notes: tuple[str, ...] = ()
    center_mhz: float | None = None
    rbw_mhz: float | None = None


def read_table(path: Path, center_mhz: float | None = None) -> tuple[Setup, Points]:
    """`center_mhz` is for a table that does not name its frequency."""
    rows = Rows(read_text(path, TRACE_TABLE), str(path))
    head = rows.peek()
    keys = {cells[0].lower() for cells in head}
    if head and head[0][0].lower() in _OTHER_FILES:
        raise InputError(f"{path} is an analyser's {head[0][0]} file. Export the trace itself.")
    if "data" in keys and keys & {"x axis units", "sweep time", "start frequency"}:
        sweep = _read_export(rows, last_heading="data")
    elif "x-unit" in keys or any(map(_counts_values, head)):
        sweep = _read_export(rows, last_heading=None)
    elif {"[trace]", "numberpoints"} <= keys:
        sweep = _read_tektronix(rows)
    else:
        sweep = _read_plain(rows)
    if not sweep.columns.times:
        raise InputError(
            f"{path} holds no rows of time and level. Give a record, an IQ file, a zero-span "
            "export, or a table with seconds in one column and dB in the next."
        )

    levels, notes = np.array(sweep.columns.levels), list(sweep.notes)
    with np.errstate(all="ignore"):
        times_us = np.array(sweep.columns.times) * _TIME_UNITS_US[sweep.time_unit]
        if sweep.level_unit in _LINEAR_UNITS:
            factor, one_dbm = _LINEAR_UNITS[sweep.level_unit]
            levels = factor * np.log10(np.abs(levels)) + one_dbm
            notes.append("The levels were linear, and are turned into dBm at 50 ohms.")
    points = make_points(times_us, levels, str(path))
    if not points.even:
        notes.append("The times are uneven, so each level is taken to hold until the next row.")
    band, channel = _place(sweep, center_mhz, path)
    setup = Setup(
        unit=_DB_UNITS.get(sweep.level_unit, "dBm"),
        band=band,
        channel=channel,
        dwell_us=points.step_us if points.step_us > 1 else None,
        notes=tuple(notes),
    )
    return setup, points


def _place(
    sweep: _Sweep, given_mhz: float | None, path: Path
) -> tuple[Band | None, Channel | None]:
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


def _read_export(rows: Rows, last_heading: str | None) -> _Sweep:
    """The first trace against time. R&S lists its settings once, and then each trace's own."""
    settings: dict[str, list[str]] = {}
    swept = False
    while headings := rows.headings(last_heading):
        settings |= _settings(headings)
        if mode := next((m for m in settings.get("mode", []) if m.lower() in _OTHER_MODES), None):
            raise InputError(f"{rows.source} is a {mode} export. Export a zero-span trace.")
        columns = rows.numbers(0, 1, Columns())
        if not _is_swept(settings):
            return _exported(rows, settings, columns)
        swept = True
    if swept:
        raise _swept(rows.source)
    return _Sweep(Columns())


def _read_tektronix(rows: Rows) -> _Sweep:
    """The first trace. After [Trace] come its name and unit, its count, and its x axis."""
    settings = _settings(rows.headings("[trace]"))
    name_row, *own = rows.headings("numberpoints") + rows.headings()
    settings |= _settings(own)
    x_unit = _setting(settings, "xunits") or "".join(settings.get("xstart", [])[1:2])
    settings |= {"x-unit": [x_unit or "no unit"], "y-unit": name_row[2:3]}
    if _is_swept(settings):
        raise _swept(rows.source)
    level_first = "xunits" not in settings
    return _exported(rows, settings, rows.numbers(int(level_first), 1 - level_first, Columns()))


def _exported(rows: Rows, settings: dict[str, list[str]], columns: Columns) -> _Sweep:
    promised = parse_number(_setting(settings, *_POINTS))
    if promised and len(columns.times) < promised:
        raise InputError(
            f"{rows.source} is cut short or damaged after {len(columns.times):,} of its "
            f"{promised:,.0f} points. Export it again."
        )
    time_unit = _setting(settings, *_X_UNIT) or "s"
    level_unit = _setting(settings, *_Y_UNIT) or "dBm"
    if time_unit.lower() not in _TIME_UNITS_US or level_unit.lower() not in (
        _DB_UNITS.keys() | _LINEAR_UNITS.keys()
    ):
        raise InputError(
            f"{rows.source} gives {level_unit[:20]} against {time_unit[:20]}. "
            "Export dBm against seconds."
        )
    notes = []
    detector = _setting(settings, *_DETECTOR)
    if re.sub(r"\W", "", detector.lower()) not in _PEAK_DETECTORS:
        notes.append(
            f"The trace's detector is {detector[:20] or 'not named'}. Any but a peak detector "
            "can hide short transmissions."
        )
    mode = _setting(settings, *_TRACE_MODE)
    if re.search("aver|hold", mode.lower()):
        notes.append(f"The trace mode is {mode[:20]}, which mixes sweeps. Use clear/write.")
    if any(_counts_values(cells) or cells[0].lower() == "[trace]" for cells in rows.peek()):
        notes.append("The file holds more traces; the first in zero span was read.")
    units = time_unit.lower(), level_unit.lower()
    center_mhz, rbw_mhz = _mhz(settings, *_CENTER, *_STOP), _mhz(settings, *_RBW)
    return _Sweep(columns, *units, tuple(notes), center_mhz, rbw_mhz)


def _mhz(settings: dict[str, list[str]], *names: str) -> float | None:
    """A setting in Hz, unless a unit follows it, in its own cell or in the next."""
    cells = next((settings[name] for name in names if settings.get(name)), [])
    found = re.fullmatch(r"(\S+?) *(?:([kmg]?)hz)?", "".join(cells[:1]).lower())
    if not found or not (value := parse_number(found[1])):
        return None
    beside = re.fullmatch(r"([kmg])hz", "".join(cells[1:2]).lower())
    mhz = value * _HZ[found[2] or (beside[1] if beside else "")] / 1e6
    return mhz if 0 < mhz < 1e6 else None


def _counts_values(cells: list[str]) -> bool:
    return cells[0].lower() == "values" and "".join(cells[1:2]).isdecimal()


def _is_swept(settings: dict[str, list[str]]) -> bool:
    if unit := _setting(settings, *_X_UNIT):
        return unit.lower().endswith("hz")
    start, stop = (
        parse_number(_setting(settings, f"{end} frequency", f"{end} freq"))
        for end in ("start", "stop")
    )
    return start != stop or bool(_mhz(settings, *_SPAN))


def _settings(headings: list[list[str]]) -> dict[str, list[str]]:
    return {
        _name(cell): cells[place + 1 :]
        for cells in map(_name_first, headings)
        for place, cell in enumerate(cells)
        if not place or cell.lower() in _SECOND_IN_ROW
    }


def _name(cell: str) -> str:
    return cell.lower().rstrip(": ")


def _name_first(cells: list[str]) -> list[str]:
    """Where a spreadsheet has moved the columns, a setting's name can follow its value."""
    filled = [cell for cell in cells if cell]
    if _name(cells[0]) in _SETTINGS or not filled:
        return cells
    if _name(filled[0]) in _SETTINGS:
        return filled
    return filled[::-1] if _name(filled[-1]) in _SETTINGS else cells


def _setting(settings: dict[str, list[str]], *names: str) -> str:
    return next((settings[name][0] for name in names if settings.get(name)), "")


def _read_plain(rows: Rows) -> _Sweep:
    above = rows.headings()
    settings = _settings(above)
    headings = [
        cells
        for cells in above
        if sum(map(bool, cells)) > 1 and all(parse_number(cell) is None for cell in cells)
    ]
    first = next(iter(rows.peek(1)), [])
    words = _column_words(headings, len(first))
    usable = [
        i for i, cell in enumerate(first) if (cell and cell_number(cell) is not None) or words[i]
    ]
    time_at = next((i for i in usable if words[i] & _TIME_WORDS), None)
    if time_at is None:
        time_at = _rising_column(rows.peek(), usable)
        if _is_swept(settings) or any(words[i] & _FREQUENCY_WORDS for i in (time_at, *usable[:1])):
            raise _swept(rows.source)
    others = [i for i in usable if i != time_at] or [time_at + 1]
    named = [i for i in others if words[i] & (_LEVEL_WORDS | _LINEAR_UNITS.keys())] or others
    level_at = next((i for i in named if words[i] & {"max", "peak", "maximum"}), named[0])

    columns = rows.numbers(time_at, level_at, Columns())
    stray, asides = None, 0
    while row := rows.take():
        if (asides := asides + 1) > _MOST_ASIDES:
            raise InputError(
                f"{rows.source} has over {_MOST_ASIDES:,} lines with no time. Remove them."
            )
        comment = re.match(r"[#%](?![A-Z/0]+[!?]?$)", row[1][0]) or row[1] in headings  # not #N/A
        stray = stray or (None if comment else row)
        count = len(columns.times)
        if len(rows.numbers(time_at, level_at, columns).times) > count and stray:
            raise InputError(f"{rows.source}, line {stray[0]} has no time. Mend or remove it.")
    time_unit = next((unit for unit in _TIME_UNITS_US if unit in words[time_at]), "s")
    stated = words[level_at] | {*re.findall(r"unit:(\w+)\)", " ".join(settings))}
    level_unit = next((unit for unit in (*_DB_UNITS, *_LINEAR_UNITS) if unit in stated), "dbm")
    if _setting(settings, *_SPAN, *_STOP) and _setting(settings, *_CENTER):  # an analyser's
        return _exported(rows, {"x-unit": [time_unit], "y-unit": [level_unit]} | settings, columns)
    notes = []
    if len(named) > 1:
        read = f"only column {level_at + 1} was read"
        notes.append(f"The table has {len(named)} columns of levels, and {read}.")
    if headings and headings[-1] in above[-2:-1]:  # a row lies between them and the numbers
        cells = dict(enumerate(above[-1]))
        if parse_number(cells.get(level_at, "")) is not None:
            notes.append(f"The first row was not read: '{cells.get(time_at, '')[:40]}' is no time.")
    return _Sweep(columns, time_unit, level_unit, notes=tuple(notes))


def _rising_column(head: list[list[str]], usable: list[int]) -> int:
    """Where no heading names the time: the first column, unless only the second one rises."""
    if len(usable) < 2:
        return next(iter(usable), 0)
    pairs = [[cell_number(row[i]) for i in usable[:2]] for row in head if len(row) > usable[1]]
    values = np.array([pair for pair in pairs if None not in pair]).reshape(-1, 2)
    with np.errstate(invalid="ignore"):  # a filler may be -inf
        first, second = np.diff(values, axis=0).T
    if len(first) < _ROWS_TO_TELL or (second < 0).any() or not second.any():
        return usable[0]
    is_level = (first < 0).sum() > 1 or (first > 0).mean() < min(0.05, (second > 0).mean() / 2)
    return usable[1] if is_level else usable[0]


def _column_words(headings: list[list[str]], count: int) -> list[set[str]]:
    """The words over each column: of its name, and of a row of units under that."""
    words: list[set[str]] = [set() for _ in range(count + 2)]
    units = {"", *_TIME_UNITS_US, *_DB_UNITS, *_LINEAR_UNITS, *_FREQUENCY_WORDS}
    for cells in reversed(headings[-2:]):
        for found, cell in zip(words, cells, strict=False):
            spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", cell)  # as in timeMs
            found.update(
                re.findall(r"[^\W\d_]+", re.sub(r"\bs\d\d\b", "", spaced.lower()))
            )  # not S21
        if not all(cell.lower().strip("()[]") in units for cell in cells):
            break
    return words


def _swept(source: str) -> InputError:
    return InputError(
        f"{source} is a swept trace, of level against frequency. "
        "Set the analyser to zero span, and export level against time."
    )
