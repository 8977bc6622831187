"""A flowgraph that ends with the error of any of its Python blocks.

Left alone, GNU Radio logs an exception in `work()` and then hangs.
"""

import functools
import inspect
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from gnuradio import gr

from dfsgen.waveforms.core.errors import BenchError, InputError

WORK_DONE = -1
BUFFER_SAMPLES = 1 << 16  # a Python block is fast only when each call does this much

_Method = TypeVar("_Method", bound=Callable[..., Any])


class Guarded:
    """Mixed into a block whose methods are `guarded`."""

    error: Exception | None = None
    on_error: Callable[[], None] | None = None

    def to_basic_block(self) -> Any:
        """Have the flowgraph that is connecting this block keep it alive.

        GNU Radio holds only its C++ half, and crashes once Python has freed the other. `connect`
        calls this, and does not say for which flowgraph, so that is looked up on the stack.
        """
        frame = inspect.currentframe()
        while frame := frame and frame.f_back:
            if not frame.f_globals.get("__name__", "").startswith("gnuradio."):
                break
            if isinstance(owner := frame.f_locals.get("self"), gr.top_block | gr.hier_block2):
                vars(owner).setdefault("_dfsgen_blocks", {})[id(self)] = self
                break
        return super().to_basic_block()  # type: ignore[misc]


def guarded(method: _Method) -> _Method:
    """Keep an exception as the block's `error`, and end the stream."""

    @functools.wraps(method)
    def run(block: Guarded, *args: Any) -> Any:
        try:
            return method(block, *args)
        except Exception as error:
            block.error = error
            if block.on_error:
                block.on_error()
            else:  # in a plain top block nobody will raise it, so it has to be seen
                expected = isinstance(error, InputError | BenchError)
                logging.getLogger("dfsgen").error(
                    "%s stopped: %s", type(block).__name__, error, exc_info=not expected
                )
            return WORK_DONE

    return cast(_Method, run)


class Flowgraph(gr.top_block):  # type: ignore[misc]
    """A top block that keeps its blocks alive; `wait()` and `run()` raise their errors."""

    def __init__(self, name: str = "dfsgen") -> None:
        super().__init__(name)
        # The scheduler crashes on a Python block that Python no longer references.
        self._held: dict[int, Any] = {}

    def connect(self, *points: Any) -> None:
        self._hold(*(point[0] if isinstance(point, tuple) else point for point in points))
        super().connect(*points)

    def msg_connect(self, *points: Any) -> None:
        self._hold(*(point[0] if isinstance(point, tuple) else point for point in points))
        super().msg_connect(*points)

    def run(self, max_noutput_items: int = 10_000_000) -> None:
        self.start(max_noutput_items)
        self.wait()

    def wait(self) -> None:
        super().wait()
        self.raise_error()

    def raise_error(self) -> None:
        for block in self._held.values():
            if isinstance(block, Guarded) and block.error:
                raise block.error

    def _hold(self, *blocks: Any) -> None:
        for block in blocks:
            self._held[id(block)] = block
            if isinstance(block, Guarded):
                # Other branches would run on. A block's own thread cannot stop them safely.
                block.on_error = lambda: threading.Thread(target=self.stop, daemon=True).start()
