import json
import os
import re
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gr

import dfsgen.blocks
import dfsgen.monitor
from dfsgen.bench.simulated.behaviour import DEVICES
from dfsgen.grc import companion
from dfsgen.waveforms.standards.standard import load_standard, standard_names
from support import command


def read(path):
    return yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


OURS = {block["id"]: block for block in map(read, companion.BLOCKS.glob("*.block.yml"))}


def options(block, name):
    return next(p for p in OURS[block]["parameters"] if p["id"] == name)["options"]


def test_each_block_is_documented_and_checked_under_one_category():
    for block in OURS.values():
        assert block["category"] == "[dfsgen]"
        assert block["documentation"] and block["asserts"]


def test_companion_makes_every_public_block_and_nothing_private():
    used = set(re.findall(r"dfsgen\.(?:blocks|monitor)\.(\w+)", json.dumps(OURS)))
    assert used == {*dfsgen.blocks.__all__, *dfsgen.monitor.__all__} - {"Flowgraph", "run_tests"}


def test_the_drop_downs_hold_every_edition_type_and_device():
    for block in ("dfsgen_radar_source", "dfsgen_pattern_matcher", "dfsgen_access_point"):
        assert options(block, "standard") == standard_names()
    types = {name for edition in standard_names() for name in load_standard(edition).signals}
    assert set(options("dfsgen_radar_source", "radar_type")) == types
    assert options("dfsgen_access_point", "device") == list(DEVICES)


@pytest.mark.parametrize("name", companion.flowgraph_names())
def test_no_parameter_is_misspelt(name):
    """Companion would give it its default without a word."""
    stock = Path(gr.prefix(), "share/gnuradio/grc/blocks")
    for block in read(companion.shipped_flowgraph(name))["blocks"]:
        if block["id"].startswith("virtual_"):  # built into Companion, with no file
            definition = {"parameters": [{"id": "stream_id"}]}
        elif not (definition := OURS.get(block["id"])):
            stem = block["id"].replace("variable_q", "q").replace("msg_push_b", "msgpushb")
            definition = read(next(stock.rglob(f"{stem}.block.yml")))
        known = {p["id"] for p in definition["parameters"]} | {"comment", "minoutbuf"}
        assert set(block["parameters"]) <= known, block["name"]


def test_the_copy_is_writable_and_a_changed_one_is_kept(tmp_path):
    made = command.dfsgen_json("grc", "Simulated-Loop", "--no-open", "--out", tmp_path / "new")
    copy = Path(made["flowgraph"])
    assert copy == tmp_path / "new/simulated_loop.grc"
    assert copy.read_bytes() == companion.shipped_flowgraph("simulated_loop").read_bytes()
    assert Path(made["blocks"], "dfsgen_radar_source.block.yml").is_file()
    copy.write_text("mine")
    command.dfsgen("grc", "simulated_loop", "--no-open", cwd=copy.parent)
    assert copy.read_text() == "mine"


def test_refusals_leave_nothing_behind(tmp_path):
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    assert "hopper" in command.refusal("grc", "hoper", cwd=tmp_path, env=env)
    assert "no screen" in command.refusal("grc", "hopper", status=3, cwd=tmp_path, env=env)
    assert list(tmp_path.iterdir()) == []


def test_companion_is_started_by_our_python_with_our_blocks_first(tmp_path, monkeypatch):
    from click.testing import CliRunner

    from dfsgen.cli.commands import grc

    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRC_BLOCKS_PATH", "theirs")
    monkeypatch.setattr(grc, "has_screen", lambda: True)
    monkeypatch.setattr(companion, "require_gtk", lambda: None)
    monkeypatch.setattr(os, "dup2", lambda *_: None)
    monkeypatch.setattr(os, "execve", lambda *call: started.extend(call))
    CliRunner().invoke(grc.command, ["hopper", "--out", "lab"], catch_exceptions=False)
    _, (python, script, flowgraph), env = started
    assert (python, Path(script).name) == (sys.executable, "gnuradio-companion")
    assert Path(flowgraph) == tmp_path / "lab/hopper.grc" == Path.cwd() / "hopper.grc"
    assert env["GRC_BLOCKS_PATH"].split(os.pathsep) == [str(companion.BLOCKS), "theirs"]
