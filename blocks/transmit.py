"""The transmit flowgraph: timed bursts from a queue, into a USRP or the simulated bench."""

import queue
from typing import Any

import numpy as np
from gnuradio import gr

from dfsgen.blocks.burst_tags import BurstWriter, TimedBurst
from dfsgen.blocks.flowgraph import BUFFER_SAMPLES, WORK_DONE, Flowgraph, Guarded, guarded
from dfsgen.waveforms.core.iq import IQ

_PAGE_SAMPLES = 512


class BurstSource(Guarded, gr.sync_block):  # type: ignore[misc]
    """Sends what is put in its queue, until it finds None there.

    It waits inside `work()`: a source that returns nothing is put to sleep for 250 ms, and one
    that finishes takes the radio's error reports with it.
    """

    def __init__(self, buffer_samples: int) -> None:
        gr.sync_block.__init__(self, "dfsgen burst source", None, [np.complex64])
        self.set_min_output_buffer(buffer_samples)
        self.bursts: queue.SimpleQueue[TimedBurst | IQ | None] = queue.SimpleQueue()
        self._writer = BurstWriter(self.bursts.get)

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        if self._writer.idle and self.bursts.empty():
            output_items[0][::_PAGE_SAMPLES] = 0  # memory is slow at its first use, so use it now
        return self._writer.write(self, output_items[0]) or WORK_DONE


class TransmitFlowgraph(Flowgraph):
    """Stays running between trials. `sink` reads `tx_time` and length tags."""

    def __init__(self, sink: Any, buffer_samples: int = 8 * BUFFER_SAMPLES) -> None:
        super().__init__("dfsgen transmit")
        self._source = BurstSource(buffer_samples)
        self.connect(self._source, sink)

    def put(self, burst: TimedBurst | IQ) -> None:
        self.raise_error()
        self._source.bursts.put(burst)

    def stop(self) -> None:
        self._source.bursts.put(None)
        super().stop()
