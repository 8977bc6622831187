import socket
import subprocess

import pytest

from dfsgen.grc import companion
from dfsgen.waveforms import BenchError
from support.needs import need


@pytest.fixture(scope="session")
def grcc(tmp_path_factory):
    """Compiles flowgraphs into a folder, with a home of its own for Companion's cache."""
    need({name for _, name in socket.if_nameindex()} == {"lo"}, "loopback alone (use make test)")
    try:
        program = companion.command_line("grcc")
    except BenchError:
        need(False, "grcc")
    env = companion.environment() | {"HOME": str(tmp_path_factory.mktemp("home"))}

    def run(folder, *flowgraphs):
        command = [*program, "-o", folder, *flowgraphs]
        return subprocess.run(command, env=env, cwd=folder, capture_output=True, text=True)

    return run
