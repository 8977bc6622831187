"""From a radio's samples to power against time. A live radio and an IQ file both use it."""

import math

import numpy as np

from dfsgen.bench.traces.dsp.binning import PowerBinner
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import usable_band

NARROWEST_MHZ = 1.0  # a narrower filter could not follow a microsecond
_FULL_SCALE = 0.99
_SLACK_MHZ = 1e-3


def is_clipped(iq: IQ) -> bool:
    parts = iq.view(np.float32)
    return bool(parts.max(initial=0) >= _FULL_SCALE or parts.min(initial=0) <= -_FULL_SCALE)


class PowerMeter:
    """The power within `band`, for each whole microsecond of the radio's clock.

    A band that fills the radio's window is left to the radio's own filter.
    """

    def __init__(
        self, rate_hz: float, center_mhz: float, band: Band, offset_db: float = 0.0
    ) -> None:
        window = usable_band(center_mhz, rate_hz)
        if not all(window.holds(edge, _SLACK_MHZ) for edge in band):
            raise InputError(
                f"{band} is not inside the receiver's window ({window}). "
                "Narrow the resolution bandwidth, move the offset, or raise the rate."
            )
        whole = band.width_mhz >= window.width_mhz - _SLACK_MHZ
        if not whole and band.width_mhz < NARROWEST_MHZ - _SLACK_MHZ:
            raise InputError(
                f"A resolution bandwidth of {show(band.width_mhz)} MHz is too slow for 1 us. "
                f"Use {show(NARROWEST_MHZ)} MHz or more."
            )
        self._rate_hz, self._offset_db = rate_hz, np.float32(offset_db)
        self._filter = None
        if not whole:
            from dfsgen.bench.traces.dsp.resolution import ResolutionFilter  # scipy loads slowly

            self._filter = ResolutionFilter(rate_hz, band.center_mhz - center_mhz, band.width_mhz)
        self.restart(0.0)

    def restart(self, time_s: float) -> None:
        """The next sample is at this time, and does not follow on from the last."""
        if self._filter:
            self._filter.restart()
            time_s += self._filter.margin / self._rate_hz
        self._binner = PowerBinner(self._filter.rate_hz if self._filter else self._rate_hz)
        self.next_us = math.ceil(round(time_s * 1e6, 3))
        self._skip = round((self.next_us / 1e6 - time_s) * self._rate_hz)
        self._clipped = False

    def feed(self, iq: IQ) -> PowerBlock | None:
        """Take any number of samples; return the microseconds that they complete, if any."""
        iq, self._skip = iq[self._skip :], max(0, self._skip - len(iq))
        levels_db = self._binner.feed(self._filter.feed(iq) if self._filter else iq)
        self._clipped = self._clipped or is_clipped(iq)
        if not len(levels_db):
            return None
        block = PowerBlock(self.next_us, levels_db + self._offset_db, clipped=self._clipped)
        self.next_us, self._clipped = block.end_us, False
        return block
