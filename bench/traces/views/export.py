"""Saving a trace with all that it is judged by, as a record or as a table for a spreadsheet."""

import csv
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.analysis.whole import Analysis
from dfsgen.bench.traces.importers import saved_table
from dfsgen.bench.traces.model.facts import CHECK_STARTS, POWER_ON, Levels, Mark, Radar, Setup
from dfsgen.bench.traces.model.intervals import covered_us
from dfsgen.bench.traces.model.power import to_us
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import picture
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.limits import TRACE_TABLE
from dfsgen.waveforms.core.staging import staged_file


@dataclass(frozen=True, slots=True)
class _Facts:
    setup: Setup
    radars: list[Radar]
    marks: list[Mark]
    levels: Levels | None


def write_record(trace: Trace, path: Path, found: Analysis | None) -> None:
    facts = _facts(trace, found)
    with staged_file(path) as scratch, closing(Recorder(facts.setup, scratch)) as recorder:
        for block in trace.blocks(trace.start_us, trace.end_us):
            recorder.deliver(block)
        for radar in facts.radars:
            recorder.radar(radar)
        for mark in facts.marks:
            recorder.mark(mark.label, mark.time_us / 1e6)
        if facts.levels:
            recorder.keep_levels(facts.levels)


def write_csv(
    trace: Trace,
    path: Path,
    found: Analysis | None,
    origin_us: int,
    span_us: tuple[float, float] | None = None,
) -> None:
    """A row for each of the record's runs, so that nothing is lost. Time 0 is `origin_us`."""
    start_us, end_us = trace.start_us, trace.end_us
    if span_us:
        start_us, end_us = max(start_us, math.floor(span_us[0])), min(end_us, math.ceil(span_us[1]))
    if end_us <= start_us:
        raise InputError("Nothing of the trace lies in that span.")
    facts, unit = _facts(trace, found), trace.setup.unit.lower()
    marks = [m.model_copy(update={"time_us": m.time_us - origin_us}) for m in facts.marks]
    with staged_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow((saved_table.SIGNATURE, saved_table.FORMAT_VERSION))
        writer.writerow(("# " + picture.settings_line(trace, facts.levels).replace("  | ", "."),))
        for key, models in (
            ("setup", [facts.setup]),
            ("levels", [facts.levels] if facts.levels else []),
            ("radar", [_shifted(radar, origin_us) for radar in facts.radars]),
            ("mark", marks),
        ):
            writer.writerows((f"# {key}", model.model_dump_json()) for model in models)
        writer.writerow(("time_s", f"peak_{unit}", f"rms_{unit}", "radar", "clipped"))
        for lines in _rows(trace, start_us, end_us, origin_us):
            file.write(lines)
            if file.tell() > TRACE_TABLE.size_bytes:
                raise InputError("The table would be too large to open. Save it as a record.")
        file.write(f"{(end_us - origin_us) / 1e6:.6f},,,,\n{saved_table.END},,,,\n")


def _rows(trace: Trace, start_us: int, end_us: int, origin_us: int) -> Iterator[str]:
    done_us, ours = start_us, trace.radar_windows
    for block in trace.blocks(start_us, end_us):
        if block.start_us > done_us:
            yield f"{(done_us - origin_us) / 1e6:.6f},,,,\n"
        edges_us = np.clip(block.edges_us, start_us, end_us)
        columns = (
            (edges_us[:-1] - origin_us) / 1e6,
            block.levels_db,
            block.rms_db,
            covered_us(ours, edges_us) > 0,
        )
        rows = np.column_stack(columns)[np.diff(edges_us) > 0].tolist()
        yield "".join(f"{t:.6f},{p:.2f},{r:.2f},{o:.0f},{block.clipped:d}\n" for t, p, r, o in rows)
        done_us = int(edges_us[-1])
    if done_us < end_us:
        yield f"{(done_us - origin_us) / 1e6:.6f},,,,\n"


def _facts(trace: Trace, found: Analysis | None) -> _Facts:
    """The record's facts, with what the user has added to them."""
    setup, radars, marks = trace.setup, list(trace.radars), list(trace.marks)
    if trace.damaged:
        raise InputError("The record is damaged, and a copy would hide that. Save a picture.")
    if not found:
        return _Facts(setup, radars, marks, trace.levels)
    changes: dict[str, object] = {"standard": found.standard.name, "test": found.test}
    if radar := found.radar:
        if radar not in radars:
            changes["notes"] = tuple(dict.fromkeys((*setup.notes, *found.assumed)))
        radars = [other for other in radars if other.start_us != radar.start_us]
        radars.append(radar.model_copy(update={"standard": found.standard.name}))
    if found.power_on_s is not None:
        on = Mark(time_us=to_us(found.power_on_s), label=POWER_ON)
        marks += [] if on in marks else [on]
        if not any(mark.label.startswith(CHECK_STARTS) for mark in marks):
            changes["power_up_s"] = found.power_up_s
    return _Facts(setup.model_copy(update=changes), radars, marks, found.levels)


def _shifted(radar: Radar, origin_us: int) -> Radar:
    changes = {
        "start_us": radar.start_us - origin_us,
        "end_us": radar.end_us - origin_us,
        "pulses_us": tuple((start - origin_us, end - origin_us) for start, end in radar.pulses_us),
    }
    return radar.model_copy(update=changes)
