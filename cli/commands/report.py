"""Write the report of a run: HTML, PDF, XLSX, JSON and JUnit XML."""

from pathlib import Path

import click

from dfsgen.bench.record.store import read_record
from dfsgen.bench.record.summary import summarise, summary_document
from dfsgen.bench.report.wording import stamps
from dfsgen.bench.report.writing import FILES, write_report
from dfsgen.cli.options import completing, json_option, split_list
from dfsgen.cli.output import print_json


@click.command(
    "report",
    help=f"{__doc__}\n\nDIR is the --out folder of dfsgen run. The status is 0 for any verdict.",
    epilog="Example: dfsgen report first-run --format pdf,junit",
)
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "formats",
    metavar="F[,F]",
    multiple=True,
    shell_complete=completing(FILES.keys),
    help=f"Only these of {', '.join(FILES)}.",
)
@click.option("--out", type=click.Path(path_type=Path), help="Where to write. [default: DIR]")
@json_option
def command(folder: Path, formats: tuple[str, ...], out: Path | None, as_json: bool) -> None:
    record = read_record(folder)
    written = write_report(record, out or folder, split_list(formats))
    if as_json:
        print_json(summary_document(record) | {"files": {k: str(p) for k, p in written.items()}})
        return
    click.echo(". ".join([f"Verdict: {summarise(record).headline}", *stamps(record)]) + ".")
    for path in written.values():
        click.echo(path)
