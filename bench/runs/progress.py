"""How far a run has come, by the estimates of its plan."""

from dfsgen.bench.record.entries import CaseKey
from dfsgen.bench.record.store import Record
from dfsgen.bench.runs.runner import pending

_MOST_SHARE = 0.95  # a device that does not comply may need more steps than were planned


def planned_s(record: Record) -> float:
    return sum(test.duration_s for test in record.header.plan)


def time_left_s(record: Record) -> float:
    return sum(
        test.duration_s * (1 - min(_MOST_SHARE, steps_taken(record, test.case) / (test.steps or 1)))
        for test in pending(record)
    )


def steps_taken(record: Record, case: CaseKey) -> int:
    return sum(step.outcome != "invalid" for step in record.steps_of(case))


def duration_text(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
