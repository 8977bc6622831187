"""A USRP as a transmitter, with its clock and its receiver."""

import gc
from collections.abc import Iterable, Sequence
from typing import Any

from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.driver import Instruments, Opening
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.bench.levels.reach import window_mhz
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.receiver import UsrpReceiver
from dfsgen.blocks.drivers.uhd.sender import UsrpSender
from dfsgen.blocks.drivers.uhd.side import UsrpSide, answering, uhd_version
from dfsgen.blocks.drivers.uhd.watchdog import UsrpWatchdog
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment


def open_instruments(opening: Opening) -> Instruments:
    usrp = UsrpDriver(opening.settings, opening.armed, opening.receives, opening.calibrated_hz)
    return Instruments(usrp, usrp.clock, usrp.receiver, {"uhd": uhd_version()})


class UsrpDriver:
    simulated = False

    def __init__(
        self, settings: RadioSettings, armed: bool, receives: bool, calibrated_hz: float | None
    ) -> None:
        self.armed, self._settings = armed, settings
        watchdog = UsrpWatchdog(settings.args)  # first, since opening may reset the settings
        self._side = side = UsrpSide(settings, transmits=armed, calibrated_hz=calibrated_hz)
        self.facts, self.model = side.facts, side.model
        heard_on = None
        if receives:
            heard_on = UsrpSide(settings, transmits=False) if armed else side
            side.hold_clock()
        self.about: dict[str, Any] = {
            "front_end": side.front_end,
            "receive_top_rate_hz": heard_on and heard_on.facts.rate_hz,
        }
        self.clock = UsrpClock(side.block, watchdog)
        self.receiver = (
            UsrpReceiver(heard_on, self.clock, settings.rx_gain_db) if heard_on else None
        )
        self._sender = UsrpSender(side, self.clock, settings.lead_s) if armed else None
        self._lo_offset_mhz = 0.0
        with answering():
            self.capabilities = Capabilities(
                window_mhz(side.facts.rate_hz, side.facts.room_mhz),
                timed_retune=side.model.timed_retune,
                power_reference=armed and bool(side.block.has_power_reference(0)),
                measures_buffer=True,
            )

    def tune(self, center_mhz: float, lo_offset_mhz: float) -> float:
        self._armed().await_silence()
        self.clock.read()
        self._lo_offset_mhz = self._side.tune(center_mhz, lo_offset_mhz)
        return self._lo_offset_mhz

    def set_gain(self, gain_db: float) -> float:
        return self._side.set_gain(gain_db)

    def set_power_reference(self, full_scale_dbm: float) -> tuple[float, float]:
        block = self._side.block
        with answering():
            block.set_power_reference(full_scale_dbm, 0)
            return float(block.get_gain(0)), float(block.get_power_reference(0))

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        return self._armed().send(bursts, at_s)

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        pending = self._settings.retunes_pending
        return self._armed().send_hops(bursts, frequencies_mhz, at_s, self._lo_offset_mhz, pending)

    def measure_buffer_s(self) -> float:
        return self._armed().measure_buffer_s()

    def close(self) -> None:
        try:
            if self._sender:
                self._sender.close()
        finally:
            self._sender = None
            if self.receiver:
                self.receiver.close()
                self.receiver.side.block = None
            self.clock.release()
            self._side.block = None
            gc.collect()  # the device is free once no flowgraph refers to its blocks

    def _armed(self) -> UsrpSender:
        if not self._sender:
            raise InputError("The radio is not armed, so it cannot emit. Add --arm.")
        return self._sender
