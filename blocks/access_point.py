"""The simulated access point block."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import gr

from dfsgen.bench.classroom.device import hurried_access_point
from dfsgen.bench.classroom.live import LiveAccessPoint
from dfsgen.bench.levels.budget import level_budget
from dfsgen.bench.simulated.behaviour import behaviour_named
from dfsgen.bench.simulated.traffic import MAX_LOAD
from dfsgen.blocks.flowgraph import BUFFER_SAMPLES, Guarded, guarded
from dfsgen.blocks.messages import listen, publisher, to_message
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.units import parse_rate_hz
from dfsgen.waveforms.standards.placement import place
from dfsgen.waveforms.standards.standard import DEFAULT_STANDARD, load_standard


class SimulatedAccessPoint(Guarded, gr.basic_block):  # type: ignore[misc]
    """Its antenna port in, and its traffic out, both centred on its channel with |iq|^2 in mW.

    It starts with its availability check, cut to `check_s` (None for the whole). The port "state"
    gives `time_s`, `state` and `text` at each change; any message on "restart" starts it afresh.
    """

    def __init__(
        self,
        standard: str = DEFAULT_STANDARD,
        sample_rate: float = 40e6,
        seed: int = 1,
        *,
        device: str = "compliant",
        channel: str | float | None = None,
        bandwidth_mhz: float = 20,
        load_percent: float = 20,
        check_s: float | None = 0.5,
    ) -> None:
        edition = load_standard(standard)
        if not 0 <= load_percent <= 100 * MAX_LOAD:
            raise InputError(
                f"The load is {load_percent:g} %. Choose from 0 to {100 * MAX_LOAD:g}."
            )
        if check_s is not None and not 0 < check_s < math.inf:
            raise InputError(f"check_s is {check_s:g}. Make it above 0, or None for a whole check.")
        simulated = hurried_access_point(
            edition,
            place(edition, channel, bandwidth_mhz).channel,
            level_budget(edition, None).threshold_dbm,
            replace(behaviour_named(device), load=load_percent / 100),
            seed,
            check_s,
        )
        live = LiveAccessPoint(simulated, parse_rate_hz(sample_rate), seed)
        gr.basic_block.__init__(self, "dfsgen access point", [np.complex64], [np.complex64])
        self._live = live
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(2 * BUFFER_SAMPLES)  # GNU Radio sizes both buffers from this
        self._port = publisher(self, "state")
        listen(self, "restart", self._on_restart)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs  # any amount will do, so the end of a stream is not left behind

    @guarded
    def general_work(self, input_items: list[IQ], output_items: list[IQ]) -> int:
        iq = input_items[0][: len(output_items[0])]
        output_items[0][: len(iq)] = self._live.feed(iq)
        for phase in self._live.news():
            news: dict[str, str | float] = {
                "time_s": phase.start_s,
                "state": phase.state,
                "text": f"{phase.state} (simulated)",
            }
            self.message_port_pub(self._port, to_message(news))
        self.consume(0, len(iq))
        return len(iq)

    @guarded
    def _on_restart(self, message: Any) -> None:
        self._live.restart()
