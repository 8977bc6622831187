"""A window that looks on while a run makes its traces."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dfsgen.monitor.messages import Opening
from dfsgen.monitor.remote import open_window, require_screen


@contextmanager
def follow_run(folder: Path) -> Iterator[None]:
    """Show the newest record in `folder`/traces as it grows. Closing the window stops nothing."""
    require_screen("Leave out --monitor.")
    with open_window(Opening(folder / "traces", str(folder), "follow")):
        yield
