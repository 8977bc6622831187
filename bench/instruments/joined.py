"""A transmitter and a receiver that are two instruments, on the receiver's clock."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from dfsgen.bench.instruments.driver import Instruments
from dfsgen.bench.instruments.receiver import Receiver, Sweeper
from dfsgen.bench.instruments.timebase import Timebase
from dfsgen.bench.instruments.transmitter import Transmitter
from dfsgen.waveforms.core.iq import Segment

_THROUGH_THE_HOST_S = 0.05  # each clock is known only by asking it, over USB or a network


def join(
    sending: Instruments,
    name: str,
    receiver: Receiver,
    clock: Timebase,
    close: Callable[[], None],
    sweeper: Sweeper | None = None,
) -> Instruments:
    """`close` releases the receiver, which `name` names."""
    transmitter = cast(Transmitter, _OnAnotherClock(sending, clock, close))
    return Instruments(transmitter, clock, receiver, sending.versions, name, sweeper)


class _OnAnotherClock:
    """Times are passed on only roughly. When a trial really went out has to be heard."""

    def __init__(self, sending: Instruments, clock: Timebase, close: Callable[[], None]) -> None:
        self._transmitter, self._own_clock = sending.transmitter, sending.timebase
        self._clock, self._close_receiver = clock, close
        own = self._transmitter.capabilities
        within_s = own.start_within_s + _THROUGH_THE_HOST_S
        self.capabilities = replace(own, timed_bursts=False, duplex=True, start_within_s=within_s)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transmitter, name)

    def send(self, bursts: Iterable[Segment], at_s: float) -> list[str]:
        return self._transmitter.send(bursts, self._own_s(at_s))

    def send_hops(
        self, bursts: Sequence[Segment], frequencies_mhz: Sequence[float], at_s: float
    ) -> list[str]:
        return self._transmitter.send_hops(bursts, frequencies_mhz, self._own_s(at_s))

    def close(self) -> None:
        try:
            self._transmitter.close()
        finally:
            self._close_receiver()

    def _own_s(self, time_s: float) -> float:
        """Of a few comparisons, the one in which the host was held up least."""
        readings = []
        for _ in range(3):
            before_s, own_s = self._clock.now_s(), self._own_clock.now_s()
            readings.append((self._clock.now_s() - before_s, own_s - before_s))
        rate_hz = self._transmitter.facts.rate_hz
        return round((time_s + min(readings)[1]) * rate_hz) / rate_hz
