"""Asking the person at the terminal."""

import os
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import click

from dfsgen.waveforms.core.errors import BenchError


class TerminalOperator:
    def __init__(self, paused: Callable[[], AbstractContextManager[None]]) -> None:
        self._paused = paused  # takes the progress bar away meanwhile

    def ask(self, question: str, keys: str) -> str:
        if not sys.stdin.isatty():
            raise BenchError(
                f"There is no terminal at which to ask '{question}'. Run it in one, or give the "
                "bench file a [link] and the commands of [run]."
            )
        with self._paused(), _key_by_key() as read_key:
            click.echo(f"\a{question} ", nl=False, err=True)
            while (key := read_key()) not in list(keys):
                if not key:
                    raise BenchError("The terminal was closed before the operator answered.")
            click.echo(key.strip(), err=True)
        return key


@contextmanager
def _key_by_key() -> Iterator[Callable[[], str]]:
    """Keys that were typed earlier are dropped, since they answer nothing."""
    terminal = sys.stdin.fileno()
    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal, termios.TCSAFLUSH)
    try:
        yield lambda: os.read(terminal, 1).decode(errors="replace").replace("\r", "\n").lower()
    finally:
        termios.tcsetattr(terminal, termios.TCSADRAIN, before)
