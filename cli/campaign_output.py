"""What `dfsgen campaign` shows: its plan, its progress and its verdict."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from dfsgen.bench.record.entries import Planned
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Owed, amendment_document, summarise, summary_document
from dfsgen.bench.record.wording import case_text
from dfsgen.bench.runs.campaign.standing import Standing, beyond_reach, campaign_standing
from dfsgen.bench.runs.campaign.stored import CampaignRun
from dfsgen.bench.runs.progress import duration_text
from dfsgen.bench.runs.work import CampaignWork, PlannedRun
from dfsgen.cli.output import print_json, print_table
from dfsgen.cli.run_output import RunProgress, amendment_text
from dfsgen.waveforms.core.shell import quoted
from dfsgen.waveforms.core.units import show

_PLACE = ("Edition", "Channel", "Radar at", "MHz")


def print_plan(work: CampaignWork, as_json: bool) -> None:
    campaign, pairs = work.campaign, _pairs(work)
    found = campaign_standing(campaign, [run.record for run in work.runs])
    out_of_reach = [
        Owed(entry.standard, what)
        for entry, run in pairs
        for what in beyond_reach(entry, run.record)
    ] + list(campaign.unplanned)
    duration_s, left_s = sum(map(_duration_s, work.runs)), sum(r.remaining_s for r in work.runs)
    if as_json:
        runs = [_place_document(entry, run) | _plan_document(run) for entry, run in pairs]
        times = {"duration_s": duration_s, "remaining_s": left_s}
        verdict = {"verdict": found.verdict if found.records else None}
        more = {"out_of_reach": _owed_document(out_of_reach), "runs": runs}
        print_json(_document(work, found) | verdict | times | more)
        return
    click.echo(f"{_heading(work)}: the plan\n")
    print_table(
        (*_PLACE, "Time", "Tests"),
        [(*_place(e, run), duration_text(_duration_s(run)), _tests(e, run)) for e, run in pairs],
    )
    clock = " of simulated time" if campaign.simulated else ""
    click.echo(f"\nAbout {duration_text(duration_s)}{clock}.")
    if found.records:
        click.echo(f"Of that, {duration_text(left_s)} remain in {work.folder}.")
    for run in work.runs:
        if run.proposal.amendment:
            click.echo(amendment_text(run.record, run.proposal.amendment, "would be"))
    for line in _operator_lines(work):
        click.echo(line)
    _print_owed("It will still owe", out_of_reach)
    _print_reasons(test for run in work.runs for test in run.record.header.plan)


def _print_reasons(tests: Iterable[Planned]) -> None:
    """Why tests cannot be run, or only in part. Each reason is given once."""
    names: dict[str, dict[str, None]] = {}
    for test in tests:
        if test.reason and test.required and test.left_out != "not-applicable":
            names.setdefault(test.reason, {})[test.name] = None
    for reason, concerned in names.items():
        click.echo(f"Note: {', '.join(concerned)}: {reason}")


def print_ending(work: CampaignWork, found: Standing, stopped: str | None, as_json: bool) -> None:
    records = {record.folder: record for record in found.records}
    pairs = [(entry, run, records.get(run.folder)) for entry, run in _pairs(work)]
    if as_json:
        runs = [
            summary_document(record or run.record) | _place_document(entry, run)
            for entry, run, record in pairs
        ]
        print_json(_document(work, found) | {"stopped": stopped, "runs": runs})
    elif records or not stopped:
        click.echo(f"{_heading(work)}, seed {work.campaign.seed}\n")
        rows = [(*_place(entry, run), *_outcome(record)) for entry, run, record in pairs]
        print_table((*_PLACE, "Verdict", "Tests"), rows)
        click.echo()
        for line in dict.fromkeys(line for each in found.records for line in _remarks(each)):
            click.echo(line)
        _print_owed("Still owed", found.owed)
        _print_reasons(test for record in found.records for test in record.header.plan)
        click.echo(
            f"Verdict: {found.headline}. For the report: dfsgen report {quoted(work.folder)}"
        )
    if stopped:
        click.echo(f"Error: {stopped} The same command resumes the campaign.", err=True)


class CampaignProgress(RunProgress):
    """A line as each run begins, above that run's own bar."""

    def __init__(self, work: CampaignWork) -> None:
        super().__init__()
        self._work = work
        self._folder: Path | None = None

    def show(self, record: Record, test: Planned) -> None:
        if record.folder != self._folder:
            self._folder, runs = record.folder, self._work.runs
            index = [run.folder for run in runs].index(record.folder)
            entry, left_s = (
                self._work.campaign.runs[index],
                sum(r.remaining_s for r in runs[index:]),
            )
            clock = " (simulated)" if self._work.campaign.simulated else ""
            with self.paused():
                click.echo(
                    f"Run {index + 1} of {len(runs)}: {entry.standard} {entry.place}. "
                    f"{duration_text(left_s)} left in all{clock}.",
                    err=True,
                )
        super().show(record, test)


def _pairs(work: CampaignWork) -> list[tuple[CampaignRun, PlannedRun]]:
    return list(zip(work.campaign.runs, work.runs, strict=True))


def _heading(work: CampaignWork) -> str:
    bench, editions = work.planner.bench, ", ".join(each.name for each in work.campaign.editions)
    if bench:
        return f"{bench.settings.uut.name or 'The device'}, {editions}"
    return f"Simulated device '{work.campaign.simulated}', {editions}"


def _document(work: CampaignWork, found: Standing) -> dict[str, Any]:
    return {
        "verdict": found.verdict,
        "partial": bool(found.owed),
        "owed": _owed_document(found.owed),
        "simulated": work.campaign.simulated is not None,
        "seed": work.campaign.seed,
        "folder": str(work.folder),
    }


def _owed_document(owed: list[Owed]) -> list[dict[str, str]]:
    return [{"standard": edition, "what": what} for edition, what in owed]


def _place_document(entry: CampaignRun, run: PlannedRun) -> dict[str, Any]:
    return {
        "standard": entry.standard,
        "channel": int(entry.channel) if entry.channel.is_integer() else entry.channel,
        "inject_at": entry.inject_at,
        "bandwidths_mhz": run.record.header.settings.bandwidths_mhz,
        "folder": str(run.folder),
    }


def _plan_document(run: PlannedRun) -> dict[str, Any]:
    record, amendment = run.record, run.proposal.amendment
    return {
        "verdict": summarise(record).verdict if record.every_step else None,
        "duration_s": _duration_s(run),
        "remaining_s": run.remaining_s,
        "amendment": amendment and amendment_document(record, amendment),
        "tests": [test.model_dump(mode="json") for test in record.header.plan],
    }


def _duration_s(run: PlannedRun) -> float:
    return sum(test.duration_s for test in run.record.header.plan)


def _place(entry: CampaignRun, run: PlannedRun) -> tuple[str, ...]:
    widths = ", ".join(map(show, run.record.header.settings.bandwidths_mhz))
    return entry.standard, show(entry.channel), entry.inject_at, widths


def _tests(entry: CampaignRun, run: PlannedRun) -> str:
    count = sum(not test.left_out for test in run.record.header.plan)
    return ", ".join(entry.tests) or f"all ({count})"


def _outcome(record: Record | None) -> tuple[str, str]:
    if record is None:
        return "not begun", ""
    summary = summarise(record)
    counts = Counter(result.verdict or "with no verdict" for result in summary.results)
    del counts["not-applicable"]
    return summary.verdict or "no verdict", ", ".join(f"{n} {what}" for what, n in counts.items())


def _remarks(record: Record) -> Iterator[str]:
    where = f"{record.standard.name}, channel {show(record.bench.uut.channel)}"
    settled = {result.case for result in record.results}
    for result in summarise(record).results:
        if result.verdict in ("fail", "invalid") and result.case in settled:
            yield f"{where}, {case_text(result.case)}: {result.verdict}. {result.reason}"
        yield from (f"Warning: {warning}" for warning in result.warnings)
        yield from (f"Not shown by this bench: {p.how}" for p in result.proofs if not p.shown)
    for part in record.superseded:
        if earlier := record.superseded_result(part):
            verdict = earlier.verdict or "no verdict"
            yield f"Superseded: {where}, {case_text(part.case)}, {verdict} ({part.why})."


def _operator_lines(work: CampaignWork) -> Iterator[str]:
    if not (bench := work.planner.bench):
        return
    settings = bench.settings.campaign
    if len(work.campaign.editions) > 1 and not settings.region_command:
        yield "You will be asked to set the device's region before each edition."
    rewired = (entry for entry in work.campaign.runs if work.planner.wiring(entry))
    if (first := next(rewired, None)) and not settings.wiring_command:
        yield f"You will be asked to move cables before {first.standard} {first.place}."


def _print_owed(label: str, owed: list[Owed]) -> None:
    if owed:
        click.echo("\n  ".join([f"{label}:", *(f"{edition}: {what}" for edition, what in owed)]))
