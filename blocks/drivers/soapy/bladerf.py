"""A bladeRF 2.0: full duplex, with timed bursts.

It sends a late burst at once and never reports an underflow, so only a witness can vouch for it.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import BLADERF
from dfsgen.bench.instruments.driver import Instruments, Opening
from dfsgen.bench.instruments.transmitter import Capabilities
from dfsgen.blocks.drivers.clock import DeviceClock
from dfsgen.blocks.drivers.soapy import device as soapy
from dfsgen.blocks.drivers.soapy.buffers import Buffer, Packer
from dfsgen.blocks.drivers.soapy.device import RX, TX
from dfsgen.blocks.drivers.soapy.driver import LATE, SoapyDriver, Void
from dfsgen.blocks.drivers.soapy.receiver import SoapyReceiver
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.units import show

# At 40 MS/s these hold 0.1 s to send and 0.2 s to receive. Their transfers take 12 of the 16 MiB
# that Linux allows for USB.
_TX_SAMPLES, _RX_SAMPLES = 32_768, 262_144
_TX_STREAM = {"buflen": str(_TX_SAMPLES), "buffers": "128", "transfers": "32"}
_RX_STREAM = {"buflen": str(_RX_SAMPLES), "buffers": "32", "transfers": "8"}
_APART = 3  # buffers from the last of a burst to the next: libbladeRF pads a burst by up to one
_LEAST_LEAD_S, _TAIL_S = 0.002, 0.005
_WRITE_US = 2_000_000
_TUNING_SLACK_HZ = 1e3
_RX_GAINS_DB = -12, 60  # from 4 to 6 GHz


def open_instruments(opening: Opening) -> Instruments:
    return Bladerf.open(opening)


class Bladerf(SoapyDriver):
    model = BLADERF
    clock: DeviceClock

    def __init__(self, device: Any, opening: Opening) -> None:
        super().__init__(device, opening)
        settings, info = opening.settings, dict(device.getHardwareInfo())
        if device.getHardwareKey() != "bladerf2":
            raise InputError("The first bladeRF stops at 3.8 GHz. Use a bladeRF 2.0 micro.")
        for direction in (RX, TX):  # they share one rate, and each change restarts the clock
            device.setSampleRate(direction, 0, round(BLADERF.rate_for(settings.rate_hz)))
        rate_hz = float(device.getSampleRate(TX, 0))
        for direction, key in ((RX, "biastee_rx"), (TX, "biastee_tx")):
            device.setBandwidth(direction, 0, min(rate_hz, BLADERF.analogue_mhz * 1e6))
            if key in (setting.key for setting in device.getSettingInfo()):  # from module 0.4.2
                device.writeSetting(key, "false")
        device.setHardwareTime(0)
        gains = device.getGainRange(TX, 0)
        self.facts = RadioFacts(
            model="bladeRF 2.0",
            serial=info.get("serial", ""),
            port="TX1" if self.armed else "RX1",
            rate_hz=rate_hz,
            room_mhz=soapy.room_mhz(BLADERF, rate_hz),
            lowest_gain_db=float(math.ceil(gains.minimum())),
            highest_gain_db=float(round(gains.maximum())),
            gain_step_db=1.0,
        )
        self.about = {
            "firmware": f"{info.get('fw_version')}, FPGA {info.get('fpga_version')}",
            "receive_top_rate_hz": rate_hz if opening.receives else None,
        }
        self.capabilities = Capabilities(2 * self.facts.room_mhz, reports_underflow=False)
        self.clock, self._lead_s = DeviceClock(self._device_s), settings.lead_s
        self._packer, self._lo_mhz = Packer(_TX_SAMPLES, rate_hz, bits=12), math.nan
        if opening.receives:
            self.receiver = BladerfReceiver(device, self.facts, self.clock, settings.rx_gain_db)

    def _device_s(self) -> float:
        if self._closing.is_set():
            return self.clock.estimate_s()
        with soapy.answering():
            return float(self._device.getHardwareTime() / 1e9)

    def _tune(self, lo_mhz: float) -> None:
        self.clock.read()
        if lo_mhz != self._lo_mhz:  # tuning may blind the receiver, which is on the same chip
            self._lo_mhz = math.nan
            _tune(self._device, TX, lo_mhz)
            self._lo_mhz = lo_mhz

    def _set_gain(self, gain_db: int) -> None:
        _set_gain(self._device, TX, gain_db)

    def _send(self, bursts: Iterator[Segment], first_sample: int, at_s: float) -> None:
        self._start_s = at_s + first_sample / self.facts.rate_hz
        self._wait_until(self._start_s - self._lead_s)
        with soapy.answering(), ExitStack() as stack:
            self._stream = self._device.setupStream(TX, "CS16", [0], _TX_STREAM)  # switches it on
            stack.callback(self._device.closeStream, self._stream)  # and only this, off
            self._device.activateStream(self._stream)
            following = None
            for number, buffer in self._packer.pack(bursts, first_sample):
                if following is not None and number - following >= _APART:
                    self._end_burst(following)
                    following = None
                for between in range(number if following is None else following, number):
                    self._write(self._packer.zeros, between, 0)
                self._write(buffer, number, soapy.HAS_TIME if following is None else 0)
                following = number + 1
            if following is not None:
                self._end_burst(following)
                self._wait_until(self._time_s(following + 1) + _TAIL_S)

    def _time_s(self, number: int) -> float:
        return self._start_s + number * _TX_SAMPLES / self.facts.rate_hz

    def _end_burst(self, number: int) -> None:
        """With zeros, since the converter holds a burst's last sample."""
        self._write(self._packer.zeros[:32], number, soapy.END_BURST)

    def _write(self, buffer: Buffer, number: int, flags: int) -> None:
        time_s, count = self._time_s(number), len(buffer) // 2
        self._wait_until(time_s - self._lead_s if flags & soapy.HAS_TIME else -math.inf)
        if self.clock.estimate_s() > time_s - _LEAST_LEAD_S:
            raise Void(LATE)
        taken = self._device.writeStream(
            self._stream, [buffer], count, flags, round(time_s * 1e9), _WRITE_US
        ).ret
        if taken != count:
            raise Void(
                LATE if taken == soapy.TIME_ERROR else "the radio has stopped taking samples"
            )


class BladerfReceiver(SoapyReceiver):
    def __init__(self, device: Any, facts: RadioFacts, clock: DeviceClock, gain_db: float) -> None:
        whole_db = soapy.whole_gain_db(gain_db, *_RX_GAINS_DB, "RX1")
        super().__init__(device, facts, clock, float(whole_db))

    def _set_up(self, center_mhz: float) -> Any:
        device = self._device
        soapy.require_tunable(BLADERF, center_mhz)
        _tune(device, RX, center_mhz)
        with ExitStack() as stack:
            stream = device.setupStream(RX, "CF32", [0], _RX_STREAM)
            stack.callback(device.closeStream, stream)
            device.setGainMode(RX, 0, False)  # it starts with automatic gain, which hides levels
            if device.getGainMode(RX, 0):
                raise BenchError(f"The bladeRF keeps its automatic gain on. {soapy.AGAIN}")
            _set_gain(device, RX, round(self.gain_db))  # its meaning depends on the frequency
            stack.pop_all()
        return stream

    def _timed_samples(self) -> Iterator[tuple[IQ, float]]:
        """A read ends where samples were lost, and the next one's time shows the gap."""
        iq = np.empty(_RX_SAMPLES, np.complex64)
        for read in self._reads(iq, _RX_SAMPLES):
            if read.ret > 0:
                yield iq[: read.ret], read.timeNs / 1e9


def _tune(device: Any, direction: int, lo_mhz: float) -> None:
    with soapy.answering():
        device.setFrequency(direction, 0, "RF", lo_mhz * 1e6)
        given_hz = device.getFrequency(direction, 0, "RF")
    if abs(given_hz - lo_mhz * 1e6) > _TUNING_SLACK_HZ:
        raise BenchError(
            f"The radio tuned to {show(given_hz / 1e6)} MHz, not {show(lo_mhz)} MHz. {soapy.AGAIN}"
        )


def _set_gain(device: Any, direction: int, gain_db: int) -> None:
    with soapy.answering():
        device.setGain(direction, 0, gain_db)
        given_db = device.getGain(direction, 0)
    if abs(given_db - gain_db) > 0.5:
        raise BenchError(
            f"The radio took a gain of {given_db:g} dB, not {gain_db:g} dB. Run dfsgen doctor."
        )
