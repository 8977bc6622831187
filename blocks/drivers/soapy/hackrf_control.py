"""Setting a HackRF, whose module returns what was asked whether or not the radio took it."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from dfsgen.blocks.drivers.soapy.device import AGAIN, answering
from dfsgen.waveforms.core.errors import BenchError

BUFFER_SAMPLES = 131_072  # of the module's queue, and of one USB transfer
FIFO_SAMPLES = 16_384  # in the radio itself
SLIP_S = 0.002  # the least loss on USB that the host's clock can show
DRIFT = 100e-6  # between the radio's crystal and the host's
_HACKRF_ERROR_LIBUSB = -1000


class HackrfControl:
    """One direction of it."""

    def __init__(self, device: Any, direction: int, rate_hz: float) -> None:
        self._device, self._direction, self._rate_hz = device, direction, rate_hz
        self._failure: BenchError | None = None
        with self._checked():  # which sets the filter, after the rate has reset it
            device.writeSetting("bias_tx", "false")  # it would put DC on the port
            device.setSampleRate(direction, 0, rate_hz)

    def tune(self, lo_mhz: float) -> None:
        with self._checked():
            self._device.setFrequency(self._direction, 0, "RF", round(lo_mhz * 1e6))

    def set_gains(self, **gains_db: int) -> None:
        """By name, since an overall gain would switch the amplifier on its own."""
        with self._checked():
            for name, gain_db in gains_db.items():
                self._device.setGain(self._direction, 0, name, gain_db)

    @contextmanager
    def _checked(self) -> Iterator[None]:
        """A radio that has failed once may be on any frequency, and is not used again."""
        if self._failure:
            raise self._failure
        try:
            with answering():
                before = _last_usb_error()
                yield
                if (after := _last_usb_error()) != before:
                    raise BenchError(f"The HackRF did not take a setting: {after}. {AGAIN}")
                # Unlike the others, this call raises when the radio is gone.
                self._device.setBandwidth(self._direction, 0, self._rate_hz)
        except BenchError as error:
            self._failure = error
            raise


def _last_usb_error() -> str:
    """The module keeps a failed call to itself, but the library under it remembers the last."""
    with suppress(OSError):
        name = ctypes.CDLL("libhackrf.so.0", os.RTLD_NOLOAD).hackrf_error_name
        name.restype = ctypes.c_char_p
        return str(name(_HACKRF_ERROR_LIBUSB).decode(errors="replace"))
    return ""
