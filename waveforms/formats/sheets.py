"""`trials.xlsx`: a sheet for each radar type, laid out like the tables of a test report."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, cycle, groupby, islice, pairwise
from pathlib import Path

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.pulses import Pulse, Trial
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.formats.labels import product_version
from dfsgen.waveforms.formats.limits import MOST_SHEET_ROWS, require_at_most
from dfsgen.waveforms.formats.workbook import Value, add_sheet, workbook
from dfsgen.waveforms.generation.selection import Selection
from dfsgen.waveforms.standards.signals import BurstSeries, Hopper, LongPulse, Pairs, Signal

Row = dict[str, Value]  # by heading

_START, _FREQUENCY = "Start Time (µs)", "Frequency (MHz)"
_WIDTH, _CHIRP = "Pulse Width (µs)", "Chirp Width (MHz)"
_PULSES, DETECTED = "Number of Pulses", "Detected (1/0)"
_LAST = (_PULSES, _CHIRP, "In Detection Band", DETECTED)
_MOST_PRIS = 4  # in a cycle
_ROUNDING_US = 0.0011  # of a start in the table


class _IrregularError(Exception):
    """A replayed trial has pulses that its type's row cannot describe."""


def write_sheets(path: Path, selection: Selection, trials: Iterable[Trial]) -> None:
    standard, channel = selection.standard, selection.placement.channel
    band = selection.placement.detection_band
    about = [
        ("Standard", standard.name),
        ("Origin", f"dfsgen {product_version()}, {selection.origin}"),
        ("Channel", f"{show(channel.center_mhz)} MHz, {show(channel.bandwidth_mhz)} MHz wide"),
        ("Detection band", str(band)),
        *(("Note", mark) for mark in selection.marks),
    ]
    with workbook(path) as book:
        for radar_type, group in groupby(trials, lambda trial: trial.radar_type):
            signal = standard.signal(radar_type)
            rows = trial_rows(signal, list(group), band)
            require_at_most(len(rows), MOST_SHEET_ROWS, "rows of a spreadsheet")
            headings = headings_of(rows)
            add_sheet(
                book,
                f"Type {radar_type}",
                [(f"Type {radar_type}: {signal.title}",), *about],
                headings,
                ([row.get(heading) for heading in headings] for row in rows),
            )


def headings_of(rows: Iterable[Row]) -> list[str]:
    found = dict.fromkeys(heading for row in rows for heading in row)
    return [*(h for h in found if h not in _LAST), *(h for h in _LAST if h in found)]


def trial_rows(signal: Signal, trials: Sequence[Trial], band: Band) -> list[Row]:
    def numbered(describe: Callable[[Trial], Iterable[Row]]) -> list[Row]:
        return [
            {"Trial": trial.number, **row, DETECTED: None}
            for trial in trials
            for row in describe(trial)
        ]

    try:
        return numbered(lambda trial: _report_rows(signal, trial, band))
    except _IrregularError:
        return numbered(_pulse_rows)


def _report_rows(signal: Signal, trial: Trial, band: Band) -> Iterator[Row]:
    bursts = trial.bursts
    match signal:
        case LongPulse():
            for index, burst in enumerate(bursts):
                start_us = round(burst[0].start_us - index * signal.period_us // len(bursts), 3)
                yield {"Burst": index + 1, "Start in Interval (µs)": start_us} | _long_burst(burst)
        case Hopper():
            for burst in bursts:
                hop: Row = {"Hop": burst[0].burst, _START: burst[0].start_us}
                inside = "yes" if band.holds(burst[0].frequency_mhz) else "no"
                yield hop | _train(burst, signal) | {"In Detection Band": inside}
        case BurstSeries():
            yield _series(bursts, signal)
        case Pairs():
            yield _pairs(trial.pulses, signal)
        case _:
            yield _train(trial.pulses, signal)


def _series(bursts: Sequence[Sequence[Pulse]], signal: BurstSeries) -> Row:
    first, *others = (_train(burst, signal) for burst in bursts)
    gaps_us = {
        round(b[0].start_us - a[0].start_us - signal.burst_us, 2) for a, b in pairwise(bursts)
    }
    if len(gaps_us) != 1 or any(other != first for other in others):
        raise _IrregularError
    return {**first, "Number of Bursts": len(bursts), "Burst Gap (µs)": gaps_us.pop()}


def _pulse_rows(trial: Trial) -> Iterator[Row]:
    for burst in trial.bursts:
        for number, pulse in enumerate(burst, 1):
            yield {"Burst": pulse.burst, "Pulse": number, _START: pulse.start_us} | _shape([pulse])


def _shape(pulses: Sequence[Pulse]) -> Row:
    shapes = {(pulse.frequency_mhz, pulse.width_us, pulse.chirp_mhz) for pulse in pulses}
    if len(shapes) != 1:
        raise _IrregularError
    frequency_mhz, width_us, chirp_mhz = shapes.pop()
    chirp = {_CHIRP: chirp_mhz} if chirp_mhz else {}
    return {_FREQUENCY: frequency_mhz, _WIDTH: width_us, **chirp}


def _train(pulses: Sequence[Pulse], signal: Signal) -> Row:
    return _shape(pulses) | _rhythm(pulses, signal) | {_PULSES: len(pulses)}


def _long_burst(pulses: Sequence[Pulse]) -> Row:
    if len(pulses) > _MOST_PRIS + 1:
        raise _IrregularError
    gaps: Row = {
        f"PRI {number} (µs)": round(right.start_us - left.start_us, 3)
        for number, (left, right) in enumerate(pairwise(pulses), 1)
    }
    return _shape(pulses) | gaps | {_PULSES: len(pulses)}


def _pairs(pulses: Sequence[Pulse], signal: Signal) -> Row:
    short, long = pulses[::2], pulses[1::2]
    blanks_us = [b.start_us - a.end_us for a, b in zip(short, long, strict=False)]
    first, second = _shape(short), _shape(long)
    if (
        len(short) != len(long)
        or max(blanks_us) - min(blanks_us) > 2 * _ROUNDING_US
        or _CHIRP in first
        or first[_FREQUENCY] != second[_FREQUENCY]
    ):
        raise _IrregularError
    pair: Row = {"Blank (µs)": round(blanks_us[0], 3), "Long Pulse Width (µs)": second[_WIDTH]}
    return second | first | pair | _rhythm(short, signal) | {"Number of Pairs": len(short)}


def _rhythm(pulses: Sequence[Pulse], signal: Signal) -> Row:
    """The PRI or PRF, or a cycle of them, in the fewest decimals that give every start back."""
    starts_us = [pulse.start_us - pulses[0].start_us for pulse in pulses]
    gaps_us = [right - left for left, right in pairwise(starts_us)]
    if not gaps_us:
        return {}
    if min(gaps_us) <= 0:
        raise _IrregularError
    name, unit = ("PRI", "µs") if signal.pri_us else ("PRF", "pps")
    for count in range(1, min(_MOST_PRIS, len(gaps_us)) + 1):
        means_us = [sum(gaps_us[i::count]) / len(gaps_us[i::count]) for i in range(count)]
        for decimals in range(7):
            values = [round(us if signal.pri_us else 1e6 / us, decimals) for us in means_us]
            if not all(values):
                continue
            steps_us = cycle(value if signal.pri_us else 1e6 / value for value in values)
            again_us = accumulate(islice(steps_us, len(gaps_us)))
            if all(
                abs(a - b) <= _ROUNDING_US for a, b in zip(again_us, starts_us[1:], strict=True)
            ):
                labels = [name] if count == 1 else [f"{name} {i + 1}" for i in range(count)]
                return {f"{label} ({unit})": v for label, v in zip(labels, values, strict=True)}
    raise _IrregularError
