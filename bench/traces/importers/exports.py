"""A spectrum analyser's export: its settings, and its first trace in zero span."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from dfsgen.bench.traces.importers.rows import Columns, Rows
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.text import parse_number

TIME_UNITS_US = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e6),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds"), 1.0),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-3),
    **dict.fromkeys(("min", "minutes"), 60e6),
}
DB_UNITS = {name.lower(): name for name in ("dBm", "dBFS", "dBW", "dBV", "dBmV", "dBuV", "dB")}
DB_UNITS |= {"dbµv": "dBuV", "dbμv": "dBuV"}
# The factor to dB, and the dBm of 1; volts are across 50 ohms.
LINEAR_UNITS = {"w": (10, 30.0), "mw": (10, 0.0), "v": (20, 13.01), "mv": (20, -46.99)}
_HZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_PEAK_DETECTORS = {"peak", "autopeak", "maxpeak", "pospeak", "positive", "positivepeak", "pluspeak"}
_POINTS = ("number of points", "values", "num points", "numberpoints")
_CENTER = ("center freq", "center frequency", "start frequency", "frequency")
_RBW = ("rbw", "resolution bandwidth")
_SPAN = ("span", "span freq")
_STOP = ("stop frequency", "stop freq")
_X_UNIT, _Y_UNIT = ("x axis units", "x-unit"), ("y axis units", "y-unit")
_DETECTOR = ("detector", "detection")
_TRACE_MODE = ("trace type", "trace mode", "function")
_OF_A_TRACE = {*_DETECTOR, *_TRACE_MODE}
_VBW = ("vbw", "video bandwidth")
_LOWEST = re.compile(r"^(?:-|neg|min)")  # a detector or a trace mode that keeps the lowest level
_LEAST_VBW_MHZ = 0.01  # such a filter takes as long to rise as the shortest Wi-Fi frame lasts
_SETTINGS = {
    *(*_POINTS, *_CENTER, *_RBW, *_VBW, *_SPAN, *_STOP, "start freq"),
    *(*_X_UNIT, *_Y_UNIT, *_OF_A_TRACE),
}
_SECOND_IN_ROW = {"stop freq", "span freq", "rbw", "vbw"}  # an N9340B writes two settings to a row
_OTHER_MODES = ("spectrogram", "sem", "spurious")


@dataclass(frozen=True, slots=True)
class Sweep:
    columns: Columns
    time_unit: str = "s"
    level_unit: str = "dbm"
    notes: tuple[str, ...] = ()
    center_mhz: float | None = None
    rbw_mhz: float | None = None


def read_export(rows: Rows, last_heading: str | None) -> Sweep:
    """The first trace against time. R&S lists its settings once, and then each trace's own."""
    settings: dict[str, list[str]] = {}
    swept = False
    while headings := rows.headings(last_heading):
        settings |= settings_in(headings)
        if mode := next((m for m in settings.get("mode", []) if m.lower() in _OTHER_MODES), None):
            raise InputError(f"{rows.source} is a {mode} export. Export a zero-span trace.")
        columns = rows.numbers(0, 1, Columns())
        if not is_swept(settings):
            return exported(rows, settings, columns)
        swept = True
    if swept:
        raise swept_error(rows.source)
    return Sweep(Columns())


def read_tektronix(rows: Rows) -> Sweep:
    """The first trace. After [Trace] come its name and unit, its count, and its x axis."""
    headings = rows.headings("[trace]")
    first = settings_in(headings[::-1])  # where each trace's detector is listed, the first's counts
    settings = settings_in(headings) | {k: first[k] for k in first.keys() & _OF_A_TRACE}
    name_row, *own = rows.headings("numberpoints") + rows.headings()
    settings |= settings_in(own)
    x_unit = _setting(settings, "xunits") or "".join(settings.get("xstart", [])[1:2])
    settings |= {"x-unit": [x_unit or "no unit"], "y-unit": name_row[2:3]}
    if is_swept(settings):
        raise swept_error(rows.source)
    level_first = "xunits" not in settings
    return exported(rows, settings, rows.numbers(int(level_first), 1 - level_first, Columns()))


def exported(
    rows: Rows, settings: dict[str, list[str]], columns: Columns, more: Sequence[str] = ()
) -> Sweep:
    promised = parse_number(_setting(settings, *_POINTS))
    if promised and len(columns.times) < promised:
        raise InputError(
            f"{rows.source} is cut short or damaged after {len(columns.times):,} of its "
            f"{promised:,.0f} points. Export it again."
        )
    time_unit = _setting(settings, *_X_UNIT) or "s"
    level_unit = _setting(settings, *_Y_UNIT) or "dBm"
    if time_unit.lower() not in TIME_UNITS_US or level_unit.lower() not in (
        DB_UNITS.keys() | LINEAR_UNITS.keys()
    ):
        raise InputError(
            f"{rows.source} gives {level_unit[:20]} against {time_unit[:20]}. "
            "Export dBm against seconds."
        )
    notes = [*more, *detector_notes(rows.source, settings)]
    mode = _setting(settings, *_TRACE_MODE)
    if re.search("aver|hold", mode.lower()):
        notes.append(f"The trace mode is {mode[:20]}, which mixes sweeps. Use clear/write.")
    if any(counts_values(cells) or cells[0].lower() == "[trace]" for cells in rows.peek()):
        notes.append("The file holds more traces; the first in zero span was read.")
    units = time_unit.lower(), level_unit.lower()
    center_mhz, rbw_mhz = _mhz(settings, *_CENTER, *_STOP), _mhz(settings, *_RBW)
    return Sweep(columns, *units, tuple(notes), center_mhz, rbw_mhz)


def is_an_analysers(settings: dict[str, list[str]]) -> bool:
    return bool(_setting(settings, *_SPAN, *_STOP) and _setting(settings, *_CENTER))


def detector_notes(
    source: str, settings: dict[str, list[str]], only_if_named: bool = False
) -> list[str]:
    """Raises InputError for settings under which a UUT that goes on sending looks silent."""
    detector = _setting(settings, *_DETECTOR)
    for name in (detector, _setting(settings, *_TRACE_MODE)):
        if _LOWEST.match(name.lower()):
            raise InputError(
                f"{source} was taken with {name[:20]}, which keeps the lowest level and so hides "
                "transmissions. Sweep again with the peak detector, in clear/write."
            )
    if (vbw_mhz := _mhz(settings, *_VBW)) and vbw_mhz < _LEAST_VBW_MHZ:
        raise InputError(
            f"{source} was taken with a video bandwidth of {vbw_mhz * 1e6:g} Hz, which smooths "
            "short transmissions away. Sweep again with one as wide as the resolution bandwidth."
        )
    if re.sub(r"\W", "", detector.lower()) in _PEAK_DETECTORS or (only_if_named and not detector):
        return []
    return [
        f"The trace's detector is {detector[:20] or 'not named'}. Any but a peak detector "
        "can hide short transmissions."
    ]


def _mhz(settings: dict[str, list[str]], *names: str) -> float | None:
    """A setting in Hz, unless a unit follows it, in its own cell or in the next."""
    cells = next((settings[name] for name in names if settings.get(name)), [])
    found = re.fullmatch(r"(\S+?) *(?:([kmg]?)hz)?", "".join(cells[:1]).lower())
    if not found or not (value := parse_number(found[1])):
        return None
    beside = re.fullmatch(r"([kmg])hz", "".join(cells[1:2]).lower())
    mhz = value * _HZ[found[2] or (beside[1] if beside else "")] / 1e6
    return mhz if 0 < mhz < 1e6 else None


def counts_values(cells: list[str]) -> bool:
    return cells[0].lower() == "values" and "".join(cells[1:2]).isdecimal()


def is_swept(settings: dict[str, list[str]]) -> bool:
    if unit := _setting(settings, *_X_UNIT):
        return unit.lower().endswith("hz")
    start, stop = (
        parse_number(_setting(settings, f"{end} frequency", f"{end} freq"))
        for end in ("start", "stop")
    )
    return start != stop or bool(_mhz(settings, *_SPAN))


def settings_in(headings: list[list[str]]) -> dict[str, list[str]]:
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


def swept_error(source: str) -> InputError:
    return InputError(
        f"{source} is a swept trace, of level against frequency. "
        "Set the analyser to zero span, and export level against time."
    )
