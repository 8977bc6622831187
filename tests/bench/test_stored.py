"""A file of each format that 0.2.0 added, as that release wrote it."""

import shutil
from pathlib import Path

import pytest

from dfsgen.bench.record.store import read_record
from dfsgen.bench.traces.importers.saved_table import read_saved_table
from dfsgen.bench.traces.store.trace import open_trace
from support.command import dfsgen_json

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_a_campaign_of_format_1_opens_with_its_record_and_traces_of_format_2(tmp_path):
    shutil.unpack_archive(FIXTURES / "campaign-v1.zip", tmp_path)
    again = "campaign", "--simulate", "client-lingers", "--standard", "fcc-2006", "--out", tmp_path
    (run,) = dfsgen_json(*again, status=1)["runs"]
    move = next(test for test in run["tests"] if test["name"] == "channel-move")
    assert (move["verdict"], move["move_time_s"]) == ("fail", pytest.approx(12, abs=0.1))
    record = read_record(next(tmp_path.glob("fcc-2006-*")))
    assert len(record.invocations) == 1  # so nothing was taken again
    step = next(step for step in record.steps if step.shutdown)
    assert len(open_trace(record.folder / step.trace).radars[0].pulses_us) == 18


def test_a_trace_of_format_2_keeps_the_doubt_in_its_radars_time():
    """Its last frame ends 10.005 s after a radar that may have been 6 ms later."""
    found = dfsgen_json("analyze", FIXTURES / "trace-v2.dfstrace", status=3)
    assert "the move took 9.9990 to 10.0050 s" in found["reasons"][0]


def test_a_saved_table_of_format_1_opens(tmp_path):
    trace = read_saved_table(FIXTURES / "saved-trace-v1.csv", tmp_path / "scratch")
    assert trace.setup.simulated and trace.setup.channel.center_mhz == 5500
    assert trace.end_us - trace.start_us == 6000


def test_an_answer_key_of_format_1_marks_a_sheet(tmp_path):
    shutil.copy(FIXTURES / "answer-key-v1.csv", tmp_path / "answer-key.csv")
    (tmp_path / "answers.csv").write_text(
        "student,capture,type,start_us,width_us,pri_us,chirp_mhz\n"
        "Ada,capture1.npy,none,,,,\nAda,capture2.npy,3,888,7.3,423,0\n"
    )
    marks = dfsgen_json("exercise", "--out", tmp_path, "--mark", tmp_path / "answers.csv")
    (ada,) = marks["students"]
    assert ada["points"] == ada["possible"] > 0 and not ada["mistakes"]
