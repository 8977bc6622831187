"""A kind of link in one module, with one line to register it."""

from contextlib import contextmanager
from dataclasses import replace

from extending.toy_link import FLAG_FILE

from dfsgen.bench.engine.rig import bench_rig
from dfsgen.bench.links.kinds import LINK_KINDS
from dfsgen.bench.runs.header import make_header
from dfsgen.bench.runs.runner import perform
from dfsgen.blocks.runs import simulated_rig
from support.runs import after_sending, edition, job, outcomes


def test_a_run_is_planned_by_what_it_can_tell_and_scored_by_what_it_says(tmp_path, monkeypatch):
    monkeypatch.setitem(LINK_KINDS, "flag", FLAG_FILE)
    flag = tmp_path / "flag"
    link = {"link": {"kind": "flag", "port": str(flag)}}
    asked = job("statistical", bench=link)

    @contextmanager
    def open_rig(record):
        with (
            simulated_rig(asked, record) as own,
            bench_rig(asked, own.radio, own.describe, {}, None) as rig,
        ):
            after_sending(rig, [1, 3], flag.touch)
            yield replace(rig, control=own.control)

    assert outcomes(perform(asked, tmp_path / "run", open_rig)) == [
        "detected",
        "missed",
        "detected",
    ]
    spreading = job("uniform-spreading", standard=edition("fcc-2006"), bench=link)
    assert make_header(spreading).plan[0].left_out == "not-covered"
