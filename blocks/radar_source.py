"""The radar source block."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from dfsgen.blocks.burst_tags import BurstWriter, TimedBurst
from dfsgen.blocks.flowgraph import BUFFER_SAMPLES, WORK_DONE, Guarded, guarded
from dfsgen.blocks.messages import listen, to_message
from dfsgen.blocks.timed_trials import TimedTrials
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.units import parse_rate_hz
from dfsgen.waveforms.generation.stream import Placed, Programme, SampleStream
from dfsgen.waveforms.render import AMPLITUDE
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD, load_standard

_PULSE_TAG = pmt.intern("radar_pulse")
_SHORTEST_TIMED_GAP_S = 0.001  # leaves room for the zeros around each burst
_OUTPUT_BUFFER_SAMPLES = 16 * BUFFER_SAMPLES  # so that a call's time goes on samples, not Python


class RadarSource(Guarded, gr.sync_block):  # type: ignore[misc]
    """The trials that `dfsgen generate` draws for the same seed, `gap_s` apart.

    By default an endless stream, silence included. With `timed`, only the bursts, tagged
    `tx_time` and `packet_len` for a USRP sink. `radio` is a function that returns that sink, whose
    clock then times and paces them; without it they count from `start_s`.

    With `triggered`, each trial waits for `fire()` or a message on the port "fire". Each pulse
    has a tag `radar_pulse` at its start. The stream is centred on `center_mhz`.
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
        channel: str | float | None = None,
        bandwidth_mhz: float = 20,
        amplitude: float = AMPLITUDE,
        triggered: bool = False,
        armed: bool = True,
        timed: bool = False,
        start_s: float = 1.0,
        radio: Callable[[], Any] | None = None,
    ) -> None:
        edition, rate_hz = load_standard(standard), parse_rate_hz(sample_rate)
        placement = place(edition, channel, bandwidth_mhz)
        programme = Programme(
            edition, _type_name(radar_type), seed, placement, rate_hz, trials, triggered
        )
        shortest_s = _SHORTEST_TIMED_GAP_S if timed else 0.0
        for name, value in (("gap_s", gap_s), ("start_s", start_s)):
            if not shortest_s <= value < math.inf:
                raise InputError(f"{name} is {value:g}. Make it {shortest_s:g} s or more.")
        if radio is not None and not (timed and callable(radio)):
            raise InputError("radio times bursts. Give timed=True, and radio=lambda: usrp_sink.")

        gr.sync_block.__init__(self, "dfsgen radar source", None, [np.complex64])
        self.center_mhz = programme.center_mhz
        self._programme = programme
        self.set_amplitude(amplitude)
        self.set_armed(armed)
        self.set_min_output_buffer(0, _OUTPUT_BUFFER_SAMPLES)  # with no port, it logs
        listen(self, "fire", self._on_fire)
        self._stream = SampleStream(programme, gap_s)
        self._timed = TimedTrials(programme, gap_s, start_s, radio) if timed else None
        self._writer = BurstWriter(self._next_burst)

    def set_radar_type(self, radar_type: str) -> None:
        """Drop the trial under way, and go on with the first of another type."""
        self._programme.choose(_type_name(radar_type))

    def set_amplitude(self, amplitude: float) -> None:
        """The flat top, from the next pulse or timed burst on; 1 is full scale."""
        if not 0 <= amplitude <= 1:
            raise InputError(
                f"An amplitude of {amplitude:g} is beyond full scale. Keep it from 0 to 1."
            )
        self._amplitude = float(amplitude)

    def set_armed(self, armed: bool) -> None:
        """Disarming drops the trial under way. There are then only zeros, or no bursts."""
        self._programme.arm(bool(armed))

    def fire(self) -> None:
        """Ask a triggered source for one trial. It is ignored while disarmed."""
        self._programme.fire()

    @guarded
    def work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        if self._timed:
            written = self._writer.write(self, output_items[0])
            return WORK_DONE if not written and self._timed.finished else written
        written, pulses = self._stream.fill(output_items[0], self._amplitude)
        self._tag(pulses, 0)
        return written or WORK_DONE

    def _on_fire(self, message: Any) -> None:
        self.fire()

    def _next_burst(self) -> TimedBurst | None:
        if not (self._timed and (due := self._timed.next_burst(self._amplitude))):
            return None
        self._tag(due[1], self.nitems_written(0))
        return due[0]

    def _tag(self, pulses: Iterable[Placed], offset: int) -> None:
        for sample, trial, p in pulses:
            value = _tag_value(
                trial.radar_type, trial.number, p.burst, p.width_us, p.frequency_mhz, p.chirp_mhz
            )
            self.add_item_tag(0, offset + sample, _PULSE_TAG, value)


def _type_name(radar_type: object) -> str:
    return str(radar_type).strip().lower()


@lru_cache(maxsize=4)  # the pulses of a burst share one value, which is slow to make
def _tag_value(*values: str | float) -> Any:
    keys = ("type", "trial", "burst", "width_us", "frequency_mhz", "chirp_mhz")
    return to_message(dict(zip(keys, values, strict=True)))
