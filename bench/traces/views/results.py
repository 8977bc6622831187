"""An analysis as the rows of a table, and as JSON."""

from dataclasses import asdict
from typing import Any, NamedTuple

from dfsgen.bench.traces.analysis.spectrum import OccupiedBandwidth
from dfsgen.bench.traces.analysis.whole import Analysis
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.traces.views.picture import closing_rows
from dfsgen.waveforms.core.units import show

HEADINGS = ("Result", "Measured", "Analyser's count", "Limit", "Verdict")


class Row(NamedTuple):
    name: str
    measured: str
    counted: str = ""
    limit: str = ""
    verdict: str = ""

    def __str__(self) -> str:
        limit = f" (limit {self.limit})" if self.limit else ""
        return f"{self.name}: {self.measured}{limit} {self.verdict}".rstrip()


def result_rows(found: Analysis, bandwidth: OccupiedBandwidth | None = None) -> list[Row]:
    limits, loading = found.limits, found.loading
    rows = [Row(*row) for row in closing_rows(found.closing, limits)] if found.closing else []
    if silence := found.silence:
        heard, limit = f"{silence.transmissions} transmissions", f"{show(limits.non_occupancy_s)} s"
        rows.append(Row("Non-occupancy", heard, "", f"none in {limit}", silence.verdict))
    if (first := found.first) and found.power_on_s is not None:
        after = "none" if first.time_s is None else f"{first.time_s - found.power_on_s:.3f} s"
        up = "power-up" if found.power_up_s is None else show(found.power_up_s)
        limit = f"after {up} + {show(limits.cac_s)} s"
        rows.append(Row("First transmission", after, "", limit, first.verdict))
    if check := found.check:
        name = f"Radar at {show(check.radar_at_s, 1)} s of the check"
        after_s = check.due_s - (found.radar.end_us / 1e6 if found.radar else 0)
        heard, limit = f"{check.transmissions} transmissions", f"none for {show(after_s, 0)} s"
        return [Row(name, heard, "", limit, check.verdict)]
    row = Row("Channel loading", f"{loading.percent:.2f} %")
    if found.least_percent is not None:
        limit = f"{show(found.least_percent)} % or more" if found.least_percent else "on the air"
        row = row._replace(limit=limit, verdict=loading.verdict)
    rows.append(row)
    if bandwidth and bandwidth.width_mhz:
        rows.append(Row("99 % bandwidth", f"{bandwidth.width_mhz:.2f} MHz"))
    return rows


def result_document(
    trace: Trace, found: Analysis, bandwidth: OccupiedBandwidth | None
) -> dict[str, Any]:
    closing, setup = found.closing, trace.setup
    figures = ("move_time_s", "closing_initial_ms", "closing_aggregate_ms")
    parts = {
        "closing": closing,
        "non_occupancy": found.silence,
        "first_transmission": found.first,
        "radar_in_check": found.check,
        "loading": found.loading,
        "occupied_bandwidth": bandwidth,
    }
    return {
        "standard": found.standard.name,
        "test": found.test,
        "simulated": setup.simulated,
        "verdict": found.verdict,
        **{name: getattr(closing, name, None) for name in figures},
        "reasons": found.reasons,
        "notes": found.notes,
        "radar_end_s": found.radar.end_us / 1e6 if found.radar else None,
        "levels": found.levels.model_dump(mode="json"),
        "limits": found.limits.model_dump(mode="json", include={*figures, "non_occupancy_s"}),
        "unobserved_mhz": setup.unobserved,
        "clipped": bool(len(trace.clipped)),
        **{name: asdict(part) if part else None for name, part in parts.items()},
    }
