"""What a filed report needs: the laboratory's details, checked figures, and sound pages."""

import json
import re
import subprocess
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from PIL import Image
from typst import Fonts

from dfsgen.bench.levels.bench import load_bench, template_text
from dfsgen.bench.record.store import read_record
from dfsgen.bench.report import pdf
from dfsgen.bench.report.checklist import checklist, checklist_code
from dfsgen.bench.report.fonts import OWN_FONTS
from dfsgen.bench.report.writing import write_report
from dfsgen.waveforms.standards.standard import load_standard, standard_names
from support import runs
from support.command import dfsgen
from support.reports import Page, edit, pdf_pages

DETAILS = """
[report]
number = "DFS-17"
revision = "B"
approvals = { "FCC ID" = "XXX-AP1" }
applicant = "Example Radio"
site = "Room 2"
conditions = "23 °C"
photographs = [{ file = "set-up.jpg", caption = "The set-up" }, { file = "lost.jpg" }]
equipment = [
  { name = "Sensor", serial = 71, calibrated = 2001-02-03, due = 2002-02-03 },
  { name = "Pad", due = 2999-01-01 },
]
"""


def report(folder, formats=("pdf",), bench=None):
    return write_report([read_record(folder)], [], folder, formats, bench)


def bench_file(folder, more):
    path = folder / "bench.toml"
    path.write_text(template_text().replace("# logo =", "logo =") + more)
    Image.new("LA", (300, 100)).save(folder / "logo.png")
    exif = Image.Exif()
    exif[0x0112] = 6  # a telephone that was held upright
    Image.new("RGB", (2400, 1200)).save(folder / "set-up.jpg", exif=exif)
    return path


@pytest.mark.long
def test_details_and_a_check_of_the_figures_are_added_after_the_run(short, tmp_path):
    listed = dfsgen("standards", short, "--checklist").stdout
    entry = listed[listed.index("[[report.checked]]") :].replace('by = ""', 'by = "The lab"')
    done = dfsgen("report", short, "--bench", bench_file(tmp_path, DETAILS + entry))
    first, *others = pages = pdf_pages(short)
    assert "FCC ID XXX-AP1 Applicant Example Radio" in first
    assert all("Report DFS-17, revision B" in page for page in pages)
    assert re.search(r"The lab checked the figures against the standard on \d{4}-", first)
    assert "*" not in first
    text = " ".join(others)
    assert "Test site Room 2 Conditions 23 °C" in text and "Sensor 71 2001-02-03 2002-02-03" in text
    assert "Sensor (serial 71): its calibration was due on 2002-02-03" in text
    assert "Pad: its" not in text
    assert "lost.jpg is missing" in text and "lost.jpg" in done.stderr
    images = subprocess.check_output(["pdfimages", "-list", short / "report.pdf"], text=True)
    assert re.search(r"1 +0 image +300 +100", images) and re.search(r" 800 +1600 ", images)
    assert json.loads((short / "report.json").read_text())["checked"]["by"] == "The lab"


def test_a_check_of_other_figures_keeps_the_stars(short, tmp_path):
    code = checklist_code(load_standard("fcc-2016"))
    entry = f'[[report.checked]]\nstandard="fcc-2006"\nchecklist="{code}"\nby="Lab"\non=2026-01-01'
    written = report(short, ["html"], load_bench(bench_file(tmp_path, entry)))
    text = Page(short / "report.html").text
    assert "closing time*" in text and "Lab checked" not in text
    assert "other figures" in written.warnings[0]


def test_the_code_follows_the_figures():
    longer = runs.edition(trials=30, cac_initial={"watch_s": 151})
    assert checklist_code(runs.edition(trials=30)) == checklist_code(load_standard("fcc-2016"))
    assert checklist_code(longer) != checklist_code(load_standard("fcc-2016"))
    assert ("how long the channel is watched", "151 s") in [f[-2:] for f in checklist(longer)]


@pytest.mark.parametrize("name", standard_names())
def test_no_checklist_speaks_in_keys(name):
    for figure in checklist(load_standard(name)):
        assert "_" not in figure.subject + figure.what + figure.value, figure


def test_a_run_keeps_its_pictures(tmp_path):
    bench_file(tmp_path, "")
    job = runs.job("channel-loading", bench={"lab": {"logo": "logo.png"}})
    runs.run(tmp_path / "run", replace(job, bench=replace(job.bench, folder=tmp_path)))
    (tmp_path / "logo.png").unlink()
    assert report(tmp_path / "run", ["html"]).warnings == []
    assert any(attrs.get("class") == "logo" for _, attrs in Page(tmp_path / "run/report.html").tags)


@pytest.mark.parametrize("harm", ["levels", "start", "cut", "empty"])
def test_a_damaged_trace_costs_only_its_plots(short, harm):
    path = short / read_record(short).steps[-1].trace
    data = path.read_bytes()
    at = {"levels": len(data) // 2, "start": 30}.get(harm, 0)
    flipped = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
    path.write_bytes({"cut": data[: len(data) // 2 | 1], "empty": b""}.get(harm, flipped))
    (warning,) = report(short, ["html"]).warnings
    text = Page(short / "report.html").text
    assert path.name in warning and "PASS" in text
    assert f"Move time, Type 5: not drawn, since traces/{path.name} is missing or damaged" in text


@pytest.mark.long
def test_east_asian_names_show_or_the_font_is_named(short, tmp_path, monkeypatch):
    name = "試験所テスト한국"
    edit(short, "header", lambda header: header["settings"]["bench"]["lab"].update(name=name))
    (fonts := tmp_path / "fonts").mkdir()
    monkeypatch.setattr(pdf, "pdf_fonts", lambda: Fonts(False, font_paths=[fonts, OWN_FONTS]))
    (warning,) = report(short).warnings
    assert "Noto Sans CJK" in warning and all(character in warning for character in name)

    pen, glyphs = TTGlyphPen(None), {ord(c): f"g{ord(c)}" for c in name}
    order, builder = [".notdef", *glyphs.values()], FontBuilder(1000)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(glyphs)
    builder.setupGlyf({glyph: pen.glyph() for glyph in order})
    builder.setupHorizontalMetrics(dict.fromkeys(order, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Blanks", "styleName": "Regular", "psName": "Blanks"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(fonts / "blanks.ttf")
    assert report(short).warnings == []
    assert name in pdf_pages(short)[0]
    assert "Blanks" in subprocess.check_output(["pdffonts", short / "report.pdf"], text=True)


def test_pages_headings_and_figures_count_on_from_piece_to_piece(short, monkeypatch):
    monkeypatch.setattr(pdf, "_PIECE_MB", 10)
    report(short)
    pages = pdf_pages(short)
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
    figures = re.findall(r"Figure (\d+):", " ".join(pages))
    assert len(figures) > 3 and figures == [str(n + 1) for n in range(len(figures))]
    contents = re.findall(r"(\d[\d.]* [A-Z][^.]*?) ?(?:\. ?){5,} ?(\d+)", pages[1])
    assert len(contents) > 8
    for heading, number in contents:
        assert re.search(rf"{heading} (?!\.)", pages[int(number) - 1]), heading
