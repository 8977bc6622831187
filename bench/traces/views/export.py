"""A span of a trace as a table, which `dfsgen analyze` and any spreadsheet can read."""

import math
from pathlib import Path

import numpy as np

from dfsgen.bench.traces.model.facts import Levels
from dfsgen.bench.traces.model.intervals import covered_us
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views import picture
from dfsgen.waveforms.core.staging import staged_file

_MOST_ROWS = 100_000


def write_csv(
    trace: Trace, path: Path, span_us: tuple[float, float], origin_us: int, levels: Levels | None
) -> None:
    """One row for each whole number of microseconds. What was not observed has no level."""
    start_us = max(math.floor(span_us[0]), trace.start_us)
    length_us = max(1, min(math.ceil(span_us[1]), trace.end_us) - start_us)
    step_us = -(-length_us // _MOST_ROWS)
    count = length_us // step_us
    peak, rms = (
        picture.columns(trace, start_us, start_us + count * step_us, count, detector)
        for detector in ("peak", "rms")
    )
    lost = covered_us(peak.gaps, peak.edges_us) > 0
    unit = trace.setup.unit.lower()
    lines = [
        "# " + picture.settings_line(trace, levels).replace("  |  ", ". "),
        f"time_s,peak_{unit},rms_{unit},radar",
    ]
    for index in range(count):
        blank = lost[index] or np.isnan(peak.levels_db[index])
        both = "," if blank else f"{peak.levels_db[index]:.2f},{rms.levels_db[index]:.2f}"
        time_s = (start_us + index * step_us - origin_us) / 1e6
        lines.append(f"{time_s:.6f},{both},{int(peak.radar[index])}")
    with staged_file(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8")
