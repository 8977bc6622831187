"""The report for people: its chapters in order, as an HTML page and as a PDF."""

import base64
import json
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import typst

from dfsgen.bench.record.store import Record
from dfsgen.bench.record.summary import summarise
from dfsgen.bench.report import audit, setup, wording
from dfsgen.bench.report.calibration import calibration_plots
from dfsgen.bench.report.document import Cell, Document, printable
from dfsgen.bench.report.front import front_page
from dfsgen.bench.report.gallery import gallery_in
from dfsgen.bench.report.results import results_chapter
from dfsgen.bench.report.trials import annexes
from dfsgen.waveforms.formats.labels import product_version


def compose(record: Record, pictures: Path) -> dict[str, Any]:
    """The document as plain data. Its pictures are drawn into `pictures`."""
    summary = summarise(record)
    with gallery_in(pictures) as gallery:
        body = [
            *setup.deviations_chapter(record, summary),
            *setup.device_chapter(record),
            *setup.setup_chapter(record, gallery),
            *setup.level_chapter(record),
            *calibration_plots(record, gallery),
            *results_chapter(record, summary, gallery),
            *annexes(record),
            *audit.attempts_annex(record, summary),
            *audit.log_annex(record),
        ]
    document = Document(
        title="DFS test report",
        subtitle=f"Dynamic Frequency Selection, tested to {record.standard.name}",
        reference=f"Run {wording.run_id(record)}, dfsgen {product_version()}",
        stamps=wording.stamps(record),
        verdict=Cell(summary.headline.replace("-", " ").upper(), summary.verdict or ""),
        verdict_notes=wording.verdict_notes(record, summary),
        front=front_page(record, summary),
        body=body,
    )
    return _plain(asdict(document))


def write_html(document: dict[str, Any], pictures: Path, path: Path) -> None:
    def embedded(name: str) -> str:
        return "data:image/png;base64," + base64.b64encode((pictures / name).read_bytes()).decode()

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_template("page.html")).render(document, embedded=embedded)
    path.write_text(page, "utf-8")


def write_pdf(document: dict[str, Any], pictures: Path, path: Path) -> None:
    """The text reaches Typst as data, so none of it is ever read as markup."""
    (pictures / "document.json").write_text(json.dumps(document), "utf-8")
    source = pictures / "page.typ"
    source.write_text(_template(source.name), "utf-8")
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"  # there on every machine
    path.write_bytes(typst.compile(str(source), font_paths=[str(fonts)]))


def _template(name: str) -> str:
    return files("dfsgen.bench.report").joinpath(name).read_text("utf-8")


def _plain(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _plain(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [_plain(value) for value in node]
    return printable(node) if isinstance(node, str) else node
