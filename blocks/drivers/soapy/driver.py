"""What the HackRF's and the bladeRF's drivers have in common."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import Any

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import RadioModel
from dfsgen.bench.instruments.driver import Instruments, Opening
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.bench.levels.reach import cannot_retune
from dfsgen.blocks.drivers.clock import HostClock
from dfsgen.blocks.drivers.soapy.buffers import Packer
from dfsgen.blocks.drivers.soapy.device import (
    answering,
    open_device,
    require_tunable,
    versions,
    whole_gain_db,
)
from dfsgen.blocks.drivers.soapy.receiver import SoapyReceiver
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment

LATE = "a burst was late"


class Void(Exception):
    """Why the trial that is being sent cannot count."""


class SoapyDriver(ABC):
    """The transmitter is on only within `send`, since its LO leaks whenever it is."""

    simulated = False
    model: RadioModel
    facts: RadioFacts
    capabilities: Capabilities
    about: dict[str, Any]
    clock: HostClock
    _packer: Packer

    def __init__(self, device: Any, opening: Opening) -> None:
        self._device, self.armed = device, opening.armed
        self.receiver: SoapyReceiver | None = None
        self._sending, self._closing = threading.RLock(), threading.Event()

    @classmethod
    def open(cls, opening: Opening) -> Instruments:
        name = cls.model.name.lower()
        with ExitStack() as stack, answering():
            device = open_device(name, cls.model, opening)
            stack.callback(device.close)
            radio = cls(device, opening)
            opened = Instruments(radio, radio.clock, radio.receiver, versions(name))
            stack.pop_all()
        return opened

    def tune(self, center_mhz: float, lo_offset_mhz: float) -> float:
        self._require_armed()
        require_tunable(self.model, center_mhz + lo_offset_mhz)
        with self._sending:
            self._tune(center_mhz + lo_offset_mhz)
            self._packer.set_lo_offset(lo_offset_mhz)
        return lo_offset_mhz

    def set_gain(self, gain_db: float) -> float:
        self._require_armed()
        facts = self.facts
        whole_db = whole_gain_db(gain_db, facts.lowest_gain_db, facts.highest_gain_db, facts.port)
        self._set_gain(whole_db)
        return float(whole_db)

    def set_power_reference(self, full_scale_dbm: float) -> tuple[float, float]:
        raise InputError(f"A {self.model.name} has no power reference. Run dfsgen calibrate.")

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        self._require_armed()
        rest = iter(bursts)
        if (first := next(rest, None)) is None:
            return []
        with self._sending:
            try:
                self._send(chain([first], rest), first.start_sample, at_s)
            except Void as void:
                return [str(void)]
        return []

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        raise InputError(cannot_retune(self.model))

    def close(self) -> None:
        """From any thread: a trial that is being sent ends first."""
        self._closing.set()
        with self._sending:
            try:
                if self.receiver:
                    self.receiver.close()
            finally:
                self._device.close()

    def _wait_until(self, time_s: float) -> None:
        if self._closing.wait(max(0.0, time_s - self.clock.estimate_s())):
            raise Void("the radio was closed")

    def _require_armed(self) -> None:
        if not self.armed:
            raise InputError("The radio is not armed, so it cannot emit. Add --arm.")
        if self._closing.is_set():
            raise BenchError("The radio has been closed. Run the command again.")

    @abstractmethod
    def _tune(self, lo_mhz: float) -> None: ...

    @abstractmethod
    def _set_gain(self, gain_db: int) -> None: ...

    @abstractmethod
    def _send(self, bursts: Iterator[Segment], first_sample: int, at_s: float) -> None:
        """Return with the transmitter off, once all has gone; or raise Void."""
