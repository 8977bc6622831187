"""A HackRF: armed it only sends, and unarmed it only receives.

It has no clock, so a trial is one unbroken stream, with zeros between its pulses. Once the queue
is full, a write returns when the radio has taken a buffer, and that tells where the stream is.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import Any

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import HACKRF
from dfsgen.bench.instruments.driver import Instruments, Opening
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.blocks.drivers.clock import HostClock
from dfsgen.blocks.drivers.soapy import device as soapy
from dfsgen.blocks.drivers.soapy.buffers import Buffer, Packer
from dfsgen.blocks.drivers.soapy.driver import LATE, SoapyDriver, Void
from dfsgen.blocks.drivers.soapy.hackrf_control import (
    BUFFER_SAMPLES,
    DRIFT,
    FIFO_SAMPLES,
    SLIP_S,
    HackrfControl,
)
from dfsgen.blocks.drivers.soapy.hackrf_receiver import HackrfReceiver
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import Segment

_HIGHEST_GAIN_DB = 47
_QUEUE_S = 0.1  # for how long Python may pause
_TRANSFERS = 4  # that libhackrf keeps on their way
_SETTLE_S = 0.04  # of writes that wait, to find the stream's place before a trial and after it
_START_S = 0.3  # before the trial: the two above, the transfers, and time to switch on
_WRITE_US, _PATIENCE_S = 100_000, 2.0


def open_instruments(opening: Opening) -> Instruments:
    return Hackrf.open(opening)


class Hackrf(SoapyDriver):
    model = HACKRF

    def __init__(self, device: Any, opening: Opening) -> None:
        super().__init__(device, opening)
        settings, self.clock = opening.settings, HostClock()
        if (amp := soapy.keys_of(settings.args).get("amp", "off")) not in ("on", "off"):
            raise InputError(f"'{settings.args}': amp is on or off, not '{amp}'.")
        if self.armed and settings.lead_s < _START_S:
            raise InputError(f"radio.lead_s: a HackRF needs {_START_S:g} s or more to start.")
        self._amplified, rate_hz = amp == "on", HACKRF.rate_for(settings.rate_hz)
        info = dict(device.getHardwareInfo())
        self.facts = RadioFacts(
            model=f"{device.getHardwareKey()}{' with its amplifier' * self._amplified}",
            serial=info["serial"].lstrip("0"),
            port="TX/RX",
            rate_hz=rate_hz,
            room_mhz=soapy.room_mhz(HACKRF, rate_hz),
            lowest_gain_db=0.0,
            highest_gain_db=float(_HIGHEST_GAIN_DB),
            gain_step_db=1.0,
        )
        self.about = {"firmware": info["version"]}
        self._buffer_s = BUFFER_SAMPLES / rate_hz
        self._queue = round(_QUEUE_S / self._buffer_s)
        self._settle = math.ceil(_SETTLE_S / self._buffer_s)
        self.capabilities = Capabilities(
            2 * self.facts.room_mhz,
            timed_bursts=False,
            start_within_s=2 * self._buffer_s,
            duplex=False,
        )
        self._control = HackrfControl(device, soapy.TX if self.armed else soapy.RX, rate_hz)
        self._packer = Packer(BUFFER_SAMPLES, rate_hz, bits=8)
        if self.armed:
            self._control.set_gains(AMP=0, VGA=0)
        elif opening.receives:
            self.receiver = HackrfReceiver(
                device, self._control, self.facts, self.clock, settings.rx_gain_db
            )

    def _tune(self, lo_mhz: float) -> None:
        self._control.tune(lo_mhz)

    def _set_gain(self, gain_db: int) -> None:
        self._control.set_gains(VGA=gain_db)

    def _send(self, bursts: Iterator[Segment], first_sample: int, at_s: float) -> None:
        device, rate_hz = self._device, self.facts.rate_hz
        self._wait_until(at_s + first_sample / rate_hz - _START_S)
        with soapy.answering(), ExitStack() as stack:
            # A new stream has an empty queue, so nothing of a void trial is left to go out.
            self._stream = device.setupStream(soapy.TX, "CS8", [0], {"buffers": str(self._queue)})
            stack.callback(device.closeStream, self._stream)
            stack.callback(device.deactivateStream, self._stream)  # closing alone does not stop it
            if device.activateStream(self._stream):
                raise Void("the radio does not start to send")
            # Only now: module 0.3.3 ignores this while idle, and the radio forgets it when idle.
            self._control.set_gains(AMP=self._amplified)
            self._written, self._stalled = 0, False
            self._starts_s: deque[float] = deque(maxlen=self._settle)
            try:
                start_s = self._play(bursts, first_sample, at_s)
            finally:
                with suppress(Void):
                    self._drain()
            self._require_steady(start_s)

    def _play(self, bursts: Iterator[Segment], first_sample: int, at_s: float) -> float:
        """Return when the stream began."""
        zeros = self._packer.zeros
        for _ in range(self._queue):
            self._write(zeros)
        self._underflowed()  # it has, since it started with nothing
        for _ in range(self._settle):
            self._write(zeros)
        start_s = min(self._starts_s)
        origin = round((start_s - at_s) * self.facts.rate_hz)
        if first_sample - origin < self._written * BUFFER_SAMPLES:
            raise Void(LATE)
        for number, buffer in self._packer.pack(bursts, origin):
            while self._written <= number:
                self._wait_until(-math.inf)
                self._require_fed()
                self._write(buffer if self._written == number else zeros)
        return start_s

    def _drain(self) -> None:
        """Push the last pulse out with zeros, since stopping drops whatever is on its way."""
        for _ in range(self._queue + _TRANSFERS + self._settle):
            self._write(self._packer.zeros)

    def _write(self, buffer: Buffer) -> None:
        """A whole buffer. The module holds back a part of one, and may lose count of it."""
        give_up = time.monotonic() + _PATIENCE_S
        while not self._stalled:
            taken = self._device.writeStream(
                self._stream, [buffer], BUFFER_SAMPLES, timeoutUs=_WRITE_US
            ).ret
            if taken == BUFFER_SAMPLES:
                if self._written >= self._queue:
                    # The host can only notice late, so the earliest of these is the best.
                    ahead = self._queue + _TRANSFERS - 1 + FIFO_SAMPLES / BUFFER_SAMPLES
                    leaves_s = self.clock.estimate_s() + ahead * self._buffer_s
                    self._starts_s.append(leaves_s - self._written * self._buffer_s)
                self._written += 1
                return
            self._stalled = taken != soapy.TIMEOUT or time.monotonic() > give_up
        raise Void("the radio has stopped taking samples")

    def _underflowed(self) -> bool:
        """Since the last time of asking."""
        return bool(self._device.readStreamStatus(self._stream, 0).ret == soapy.UNDERFLOW)

    def _require_fed(self) -> None:
        if self._stalled:
            raise Void("the radio has stopped taking samples")
        if self._underflowed():
            raise Void("the radio ran out of samples (underflow)")

    def _require_steady(self, start_s: float) -> None:
        """A gap on USB is never reported, but it delays all that follows."""
        self._require_fed()
        slip_s = min(self._starts_s) - start_s
        if abs(slip_s) > SLIP_S + DRIFT * self._written * self._buffer_s:
            raise Void(f"the stream slipped by {slip_s * 1e3:+.1f} ms against the host's clock")
