"""The zero-span detector block."""

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from dfsgen.bench.traces.dsp.binning import PowerBinner
from dfsgen.blocks.flowgraph import BUFFER_SAMPLES, Guarded, guarded
from dfsgen.waveforms.core.iq import IQ


class ZeroSpan(Guarded, gr.basic_block):  # type: ignore[misc]
    """Complex samples in, one level in dB out for each bin; -200 for no power.

    Power is averaged over 1 us, and a longer bin gives the "peak" or the "mean" of its
    microseconds. Bin k starts at sample round(k * sample_rate * bin_s).
    """

    def __init__(
        self, sample_rate: float = 40e6, bin_s: float = 1e-6, *, detector: str = "peak"
    ) -> None:
        binner = PowerBinner(sample_rate, bin_s, detector)
        gr.basic_block.__init__(self, "dfsgen zero span", [np.complex64], [np.float32])
        self._binner = binner
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # GNU Radio sizes the buffer that feeds this block from these two.
        decimation = min(round(binner.samples_per_bin), BUFFER_SAMPLES)
        self.set_relative_rate(1, decimation)
        self.set_output_multiple(4 * BUFFER_SAMPLES // decimation)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs  # any amount will do, so the end of a stream is not left behind

    @guarded
    def general_work(self, input_items: list[IQ], output_items: list[NDArray[np.float32]]) -> int:
        iq = input_items[0][: self._binner.samples_for(len(output_items[0]))]
        levels_db = self._binner.feed(iq)
        output_items[0][: len(levels_db)] = levels_db
        self.consume(0, len(iq))
        return len(levels_db)
