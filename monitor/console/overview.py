"""A folder at a glance: its runs, its verdict, and the time that is left. No Qt here."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from dfsgen.bench.record.entries import Header
from dfsgen.bench.record.store import Record
from dfsgen.bench.runs.campaign.standing import Standing
from dfsgen.bench.runs.progress import duration_text, planned_s, time_left_s
from dfsgen.bench.runs.runner import pending


class Overview:
    def __init__(self, found: Standing | None, planned: Mapping[Path, Header]) -> None:
        """A run that has not begun is shown by its plan."""
        self.begun = found.records if found else []
        runs = {at: Record(at, header, [], [], [], []) for at, header in planned.items()}
        self.runs = list((runs | {record.folder: record for record in self.begun}).values())
        self.verdict = f"Verdict: {found.headline}" if found else ""
        self.outcome: str = (found and found.verdict) or ""  # none while a pass may still fail
        if found and any(map(_is_unfinished, self.runs)):
            self.verdict = "Unfinished, with a fail" if found.verdict == "fail" else "Unfinished"
            self.outcome = "fail" if found.verdict == "fail" else ""
        self._whole_s = sum(map(planned_s, self.runs))
        self._left_s = sum(map(time_left_s, self.runs))

    def progress(self, live: bool) -> tuple[float, str] | None:
        """The share that is done, and what is left in words. None if nothing is."""
        if not (self.begun and self._left_s):
            return None
        left_s, clock = self._left_s, " (simulated)"
        if not self.begun[0].header.settings.simulated:
            left_s, clock = max(0, left_s - live * max(map(_under_way_s, self.begun))), ""
        return 1 - left_s / self._whole_s, f"About {duration_text(left_s)} left{clock}"


def _is_unfinished(record: Record) -> bool:
    ended = {result.case for result in record.results}
    return any(test.case not in ended for test in pending(record))


def _under_way_s(record: Record) -> float:
    """Of the last step, so that the time runs down during a long watch too."""
    for step in (step for step in record.steps[-1:] if step.end_s is None):
        taken_s = (datetime.now(UTC) - datetime.fromisoformat(step.started_utc)).total_seconds()
        for test in (test for test in record.header.plan if test.case == step.case):
            return min(taken_s, test.duration_s / (test.steps or 1))
    return 0.0
