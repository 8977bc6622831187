"""A SoapySDR receive stream as a Receiver. A thread of its own reads it."""

import threading
import time
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.blocks.drivers.clock import HostClock
from dfsgen.blocks.drivers.receiver import StreamReceiver
from dfsgen.blocks.drivers.soapy.device import AGAIN, OVERFLOW, TIMEOUT, answering, binding
from dfsgen.blocks.receive import SampleStream
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import IQ

_READ_US = 500_000
_PATIENCE_S = 2.0


class SoapyReceiver(StreamReceiver):
    def __init__(self, device: Any, facts: RadioFacts, clock: HostClock, gain_db: float) -> None:
        super().__init__(facts, clock, gain_db)
        self._device, self._stopping = device, threading.Event()

    @abstractmethod
    def _set_up(self, center_mhz: float) -> Any:
        """Tune, set the gain, and return a stream that is not active yet."""

    @abstractmethod
    def _timed_samples(self) -> Iterator[tuple[IQ, float]]:
        """Unbroken runs of samples, each with the time of its first."""

    def _start(self, window: Band, rate_hz: float) -> SampleStream:
        samples = SampleStream(rate_hz)
        with answering():
            self._stream = self._set_up(window.center_mhz)
        self._stopping.clear()
        self._reader = threading.Thread(target=self._pump, args=(samples,), daemon=True)
        self._reader.start()
        return samples

    def _stop(self) -> None:
        self._stopping.set()
        self._reader.join()
        with answering():
            self._device.deactivateStream(self._stream)
            self._device.closeStream(self._stream)

    def _pump(self, samples: SampleStream) -> None:
        try:
            with answering():
                if self._device.activateStream(self._stream):
                    raise BenchError(f"The radio does not start to receive. {AGAIN}")
                for iq, time_s in self._timed_samples():
                    samples.put(iq, time_s)
        except Exception as error:  # whoever waits for samples raises it
            samples.fail(error)

    def _reads(self, buffer: Any, count: int) -> Iterator[Any]:
        """The result of each read that filled `buffer` or reports an overflow, until stopped."""
        give_up = time.monotonic() + _PATIENCE_S
        while not self._stopping.is_set():
            result = self._device.readStream(self._stream, [buffer], count, timeoutUs=_READ_US)
            if result.ret > 0 or result.ret == OVERFLOW:
                yield result
                give_up = time.monotonic() + _PATIENCE_S
            elif result.ret not in (0, TIMEOUT) or time.monotonic() > give_up:
                cause = binding().errToStr(result.ret)
                raise BenchError(f"The radio has stopped delivering samples ({cause}). {AGAIN}")
