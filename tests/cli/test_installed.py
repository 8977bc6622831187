"""An editable install hides missing data files, so these run a wheel outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from support.command import dfsgen, dfsgen_json, refusal
from support.needs import ROOT

FOLDERS = ("waveforms", "bench", "blocks", "monitor", "cli", "grc")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    return site


def test_the_wheel_holds_every_file(site):
    for name in FOLDERS:
        for path in (ROOT / name).rglob("*.*"):
            if "__pycache__" not in path.parts:
                assert (site / "dfsgen" / path.relative_to(ROOT)).exists()


@pytest.mark.long
def test_the_wheel_runs_the_demo(site, tmp_path):
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = [sys.executable, "-c", "import dfsgen.cli.main as m; print(m.__file__)"]
    assert subprocess.check_output(where, text=True, **outside).startswith(str(site))
    entries = dfsgen_json("demo", "--headless", **outside)["types"]
    assert [entry["detected"] for entry in entries] == [True] * 6


def test_without_gnu_radio_files_work_and_the_rest_says_so(tmp_path):
    blocked = "import sys; sys.modules.update(gnuradio=None, pmt=None, PyQt5=None)"
    (tmp_path / "sitecustomize.py").write_text(blocked)
    bare = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}
    dfsgen("generate", "--trials", 1, "--format", "sigmf", "--out", "set", **bare)
    dfsgen("verify", "set", **bare)
    dfsgen("level", **bare)
    assert "needs GNU Radio" in refusal("demo", status=3, **bare)
    assert "needs GNU Radio" in refusal("transmit", "--simulate", "compliant", status=3, **bare)
