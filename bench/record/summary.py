"""The verdict of a whole run, from its record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from dfsgen.bench.record.entries import Amendment, Omission, Planned, Result
from dfsgen.bench.record.figures import Verdict
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.wording import amendment_lines, omission_text, worded

_RANKS: tuple[Verdict | None, ...] = (
    "fail",
    "invalid",
    "pass",
    None,
    "not-covered",
    "not-applicable",
)


class Owed(NamedTuple):
    """Something that an edition requires, and no run settles."""

    edition: str
    what: str  # in words, such as "statistical check at 40 MHz"


@dataclass(frozen=True, slots=True)
class Summary:
    verdict: Verdict | None  # None if no test that ran has a pass mark
    results: list[Result]  # the latest of each planned test
    omissions: list[Omission]  # what is required, and this run does not settle
    invalid_steps: int

    @property
    def left_out(self) -> list[str]:
        return [omission_text(omission) for omission in self.omissions]

    @property
    def partial(self) -> bool:
        return bool(self.omissions)

    @property
    def headline(self) -> str:
        return headline(self.verdict, self.partial)


def headline(verdict: Verdict | None, partial: bool) -> str:
    return (verdict or "no verdict") + (" (partial)" if partial else "")


def summarise(record: Record) -> Summary:
    """Fail outranks invalid, which outranks pass. A test that has not ended is invalid."""
    latest = {result.case: result for result in record.results}
    results = [latest.get(test.case) or _without_result(test) for test in record.header.plan]
    uncovered = [
        Omission(name=r.name) for r in results if r.required and r.verdict == "not-covered"
    ]
    return Summary(
        worst(result.verdict for result in results),
        results,
        list(dict.fromkeys(record.header.left_out + uncovered)),
        sum(step.outcome == "invalid" for step in record.every_step),
    )


def summary_document(record: Record) -> dict[str, Any]:
    """The summary as plain data. Each test's figures stand beside its verdict."""
    summary, settings = summarise(record), record.header.settings
    return {
        "verdict": summary.verdict,
        "partial": summary.partial,
        "left_out": summary.left_out,
        "simulated": settings.simulated is not None,
        "mishap": settings.mishap,
        "standard": settings.standard["name"],
        "operating_mode": record.bench.uut.operating_mode,
        "seed": settings.seed,
        "bench_time_s": bench_time_s(record),
        "invalid_steps": summary.invalid_steps,
        "deviations": record.header.deviations,
        "transmit_power_control": record.header.transmit_power_control,
        "tests": [_test_document(record, result) for result in summary.results],
        "superseded": [
            _test_document(record, result, superseded=True) | {"superseded_because": part.why}
            for part in record.superseded
            if (result := record.superseded_result(part))
        ],
        "amendments": [amendment_document(record, each) for each in record.amendments],
    }


def amendment_document(record: Record, amendment: Amendment) -> dict[str, Any]:
    about = amendment.model_dump(
        mode="json", include={"made_utc", "after_step", "reason", "changes"}
    )
    repeats = [
        {"name": each.case.name, "bandwidth_mhz": each.case.bandwidth_mhz, "why": each.why}
        for each in amendment.superseded
    ]
    return about | {"repeats": repeats, "lines": amendment_lines(record, amendment)}


def bench_time_s(record: Record) -> float:
    """A radio's clock starts afresh each time that it is opened; the simulated one runs on."""
    ends_s = {step.invocation: step.end_s for step in record.every_step if step.end_s is not None}
    simulated = record.header.settings.simulated is not None
    return round(max(ends_s.values(), default=0.0) if simulated else sum(ends_s.values()), 1)


def _test_document(record: Record, result: Result, superseded: bool = False) -> dict[str, Any]:
    document = result.model_dump(mode="json")
    document["unconfirmed"] = list(map(str, result.unconfirmed))
    for check, entry in zip(result.checks, document["checks"], strict=True):
        entry.update(worded(check)._asdict())
        del entry["wording"]
    figures = document.pop("figures") or {}
    figures.pop("kind", None)
    if result.name == "statistical" and not figures and not superseded:
        outcomes = [s.outcome for s in record.steps_of(result.case)]
        detected = outcomes.count("detected")
        figures = {"trials": detected + outcomes.count("missed"), "detected": detected}
    return document | figures


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return min(verdicts, key=_RANKS.index, default=None)


def _without_result(test: Planned) -> Result:
    reason = test.reason if test.left_out else "The run has not finished it."
    return test.result(test.left_out or "invalid", reason=reason)
