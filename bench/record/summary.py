"""The verdict of a whole run, from its record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from dfsgen.bench.record.entries import Planned, Result
from dfsgen.bench.record.figures import Verdict
from dfsgen.bench.record.store import Record

_RANKS: tuple[Verdict | None, ...] = (
    "fail",
    "invalid",
    "pass",
    None,
    "not-covered",
    "not-applicable",
)


@dataclass(frozen=True, slots=True)
class Summary:
    verdict: Verdict | None  # None if no test that ran has a pass mark
    results: list[Result]  # the latest of each planned test
    left_out: list[str]  # what is required, and this run does not settle
    invalid_steps: int

    @property
    def partial(self) -> bool:
        return bool(self.left_out)

    @property
    def headline(self) -> str:
        return (self.verdict or "no verdict") + (" (partial)" if self.partial else "")


def summarise(record: Record) -> Summary:
    """Fail outranks invalid, which outranks pass. A test that has not ended is invalid."""
    latest = {(result.name, result.bandwidth_mhz): result for result in record.results}
    results = [
        latest.get((test.name, test.bandwidth_mhz)) or _without_result(test)
        for test in record.header.plan
    ]
    uncovered = [r.name for r in results if r.required and r.verdict == "not-covered"]
    return Summary(
        _worst(result.verdict for result in results),
        results,
        list(dict.fromkeys(record.header.left_out + uncovered)),
        sum(step.outcome == "invalid" for step in record.steps),
    )


def summary_document(record: Record) -> dict[str, Any]:
    """The summary as plain data. Each test's figures stand beside its verdict."""
    summary, settings = summarise(record), record.header.settings
    return {
        "verdict": summary.verdict,
        "partial": summary.partial,
        "left_out": summary.left_out,
        "simulated": settings.simulated is not None,
        "standard": settings.standard["name"],
        "seed": settings.seed,
        "invalid_steps": summary.invalid_steps,
        "deviations": record.header.deviations,
        "transmit_power_control": record.header.transmit_power_control,
        "tests": [_test_document(record, result) for result in summary.results],
    }


def _test_document(record: Record, result: Result) -> dict[str, Any]:
    document = result.model_dump(mode="json")
    figures = document.pop("figures") or {}
    figures.pop("kind", None)
    if result.name == "statistical" and not figures:
        outcomes = [s.outcome for s in record.steps_of(result.name, result.bandwidth_mhz)]
        detected = outcomes.count("detected")
        figures = {"trials": detected + outcomes.count("missed"), "detected": detected}
    return document | figures


def _worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return min(verdicts, key=_RANKS.index, default=None)


def _without_result(test: Planned) -> Result:
    return Result(
        name=test.name,
        bandwidth_mhz=test.bandwidth_mhz,
        clause=test.clause,
        required=test.required,
        verdict=test.left_out or "invalid",
        reason=test.reason if test.left_out else "The run has not finished it.",
    )
