"""Stopping the main thread from another, the way that Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(KeyboardInterrupt):
    """Leaves through every `finally`, and no burst is handed to the radio after it."""


class StopSwitch:
    """A signal, since only that ends the sleeps between a trial's bursts.

    It interrupts only within `live`, and only once, so that it never cuts short the tidying up.
    """

    def __init__(self) -> None:
        self.thrown = self._live = False

    @contextmanager
    def installed(self) -> Iterator[None]:
        before = signal.signal(signal.SIGUSR1, lambda *_: self._interrupt())
        try:
            yield
        finally:
            signal.signal(signal.SIGUSR1, before)

    def throw(self) -> None:
        self.thrown = True
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR1)

    @contextmanager
    def live(self) -> Iterator[None]:
        try:
            self._live = True
            self.heed()
            yield
        finally:
            self._live = False

    def heed(self) -> None:
        """For between steps, as Python drops an exception that is raised within a finaliser."""
        if self.thrown:
            self._live = False
            raise Stopped

    def _interrupt(self) -> None:
        if self._live:
            self.heed()
