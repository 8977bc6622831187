"""A trial as a list gives it, before any standard is applied."""

from dataclasses import dataclass, field
from typing import Literal

# A trial has one row, or a row for each burst, hop or pulse.
Layout = Literal["trial", "bursts", "hops", "pulses"]


@dataclass(slots=True)
class Row:
    """Values by their columns' roles: times in us, frequencies in MHz."""

    values: dict[str, float] = field(default_factory=dict)
    pris_us: list[float] = field(default_factory=list)
    prfs_pps: list[float] = field(default_factory=list)

    def over(self, other: "Row") -> "Row":
        """This row, with what it lacks taken from another."""
        rhythm = self if self.pris_us or self.prfs_pps else other
        return Row(other.values | self.values, rhythm.pris_us, rhythm.prfs_pps)


@dataclass(slots=True)
class Entry:
    where: str
    table: int  # entries of one table are likely to be of one type
    layout: Layout
    label: str | None  # the type, as a column or a title words it
    number: int | None
    rows: list[Row] = field(default_factory=list)
    detected: bool | None = None
    label_is_title: bool = False

    @property
    def has_waveform(self) -> bool:
        return self.layout == "hops" or any("width" in row.values for row in self.rows)


def join_summaries(entries: list[Entry]) -> list[Entry]:
    """Join a trial's row in a table of results to its bursts or hops in another table."""
    kept: list[Entry] = []
    latest: dict[tuple[str | None, int | None], Entry] = {}
    for entry in entries:
        other = latest.get((entry.label, entry.number)) if entry.number is not None else None
        if other and other.table != entry.table:
            summary, detail = sorted((other, entry), key=_detail)
            differ = (
                None not in (other.detected, entry.detected) and other.detected != entry.detected
            )
            hops = detail.layout == "hops" and summary.layout == "trial" and entry.label
            if (hops or not summary.has_waveform) and not differ:
                other.rows = [row.over(summary.rows[0]) for row in detail.rows]
                other.layout, other.where, other.table = detail.layout, detail.where, detail.table
                other.detected = entry.detected if other.detected is None else other.detected
                continue
        kept.append(entry)
        latest[entry.label, entry.number] = entry
    return kept


def _detail(entry: Entry) -> tuple[bool, bool]:
    return entry.has_waveform, entry.layout != "trial"
