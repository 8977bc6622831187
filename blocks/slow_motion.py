"""The slow-motion block, which lets an ordinary display show pulses."""

import math
import time

import numpy as np
from gnuradio import gr

from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ

_MOST_SAMPLES = 32_768  # GNU Radio's largest waterfall row
_LONGEST_WAIT_S = 1.0  # a block cannot be stopped while it waits


class SlowMotion(Guarded, gr.basic_block):  # type: ignore[misc]
    """Cuts each run of zeros down to `pause_samples`, and plays what is left at a crawl.

    A waterfall draws a few rows a second and drops the rest, so at full speed it would all but
    never catch a pulse. This gives it `row_samples` at a time, `rows_per_s` times a second.
    """

    def __init__(
        self, row_samples: int = 64, rows_per_s: float = 40.0, *, pause_samples: int = 640
    ) -> None:
        if not (1 <= row_samples <= _MOST_SAMPLES and pause_samples >= 0):
            raise InputError(
                f"Rows of {row_samples} samples and pauses of {pause_samples} cannot be played. "
                f"Make a row 1 to {_MOST_SAMPLES} samples, and a pause 0 or more."
            )
        if not 1 / _LONGEST_WAIT_S <= rows_per_s <= math.inf:
            raise InputError(f"rows_per_s is {rows_per_s:g}. Make it 1 or more.")
        gr.basic_block.__init__(self, "dfsgen slow motion", [np.complex64], [np.complex64])
        self._row, self._row_s, self._pause = int(row_samples), 1 / rows_per_s, int(pause_samples)
        self._zeros = self._pause  # passed on since the last pulse
        self._in_row = 0
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    @guarded
    def general_work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        iq, out = input_items[0], output_items[0]
        if self._zeros >= self._pause and not iq[0]:
            loud = iq.view(np.float32) != 0
            first = int(loud.argmax())
            self.consume(0, first // 2 if loud[first] else len(iq))
            return 0
        iq = iq[: min(len(out), self._row - self._in_row)]
        # Each sample's distance from the last that was not zero.
        indices = np.arange(len(iq))
        zeros = indices - np.maximum.accumulate(np.where(iq != 0, indices, -1 - self._zeros))
        count = int(np.argmax(np.append(zeros > self._pause, True)))
        self._zeros = int(zeros[count - 1])
        out[:count] = iq[:count]
        shift = self.nitems_written(0) - self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, count):
            self.add_item_tag(0, tag.offset + shift, tag.key, tag.value)
        self.consume(0, count)
        self._in_row = (self._in_row + count) % self._row
        if not self._in_row:
            time.sleep(self._row_s)
        return count
