"""A command that dfsgen prints can be pasted into a shell."""

import subprocess

import pytest

from dfsgen.waveforms.core.shell import quoted
from support.command import dfsgen


def words_of(command):
    done = subprocess.run(["sh", "-c", f"printf '%s\\n' {command}"], capture_output=True, text=True)
    return done.stdout.splitlines()


@pytest.mark.parametrize("name", ["AP 1 (rev B)", "it's $HOME; *", "run"])
def test_a_name_stays_one_word(name):
    assert words_of(quoted(name)) == [name]
    assert words_of(quoted(f"-{name}")) == [f"./-{name}"]


def test_the_command_after_init(tmp_path):
    printed = dfsgen("init", "AP 1 (rev B).toml", cwd=tmp_path).stdout
    command = printed.partition("then: ")[2].splitlines()[0]
    assert words_of(command) == ["dfsgen", "level", "--bench", "AP 1 (rev B).toml"]
