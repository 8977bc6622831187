"""Running the bench file's shell commands. Nothing that a device says is ever put into one."""

import os
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

from dfsgen.bench.links.lines import printable
from dfsgen.waveforms.core.errors import BenchError

_MOST_OUTPUT_BYTES = 1 << 20
# The command dies with dfsgen, even after kill -9: a watchdog reads a pipe that only we hold.
_WATCHED = 'exec 3<&0; (read _ <&3; kill -TERM 0) >/dev/null 2>&1 & exec sh -c "$1" </dev/null 3<&-'


class Background:
    """A command that runs, with all that it starts, until it ends or is stopped."""

    def __init__(
        self,
        command: str,
        folder: Path,
        output: int | IO[bytes] = subprocess.DEVNULL,
        errors: int | IO[bytes] = subprocess.STDOUT,
    ) -> None:
        self.process = subprocess.Popen(
            ["sh", "-c", _WATCHED, "sh", command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
            bufsize=0,
            cwd=folder,
            start_new_session=True,
        )

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    def stop(self) -> None:
        for number in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, number)
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(2)
                break
        if self.process.stdin:
            self.process.stdin.close()


def run_command(command: str, folder: Path, timeout_s: float) -> str:
    """Return what the command printed. What it leaves running, such as a daemon, stays."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            ["sh", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            cwd=folder,
            start_new_session=True,
        )
        try:
            status = process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise BenchError(
                f"The command '{command}' did not end within {timeout_s:g} s."
            ) from None
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        output.seek(0)
        text = output.read(_MOST_OUTPUT_BYTES).decode(errors="replace")
    if status:
        last_line = printable(text.strip().rpartition("\n")[2])
        raise BenchError(f"The command '{command}' ended with status {status}: {last_line}")
    return text


def failure_of(command: str | None, folder: Path, timeout_s: float) -> str | None:
    """Why a command failed; None if it worked, or if there is none."""
    try:
        if command:
            run_command(command, folder, timeout_s)
    except BenchError as error:
        return str(error)
    return None
