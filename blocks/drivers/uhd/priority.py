"""Real-time priority, where the user may have it (`ulimit -r`)."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_NAME_LENGTH = 15  # of a thread, in Linux


def hurry(block: Any, priority: int) -> None:
    """Raise the thread of a running C++ block.

    GNU Radio names each thread after its block, and has no call that changes its policy.
    """
    name = f"{block.name()}{block.unique_id()}"[:_NAME_LENGTH]
    for task in Path("/proc/self/task").glob("*"):
        with suppress(OSError):
            if (task / "comm").read_text().strip() == name:
                os.sched_setscheduler(int(task.name), os.SCHED_FIFO, os.sched_param(priority))


@contextmanager
def urgently() -> Iterator[None]:
    """For this thread, for a while."""
    before = None
    with suppress(OSError, AttributeError):
        kept = os.sched_getscheduler(0), os.sched_getparam(0)
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        before = kept
    try:
        yield
    finally:
        if before:
            os.sched_setscheduler(0, *before)
