import shutil

import pytest

from support.command import dfsgen


@pytest.fixture(scope="session")
def short_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    dfsgen("run", "--simulate", "compliant", "--test", "channel-move", "--seed", 1, "--out", folder)
    return folder


@pytest.fixture
def short(short_run, tmp_path):
    return shutil.copytree(short_run, tmp_path / "run")
