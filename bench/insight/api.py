"""Reading a run from Python. What is here is public, and is kept as it is."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from dfsgen.bench.insight.causes import Finding, find_causes
from dfsgen.bench.insight.comparison import Comparison, compare_outcomes
from dfsgen.bench.insight.outcomes import (
    ScoredTrial,
    read_both,
    read_outcomes,
    require_trials,
    scored_trials,
)
from dfsgen.bench.record.figures import Verdict
from dfsgen.bench.record.store import read_record
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.standard import Standard

Place = str | PathLike[str]


@dataclass(frozen=True, slots=True)
class Result:
    """What one test came to, in one bandwidth. The verdict is None where there is no pass mark."""

    name: str
    bandwidth_mhz: float
    verdict: Verdict | None
    reason: str
    figures: dict[str, Any] = field(repr=False)  # its entry in `tests` of dfsgen run --json
    trials: list[ScoredTrial] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Run:
    """A run, as its record stands. It can be given wherever its folder can."""

    folder: Path
    standard: str
    seed: int
    simulated: bool
    verdict: Verdict | None
    partial: bool
    results: list[Result]

    def __fspath__(self) -> str:
        return str(self.folder)

    def result(self, name: str, bandwidth_mhz: float | None = None) -> Result:
        """The one result of this test; the bandwidth is needed where it ran in several."""
        named = (result for result in self.results if result.name == name)
        found = [result for result in named if bandwidth_mhz in (None, result.bandwidth_mhz)]
        if len(found) != 1:
            held = ", ".join(f"{r.name} at {show(r.bandwidth_mhz)} MHz" for r in self.results)
            raise InputError(f"{len(found)} results of {self.folder} fit '{name}'. It has {held}.")
        return found[0]


def read_run(folder: Place) -> Run:
    """Read the folder of a run, finished or not. A test that has not ended is invalid."""
    record = read_record(Path(folder))
    summary, settings = summarise(record), record.header.settings
    results = [
        Result(
            each.name,
            each.bandwidth_mhz,
            each.verdict,
            each.reason,
            figures,
            scored_trials(record, record.steps_of(each.case)),
        )
        for each, figures in zip(summary.results, summary_document(record)["tests"], strict=True)
    ]
    about = record.standard.name, settings.seed, settings.simulated is not None
    return Run(record.folder, *about, summary.verdict, summary.partial, results)


def explain(path: Place, standard: Standard | None = None) -> list[Finding]:
    """Where the misses of a run or a trial list lie, strongest first; empty if like chance."""
    outcomes = read_outcomes(Path(path), standard)
    require_trials(outcomes)
    return find_causes(outcomes)


def compare(old: Place, new: Place, standard: Standard | None = None) -> Comparison:
    """Compare two runs or trial lists.

    Raises BenchError if no type is worse, but a run's trials are unfinished or invalid.
    """
    found = compare_outcomes(*read_both(Path(old), Path(new), standard))
    if found.unsettled and not found.worse:
        raise BenchError(" ".join(found.unsettled))
    return found
