"""What `dfsgen run` shows: its plan, its progress and its verdict."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from dfsgen.bench.record.entries import Amendment, Header, Planned, Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import amendment_document, summarise, summary_document
from dfsgen.bench.record.wording import amendment_lines, case_text, omission_text, worded
from dfsgen.bench.runs.amending.proposal import Proposal
from dfsgen.bench.runs.plan import duration_in_other_mode_s, radio_notes
from dfsgen.bench.runs.progress import duration_text, planned_s, time_left_s
from dfsgen.bench.runs.runner import Ending, pending
from dfsgen.cli.output import print_json, print_table
from dfsgen.waveforms.core.shell import quoted
from dfsgen.waveforms.core.units import show


def print_plan(proposal: Proposal, as_json: bool) -> None:
    job, header, record, amendment = (
        proposal.job,
        proposal.header,
        proposal.record,
        proposal.amendment,
    )
    left_s = sum(test.duration_s for test in (pending(record) if record else header.plan))
    duration_s = sum(test.duration_s for test in header.plan)
    limits = {mhz: radio_notes(job, mhz) for mhz in job.bandwidths_mhz}
    left_out = [omission_text(omission) for omission in header.left_out]
    other_s = duration_in_other_mode_s(job)
    if as_json:
        about = {"deviations", "levels"}
        print_json(
            {
                "standard": job.standard.name,
                "simulated": bool(job.simulated),
                "duration_s": duration_s,
                "remaining_s": left_s,
                f"{'without' if job.detect_only else 'with'}_detect_only_s": other_s,
                "amendment": record and amendment and amendment_document(record, amendment),
                "left_out": left_out,
                "tests": [test.model_dump(mode="json") for test in header.plan],
                "radio_limits": [{"bandwidth_mhz": k, "limits": v} for k, v in limits.items()],
            }
            | header.model_dump(mode="json", include=about)
        )
        return
    click.echo(f"{_heading(header)}: the plan\n")
    print_table(
        ("Test", "MHz", "Steps", "Time", "Note"),
        [
            (
                test.name,
                show(test.bandwidth_mhz),
                test.steps or "",
                test.left_out or duration_text(test.duration_s),
                test.reason if test.left_out else "in part" if test.reason else "",
            )
            for test in header.plan
        ],
    )
    clock = " of simulated time, which passes in seconds" if job.simulated else ""
    click.echo(f"\nAbout {duration_text(duration_s)}{clock}.")
    if other_s and abs(other_s - duration_s) >= 60:
        mode = f"{'Without its' if job.detect_only else 'With a'} detect-only mode"
        click.echo(f"{mode}, the device would take {duration_text(other_s)}.")
    if record:
        click.echo(f"Of that, {duration_text(left_s)} remain in {record.folder}.")
    if record and amendment:
        click.echo(amendment_text(record, amendment, "would be"))
    for level in header.levels:
        at = f"{show(level.target_dbm, 1)} dBm at the device"
        at = at if job.gain_db is None else "uncalibrated"
        if level.attenuator_db is not None and job.gain_db is None:
            at += f", with the step attenuator at {show(level.attenuator_db)} dB"
        click.echo(
            f"{show(level.bandwidth_mhz)} MHz: radar at {show(level.frequency_mhz)} MHz, {at}."
        )
        for limit in limits[level.bandwidth_mhz]:
            click.echo(f"  {limit}")
    _print_list("Left out", left_out)
    for deviation in header.deviations:
        if not any(deviation in found for found in limits.values()):
            click.echo(f"Note: {deviation}")


def print_ending(ending: Ending, as_json: bool) -> None:
    record, summary = ending.record, summarise(ending.record)
    if as_json:
        more = {"resumed_trials": ending.resumed_trials, "stopped": ending.stopped}
        print_json(summary_document(record) | more | {"folder": str(record.folder)})
    elif record.every_step or not ending.stopped:
        click.echo(f"{_heading(record.header)}, seed {record.header.settings.seed}\n")
        rows = [row for result in summary.results for row in _rows(result)]
        print_table(("Test", "MHz", "Verdict", "Result", "Limit"), rows)
        click.echo()
        for result in summary.results:
            if result.reason and result.reason != ending.stopped and result.checks:
                click.echo(f"{result.name}: {result.reason}")
        for warning in dict.fromkeys(w for result in summary.results for w in result.warnings):
            click.echo(f"Warning: {warning}")
        for lack in dict.fromkeys(p for r in summary.results for p in r.proofs if not p.shown):
            click.echo(f"Not shown by this bench: {lack.how}")
        _print_list("Taken under older rules", [r.name for r in summary.results if r.older_rules])
        click.echo(f"Transmit power control: {record.header.transmit_power_control}")
        _print_list("Left out", summary.left_out)
        _print_list(
            "On unconfirmed figures",
            [r.name for r in summary.results if r.unconfirmed and r.checks],
        )
        for part in record.superseded:
            if earlier := record.superseded_result(part):
                verdict = earlier.verdict or "no verdict"
                click.echo(f"Superseded: {case_text(part.case)}, {verdict} ({part.why}).")
        if ending.resumed_trials:
            click.echo(f"Resumed. Trials on record at the start: {ending.resumed_trials}.")
        if summary.invalid_steps:
            click.echo(f"Invalid attempts on record: {summary.invalid_steps}.")
        if ending.stopped:  # what went wrong first is often the cause of what stopped the run
            for step in record.steps[-2:-1]:
                if step.outcome == "invalid" and step.reason not in ending.stopped:
                    click.echo(f"The attempt before the last, in {step.test}: {step.reason}")
        report = f"dfsgen report {quoted(record.folder)}"
        click.echo(f"Verdict: {summary.headline}. For the report: {report}")
    if ending.stopped:
        click.echo(f"Error: {ending.stopped} The same command resumes the run.", err=True)


def exit_status(verdict: str | None, stopped: str | None) -> int:
    return 3 if stopped else {"fail": 1, "invalid": 3, "not-covered": 3}.get(verdict or "", 0)


def amendment_text(record: Record, amendment: Amendment, tense: str = "is") -> str:
    lines = amendment_lines(record, amendment)
    return "\n  ".join([f"The run in {record.folder} {tense} amended:", *lines])


class RunProgress:
    """A bar over the plan's estimated time. It shows only on a terminal."""

    def __init__(self) -> None:
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=20),
            TextColumn("{task.fields[tally]}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("Starting", total=None, tally="")

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.__exit__()
        try:
            yield
        finally:
            self._bar.start()

    def announce(self, record: Record, amendment: Amendment) -> None:
        with self.paused():
            click.echo(amendment_text(record, amendment), err=True)

    def show(self, record: Record, test: Planned) -> None:
        if self._bar.disable:
            return
        counts = Counter(step.outcome for step in record.steps_of(test.case))
        total_s, to_go_s = planned_s(record), time_left_s(record)
        tally = [
            f"{counts[name]} {name}" for name in ("detected", "missed", "invalid") if counts[name]
        ]
        simulated = " (simulated)" if record.header.settings.simulated else ""
        self._bar.update(
            self._task,
            description=f"{test.name}, {show(test.bandwidth_mhz)} MHz",
            total=total_s,
            completed=total_s - to_go_s,
            tally=", ".join([*tally, f"{duration_text(to_go_s)} left{simulated}"]),
        )


def _heading(header: Header) -> str:
    settings = header.settings
    device = settings.bench["uut"]["name"] or "The device"
    if settings.simulated:
        device = f"Simulated device '{settings.simulated}'"
        device += f" with the mishap '{settings.mishap}'" if settings.mishap else ""
    level = "" if settings.gain_db is None else ", uncalibrated"
    return f"{device}, {settings.standard['name']}{level}"


def _rows(result: Result) -> list[tuple[str, ...]]:
    head = result.name, show(result.bandwidth_mhz), result.verdict or "no verdict"
    if len(result.checks) == 1:
        return [(*head, *worded(result.checks[0])[:2])]
    return [(*head, "" if result.checks else result.reason, "")] + [
        (f"  {check.label}", "", check.verdict or "", *worded(check)[:2]) for check in result.checks
    ]


def _print_list(label: str, names: list[str]) -> None:
    if names:
        click.echo(f"{label}: {', '.join(dict.fromkeys(names))}.")
