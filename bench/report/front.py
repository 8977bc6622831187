"""The first page: who tested what, and each test against its limit."""

from collections.abc import Iterator

from dfsgen.bench.record.entries import Level, Result
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Summary
from dfsgen.bench.report.document import Block, Cell, Paragraph, Value, facts, table, verdict_cell
from dfsgen.bench.report.wording import figures_of, result_title, when
from dfsgen.waveforms.core.channel import parse_channel
from dfsgen.waveforms.core.units import show

SUMMARY_HEADINGS = ("Test", "Clause", "Limit", "Result", "Margin", "Verdict")


def front_page(record: Record, summary: Summary) -> list[Block]:
    return [
        facts(*identity(record)),
        table(SUMMARY_HEADINGS, summary_rows(record, summary), (3, 2.45, 2.1, 2, 1.5, 1.05)),
        Paragraph("These results apply only to the sample that was tested."),
    ]


def identity(record: Record) -> list[tuple[str, str]]:
    header, bench, standard = record.header, record.bench, record.standard
    uut, simulated = bench.uut, header.settings.simulated
    device = ", ".join(filter(None, (uut.name, uut.model, uut.serial and f"serial {uut.serial}")))
    modes = "; ".join(_mode(uut.channel, level) for level in header.levels)
    last_utc = record.steps[-1].started_utc if record.steps else header.started_utc
    return [
        ("Device", device if simulated is None else f"Simulated device '{simulated}'"),
        ("Role", uut.role.replace("-", " ").capitalize()),
        ("Standard", f"{standard.title} ({standard.name})"),
        ("Channel", modes),
        ("Tested", f"{when(header.started_utc)} to {when(last_utc)}, seed {header.settings.seed}"),
        ("Laboratory", bench.lab.name),
        ("Operator", bench.lab.operator),
    ]


def summary_rows(record: Record, summary: Summary) -> Iterator[list[Value]]:
    for result in summary.results:
        name = Cell(result_title(record, result) + "*" * bool(result.unconfirmed), "strong")
        verdict = _verdict(result)
        if len(result.checks) == 1:
            yield [name, result.clause, *figures_of(result.checks[0]), verdict]
            continue
        reason, covered = Cell("" if result.checks else result.reason, span=3), Cell("", span=0)
        yield [name, result.clause, reason, covered, covered, verdict]
        for check in result.checks:
            yield [Cell(check.label, "sub"), "", *figures_of(check), verdict_cell(check.verdict)]


def _mode(channel: float, level: Level) -> str:
    """The radar is off the centre of a channel that needs DFS only in part."""
    center_mhz = parse_channel(channel, level.bandwidth_mhz).center_mhz
    radar = f" (radar at {show(level.frequency_mhz)} MHz)" * (level.frequency_mhz != center_mhz)
    return f"{show(level.bandwidth_mhz)} MHz at {show(center_mhz)} MHz{radar}"


def _verdict(result: Result) -> Cell:
    return verdict_cell(result.verdict) if result.verdict else Cell("reported")
