"""A USRP's receive side as a Receiver."""

import math

import pmt

from dfsgen.bench.levels.reach import lo_offset_mhz
from dfsgen.blocks.drivers.receiver import BUFFER_S, StreamReceiver
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.priority import hurry
from dfsgen.blocks.drivers.uhd.side import UsrpSide
from dfsgen.blocks.flowgraph import Flowgraph
from dfsgen.blocks.receive import PowerSink
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.render import USABLE_FRACTION

_LOWEST_RATE_HZ = 5e6  # still follows a pulse of 1 us
_PRIORITY = 2


class UsrpReceiver(StreamReceiver):
    def __init__(self, side: UsrpSide, clock: UsrpClock, gain_db: float) -> None:
        super().__init__(side.facts, clock, side.set_gain(gain_db))
        self.side, self._usrp_clock = side, clock
        self._graph: tuple[Flowgraph, PowerSink] | None = None

    def _start(self, window: Band, rate_hz: float) -> PowerSink:
        side, room_mhz = self.side, self.side.facts.room_mhz
        asked_s = self._usrp_clock.read()  # a radio that has hung is found out here, and not below
        side.set_rate(rate_hz)
        side.tune(window.center_mhz, lo_offset_mhz(window, window.center_mhz, [window], room_mhz))
        side.block.set_max_output_buffer(0, -1)  # GNU Radio keeps the last size as a limit
        side.block.set_min_output_buffer(0, round(BUFFER_S * side.rate_hz))
        flowgraph, sink = (
            Flowgraph("dfsgen receive"),
            PowerSink(side.rate_hz, self._usrp_clock.epoch),
        )
        # The FPGA closes a stream with one more packet, after gr-uhd has stopped reading. Only a
        # stream's first packet gives its time, so that one would date the whole of this watch.
        # A second stop() would drop it, but an N2x0 answers that with another stray packet.
        sink.refuse_stamps_before(asked_s, self._ask_for_time)
        flowgraph.connect(side.block, sink)
        flowgraph.start()
        hurry(side.block, _PRIORITY)
        self._graph = flowgraph, sink
        return sink

    def _stop(self) -> None:
        assert self._graph
        (flowgraph, sink), self._graph = self._graph, None
        flowgraph.stop()
        try:
            flowgraph.wait()
        finally:
            flowgraph.disconnect_all()
            sink.on_error = None  # a cycle, which would keep the buffers for long

    def _ask_for_time(self) -> None:
        command = pmt.dict_add(pmt.make_dict(), pmt.intern("tag"), pmt.PMT_T)
        self.side.block.to_basic_block()._post(pmt.intern("command"), command)

    def _rate_for(self, band: Band) -> float:
        """The lowest that holds the band. UHD's filters are flat at even ratios to the clock."""
        needed_hz = max(_LOWEST_RATE_HZ, band.width_mhz * 1e6 / (2 * USABLE_FRACTION))
        ratio = math.floor(self.side.clock_hz / needed_hz + 1e-9) // 2 * 2
        return min(self.side.facts.rate_hz, self.side.clock_hz / ratio if ratio else math.inf)

    def _droop_db(self, offset_hz: float, rate_hz: float) -> float:
        return self.side.model.droop_db(round(self.side.clock_hz / rate_hz), offset_hz / rate_hz)
