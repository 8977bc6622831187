"""What the radio sends while an instrument reads it: a carrier, or free-running pulses."""

import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dfsgen.bench.config.calibration import Point, TestSignal
from dfsgen.bench.transmit.radio import Radio
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import IQ, Segment
from dfsgen.waveforms.core.pulses import Pulse
from dfsgen.waveforms.render import AMPLITUDE, render_pulse
from dfsgen.waveforms.standards.signals import Hopper
from dfsgen.waveforms.standards.standard import load_standard

_BURST_S = 0.1
_ZEROS_S = 25e-6  # at each end of a burst, and twice that between two: 0.004 dB of the mean
_SETTLE_S = 0.02
_ATTEMPTS = 4


def read_at(radio: Radio, point: Point, signal: TestSignal, read: Callable[[], float]) -> float:
    """Send for as long as `read` takes. A reading during which the radio faltered is repeated."""
    make = _carrier if signal == "carrier" else _pulses
    iq = make(point.offset_mhz, radio.rate_hz)
    zeros = round(_ZEROS_S * radio.rate_hz)
    iq[:zeros] = iq[-zeros:] = 0
    for _ in range(_ATTEMPTS):
        radio.set_point(point)
        done, at_s = threading.Event(), radio.clock.now_s() + radio.lead_s
        with ThreadPoolExecutor(1) as pool:
            try:
                sending = pool.submit(radio.send, _repeated(iq, len(iq) + 2 * zeros, done), at_s)
                radio.clock.wait_until(at_s + _SETTLE_S)
                dbm = None if sending.done() else read()
            finally:
                done.set()
        if not (problems := sending.result()) and dbm is not None:
            return dbm
    raise BenchError(
        f"The radio does not send steadily at {point}: {'; '.join(problems)}. "
        "Raise radio.lead_s, or lower the rate."
    )


def _repeated(iq: IQ, period: int, done: threading.Event) -> Iterator[Segment]:
    for start in itertools.count(0, period):
        if done.is_set():
            return
        yield Segment(start, iq)


def _carrier(offset_mhz: float, rate_hz: float) -> IQ:
    """As a product of two short tones, which is far quicker than one long one."""
    turn, row = 2j * np.pi * offset_mhz * 1e6 / rate_hz, 4096
    rows = AMPLITUDE * np.exp(turn * np.arange(0, _BURST_S * rate_hz, row))
    columns = np.exp(turn * np.arange(row))
    return np.outer(rows.astype(np.complex64), columns.astype(np.complex64)).ravel()


def _pulses(offset_mhz: float, rate_hz: float) -> IQ:
    """The default edition's hopper, held on one frequency."""
    hopper = next(s for s in load_standard().signals.values() if isinstance(s, Hopper))
    assert hopper.pri_us
    iq = np.zeros(round(_BURST_S * rate_hz), np.complex64)
    for start_us in np.arange(0.5, _BURST_S * 1e6 / hopper.pri_us.min - 0.5) * hopper.pri_us.min:
        pulse = Pulse(float(start_us), hopper.width_us.min, offset_mhz)
        render_pulse(pulse, 0, rate_hz).add_to(iq, 0)
    return iq
