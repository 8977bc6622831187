"""Writing a report's files: all of them, or none."""

from collections.abc import Collection
from pathlib import Path

from dfsgen.bench.record.store import Record
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staging_folder

FILES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "xlsx": "report.xlsx",
    "json": "report.json",
    "junit": "junit.xml",
}


def write_report(record: Record, folder: Path, formats: Collection[str] = ()) -> dict[str, Path]:
    """Write the formats named, by default all, and return where each is."""
    for name in formats:
        if name not in FILES:
            raise InputError(f"There is no report format '{name}'. Choose from {', '.join(FILES)}.")
    wanted = [name for name in FILES if name in formats or not formats]
    with staging_folder(folder) as scratch:
        _write(record, scratch, {name: scratch / FILES[name] for name in wanted})
        return {name: (scratch / FILES[name]).replace(folder / FILES[name]) for name in wanted}


def _write(record: Record, scratch: Path, paths: dict[str, Path]) -> None:
    # Imported here, so that the command's --help needs no plotting library.
    from dfsgen.bench.report import machine, pages, workbook

    document = pages.compose(record, scratch) if paths.keys() & {"html", "pdf"} else {}
    writers = {
        "html": lambda path: pages.write_html(document, scratch, path),
        "pdf": lambda path: pages.write_pdf(document, scratch, path),
        "xlsx": lambda path: workbook.write_workbook(record, path),
        "json": lambda path: machine.write_json(record, path),
        "junit": lambda path: machine.write_junit(record, path),
    }
    for name, path in paths.items():
        writers[name](path)
