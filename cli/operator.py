"""Asking the person at the terminal."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager

import click

from dfsgen.waveforms.errors import BenchError


class TerminalOperator:
    def __init__(self, paused: Callable[[], AbstractContextManager[None]]) -> None:
        self._paused = paused  # takes the progress bar away meanwhile

    def ask(self, question: str, keys: str) -> str:
        if not sys.stdin.isatty():
            raise BenchError(
                f"There is no terminal at which to ask '{question}'. Run it in one, or give the "
                "bench file a [link] and the commands of [run]."
            )
        import termios

        with self._paused():
            termios.tcflush(sys.stdin, termios.TCIFLUSH)  # a key typed earlier answers nothing
            click.echo(f"\a{question} ", nl=False, err=True)
            while (key := click.getchar().replace("\r", "\n").lower()) not in list(keys):
                if not key:
                    raise BenchError("The terminal was closed before the operator answered.")
            click.echo(key.strip(), err=True)
        return key
