"""The manual's commands work.

`sh` and `python` blocks are run, and an `output` block holds lines that the one before it printed,
with ... for what is left out. `console` blocks need a radio, a screen or the reader's own
files, so their commands are only checked against the options that exist.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from dfsgen.cli.main import dfsgen
from support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text())
    return [(language, text) for language, text in found if language in languages]


def pages_with(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page):
    """The words of each dfsgen command on a page, whether it is run or not."""
    for _, text in blocks(page, "sh", "console"):
        for line in text.replace("\\\n", " ").splitlines():
            for typed in re.findall(r"(?:^|\$ |&& |\| |/)dfsgen (\w[^|&#>]*)", line):
                yield shlex.split(typed)


def is_printed(shown, printed):
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return re.search(".*".join(pieces), " ".join(printed.replace("─", "").split()))


def require_options_exist(name, *words):
    command = dfsgen.get_command(click.Context(dfsgen), name)
    assert command, name
    known = {"--help"} | {o for p in command.params for o in (*p.opts, *p.secondary_opts)}
    assert {word.split("=")[0] for word in words if word.startswith("--")} <= known, name


@pages_with("sh", "python")
def test_examples_run(page, tmp_path, isolated_network):
    env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    printed = ""
    for language, text in blocks(page, "sh", "python", "output"):
        if language == "output":
            assert is_printed(text, printed), f"{text}\nis not among\n{printed}"
            continue
        if language == "sh":
            check = r"{ \1; } && status=0 || status=$?; test $status = \2"
            script = re.sub(r"(?m)^(.*\S)\s+# exits (\d+).*$", check, text.replace("\\\n", " "))
            command = ["bash", "-eo", "pipefail", "-c", script]
        else:
            command = [sys.executable, "-c", text]
        done = subprocess.run(
            command, cwd=tmp_path, env=env, stdin=subprocess.DEVNULL, capture_output=True
        )
        assert done.returncode == 0, text + done.stderr.decode(errors="replace")
        printed = (done.stdout + done.stderr).decode(errors="replace")


def test_output_that_was_not_printed_is_noticed():
    printed = "Move time   0.23 s\nLoading 33 %\nVerdict: pass"
    assert is_printed("Move time 0.23 s\n...\nVerdict: pass", printed)
    assert not is_printed("Move time 0.23 s\nVerdict: pass", printed)
    assert not is_printed("Move time 0.24 s", printed)


@pages_with("console")
def test_options_exist(page):
    for words in commands(page):
        require_options_exist(*words)
    for _, text in blocks(page, "console"):
        for target in re.findall(r"\$ make (\w+)", text):
            assert f"\n{target}:" in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("name", dfsgen.list_commands(click.Context(dfsgen)))
def test_each_command_has_an_example_and_a_place_in_the_manual(name):
    epilog = dfsgen.get_command(click.Context(dfsgen), name).epilog
    examples = re.findall(rf"dfsgen ({name}\b[^|&#>\n]*)", epilog)
    assert examples
    for example in examples:
        require_options_exist(*shlex.split(example))
    assert any(words[0] == name for page in PAGES for words in commands(page))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)$", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
