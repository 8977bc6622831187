"""Each file is read back by a reader that is not ours."""

import json
import re
import shutil
import sqlite3
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest

from support.command import dfsgen, dfsgen_json, refusal
from support.needs import need

HOSTILE = '=1+1 <script>alert(1)</script> #panic("x") $a$ *b* \\ & ]]>'
LEVEL_DBM = -63  # -64 dBm + 1 dB, at 0 dBi


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self.text, self._in_cell = [], [], "", False
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data


def pdf_pages(folder):
    need(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    command = ["pdftotext", "-layout", folder / "report.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def sheets(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


def stored(folder, table):
    with sqlite3.connect(folder / "run.sqlite") as database:
        return [json.loads(text) for (text,) in database.execute(f"SELECT entry FROM {table}")]


def edit(folder, table, change, number=1):
    entry = stored(folder, table)[number - 1]
    change(entry)
    with sqlite3.connect(folder / "run.sqlite") as database:
        database.execute(f"UPDATE {table} SET entry = ? WHERE id = ?", (json.dumps(entry), number))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A device that misses long pulses, and does all else right."""
    folder = tmp_path_factory.mktemp("whole")
    options = "--standard", "fcc-2016", "--seed", 3, "--out", folder
    dfsgen("run", "--simulate", "no-chirp", *options, status=1)
    assert dfsgen_json("report", folder)["verdict"] == "fail"
    return folder


@pytest.fixture(scope="module")
def short_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    dfsgen("run", "--simulate", "compliant", "--test", "channel-move", "--seed", 1, "--out", folder)
    return folder


@pytest.fixture
def short(short_run, tmp_path):
    return shutil.copytree(short_run, tmp_path / "run")


def test_the_first_page_has_the_verdict_and_every_page_says_simulated(whole):
    first, *others = pages = pdf_pages(whole)
    assert "FAIL Failed: Statistical check." in first
    assert "Type 5 at least 80 % 0 of 30, 0 % -80 points fail" in first
    assert "at most 10 s" in first and "at least 1800 s" in first
    assert others and all("SIMULATED" in page for page in pages)
    assert "hops in baseband" in others[0]


def test_the_page_stands_alone_and_has_every_trial(whole):
    page = Page(whole / "report.html")
    links = [value for _, attrs in page.tags for k, value in attrs.items() if k in ("src", "href")]
    assert all(link.startswith(("data:image/png;base64,", "#")) for link in links)
    captions = [attrs["alt"] for tag, attrs in page.tags if tag == "img"]
    for name in "0123456":
        assert any(re.match(rf"Type {name}, trial .*: {LEVEL_DBM} dBm", c) for c in captions)
    assert any(caption.startswith("Non-occupancy") for caption in captions)

    radars = [s["radar"] for s in stored(whole, "steps") if s["test"] == "statistical"]
    assert len({(radar["type"], radar["number"]) for radar in radars}) == 180
    for radar in radars:
        number, (first, second, *_) = str(radar["number"]), radar["rows"]
        rows = [row for row in page.rows if row[0] == number]
        if radar["type"] == "6":
            hops = [f"{row[2]:g}" for row in radar["rows"][::9]]
            assert hops in [re.findall(r"\d+", row[1]) for row in rows]
        elif radar["type"] == "5":
            widths = {(str(row[4]), f"{row[1]:g}") for row in radar["rows"]}
            assert widths <= {(row[1], row[4]) for row in rows if len(row) > 4}
        else:
            train = [f"{value:g}" for value in (first[2], first[1], second[0] - first[0])]
            assert train in [row[1:4] for row in rows]


def test_the_workbook_has_each_trial_with_its_outcome(whole):
    book = sheets(whole)
    for name, expected in (("Type 2", 1), ("Type 5", 0)):
        rows = [[cell.value for cell in row] for row in book[name]]
        trials = {row[0]: row[-1] for row in rows if isinstance(row[0], int)}
        assert trials == dict.fromkeys(range(1, 31), expected)
    for rows in book.values():
        assert any("SIMULATED" in str(cell.value) for row in rows[:4] for cell in row)
    numbers = [row[0].value for row in book["Steps"] if isinstance(row[0].value, int)]
    assert len(numbers) == len(stored(whole, "steps"))


def test_junit_fails_the_one_test(whole):
    suite = ElementTree.parse(whole / "junit.xml").find("testsuite")
    assert "simulated" in suite.get("name")
    assert (suite.get("failures"), suite.get("errors"), suite.get("skipped")) == ("1", "0", "1")
    assert suite.find("testcase/failure/..").get("name") == "statistical (20 MHz)"
    assert json.loads((whole / "report.json").read_text())["simulated"]


def test_names_and_log_lines_stay_text(short):
    def name(header):
        header["settings"]["bench"]["lab"]["name"] = HOSTILE
        header["settings"]["bench"]["uut"]["name"] = HOSTILE + "\x00\x1b"

    line = {"time_s": 1.0, "kind": "radar", "text": HOSTILE}
    edit(short, "header", name)
    edit(short, "steps", lambda step: step["evidence"].append(line))
    dfsgen("report", short)
    page = Page(short / "report.html")
    assert ["Laboratory", HOSTILE] in page.rows
    assert "script" not in dict(page.tags)
    assert HOSTILE in pdf_pages(short)[0]
    cells = [cell for rows in sheets(short).values() for row in rows for cell in row]
    assert [cell.data_type for cell in cells if cell.value == HOSTILE] == ["s", "s"]
    device = ElementTree.parse(short / "junit.xml").find(".//property[@name='device']")
    assert device.get("value").startswith(HOSTILE)


def test_an_unfinished_run_is_invalid_and_shows_its_attempt(short):
    with sqlite3.connect(short / "run.sqlite") as database:
        database.execute("DELETE FROM results")
    edit(short, "steps", lambda step: step.update(outcome="invalid", reason="A burst was late."))
    shutil.rmtree(short / "traces")
    dfsgen("report", short, "--format", "html,junit")
    text = Page(short / "report.html").text
    for words in ("INVALID (PARTIAL)", "A burst was late.", "missing or damaged"):
        assert words in text
    assert ElementTree.parse(short / "junit.xml").find("testsuite").get("errors") == "1"
    assert not (short / "report.pdf").exists()


def test_an_uncalibrated_level_is_on_every_page(short):
    edit(short, "header", lambda header: header["settings"].update(gain_db=40, simulated=None))
    dfsgen("report", short, "--format", "pdf")
    assert all("UNCALIBRATED" in page and "SIMULATED:" not in page for page in pdf_pages(short))


def test_refusals_write_nothing(short, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    assert "holds no run" in refusal("report", tmp_path)
    assert "no report format 'doc'" in refusal("report", short, "--format", "html,doc")
    assert sorted(tmp_path.rglob("*")) == before


def test_the_first_page_names_the_channel_the_edition_and_what_is_missing(short):
    def change(header):
        header["settings"]["bench"]["uut"]["channel"] = 144
        header["levels"][0]["frequency_mhz"] = 5717.5
        header["settings"]["standard"]["name"] = "mine"
        header["plan"].append(
            header["plan"][0]
            | {"name": "off-channel-cac", "left_out": "not-covered"}
            | {"reason": "This reason is long, and has three columns to itself."}
        )

    edit(short, "header", change)
    dfsgen("report", short, "--format", "pdf,html")
    first, second, *_ = pdf_pages(short)
    assert "20 MHz at 5720 MHz (radar at 5717.5 MHz)" in first
    assert "user's own file (mine)" in first and "initial channel availability check;" in first
    assert "Off-channel availability" in first and "is long, and has three columns to" in first
    assert "procedures." not in second and "Which bandwidths are tested (the widest)" in second
    assert ("td", {"colspan": "3"}) in Page(short / "report.html").tags


def test_a_shipped_edition_is_not_called_the_users_own(whole):
    assert "own file" not in pdf_pages(whole)[0]
