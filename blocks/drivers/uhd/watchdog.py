"""Asking a USRP whether it still answers, without hanging along with it."""

import ctypes
import threading
import weakref

from dfsgen.bench.config.models import with_deep_buffers
from dfsgen.blocks.drivers.uhd.side import not_opened, uhd_library
from dfsgen.waveforms.core.errors import BenchError

_PATIENCE_S = 3.0


class UsrpWatchdog:
    """Holds the device through UHD's C interface, whose calls leave Python's lock free.

    gr-uhd's calls keep that lock until UHD gives up, so no thread could time them out.
    """

    def __init__(self, args: str) -> None:
        self._library, self._handle = uhd_library(), ctypes.c_void_p()
        if self._library.uhd_usrp_make(
            ctypes.byref(self._handle), with_deep_buffers(args).encode()
        ):
            error = ctypes.create_string_buffer(1000)
            self._library.uhd_get_last_error(error, ctypes.c_size_t(len(error) - 1))
            raise not_opened(args, error.value.decode(errors="replace"))
        self._free = weakref.finalize(self, self._library.uhd_usrp_free, ctypes.byref(self._handle))
        self._free.atexit = False  # a question may still be out
        self._asking = threading.Thread()
        self._silent = self._answered = False

    def require_answer(self) -> None:
        """A radio that has failed once is not asked again."""
        if not self._silent:
            self._answered = False
            self._asking = threading.Thread(target=self._ask, daemon=True)
            self._asking.start()
            self._asking.join(_PATIENCE_S)
            self._silent = not self._answered
        if self._silent:
            raise BenchError(
                "The radio is out of action: it has stopped answering. "
                "Check its cable and power, then run the command again."
            )

    def close(self) -> None:
        """A question that is still out holds the device until UHD gives it up."""
        if not self._asking.is_alive():
            self._free()

    def _ask(self) -> None:
        seconds, fraction = ctypes.c_int64(), ctypes.c_double()
        self._answered = not self._library.uhd_usrp_get_time_now(
            self._handle, ctypes.c_size_t(0), ctypes.byref(seconds), ctypes.byref(fraction)
        )
