"""Mistakes of a list itself, as opposed to those of its waveforms."""

from collections.abc import Iterator
from itertools import groupby

from dfsgen.waveforms.conformance.burst import GAP_HINT
from dfsgen.waveforms.conformance.findings import Finding
from dfsgen.waveforms.lists.building import last_place
from dfsgen.waveforms.lists.entries import Entry
from dfsgen.waveforms.units import show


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


def contradictions(entry: Entry, radar_type: str, number: int) -> Iterator[Finding]:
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
