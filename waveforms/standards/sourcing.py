"""Which unconfirmed figures a verdict rests on. Each entry names a table and its keys."""

from collections.abc import Iterable, Sequence

from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.standards.figures import Sourced
from dfsgen.waveforms.standards.standard import Standard

_PASS_MARKS = ("trials", "min_detection_percent", "retest")
_RESPONSE_KEYS = {
    "cac": ("cac_s",),
    "channel-move": ("move_time_s", "closing_initial_ms", "closing_aggregate_ms"),
    "non-occupancy": ("non_occupancy_s",),
}
_WITHOUT_RADAR = ("cac-initial", "channel-loading", "uniform-spreading")


def unconfirmed_in_test(standard: Standard, test: str, channel: Band | None = None) -> list[str]:
    """Behind the verdict of one test of a run: its steps, its limit, its level and its signals."""
    table = standard.procedures.by_name().get(test)
    found = _entry(f"procedures.{test}", table) if table else []
    found += unconfirmed_in_limit(standard, test, channel)
    if test not in _WITHOUT_RADAR:
        found += _entry("threshold", standard.threshold)
    for name in table.radar_types if table else ():
        skipped = () if test == "statistical" else _PASS_MARKS
        found += _entry(f"signals.{name}", standard.signal(name), skipped=skipped)
    return found


def unconfirmed_in_limit(standard: Standard, test: str, channel: Band | None = None) -> list[str]:
    """Behind the response limit alone, as when a trace is judged."""
    keys = _RESPONSE_KEYS.get("cac" if test.startswith("cac-") else test)
    response = standard.response_for(channel) if channel else standard.response
    return _entry("response", response, keys) if keys else []


def unconfirmed_in_waveforms(standard: Standard, radar_types: Iterable[str]) -> list[str]:
    """Behind the verdict that trials of these types conform."""
    skipped = ("min_detection_percent", "retest", "burst_period_s")
    return _entry("bands", standard.bands) + [
        entry
        for name in dict.fromkeys(radar_types)
        for entry in _entry(f"signals.{name}", standard.signal(name), skipped=skipped)
    ]


def unconfirmed_in_score(
    standard: Standard, radar_types: Iterable[str], with_aggregate: bool
) -> list[str]:
    found = [
        entry
        for name in radar_types
        for entry in _entry(f"signals.{name}", standard.signal(name), _PASS_MARKS)
    ]
    if with_aggregate and (table := standard.procedures.statistical):
        found += _entry("procedures.statistical", table, ("aggregate_types", "aggregate_percent"))
    return found


def caveat(standard: Standard, entries: Sequence[str]) -> str | None:
    """The sentence that goes with a verdict."""
    if not entries:
        return None
    return f"This rests on unconfirmed figures of {standard.name}: {'; '.join(entries)}."


def _entry(
    path: str, table: Sourced, keys: Sequence[str] = (), skipped: Sequence[str] = ()
) -> list[str]:
    doubts = [key for key in table.unconfirmed(*keys) if key not in skipped]
    return [f"{path} ({', '.join(doubts)})"] if doubts else []
