"""A USRP as a Driver."""

import gc
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from typing import Any

from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.files import Files, load_files
from dfsgen.bench.transmit.radio import Radio
from dfsgen.blocks.drivers.uhd.clock import UsrpClock
from dfsgen.blocks.drivers.uhd.receiver import UsrpReceiver
from dfsgen.blocks.drivers.uhd.sender import UsrpSender
from dfsgen.blocks.drivers.uhd.side import UsrpSide, answering
from dfsgen.blocks.drivers.uhd.watchdog import UsrpWatchdog
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment


def open_usrp(
    bench: Bench | str,
    *,
    gain_db: float | None = None,
    armed: bool,
    use_files: bool = True,
    receives: bool = False,
    calibrated_hz: float | None = None,
    **changed: Any,
) -> Radio:
    """Open a bench's radio, or the one that UHD's arguments name. Unarmed, it cannot emit.

    A `gain_db` means uncalibrated. Those who make the calibration and the leakage file open the
    radio without `use_files`. With `receives` it has a receiver whatever the bench says. A
    calibration's rate, `calibrated_hz`, goes before an even ratio. Other keywords, such as
    `rate_hz`, replace the radio's settings unless they are None.
    """
    if isinstance(bench, str):
        settings, wiring = RadioSettings(args=bench, power_reference=True), None
    else:
        settings, wiring = bench.settings.radio, bench
    settings = settings.model_copy(update={k: v for k, v in changed.items() if v is not None})
    levelled = armed and gain_db is None
    files = load_files(wiring, armed=armed, levelled=levelled) if wiring and use_files else Files()
    if levelled and files.response:
        calibrated_hz = files.response.calibration.radio.rate_hz
    receives = receives or (wiring.settings.receives if wiring else not armed)
    with ExitStack() as stack:
        driver = stack.enter_context(closing(UsrpDriver(settings, armed, receives, calibrated_hz)))
        radio = Radio(driver, settings, wiring, files, gain_db)
        stack.pop_all()
    return radio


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

    @property
    def has_power_reference(self) -> bool:
        with answering():
            return bool(self._side.block.has_power_reference(0))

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
