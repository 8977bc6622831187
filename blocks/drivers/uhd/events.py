"""What a USRP sink reports about the bursts that it was given."""

import queue
from typing import Any, ClassVar, NamedTuple

import pmt
from gnuradio import gr

from dfsgen.blocks.burst_tags import DeviceTime
from dfsgen.blocks.flowgraph import Guarded, guarded


class UsrpEvent(NamedTuple):
    code: str  # "burst_ack", or the name of an error
    time: DeviceTime | None


class EventListener(Guarded, gr.basic_block):  # type: ignore[misc]
    """Queues the messages of the sink's `async_msgs` port."""

    _retired: ClassVar[list["EventListener"]] = []

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "dfsgen usrp events", None, None)
        self.events: queue.SimpleQueue[UsrpEvent] = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def retire(self) -> None:
        """Stay alive for good, and let go of the flowgraph.

        The sink reports from a thread of its own until it is freed, even once disconnected. A
        report to a block that is gone aborts the process.
        """
        self.on_error = None
        self._retired.append(self)

    @guarded
    def handle(self, message: Any) -> None:
        fields = pmt.cdr(message)
        stamp = pmt.dict_ref(fields, pmt.intern("time_spec"), pmt.PMT_NIL)
        time = None
        if pmt.is_pair(stamp):
            time = DeviceTime(pmt.to_long(pmt.car(stamp)), pmt.to_double(pmt.cdr(stamp)))
        codes = pmt.dict_ref(fields, pmt.intern("event_code"), pmt.PMT_NIL)
        for index in range(pmt.length(codes)):
            self.events.put(UsrpEvent(pmt.symbol_to_string(pmt.nth(index, codes)), time))
