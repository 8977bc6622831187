"""A USRP at the end of the transmit flowgraph."""

import math
import queue
import time
from collections.abc import Iterable

from gnuradio import uhd

from dfsgen.bench.radio import Drive
from dfsgen.blocks.burst_tags import LENGTH_TAG, DeviceTime, TimedBurst
from dfsgen.blocks.transmit import TransmitFlowgraph
from dfsgen.blocks.usrp_events import EventListener
from dfsgen.waveforms.errors import BenchError, InputError
from dfsgen.waveforms.iq import Segment
from dfsgen.waveforms.render import AMPLITUDE
from dfsgen.waveforms.units import show

_FEED_AHEAD_S = 0.5  # the sink's sends time out after 1 s, and what is queued cannot be recalled
_REPORT_WAIT_S = 0.5  # gr-uhd polls for reports only half of the time
_ACK_SLACK_S = 50e-6
_TUNING_SLACK_HZ = 1e3
_LEVEL_SLACK_DB = 1.0  # what the amplitude may make up for the radio's gain steps


class UsrpClock:
    """The device's time, counted from the whole second in which it was opened."""

    def __init__(self, sink: uhd.usrp_sink) -> None:
        self._sink = sink
        self.epoch = DeviceTime(self._device_time().seconds, 0.0)

    def now_s(self) -> float:
        return self._device_time().since(self.epoch)

    def wait_until(self, time_s: float) -> None:
        time.sleep(max(0.0, time_s - self.now_s()))

    def _device_time(self) -> DeviceTime:
        now = self._sink.get_time_now()
        return DeviceTime(int(now.get_full_secs()), now.get_frac_secs())


class UsrpRadio:
    """A Radio that emits. The level is UHD's power reference, or a bare `gain_db`."""

    simulated = False
    lead_s = 0.3
    receiver = None

    def __init__(self, device_args: str, rate_hz: float, gain_db: float | None = None) -> None:
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        try:
            self._sink = uhd.usrp_sink(device_args, stream, LENGTH_TAG)
        except RuntimeError as error:
            raise BenchError(
                f"No USRP opened for '{device_args}': {' '.join(str(error).split())}. "
                "Check its cable and power, and that uhd_find_devices lists it."
            ) from None
        self._sink.set_samp_rate(rate_hz)
        self.rate_hz = float(self._sink.get_samp_rate())  # UHD coerces it without a word
        self.clock = UsrpClock(self._sink)
        self._gain_db = gain_db
        self._listener = EventListener()
        self._flowgraph = TransmitFlowgraph(self._sink)
        self._flowgraph.msg_connect((self._sink, "async_msgs"), (self._listener, "in"))
        self._flowgraph.start()

    def tune(self, center_mhz: float, level_dbm: float | None) -> Drive:
        self._sink.set_center_freq(uhd.tune_request(center_mhz * 1e6), 0)
        actual_hz = self._sink.get_center_freq(0)
        if abs(actual_hz - center_mhz * 1e6) > _TUNING_SLACK_HZ:
            raise BenchError(
                f"The radio tuned to {show(actual_hz / 1e6)} MHz, not {show(center_mhz)} MHz. "
                "Use a radio or daughterboard that reaches it."
            )
        return self._set_gain() if level_dbm is None else self._set_power(level_dbm)

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        while not self._listener.events.empty():
            self._listener.events.get()
        ends_s = []
        for burst in bursts:
            start_s = at_s + burst.start_sample / self.rate_hz
            self.clock.wait_until(start_s - _FEED_AHEAD_S)
            self._flowgraph.put(TimedBurst(self.clock.epoch.plus(start_s), burst.iq))
            ends_s.append(at_s + burst.end_sample / self.rate_hz)
        return self._await_acks(ends_s)

    def close(self) -> None:
        self._flowgraph.stop()
        self._flowgraph.wait()

    def _set_gain(self) -> Drive:
        if self._gain_db is None:
            raise InputError("With no level there has to be a gain. Add --gain.")
        limits = self._sink.get_gain_range(0)
        if not limits.start() <= self._gain_db <= limits.stop():
            raise InputError(
                f"This radio has no gain of {self._gain_db:g} dB. "
                f"Choose one from {limits.start():g} to {limits.stop():g}."
            )
        self._sink.set_gain(self._gain_db, 0)
        return Drive(AMPLITUDE, None)

    def _set_power(self, level_dbm: float) -> Drive:
        if not self._sink.has_power_reference(0):
            raise BenchError(
                "This radio has no power calibration, so its level in dBm is unknown. "
                "Send with --uncalibrated --gain DB, and measure the level yourself."
            )
        wanted_dbm = level_dbm - 20 * math.log10(AMPLITUDE)  # the reference is a full-scale tone
        self._sink.set_power_reference(wanted_dbm, 0)
        short_db = wanted_dbm - self._sink.get_power_reference(0)
        if abs(short_db) > _LEVEL_SLACK_DB:
            raise BenchError(
                f"The radio cannot give {level_dbm:.1f} dBm. "
                f"{'Remove' if short_db > 0 else 'Add'} {abs(short_db):.0f} dB of attenuation."
            )
        return Drive(AMPLITUDE * 10 ** (short_db / 20), level_dbm)

    def _await_acks(self, ends_s: list[float]) -> list[str]:
        """Each burst needs an acknowledgement at its own end: stopping a sink makes one too."""
        problems = []
        deadline = time.monotonic() + max(ends_s, default=0) - self.clock.now_s() + _REPORT_WAIT_S
        while ends_s:
            try:
                event = self._listener.events.get(timeout=max(0.0, deadline - time.monotonic()))
            except queue.Empty:
                problems.append(f"{len(ends_s)} bursts were not acknowledged")
                break
            if event.code != "burst_ack":
                problems.append(f"the radio reported {event.code.replace('_', ' ')}")
            elif event.time:
                acked_s = event.time.since(self.clock.epoch)
                ends_s = [end_s for end_s in ends_s if abs(end_s - acked_s) > _ACK_SLACK_S]
        self._flowgraph.raise_error()
        return list(dict.fromkeys(problems))
