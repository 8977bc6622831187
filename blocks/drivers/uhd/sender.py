"""Feeding timed bursts to a USRP, and holding it to account for each."""

import queue
import time
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from dfsgen.blocks.burst_tags import TimedBurst
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.events import EventListener, UsrpEvent
from dfsgen.blocks.drivers.uhd.priority import hurry, urgently
from dfsgen.blocks.drivers.uhd.side import UsrpSide
from dfsgen.blocks.transmit import TransmitFlowgraph
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment

_PIECE_S = 0.05  # a long burst is fed in pieces, since what is queued cannot be recalled
# A radio holds 2 to 13 ms of samples, and Python may pause for longer. So a whole burst waits
# in the flowgraph's buffer before its time, and only gr-uhd's own thread has to keep up.
_BUFFER_S = 0.125
_PRIORITY = 3  # over the receiver's, which has the deeper buffer
_OVERDUE_S = 2.0  # for an acknowledgement
_PROBE_SAMPLES = 1000
_SOUNDINGS, _SOUNDING_S, _SOUNDING_LEAD_S = 80, 0.00025, 0.8
_POLL_S = 0.25  # gr-uhd looks for reports only half of the time
_ACK_SLACK_S = 0.001  # a radio's latency is some tens of microseconds
_REASONS = {
    "time_error": "a burst was late",
    "underflow": "the radio ran out of samples (underflow)",
    "underflow_in_packet": "the radio ran out of samples (underflow)",
    "seq_error": "samples were lost on the way to the radio (sequence error)",
    "seq_error_in_burst": "samples were lost on the way to the radio (sequence error)",
}


class UsrpSender:
    """Hands over each sample `lead_s` before its time, and stops feeding at the first fault."""

    def __init__(self, side: UsrpSide, clock: UsrpClock, lead_s: float) -> None:
        self._side, self._clock, self._lead_s = side, clock, lead_s
        self._listener = EventListener()
        self._flowgraph = TransmitFlowgraph(side.block, round(_BUFFER_S * side.rate_hz))
        self._flowgraph.msg_connect((side.block, "async_msgs"), (self._listener, "in"))
        self._flowgraph.start()
        hurry(side.block, _PRIORITY)
        self._fed = 0
        self._ends_s: deque[float] = deque()  # of the bursts that are not yet acknowledged
        self._problems: list[str] = []
        self._quiet_s = 0.0  # when all that was fed has gone, and has been reported on
        self._broken: str | None = None
        self._unanswered = False

    def await_silence(self) -> None:
        if not self._broken:
            time.sleep(max(0.0, self._quiet_s - self._clock.estimate_s()))
        if self._unanswered and not self._broken:
            # Ask with a burst of zeros: a direct call to a radio that has hung would hang too.
            self._unanswered = False
            zeros = Segment(0, np.zeros(_PROBE_SAMPLES, np.complex64))
            self.send([zeros], self._clock.estimate_s() + self._lead_s)
            if self._unanswered:
                self._broken = self._broken or "it has stopped answering"
            self.await_silence()
        if self._broken:
            raise BenchError(
                f"The radio is out of action: {self._broken}. "
                "Check its cable and power, then run the command again."
            )

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        self._begin()
        for burst in bursts:
            if not self._listen(self._time_s(at_s, burst.start_sample) - self._lead_s):
                break
            self._feed(burst, at_s)
        return self._finish()

    def send_hops(
        self,
        bursts: Sequence[Segment],
        frequencies_mhz: Sequence[float],
        at_s: float,
        lo_offset_mhz: float,
        most_pending: int,
    ) -> list[str]:
        """The radio is at the first hop. Each retune is timed to the end of the hop before."""
        self._begin()
        times_s = [self._time_s(at_s, burst.end_sample) for burst in bursts[:-1]]
        steps = [
            (self._time_s(at_s, burst.start_sample) - self._lead_s, False, index)
            for index, burst in enumerate(bursts)
        ]
        free_s = [0.0] * most_pending + [time_s + _ACK_SLACK_S for time_s in times_s]
        steps += [(free_s[index], True, index) for index in range(len(times_s))]
        with urgently():
            for due_s, is_retune, index in sorted(steps):
                if not self._listen(due_s):
                    break
                if not is_retune:
                    self._feed(bursts[index], at_s)
                    continue
                at = self._clock.epoch.plus(times_s[index])
                self._side.retune(frequencies_mhz[index + 1], lo_offset_mhz, at)
                if self._clock.estimate_s() > times_s[index]:
                    self._problems.append(f"the retune to hop {index + 2} was late")
        return self._finish()

    def measure_buffer_s(self) -> float:
        """How much of a burst of zeros the radio takes before that burst's time, up to 20 ms."""
        self._begin()
        rate_hz, at_s = self._side.rate_hz, self._clock.estimate_s() + _SOUNDING_LEAD_S
        size, taken = round(_SOUNDING_S * rate_hz), 0
        piece = np.zeros(size, np.complex64)
        for count in range(_SOUNDINGS):
            head = TimedBurst(self._clock.epoch.plus(at_s), piece, (_SOUNDINGS - 1) * size)
            self._flowgraph.put(piece if count else head)
            self._fed += size
            while self._untaken and self._clock.estimate_s() < at_s - _SOUNDING_LEAD_S / 4:
                time.sleep(0.001)
            taken += not self._untaken
        self._ends_s.append(self._time_s(at_s, _SOUNDINGS * size))
        self._quiet_s = self._ends_s[0] + _POLL_S
        self._finish()
        return taken * size / rate_hz

    def close(self) -> None:
        """Let the sink take what it was fed, so that the last burst ends in its zeros."""
        give_up = time.monotonic() + (0 if self._broken else self._lead_s + _PIECE_S)
        try:
            while self._untaken and time.monotonic() < give_up:
                time.sleep(0.005)
        finally:
            self._listener.retire()
            self._flowgraph.stop()
            self._flowgraph.wait()
            self._flowgraph.disconnect_all()
            del self._flowgraph, self._listener  # or a traceback would keep the radio

    @property
    def _untaken(self) -> int:
        return self._fed - int(self._side.block.nitems_read(0))

    def _time_s(self, at_s: float, sample: int) -> float:
        return at_s + sample / self._side.rate_hz

    def _begin(self) -> None:
        self.await_silence()
        self._ends_s.clear()
        self._problems = []
        while not self._listener.events.empty():
            self._listener.events.get()

    def _feed(self, burst: Segment, at_s: float) -> None:
        """All of it, even after a fault: the sink counts on the length that it was told."""
        size = round(_PIECE_S * self._side.rate_hz)
        end_s = self._time_s(at_s, burst.end_sample)
        self._quiet_s = max(end_s, self._clock.estimate_s()) + _POLL_S
        for first in range(0, len(burst.iq), size):
            piece, start_s = burst.iq[first:][:size], self._time_s(at_s, burst.start_sample + first)
            time.sleep(max(0.0, start_s - self._lead_s - self._clock.estimate_s()))
            head = TimedBurst(self._clock.epoch.plus(start_s), piece, len(burst.iq) - len(piece))
            self._flowgraph.put(piece if first else head)
            self._fed += len(piece)
        self._ends_s.append(end_s)

    def _finish(self) -> list[str]:
        while self._ends_s and self._listen(self._clock.estimate_s() + 0.005):
            pass
        self._flowgraph.raise_error()
        if not self._problems:
            self._quiet_s = 0.0
            return []
        while self._untaken and self._clock.estimate_s() < self._quiet_s + _OVERDUE_S:
            time.sleep(0.01)
        if self._untaken:  # whatever was reported follows from this
            self._broken = "the sink has stopped taking samples; its thread or its link is dead"
        return [self._broken] if self._broken else list(dict.fromkeys(self._problems))

    def _listen(self, until_s: float) -> bool:
        """Take the radio's reports until then; return False as soon as there is a problem."""
        while not self._problems:
            now_s = self._clock.estimate_s()
            try:
                self._judge(self._listener.events.get(timeout=min(max(0, until_s - now_s), 0.1)))
            except queue.Empty:
                if self._ends_s and now_s > self._ends_s[0] + _OVERDUE_S:
                    self._unanswered = True
                    self._problems.append("a burst was not acknowledged: the radio is silent")
                elif self._clock.estimate_s() >= until_s:
                    return True
        return False

    def _judge(self, event: UsrpEvent) -> None:
        if event.code != "burst_ack":
            self._problems.append(_REASONS.get(event.code, f"the radio reported {event.code}"))
        elif event.time is None:
            self._problems.append("a burst was acknowledged with no time")
        elif self._ends_s:
            acked_s = event.time.since(self._clock.epoch)
            if abs(late_s := acked_s - self._ends_s[0]) <= _ACK_SLACK_S:
                self._ends_s.popleft()
            elif any(abs(acked_s - end_s) <= _ACK_SLACK_S / 2 for end_s in self._ends_s):
                self._problems.append("a burst was not acknowledged")
            else:
                self._problems.append(f"a burst ended {late_s * 1e3:+.1f} ms from its time")
