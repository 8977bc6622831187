"""Which unconfirmed figures a verdict rests on. Each entry names a table and its keys."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.standards.figures import Sourced
from dfsgen.waveforms.standards.procedures import Statistical
from dfsgen.waveforms.standards.standard import Standard

_PASS_MARKS = ("trials", "min_detection_percent", "retest")


class Unconfirmed(NamedTuple):
    table: str  # its name in the edition's file, such as "signals.5"
    keys: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.table} ({', '.join(self.keys)})"


def unconfirmed_in_test(
    standard: Standard, test: str, limits: Sequence[str], channel: Band | None = None
) -> list[Unconfirmed]:
    """Behind the verdict of one test of a run: its steps, its `limits`, its level and signals."""
    table = standard.procedures.by_name().get(test)
    found = _entry(f"procedures.{test}", table) if table else []
    response = standard.response_for(channel) if channel else standard.response
    found += _entry("response", response, limits) if limits else []
    for name in table.radar_types if table else ():
        skipped = () if isinstance(table, Statistical) else _PASS_MARKS
        found += _entry(f"signals.{name}", standard.signal(name), skipped=skipped)
    return found


def unconfirmed_in_level(standard: Standard) -> list[Unconfirmed]:
    return _entry("threshold", standard.threshold)


def unconfirmed_in_waveforms(standard: Standard, radar_types: Iterable[str]) -> list[Unconfirmed]:
    """Behind the verdict that trials of these types conform."""
    skipped = ("min_detection_percent", "retest", "burst_period_s")
    return _entry("bands", standard.bands) + [
        entry
        for name in dict.fromkeys(radar_types)
        for entry in _entry(f"signals.{name}", standard.signal(name), skipped=skipped)
    ]


def unconfirmed_in_score(
    standard: Standard, radar_types: Iterable[str], with_aggregate: bool
) -> list[Unconfirmed]:
    found = [
        entry
        for name in radar_types
        for entry in _entry(f"signals.{name}", standard.signal(name), _PASS_MARKS)
    ]
    if with_aggregate and (table := standard.procedures.statistical):
        found += _entry("procedures.statistical", table, ("aggregate_types", "aggregate_percent"))
    return found


def caveat(standard: Standard, entries: Sequence[Unconfirmed]) -> str | None:
    """The sentence that goes with a verdict."""
    if not entries:
        return None
    return f"This rests on unconfirmed figures of {standard.name}: {'; '.join(map(str, entries))}."


def _entry(
    path: str, table: Sourced, keys: Sequence[str] = (), skipped: Sequence[str] = ()
) -> list[Unconfirmed]:
    doubts = [key for key in table.unconfirmed(*keys) if key not in skipped]
    return [Unconfirmed(path, tuple(doubts))] if doubts else []
