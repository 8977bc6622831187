"""For the code that Companion generates, which has no place of its own to catch an error."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from dfsgen.waveforms.core.errors import BenchError, InputError

_Made = TypeVar("_Made")


def or_exit(make: Callable[[], _Made], bench_file: str | None = None) -> _Made:
    """End the flowgraph with the cause in one line, where Python would give a traceback."""
    try:
        return make()
    except (BenchError, InputError) as error:
        missing = bench_file is not None and not Path(bench_file).exists()
        remedy = " Write one with dfsgen init, and then run dfsgen calibrate." if missing else ""
        raise SystemExit(f"Error: {error}{remedy}") from None
