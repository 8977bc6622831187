"""From a list's figures to pulses, read as one type of signal."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, cycle, islice

from dfsgen.waveforms.conformance.findings import Observed, nearest
from dfsgen.waveforms.core.channel import WIDEST_CHANNEL_MHZ, Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.lists.entries import Entry, Row
from dfsgen.waveforms.standards.signals import (
    MAX_PULSES,
    BurstSeries,
    Hopper,
    LongPulse,
    Pairs,
    Signal,
    Staggered,
)
from dfsgen.waveforms.standards.standard import Standard

_HOW = "Add its column, or name the columns in order with --columns."


def suits(entry: Entry, signal: Signal) -> bool:
    """Whether a trial that is laid out in this way can be of this signal at all."""
    if entry.layout == "bursts":
        return isinstance(signal, LongPulse)
    if entry.layout == "hops":
        return isinstance(signal, Hopper)
    return entry.layout == "pulses" or not (isinstance(signal, LongPulse) and entry.has_waveform)


def pulse_count(entry: Entry) -> float:
    """About how many pulses an entry makes, known before any is made."""
    return sum(
        row.values.get("pulses", row.values.get("pulses per prf", 1)) * row.values.get("bursts", 1)
        for row in entry.rows
    )


def build(entry: Entry, standard: Standard, radar_type: str) -> Observed:
    signal, rows = standard.signal(radar_type), entry.rows
    if pulse_count(entry) > MAX_PULSES:
        raise InputError(f"{entry.where}: a trial may have {MAX_PULSES:,} pulses. Check the count.")
    trial = Observed(
        radar_type,
        entry.number or 0,
        (),
        has_frequency=all({"frequency", "hop frequency"} & {*row.values} for row in rows),
        has_chirp=any("chirp" in row.values for row in rows),
    )
    if not entry.has_waveform:
        if any(row.pris_us or row.prfs_pps for row in rows) or entry.layout != "trial":
            _need(rows[0], "width", entry)
        return replace(trial, lacks="the parameters")
    if entry.layout == "pulses":
        pulses = [
            _pulse(row, _need(row, "start", entry), entry, row.values.get("burst", 1))
            for row in rows
        ]
        numbered = all("burst" in row.values for row in rows)
        pulses.sort(key=lambda pulse: pulse.start_us)
        return replace(trial, pulses=pulses, has_bursts=numbered, has_origin=numbered)
    if isinstance(signal, LongPulse):
        return _long_pulses(trial, entry, signal)
    if isinstance(signal, Hopper):
        return _hops(trial, entry, signal)
    weather_pulses = standard.weather.min_cac_pulses if standard.weather else None
    return replace(trial, pulses=_one_row(entry, signal, weather_pulses))


def _need(row: Row, role: str, entry: Entry) -> float:
    if role not in row.values:
        what = {"pulses": "pulse count", "width": "pulse width"}.get(role, role)
        raise InputError(f"{entry.where}: this trial's {what} is missing. {_HOW}")
    return row.values[role]


def _pulse(row: Row, start_us: float, entry: Entry, burst: float = 1) -> Pulse:
    values = row.values
    frequency_mhz = values.get("hop frequency", values.get("frequency", 0.0))
    width_us = _need(row, "width", entry)
    return Pulse(start_us, width_us, frequency_mhz, values.get("chirp", 0.0), int(burst))


def _burst(
    row: Row, signal: Signal, start_us: float, count: float, entry: Entry, burst: float = 1
) -> list[Pulse]:
    pris_us = _pris_us(row, signal)
    if count > 1 and not pris_us:
        raise InputError(f"{entry.where}: this trial's PRI or PRF is missing. {_HOW}")
    starts_us = accumulate(cycle(pris_us), initial=start_us)
    return [_pulse(row, at_us, entry, burst) for at_us in islice(starts_us, int(count))]


def _pris_us(row: Row, signal: Signal) -> Sequence[float]:
    """Where both are listed, the one that the edition states."""
    if row.pris_us and (signal.pri_us or not row.prfs_pps):
        return row.pris_us
    return [_from_prf(prf_pps, signal) for prf_pps in row.prfs_pps]


def _from_prf(prf_pps: float, signal: Signal) -> float:
    """A list's PRF is rounded: 700 pps stands for a PRI of 1428 us, if that is what is allowed."""
    pri_us = 1e6 / prf_pps
    if signal.pri_us:
        allowed_us = nearest(signal.pri_us, pri_us)
        if abs(1e6 / allowed_us - prf_pps) < last_place(prf_pps):
            return allowed_us
    return pri_us


def last_place(value: float) -> float:
    """The size of a listed number's last decimal, which is how far rounding can have moved it."""
    return next((10.0**-n for n in range(6) if abs(value - round(value, n)) < 1e-9), 1e-6)


def _one_row(entry: Entry, signal: Signal, weather_pulses: int | None) -> list[Pulse]:
    (row,) = entry.rows
    prfs = max(1, len(_pris_us(row, signal)))
    if "pulses per prf" in row.values:
        count = row.values["pulses per prf"] * prfs
    else:
        count = _need(row, "pulses", entry)
        # Lists of staggered signals give the count for each PRF as often as the total.
        may_be_each = isinstance(signal, Staggered) and "total pulses" not in row.values
        if may_be_each and count in (signal.pulses.min, weather_pulses):
            count *= prfs
    if isinstance(signal, BurstSeries) and {"bursts", "gap"} & {*row.values}:
        period_us = signal.burst_us + _need(row, "gap", entry)
        return [
            pulse
            for index in range(int(_need(row, "bursts", entry)))
            for pulse in _burst(row, signal, index * period_us, count, entry, index + 1)
        ]
    pulses = _burst(row, signal, 0.0, count, entry)
    if "long width" in row.values and (isinstance(signal, Pairs) or row.values["long width"]):
        blank_us, long_us = _need(row, "blank", entry), row.values["long width"]
        return [
            part
            for pulse in pulses
            for part in (
                replace(pulse, chirp_mhz=0.0),
                replace(pulse, start_us=pulse.end_us + blank_us, width_us=long_us),
            )
        ]
    return pulses


def _in_order(rows: list[Row], index: str) -> list[Row]:
    return sorted(rows, key=lambda row: row.values.get(index, 0))


def starts_count_from_zero(entry: Entry, signal: LongPulse) -> bool:
    """Under a bare "start", times that rise count from the trial's start, not the interval's."""
    rows = _in_order(entry.rows, "burst")
    if "start in interval" in rows[0].values or any("start" not in row.values for row in rows):
        return False
    starts_us = [row.values["start"] for row in rows]
    late = sum(start_us > signal.period_us / len(rows) for start_us in starts_us)
    return late > len(rows) / 2 or starts_us == sorted(starts_us)


def _long_pulses(trial: Observed, entry: Entry, signal: LongPulse) -> Observed:
    rows = _in_order(entry.rows, "burst")
    opens_us = [index * signal.period_us // len(rows) for index in range(len(rows))]
    role = next((r for r in ("start in interval", "start") if r in rows[0].values), None)
    starts_us = [_need(row, role, entry) if role else signal.earliest_start_us for row in rows]
    if not starts_count_from_zero(entry, signal):
        starts_us = [a + b for a, b in zip(opens_us, starts_us, strict=True)]
    pulses = []
    for number, (row, start_us) in enumerate(zip(rows, starts_us, strict=True), 1):
        # A chirp or a frequency that holds for the whole trial is often given only once.
        once = {key: v for key, v in rows[0].values.items() if key in ("chirp", "frequency")}
        row = row.over(Row(once))
        count = row.values.get("pulses", len(_pris_us(row, signal)) + 1)
        if not count:
            raise InputError(f"{entry.where}: burst {number} has no pulses. Remove its row.")
        pulses += _burst(row, signal, start_us, count, entry, number)
    return replace(
        trial,
        pulses=pulses,
        has_frequency="frequency" in rows[0].values,
        lacks="" if role else "the burst starts",
    )


def _hops(trial: Observed, entry: Entry, signal: Hopper) -> Observed:
    """What a hop list leaves out is the edition's: it has only one width, PRI and count."""
    if entry.layout == "trial":
        (row,) = entry.rows
        pulses = _burst(row, signal, 0.0, _need(row, "pulses", entry), entry)
        return replace(trial, pulses=pulses, lacks="the hop frequencies" if pulses else "")
    usual = Row(
        {"width": signal.width_us.min, "pulses": signal.pulses.min}, [signal.pri_range_us[0]]
    )
    rows = [row.over(usual) for row in _in_order(entry.rows, "hop")]
    first = min(1, rows[0].values.get("hop", 1))
    pulses = []
    for place, row in enumerate(rows):
        index = row.values.get("hop", place + first) - first
        start_us = row.values.get("start", index * signal.hop_us)
        pulses += _burst(row, signal, start_us, row.values["pulses"], entry, index + 1)
    # Reports often list only the hops that met the channel, each with its number or its time.
    hops_mhz = [row.values["hop frequency"] for row in rows]
    listed = Band(min(hops_mhz), max(hops_mhz))
    placed = all({"hop", "start"} & {*row.values} for row in rows)
    partial = placed and len(rows) < signal.hops and listed.width_mhz <= WIDEST_CHANNEL_MHZ
    return replace(trial, pulses=pulses, window=listed if partial else None)
