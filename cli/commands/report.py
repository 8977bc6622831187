"""Write one report of a run, several runs or a campaign: HTML, PDF, XLSX, JSON and JUnit."""

from pathlib import Path

import click

from dfsgen.bench.levels.bench import load_bench
from dfsgen.bench.record.store import read_record
from dfsgen.bench.report.machine import brief_document
from dfsgen.bench.report.parts import still_owed
from dfsgen.bench.report.wording import stamps
from dfsgen.bench.report.writing import FILES, write_report
from dfsgen.bench.runs.campaign.standing import standing
from dfsgen.bench.runs.campaign.stored import find_campaign
from dfsgen.cli.options import completing, json_option, split_list
from dfsgen.cli.output import print_json, warn
from dfsgen.waveforms.core.errors import InputError


@click.command(
    "report",
    help=f"{__doc__}\n\nDIR is the --out folder of dfsgen run or campaign. "
    "The status is 0 for any verdict.",
    epilog="Example: dfsgen report fcc-run etsi-run --out filing",
)
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--format",
    "formats",
    metavar="F[,F]",
    multiple=True,
    shell_complete=completing(FILES.keys),
    help=f"Write only these formats, from {', '.join(FILES)}.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="The folder to write the report to. [default: DIR, if only one is given]",
)
@click.option(
    "--bench",
    "bench_path",
    type=click.Path(path_type=Path),
    help="Take [lab] and [report] from this bench file, and not from the record.",
)
@json_option
def command(
    folders: tuple[Path, ...],
    formats: tuple[str, ...],
    out: Path | None,
    bench_path: Path | None,
    as_json: bool,
) -> None:
    if len(folders) > 1 and out is None:
        raise InputError("A report of several runs needs a folder of its own. Add --out.")
    records = [read_record(folder) for folder in folders if not find_campaign(folder)]
    owed = still_owed(records)
    for campaign in (standing(folder) for folder in folders if find_campaign(folder)):
        records, owed = records + campaign.records, owed + campaign.owed
    bench = load_bench(bench_path) if bench_path else None
    report, files, warnings = write_report(
        records, owed, out or folders[0], split_list(formats), bench
    )
    warn(*warnings)
    if as_json:
        paths = {key: str(path) for key, path in files.items()}
        print_json(brief_document(report) | {"files": paths, "warnings": warnings})
        return
    click.echo(". ".join([f"Verdict: {report.headline}", *stamps(records)]) + ".")
    for part in report.parts if len(report.parts) > 1 else ():
        click.echo(f"  {part.standard.name}: {part.headline}")
    for path in files.values():
        click.echo(path)
