"""Each file is read back by a reader that is not ours."""

import json
import re
import shutil
import sqlite3
import subprocess
from xml.etree import ElementTree

import pytest

from support.command import dfsgen, dfsgen_json, refusal
from support.reports import Page, edit, pdf_pages, sheets, stored

HOSTILE = '=1+1 <script>alert(1)</script> #panic("x") $a$ *b* \\ & ]]>'
LEVEL_DBM = -63  # -64 dBm + 1 dB, at 0 dBi


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A device that misses long pulses, and does all else right."""
    folder = tmp_path_factory.mktemp("whole")
    options = "--standard", "fcc-2016", "--seed", 3, "--out", folder
    dfsgen("run", "--simulate", "no-chirp", *options, status=1)
    assert dfsgen_json("report", folder)["verdict"] == "fail"
    return folder


def test_the_first_page_has_the_verdict_and_every_page_says_simulated(whole):
    first, *others = pages = pdf_pages(whole)
    assert "FAIL Failed: Statistical check." in first
    assert "Type 5 at least 80 % 0 of 30, 0 % -80 points fail" in first
    assert "at most 10 s" in first and "at least 1800 s" in first
    assert others and all("SIMULATED" in page for page in pages)
    assert "hops in baseband" in others[0]


def test_the_pdf_names_parts_and_clauses_and_leaves_the_log_to_the_workbook(whole):
    text = " ".join(pdf_pages(whole))
    assert "Shared pad +10.00 dB" in text and "Part 1" not in text
    assert "7.8.2.3" in text and "how long the channel is watched (150 s)" in text.lower()
    assert not re.search(r"\b[a-z]+_(s|us|mhz|percent)\b", text)
    assert "DFS-RADAR-DETECTED" not in text
    assert any("DFS-RADAR-DETECTED" in str(row[-1].value) for row in sheets(whole)["Log"] if row)


def test_the_last_page_has_the_digests_that_its_commands_give(whole):
    last = pdf_pages(whole)[-1]
    commands = re.findall(r"'([^']*sha256sum[^']*)'", last)
    assert len(commands) == 2
    for command in commands:
        digest = subprocess.check_output(command, shell=True, cwd=whole, text=True).split()[0]
        assert digest in last


def test_the_page_stands_alone_and_has_every_trial(whole):
    page = Page(whole / "report.html")
    links = [value for _, attrs in page.tags for k, value in attrs.items() if k in ("src", "href")]
    assert all(link.startswith(("data:image/png;base64,", "#")) for link in links)
    captions = [attrs["alt"] for tag, attrs in page.tags if tag == "img"]
    for name in "0123456":
        assert any(re.match(rf"Type {name}, trial .*: {LEVEL_DBM} dBm", c) for c in captions)
    watch = captions.index("Non-occupancy period.")
    assert "the traffic before the radar" in captions[watch + 1]
    assert captions[watch + 2].startswith("Back on the channel")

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
            chirps = page.column("Chirp Width (MHz)", "Bursts")
            assert chirps[number] == f"{first[3]:g}"
        else:
            train = [f"{value:g}" for value in (first[2], first[1], second[0] - first[0])]
            if radar["type"] == "1":  # the first 15 trials are Test A
                assert ["A" if radar["number"] <= 15 else "B", *train] in [r[1:5] for r in rows]
            else:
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
