"""Writing a report's files: all of them, or none."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import Owed
from dfsgen.bench.report import machine
from dfsgen.bench.report.deviations import stale_checks
from dfsgen.bench.report.gallery import gallery_in
from dfsgen.bench.report.parts import Report, gather
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.staging import staging_folder

FILES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "xlsx": "report.xlsx",
    "json": "report.json",
    "junit": "junit.xml",
}
_FILED_ALONE = ("pdf", "xlsx")


class Written(NamedTuple):
    report: Report
    files: dict[str, Path]  # by format; a part's own by format and edition, as in "pdf:fcc-2016"
    warnings: list[str]


def write_report(
    records: Sequence[Record],
    owed: Sequence[Owed],
    folder: Path,
    formats: Collection[str] = (),
    bench: Bench | None = None,
) -> Written:
    """One report of the runs of one device, in the formats named; by default all.

    It is partial if anything is `owed`. `bench` gives its details, in place of those on record.
    """
    for name in formats:
        if name not in FILES:
            raise InputError(f"There is no report format '{name}'. Choose from {', '.join(FILES)}.")
    report = gather(records, owed, bench)
    names = {key: name for key, name in FILES.items() if key in formats or not formats}
    for part in report.parts if len(report.parts) > 1 else ():
        edition = part.standard.name
        names |= {f"{k}:{edition}": f"report-{edition}.{k}" for k in _FILED_ALONE if k in names}
    with staging_folder(folder) as scratch:
        warnings = _write(report, scratch, {key: scratch / name for key, name in names.items()})
        files = {key: (scratch / name).replace(folder / name) for key, name in names.items()}
    warnings += [text for part in report.parts for text in stale_checks(part)]
    return Written(report, files, list(dict.fromkeys(warnings)))


def _write(report: Report, scratch: Path, paths: dict[str, Path]) -> list[str]:
    # Imported here, so that the command's --help needs no typesetter.
    from dfsgen.bench.report import pages, pdf, workbook

    with gallery_in(scratch) as gallery:
        documents = pages.compose(report, gallery) if paths.keys() & {"html", "pdf"} else {}
    typesetter = pdf.Typesetter(scratch) if "pdf" in paths else None
    for key, path in paths.items():
        name, _, edition = key.partition(":")
        chosen = [documents[edition]] if documents and edition else list(documents.values())
        if name == "html":
            pages.write_html(chosen, scratch, path)
        elif name == "pdf" and typesetter:
            typesetter.write(chosen, path)
        elif name == "xlsx":
            parts = [part for part in report.parts if edition in ("", part.standard.name)]
            workbook.write_workbook(parts, path)
        elif name == "json":
            machine.write_json(report, path)
        else:
            machine.write_junit(report, path)
    return gallery.warnings + (typesetter.warnings if typesetter else [])
