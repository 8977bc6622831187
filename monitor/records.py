"""The records of one watch. A record holds one band, so each change of band begins another."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from itertools import count
from pathlib import Path

from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.monitor.messages import Tuning
from dfsgen.waveforms.core.errors import BenchError, InputError


class Records:
    def __init__(
        self,
        path: Path,
        tuning: Tuning,
        begin: Callable[[Path, Tuning], AbstractContextManager[Recorder]],
    ) -> None:
        self._first, self._begin, self._open = path, begin, ExitStack()
        self._start(path, tuning)

    def retune(self, tuning: Tuning) -> None:
        """If the receiver refuses the band, the next record has the one before."""
        first = self._first
        names = (first.with_name(f"{first.stem}-{n}{first.suffix}") for n in count(2))
        path = next(name for name in names if not name.exists())
        self.close()  # a radio does not retune under a watch
        try:
            self._start(path, tuning)
        except (BenchError, InputError):
            self._start(path, self.tuning)
            raise

    def close(self) -> None:
        self._open.close()

    def _start(self, path: Path, tuning: Tuning) -> None:
        self.recorder = self._open.enter_context(self._begin(path, tuning))
        self.path, self.tuning = path, tuning
