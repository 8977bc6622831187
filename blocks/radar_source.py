"""The radar source block."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from gnuradio import gr

from dfsgen.blocks.burst_tags import BurstWriter, DeviceTime, TimedBurst
from dfsgen.blocks.flowgraph import BUFFER_SAMPLES, WORK_DONE, Guarded, guarded
from dfsgen.waveforms.drawing import endless_trials, trial_count
from dfsgen.waveforms.errors import InputError
from dfsgen.waveforms.iq import IQ
from dfsgen.waveforms.placement import place
from dfsgen.waveforms.pulses import Trial
from dfsgen.waveforms.render import AMPLITUDE, render_bursts, require_rate_for_signal
from dfsgen.waveforms.standard import DEFAULT_STANDARD, load_standard
from dfsgen.waveforms.stream import SampleStream, back_to_back, trial_segments
from dfsgen.waveforms.units import parse_rate_hz

_SHORTEST_TIMED_GAP_S = 0.001  # leaves room for the zeros around each burst


class RadarSource(Guarded, gr.sync_block):  # type: ignore[misc]
    """The trials that `dfsgen generate` draws for the same seed, `gap_s` apart.

    By default an endless stream, silence included. With `timed`, only the bursts, tagged
    `tx_time` and `packet_len` for a USRP sink, from `start_s` on the radio's clock.
    """

    def __init__(
        self,
        standard: str = DEFAULT_STANDARD,
        radar_type: str = "5",
        sample_rate: float = 40e6,
        seed: int = 1,
        *,
        gap_s: float = 0.1,
        trials: int | None = None,
        channel: str | float = 100,
        bandwidth_mhz: float = 20,
        amplitude: float = AMPLITUDE,
        timed: bool = False,
        start_s: float = 1.0,
    ) -> None:
        edition, radar_type = load_standard(standard), str(radar_type)
        rate_hz = parse_rate_hz(sample_rate)
        placement = place(edition, channel, bandwidth_mhz)
        require_rate_for_signal({radar_type: edition.signal(radar_type)}, placement, rate_hz)
        shortest_s = _SHORTEST_TIMED_GAP_S if timed else 0.0
        for name, value in (("gap_s", gap_s), ("start_s", start_s)):
            if not shortest_s <= value < math.inf:
                raise InputError(f"{name} is {value:g}. Make it {shortest_s:g} s or more.")
        if not 0 <= amplitude <= 1:
            raise InputError(
                f"An amplitude of {amplitude:g} is beyond full scale. Keep it from 0 to 1."
            )
        count = None if trials is None else trial_count(edition, radar_type, trials)
        drawn = islice(endless_trials(edition, radar_type, seed, placement), count)

        gr.sync_block.__init__(self, "dfsgen radar source", None, [np.complex64])
        self.set_output_multiple(BUFFER_SAMPLES)
        self.set_min_output_buffer(4 * BUFFER_SAMPLES)
        self._stream: SampleStream | BurstWriter
        if timed:
            bursts = _timed_bursts(
                drawn, rate_hz, gap_s, amplitude, DeviceTime(0, 0.0).plus(start_s)
            )
            self._stream = BurstWriter(lambda: next(bursts, None))
        else:
            self._stream = SampleStream(trial_segments(drawn, rate_hz, gap_s, amplitude))

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        if isinstance(self._stream, BurstWriter):
            return self._stream.write(self, output_items[0]) or WORK_DONE
        return self._stream.fill(output_items[0]) or WORK_DONE


def _timed_bursts(
    trials: Iterable[Trial], rate_hz: float, gap_s: float, amplitude: float, start: DeviceTime
) -> Iterator[TimedBurst]:
    for start_sample, trial in back_to_back(trials, rate_hz, gap_s):
        for burst in render_bursts(trial, rate_hz, amplitude):
            yield TimedBurst(start.plus((start_sample + burst.start_sample) / rate_hz), burst.iq)
