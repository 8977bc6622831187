"""One report of several runs. What is still owed is worked out on plans, which cost no run."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from dfsgen.bench.record.store import Record, read_record
from dfsgen.bench.report.machine import brief_document
from dfsgen.bench.report.parts import Owed, gather, still_owed
from dfsgen.bench.runs.header import make_header
from dfsgen.waveforms.core.errors import InputError
from support import runs
from support.command import dfsgen_json, refusal
from support.reports import edit, pdf_pages, sheets

FCC, ETSI = runs.edition(trials=1, types=["2"]), runs.edition("etsi-301893", 1, ["2"])
CHECKS = "cac-initial cac-start cac-end cac-threshold"


def passed(tests="", standard=FCC, only_mhz=(), **options):
    """The record of a run in which every planned test passed."""
    header = make_header(replace(runs.job(tests, standard=standard, **options), only_mhz=only_mhz))
    results = [test.result("pass") for test in header.plan if not test.left_out]
    return Record(Path("run"), header, [], [], results, [])


def owed(*records):
    return "; ".join(what for _, what in still_owed(records))


def test_two_bandwidths_complete_each_other():
    narrow, wide = (passed(only_mhz=(mhz,), bandwidths_mhz=(20, 40)) for mhz in (20, 40))
    assert "statistical check at 40 MHz" in owed(narrow)
    assert "statistical check at 20 MHz" in owed(wide)
    assert owed(narrow, wide) == ""
    assert gather([narrow, wide], []).headline == "pass"


def test_a_run_that_declares_fewer_modes_settles_nothing():
    assert "statistical" in owed(passed("cac-initial", bandwidths_mhz=(20, 40)), passed())


def test_a_client_with_detection_needs_the_radar_at_each_end():
    def client(inject_at):
        roles = {"uut": {"role": "client-with-detection"}, "companion": {"role": "master"}}
        return passed(bench=roles | {"paths": {"inject_at": inject_at}})

    own, relayed = client("uut"), client("companion")
    assert "with the radar at the master" in owed(own)
    assert "with the radar at the UUT" in owed(relayed) and "statistical" in owed(relayed)
    assert owed(own, relayed) == ""
    (part,) = gather([own, relayed], []).parts
    assert "statistical" not in [result.name for result in part.runs[1].results]


def test_a_test_in_one_band_does_not_stand_for_another():
    low, high, weather = (passed("", ETSI, channel=channel) for channel in (52, 100, 120))
    assert "5250-5350 MHz" in owed(high, weather) and "5600-5650 MHz" in owed(low, high)
    assert "channel in" not in owed(low, high, weather)
    assert "statistical" in owed(passed(CHECKS, ETSI, channel=52), high, weather)
    assert "statistical" not in owed(low, high, passed(CHECKS, ETSI, channel=120))
    assert "initial" in owed(low, passed("statistical", ETSI, channel=100), weather)


def test_a_pass_in_one_run_hides_no_fail_in_another():
    good, bad = passed("cac-initial"), passed("cac-initial", seed=2)
    bad.results[0] = bad.results[0].model_copy(update={"verdict": "fail"})
    assert gather([bad, good], []).verdict == gather([good, bad], []).verdict == "fail"


def test_an_edition_with_no_run_yet_makes_the_whole_partial():
    report = gather([passed("cac-initial")], [Owed("etsi-301893", "everything")])
    assert (report.headline, report.parts[0].headline) == ("pass (partial)", "pass")
    assert brief_document(report)["owed"] == [{"standard": "etsi-301893", "what": "everything"}]


def test_other_devices_and_copies_are_refused(short, short_run):
    with pytest.raises(InputError, match=r"'deaf'\. A report is of one device"):
        gather([passed("cac-initial"), passed("cac-initial", device="deaf")], [])
    with pytest.raises(InputError, match="are the same run"):
        gather([read_record(short), read_record(short_run)], [])
    assert "Add --out" in refusal("report", short, short_run)


def test_each_edition_is_a_part_that_stands_alone(short, tmp_path):
    shutil.rmtree(short / "traces")  # their plots are slow to draw
    again, other, out = (tmp_path / name for name in ("again", "other", "out"))
    shutil.copytree(short, again)
    edit(again, "header", lambda header: header["settings"]["bench"]["uut"].update(firmware="2.0"))
    shutil.copytree(short, other)
    edit(other, "header", lambda header: header["settings"]["standard"].update(name="mine"))
    edit(other, "results", lambda result: result.update(verdict="fail"))

    found = dfsgen_json("report", short, other, again, "--out", out)
    verdicts = [(part["standard"], part["verdict"]) for part in found["parts"]]
    assert (found["verdict"], verdicts) == ("fail", [("fcc-2006", "pass"), ("mine", "fail")])
    fcc, mine = (pdf_pages(out, f"report-{name}.pdf") for name in ("fcc-2006", "mine"))
    cover, *rest = pdf_pages(out)
    assert rest == fcc + mine and "FAIL (PARTIAL)" in cover
    assert "PASS (PARTIAL)" in fcc[0] and "Run 2: 20 MHz" in fcc[0] and "firmware differs" in fcc[0]
    assert f"Page 1 of {len(mine)}" in mine[0] and "mine" not in " ".join(fcc)
    assert [name for name in sheets(out) if "Log" in name] == ["A1 Log", "A2 Log", "B Log"]
    assert len(json.loads((out / "report.json").read_text())["runs"]) == 3
    suites = ElementTree.parse(out / "junit.xml").findall("testsuite")
    assert [suite.get("failures") for suite in suites] == ["0", "0", "1", "0"]
