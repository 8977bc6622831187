"""A window in a process of its own. This side imports no Qt."""

import multiprocessing
import os
import signal
import sys
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from dfsgen.waveforms.core.errors import BenchError


def has_screen() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


class ChildWindow:
    """Runs `main(pipe, *args)` of a module. Either side ends when it finds the pipe closed."""

    def __init__(self, module: str, *args: Any, visible: bool) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would inherit the radio
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_run, args=(module, theirs, args, visible), daemon=True
        )
        self._process.start()
        theirs.close()

    def ask(self, message: object, timeout_s: float = 60.0) -> Any:
        """Send a message and return the reply. An exception that the window sends is raised."""
        try:
            if not self.pipe.poll():
                self.pipe.send(message)
            if self.pipe.poll(timeout_s):
                reply = self.pipe.recv()
                if isinstance(reply, Exception):
                    raise reply
                return reply
        except (EOFError, ConnectionError):
            pass
        raise BenchError("The window stopped answering. Without a working screen, add --headless.")

    def wait(self) -> None:
        """Until the user closes the window."""
        self._process.join()

    def close(self) -> None:
        self.pipe.close()
        self._process.join(5)
        if self._process.is_alive():
            self._process.kill()


def _run(module: str, pipe: Connection, args: tuple[Any, ...], visible: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")
    if not visible:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        import_module("PyQt5.QtWidgets")
        main = import_module(module).main
    except ImportError as error:
        pipe.send(BenchError(f"The window needs PyQt5 ({error}). Run make setup, or install it."))
        return
    main(pipe, *args)
