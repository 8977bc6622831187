"""A HackRF's samples, dated by counting them and holding the count against the host's clock."""

import math
import zlib
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from dfsgen.bench.config.calibration import RadioFacts
from dfsgen.bench.config.models import HACKRF
from dfsgen.blocks.drivers.clock import HostClock
from dfsgen.blocks.drivers.soapy import device as soapy
from dfsgen.blocks.drivers.soapy.hackrf_control import BUFFER_SAMPLES, DRIFT, SLIP_S, HackrfControl
from dfsgen.blocks.drivers.soapy.receiver import SoapyReceiver
from dfsgen.waveforms.core.iq import IQ

_QUEUE = 24  # buffers in the module: 0.16 s at 20 MS/s
_SETTLE = _QUEUE + 8  # reads, by which any backlog has gone
_LNA_DB, _VGA_DB = 40, 62  # at the most, in steps of 8 and of 2
_DC_PARTS = 64


class HackrfReceiver(SoapyReceiver):
    """Its amplifier stays off, since a strong frame could destroy it."""

    def __init__(
        self,
        device: Any,
        control: HackrfControl,
        facts: RadioFacts,
        clock: HostClock,
        gain_db: float,
    ) -> None:
        even_db = soapy.whole_gain_db(gain_db, 0, _LNA_DB + _VGA_DB, facts.port) // 2 * 2
        lna_db = min(_LNA_DB, even_db // 8 * 8, (even_db + 8) // 16 * 8)  # about half
        super().__init__(device, facts, clock, float(even_db))
        self._control = control
        control.set_gains(AMP=0, LNA=lna_db, VGA=even_db - lna_db)

    def _set_up(self, center_mhz: float) -> Any:
        soapy.require_tunable(HACKRF, center_mhz)
        self._control.tune(center_mhz)
        return self._device.setupStream(soapy.RX, "CS8", [0], {"buffers": str(_QUEUE)})

    def _timed_samples(self) -> Iterator[tuple[IQ, float]]:
        """A buffer is held back until one arrives on time, which shows that none was lost before.

        After a loss the count begins again, and the time between is left as a gap.
        """
        rate_hz, clock = self._facts.rate_hz, self._clock
        buffer_s, raw = BUFFER_SAMPLES / rate_hz, np.empty(2 * BUFFER_SAMPLES, np.int8)
        held: list[tuple[IQ, float]] = []
        prints: deque[int] = deque(maxlen=_QUEUE)
        count, start_s = 0, math.inf
        for read in self._reads(raw, BUFFER_SAMPLES):
            if not count:
                self._control.set_gains(AMP=0)  # module 0.3.3 ignores this while idle
            if read.ret != BUFFER_SAMPLES or len(held) > _SETTLE:
                count, start_s, held = 0, math.inf, []
                continue
            count += 1
            implied_s = clock.estimate_s() - count * buffer_s
            # If a transfer ends during a read, the module drops it, and gives an old one again.
            is_stale = (fingerprint := zlib.crc32(raw.data)) in prints
            prints.append(fingerprint)
            if count <= _SETTLE:
                start_s = min(start_s, round(implied_s * rate_hz) / rate_hz)
                continue
            if not is_stale:
                held.append((_without_dc(raw), start_s + (count - 1) * buffer_s))
            if (late_s := implied_s - start_s) < SLIP_S:
                clock.ahead_s -= min(late_s, DRIFT * buffer_s)  # so it follows the radio's crystal
                yield from held
                held = []


def _without_dc(raw: Any) -> IQ:
    """The mixer's offset would hide weak frames. A median keeps pulses out of its estimate."""
    iq: IQ = (raw * np.float32(1 / 128)).view(np.complex64)
    means = iq.reshape(_DC_PARTS, -1).mean(axis=1)
    iq -= np.complex64(complex(np.median(means.real), np.median(means.imag)))
    if raw.max() == 127 or raw.min() == -128:  # what was clipped must still read as full scale
        rails = (raw == 127) | (raw == -128)
        iq.view(np.float32)[rails] = np.sign(raw[rails])
    return iq
