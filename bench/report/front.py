"""The first page: who tested what, and each test against its limit."""

from collections.abc import Iterator, Sequence

from dfsgen.bench.record.entries import Level, Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.report.checklist import check_of
from dfsgen.bench.report.details import Details
from dfsgen.bench.report.document import Block, Cell, Paragraph, Value, facts, table, verdict_cell
from dfsgen.bench.report.parts import Part, Report, Run
from dfsgen.bench.report.wording import clause_of, figures_of, period_utc, result_title, when
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.units import show

SUMMARY_HEADINGS = ("Test", "Clause", "Limit", "Result", "Margin", "Verdict")
_COVERED = Cell("", span=0)
_SAMPLE = Paragraph("These results apply only to the sample that was tested.")


def front_page(part: Part) -> list[Block]:
    summary = table(SUMMARY_HEADINGS, summary_rows(part), (3, 2.45, 2.1, 2, 1.5, 1.05))
    return [facts(*identity(part)), summary, _SAMPLE]


def cover_page(report: Report) -> list[Block]:
    """Of a report with several parts."""
    rows = [
        (
            Cell(part.standard.title, "strong"),
            _channels(part.records),
            len(part.runs),
            Cell(part.headline.replace("-", " "), part.verdict or ""),
        )
        for part in report.parts
    ]
    return [
        facts(*_identity(report.records, report.details)),
        table(("Part", "Channels", "Runs", "Verdict"), rows, (3, 3, 0.6, 1.3)),
        Paragraph("Each part is whole in itself, and is also written as a file of its own."),
        _SAMPLE,
    ]


def identity(part: Part) -> list[tuple[str, str]]:
    standard = "Standard", f"{part.standard.title} ({part.standard.name})"
    return _identity(part.records, part.details, standard, ("Channel", _channels(part.records)))


def summary_rows(part: Part) -> Iterator[list[Value]]:
    for run in part.runs:
        if run.number:
            about = Cell(run.named(describe_run(run.record)), "band", len(SUMMARY_HEADINGS))
            yield [about, *[_COVERED] * (about.span - 1)]
        for result in run.results:
            star = "*" * _starred(part, run, result)
            name, clause = (
                Cell(result_title(run.record, result) + star, "strong"),
                clause_of(result),
            )
            verdict = verdict_cell(result.verdict) if result.verdict else Cell("reported")
            if len(result.checks) == 1:
                yield [name, clause, *figures_of(result.checks[0]), verdict]
                continue
            reason = Cell("" if result.checks else result.reason, span=3)
            yield [name, clause, reason, _COVERED, _COVERED, verdict]
            for check in result.checks:
                yield [
                    Cell(check.label, "sub"),
                    "",
                    *figures_of(check),
                    verdict_cell(check.verdict),
                ]


def describe_run(record: Record) -> str:
    target = "device under test" if record.bench.paths.inject_at == "uut" else "companion"
    return f"{_channels([record])}, radar at the {target}"


def verdict_notes(part: Part) -> list[str]:
    """What a reader has to know before quoting the verdict."""
    notes, records = [], part.records
    results = [(run, result) for run in part.runs for result in run.results]
    for verdict, label in (("fail", "Failed"), ("invalid", "No valid result")):
        if names := [_title(run, result) for run, result in results if result.verdict == verdict]:
            notes.append(f"{label}: {'; '.join(names)}.")
    if part.owed:
        runs = "these runs do" if len(records) > 1 else "this run does"
        notes.append(f"Partial: {runs} not settle {'; '.join(part.owed)}.")
    if any(record.header.settings.gain_db is not None for record in records):
        notes.append("The level is uncalibrated: nothing here shows that the threshold is met.")
    if not part.standard.shipped:
        notes.append(
            f"The limits are those of the user's own file ({part.standard.name}), and not of "
            "an edition that comes with dfsgen."
        )
    notes += _firmware_notes(records)
    if any(_starred(part, *each) for each in results):
        notes.append("Tests marked * rest on unconfirmed figures, which are listed as deviations.")
    checks = (check_of(record.standard, part.details.checked) for record in records)
    for check in dict.fromkeys(filter(None, checks)):
        notes.append(f"{check.by} checked the figures against the standard on {check.on}.")
    if count := sum(run.summary.invalid_steps for run in part.runs):
        notes.append(f"Invalid attempts, which are listed and not scored: {count}.")
    return notes


def cover_notes(report: Report) -> list[str]:
    owed: dict[str, list[str]] = {}
    for edition, what in report.owed:
        owed.setdefault(edition, []).append(what)
    notes = [f"Still owed under {name}: {'; '.join(whats)}." for name, whats in owed.items()]
    return notes + _firmware_notes(report.records)


def _identity(
    records: Sequence[Record], details: Details, *more: tuple[str, str]
) -> list[tuple[str, str]]:
    uut, settings = records[0].bench.uut, records[0].header.settings
    device = ", ".join(filter(None, (uut.name, uut.model, uut.serial and f"serial {uut.serial}")))
    roles = dict.fromkeys(record.bench.uut.role.replace("-", " ") for record in records)
    seed = f", seed {settings.seed}" * (len(records) == 1)
    return [
        ("Report", details.reference),
        *details.approvals,
        ("Applicant", details.of_report("applicant")),
        ("Manufacturer", details.of_report("manufacturer")),
        ("Device", f"Simulated device '{settings.simulated}'" if settings.simulated else device),
        ("Role", "; ".join(roles).capitalize()),
        *more,
        ("Tested", " to ".join(map(when, period_utc(records))) + seed),
        ("Laboratory", details.of_lab("name")),
        ("Operator", details.of_lab("operator")),
    ]


def _firmware_notes(records: Sequence[Record]) -> list[str]:
    found = dict.fromkeys(record.bench.uut.firmware or "not declared" for record in records)
    return [f"The firmware differs between the runs: {'; '.join(found)}."] * (len(found) > 1)


def _starred(part: Part, run: Run, result: Result) -> bool:
    return bool(result.unconfirmed) and not check_of(run.record.standard, part.details.checked)


def _title(run: Run, result: Result) -> str:
    return result_title(run.record, result) + f" (run {run.number})" * bool(run.number)


def _channels(records: Sequence[Record]) -> str:
    modes = (_mode(r.bench.uut.channel, level) for r in records for level in r.header.levels)
    return "; ".join(dict.fromkeys(modes))


def _mode(channel: float, level: Level) -> str:
    """The radar is off the centre of a channel that needs DFS only in part."""
    center_mhz = parse_channel(channel, level.bandwidth_mhz).center_mhz
    radar = f" (radar at {show(level.frequency_mhz)} MHz)" * (level.frequency_mhz != center_mhz)
    return f"{show(level.bandwidth_mhz)} MHz at {show(center_mhz)} MHz{radar}"
