"""The pulse detector block."""

from dataclasses import asdict

import numpy as np
from gnuradio import gr

from dfsgen.bench.detection.streaming import StreamingDetector
from dfsgen.blocks.flowgraph import Guarded, guarded
from dfsgen.blocks.messages import publisher, to_message
from dfsgen.waveforms.core.iq import IQ


class PulseDetector(Guarded, gr.sync_block):  # type: ignore[misc]
    """An energy detector: power, averaged over `window_s`, against `threshold_db`.

    For each pulse, the port "pulses" gives `time_s` from the first sample, `width_us`, `level_db`
    and `chirp_mhz`. It hears the whole sampled band; 0 dB is a magnitude of 1.
    """

    def __init__(
        self, sample_rate: float = 40e6, threshold_db: float = -20.0, *, window_s: float = 0.5e-6
    ) -> None:
        detector = StreamingDetector(sample_rate, threshold_db, window_s)
        gr.sync_block.__init__(self, "dfsgen pulse detector", [np.complex64], None)
        self._detector = detector
        self._port = publisher(self, "pulses")

    def set_threshold_db(self, threshold_db: float) -> None:
        self._detector.set_threshold_db(threshold_db)

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        for pulse in self._detector.feed(input_items[0]):
            self.message_port_pub(self._port, to_message(asdict(pulse)))
        return len(input_items[0])
