"""Mistakes of a list itself, as opposed to those of its waveforms."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

from dfsgen.waveforms.conformance.burst import GAP_HINT
from dfsgen.waveforms.conformance.findings import Finding, Observed
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.lists.building import last_place, starts_count_from_zero
from dfsgen.waveforms.lists.entries import Entry
from dfsgen.waveforms.standards.signals import Hopper, LongPulse, Signal, Staggered


def mend_swapped(entries: list[Entry]) -> Iterator[Finding]:
    """No pulse is longer than its PRI. A table in which each one is has its headings swapped."""
    for _, group in groupby(entries, lambda entry: entry.table):
        table = list(group)
        rows = [r for e in table for r in e.rows if "width" in r.values and len(r.pris_us) == 1]
        if rows and all(row.values["width"] > row.pris_us[0] for row in rows):
            for row in rows:
                row.values["width"], row.pris_us = row.pris_us[0], [row.values["width"]]
            message = (
                f"{table[0].where}: the width and PRI headings look swapped, as every width is "
                "longer than its PRI; they were read the other way round"
            )
            yield Finding("warning", "swapped headings", message)


def remarks(entry: Entry, trial: Observed, signal: Signal) -> Iterator[Finding]:
    """What was assumed in reading an entry as this trial, and where it is at odds with itself."""
    name, first = trial.radar_type, entry.rows[0].values
    if isinstance(signal, LongPulse) and entry.layout == "bursts":
        if "start" in first:
            origin = "the trial" if starts_count_from_zero(entry, signal) else "each interval"
            yield Finding("note", "starts", f"starts were read as counted from {origin}", name)
        numbers = sorted(row.values["burst"] for row in entry.rows if "burst" in row.values)
        for earlier, later in pairwise(numbers):
            if later > earlier + 1:
                message = f"burst {show(earlier + 1)} is missing from the list"
                yield Finding("breach", "burst numbers", message, name, trial.number)
        stated = {row.values["bursts"] for row in entry.rows if "bursts" in row.values}
        if len(stated) == 1 and stated != {len(entry.rows)}:
            message = f"it is said to have {show(stated.pop())} bursts, and lists {len(entry.rows)}"
            yield Finding("breach", "burst numbers", message, name, trial.number)
    elif {"pulses per prf", "total pulses"} <= {*first} and entry.layout == "trial":
        if isinstance(signal, Staggered) and first["total pulses"] != len(trial.pulses):
            message = (
                f"its total of {show(first['total pulses'])} pulses is not "
                f"{show(first['pulses per prf'])} for each PRF"
            )
            yield Finding("breach", "pulse count", message, name, trial.number)
    elif isinstance(signal, Staggered) and first.get("pulses", math.inf) < len(trial.pulses):
        yield Finding("note", "pulse count", "the pulse count was read as that of each PRF", name)
    elif entry.layout == "hops" and "width" not in first:
        message = "the hop list gives no width, so its pulses are taken to be the edition's"
        yield Finding("note", "hops", message, name)
    yield from _contradictions(entry, name, trial.number)
    for message in _hop_timing(first, signal) if isinstance(signal, Hopper) else ():
        yield Finding("breach", "hop timing", message, name, trial.number)


def _hop_timing(values: dict[str, float], signal: Hopper) -> Iterator[str]:
    """A stated hopping rate and sequence length, in the units of the rule's own table."""
    hop_ms, slack_ms = signal.hop_us / 1e3, signal.hop_slack_us / 1e3
    for role, scale, name, unit, right in (
        ("hop rate", 1e3, "hopping rate", "kHz", 1 / hop_ms),
        ("hop sequence", 1e-3, "sequence length", "ms", signal.hops * hop_ms),
    ):
        stated = values.get(role, right / scale) * scale
        rounding = min(last_place(stated) / 2, right / 50)
        if abs(stated - right) > right * slack_ms / hop_ms + rounding:
            yield f"{name} {show(stated)} {unit} is not {show(right)} {unit}"


def _contradictions(entry: Entry, radar_type: str, number: int) -> Iterator[Finding]:
    """A PRI and a PRF that are both listed, and are not each other's inverse."""
    for row in entry.rows:
        for pri_us, prf_pps in zip(row.pris_us, row.prfs_pps, strict=False):
            true_us = 1e6 / prf_pps
            slack_us = last_place(pri_us) + abs(true_us * last_place(prf_pps) / prf_pps) / 2
            if abs(pri_us - true_us) >= slack_us:
                message = f"PRI {show(pri_us)} us and PRF {show(prf_pps)} pps disagree"
                if abs(pri_us - row.values.get("width", 0) - true_us) < slack_us:
                    message += f": {GAP_HINT}"
                yield Finding("breach", "PRI and PRF", message, radar_type, number)
                return
