"""Running the bench file's shell commands. Nothing that a device says is ever put into one."""

import os
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from dfsgen.bench.links.lines import printable
from dfsgen.waveforms.core.errors import BenchError

_MOST_OUTPUT_BYTES = 1 << 20
_GRACE_S = 2.0  # in which a command may end by itself, once it has been told to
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
            if self._has_ended():
                break
        if self.process.stdin:
            self.process.stdin.close()

    def _has_ended(self) -> bool:
        """Wait for the command, and then for what it started, which may outlive it."""
        deadline_s = time.monotonic() + _GRACE_S
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_S)
        while self.running or _group_lives(self.process.pid):
            if time.monotonic() > deadline_s:
                return False
            time.sleep(0.01)
        return True


def _group_lives(group: int) -> bool:
    """A signal cannot tell: it also reaches a process that has ended, until that is reaped."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            is_member = os.getpgid(int(process.name)) == group
            if is_member and (process / "stat").read_bytes().rpartition(b") ")[2][:1] != b"Z":
                return True
    return False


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
