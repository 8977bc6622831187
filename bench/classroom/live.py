"""The simulated access point on a stream: samples reach its port, and its traffic comes back."""

import math

import numpy as np

from dfsgen.bench.detection.streaming import may_reach
from dfsgen.bench.simulated.access_point import AccessPoint, Phase
from dfsgen.bench.simulated.air import Air
from dfsgen.bench.simulated.bench import Wiring
from dfsgen.bench.simulated.front_end import Arrival
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import InputError
from dfsgen.waveforms.core.iq import IQ, true_runs
from dfsgen.waveforms.core.units import show

_SCREEN_DB = 6.0  # under its threshold: weaker samples cannot pass it, and skip the costly filter
_EDGE_S = 1e-6
_APART_S = 30e-6  # loud stretches closer than this are filtered as one
_LONGEST_S = 0.01


class LiveAccessPoint:
    """Both streams are centred on its channel, with |iq|^2 in mW. Time counts samples."""

    def __init__(self, device: AccessPoint, rate_hz: float, seed: int) -> None:
        channel, wiring = device.channel, Wiring()
        if rate_hz < channel.bandwidth_mhz * 1e6:
            raise InputError(
                f"{show(rate_hz / 1e6)} MS/s cannot hold a {show(channel.bandwidth_mhz)} MHz "
                f"channel. Use a rate of {show(channel.bandwidth_mhz)}e6 or more."
            )
        self.device, self._rate_hz, self._seed = device, rate_hz, seed
        self._air = Air(channel, wiring.master_at_monitor_dbm, wiring.client_at_monitor_dbm)
        self._position = 0
        self._held: IQ = np.zeros(0, np.complex64)  # a pulse may be under way in these
        self._told_until_s = -math.inf

    @property
    def now_s(self) -> float:
        return self._position / self._rate_hz

    def feed(self, iq: IQ) -> IQ:
        """Hear some samples, and return what it and its client sent meanwhile."""
        start_s = self.now_s
        self._hear(np.concatenate((self._held, iq)), self._position - len(self._held))
        self._position += len(iq)
        rows = self.device.transmissions(start_s, self.now_s)
        band = Band.around(self.device.channel.center_mhz, self._rate_hz / 1e6)
        return self._air.render(rows, start_s, len(iq), band, self._seed)

    def restart(self) -> None:
        self.device.power_on(self.now_s)
        self._told_until_s = min(self._told_until_s, math.nextafter(self.now_s, -math.inf))

    def news(self) -> list[Phase]:
        """The states that it has entered since this was last asked."""
        # A decision may still come from the samples that are held back.
        until_s = (self._position - len(self._held)) / self._rate_hz
        if until_s <= self._told_until_s:
            return []
        phases = self.device.changes(self._told_until_s, until_s)
        self._told_until_s = until_s
        return [phase for phase in phases if phase.state != "booting"]  # which takes no time here

    def _hear(self, iq: IQ, first: int) -> None:
        edge, apart = (math.ceil(span_s * self._rate_hz) for span_s in (_EDGE_S, _APART_S))
        screen_dbm = self.device.front_end.threshold_dbm - _SCREEN_DB
        runs = []
        if may_reach(iq, screen_dbm):
            runs = true_runs(np.abs(iq) > 10 ** (screen_dbm / 20), bridge=apart)
        done = max(0, len(iq) - edge)
        for rise, fall in runs:
            rise = max(0, rise - edge)
            if fall + apart > len(iq):
                done = rise if fall - rise < _LONGEST_S * self._rate_hz else len(iq)
                if done == rise:
                    break
            start_s, center_mhz = (first + rise) / self._rate_hz, self.device.channel.center_mhz
            self.device.hear(Arrival(iq[rise : fall + edge], start_s, self._rate_hz, center_mhz))
        self.device.listen_until((first + done) / self._rate_hz)
        self._held = iq[done:].copy()
