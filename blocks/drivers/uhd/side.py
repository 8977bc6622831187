"""One direction of a USRP: opened, set, and read back, since UHD coerces without a word."""

import ctypes
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import model_named, room_mhz, with_deep_buffers
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.blocks.burst_tags import LENGTH_TAG
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")

from gnuradio import uhd

_TUNING_SLACK_HZ = 1e3
# A UBX's synthesiser misses by up to 6.1 kHz. On a retune the digital mixer does not make up for
# that, and still holds its correction for the first hop.
_RETUNING_SLACK_HZ = 15e3
_LOCK_S = 1.0
_FINEST_STEP_DB = 0.25  # for a radio that claims to have no steps


@contextmanager
def answering() -> Iterator[None]:
    """Turn what UHD raises into a BenchError."""
    try:
        yield
    except BenchError:
        raise
    except RuntimeError as error:
        raise BenchError(
            f"The radio does not answer as it should: {_one_line(error)}. "
            "Check its cable and power, then run dfsgen doctor."
        ) from None


def not_opened(args: str, error: Exception | str) -> BenchError:
    return BenchError(
        f"No USRP opened for '{args}': {_one_line(error)}. "
        "Check its cable and power, and that uhd_find_devices lists it."
    )


def uhd_version() -> str:
    return str(uhd.get_version_string())


def uhd_library() -> ctypes.CDLL:
    """The libuhd that gr-uhd has loaded, and no other: its symbols are found through gr-uhd's."""
    return ctypes.CDLL(uhd.uhd_python.__file__)


def find_radios() -> list[str]:
    """The address of each radio that answers UHD's broadcast."""
    with answering():
        return [address.to_string() for address in uhd.find(uhd.device_addr(""))]


class UsrpSide:
    """`block` is gr-uhd's sink or source. Those with the same arguments share one device."""

    def __init__(
        self, settings: RadioSettings, *, transmits: bool, calibrated_hz: float | None = None
    ) -> None:
        args = with_deep_buffers(settings.args)
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        try:
            if transmits:
                self.block: Any = uhd.usrp_sink(args, stream, LENGTH_TAG)
            else:
                self.block = uhd.usrp_source(args, stream)
        except (RuntimeError, ValueError) as error:
            raise not_opened(settings.args, error) from None
        self._tuned: tuple[float, float, float] | None = None
        with answering():
            info = dict(self.block.get_usrp_info(0))
            self.board, self.serial = info.get("mboard_id", ""), info.get("mboard_serial", "")
            self.front_end = info.get("tx_subdev_name" if transmits else "rx_subdev_name", "")
            self.model = model_named(self.board)
            if self.model.clock_hz:  # the arguments or the FPGA's image may have chosen another
                self.model = replace(self.model, clock_hz=float(self.block.get_clock_rate(0)))
            self._use_clock(settings.clock_source)
            self._use_port(settings, "tx_port" if transmits else "rx_port")
            self.set_rate(self.model.rate_for(settings.rate_hz, calibrated_hz))
            widths = self.block.get_bandwidth_range(0)
            if widths.start() < widths.stop():
                self.block.set_bandwidth(widths.stop(), 0)
            self.clock_hz = float(self.block.get_clock_rate(0))
            gains = self.block.get_gain_range(0)
            self.facts = RadioFacts(
                model=self.board,
                serial=self.serial,
                port=self.block.get_antenna(0),
                rate_hz=self.rate_hz,
                room_mhz=room_mhz(self.clock_hz, (self.block.get_bandwidth(0) or 1e9) / 1e6),
                lowest_gain_db=gains.start(),
                highest_gain_db=gains.stop(),
                gain_step_db=max(gains.step(), _FINEST_STEP_DB),
            )

    def set_rate(self, rate_hz: float) -> None:
        with answering():
            self.block.set_samp_rate(rate_hz)
            self.rate_hz = float(self.block.get_samp_rate())

    def hold_clock(self) -> None:
        """A B2xx would change its master clock, and so its time, with the next change of rate."""
        if self.model.name == "B2xx":
            with answering():
                self.block.set_clock_rate(self.clock_hz, 0)

    def set_gain(self, gain_db: float) -> float:
        """Return the step that the radio took."""
        facts = self.facts
        if not facts.lowest_gain_db <= gain_db <= facts.highest_gain_db:
            raise InputError(
                f"Port {facts.port} has no gain of {gain_db:g} dB. "
                f"Choose one from {facts.lowest_gain_db:g} to {facts.highest_gain_db:g}."
            )
        with answering():
            self.block.set_gain(gain_db, 0)
            given_db = float(self.block.get_gain(0))
        if abs(given_db - gain_db) > max(1.0, facts.gain_step_db):
            raise BenchError(
                f"The radio took a gain of {given_db:g} dB, not {gain_db:g} dB. Run dfsgen doctor."
            )
        return given_db

    def tune(self, center_mhz: float, lo_offset_mhz: float) -> float:
        """Return the LO's offset as it came out."""
        if not self._tuned or self._tuned[:2] != (center_mhz, lo_offset_mhz):
            self._tuned = None
            with answering():
                request = uhd.tune_request(center_mhz * 1e6, lo_offset_mhz * 1e6)
                lo_mhz = self.block.set_center_freq(request, 0).actual_rf_freq / 1e6
                self._require_frequency(center_mhz, _TUNING_SLACK_HZ)
                if "lo_locked" in self.block.get_sensor_names(0):
                    _await_lock(
                        lambda: self.block.get_sensor("lo_locked", 0),
                        f"The radio's LO does not lock at {show(lo_mhz)} MHz. Check its reference.",
                    )
            self._tuned = center_mhz, lo_offset_mhz, lo_mhz - center_mhz
        return self._tuned[2]

    def retune(self, center_mhz: float, lo_offset_mhz: float, at: tuple[int, float]) -> None:
        """Move the LO alone at a time: timed changes of the digital mixer are unreliable."""
        self._tuned = None
        request = uhd.tune_request(center_mhz * 1e6)
        request.rf_freq = (center_mhz + lo_offset_mhz) * 1e6
        request.rf_freq_policy, request.dsp_freq_policy = request.POLICY_MANUAL, request.POLICY_NONE
        with answering():
            self.block.set_command_time(uhd.time_spec(*at), 0)
            try:
                self.block.set_center_freq(request, 0)
            finally:
                self.block.clear_command_time(0)  # or it would hold for every later command
            self._require_frequency(center_mhz, _RETUNING_SLACK_HZ)

    def _require_frequency(self, center_mhz: float, slack_hz: float) -> None:
        actual_hz = self.block.get_center_freq(0)
        if abs(actual_hz - center_mhz * 1e6) > slack_hz:
            raise BenchError(
                f"The radio tuned to {show(actual_hz / 1e6)} MHz, not {show(center_mhz)} MHz. "
                "Use a radio or daughterboard that reaches it."
            )

    def _use_port(self, settings: RadioSettings, key: str) -> None:
        port, ports = getattr(settings, key), self.block.get_antennas(0)
        if port in ports:
            self.block.set_antenna(port, 0)
        elif key in settings.model_fields_set:
            raise InputError(f"radio.{key}: there is no '{port}'. Choose from {', '.join(ports)}.")

    def _use_clock(self, source: str) -> None:
        if source != self.block.get_clock_source(0):
            if source not in (sources := self.block.get_clock_sources(0)):
                raise InputError(
                    f"radio.clock_source: there is no '{source}'. Choose from {', '.join(sources)}."
                )
            self.block.set_clock_source(source, 0)
        if source != "internal" and "ref_locked" in self.block.get_mboard_sensor_names(0):
            _await_lock(
                lambda: self.block.get_mboard_sensor("ref_locked", 0),
                f"The radio does not lock to its {source} clock. Check the 10 MHz reference.",
            )


def _await_lock(sensor: Any, complaint: str) -> None:
    give_up = time.monotonic() + _LOCK_S
    while not sensor().to_bool():
        if time.monotonic() > give_up:
            raise BenchError(complaint)
        time.sleep(0.005)


def _one_line(error: Exception | str) -> str:
    return " ".join(str(error).split()).rstrip(".")
