"""Recording a receiver's watch as a trace."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from dfsgen.bench.instruments.receiver import Receiver
from dfsgen.bench.traces.model.facts import Setup, UutStrength
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.waveforms.core.channel import Band, Channel

_RADIO_LAG_US = 50  # a USRP's filters delay a pulse by up to some tens of microseconds


def default_band(channel: Channel, widest_mhz: float) -> Band:
    """The whole channel if the receiver can see it, else as much as it can of the primary."""
    if channel.bandwidth_mhz <= widest_mhz:
        return channel.band
    return Band.around(channel.primary_mhz, min(channel.primary_band.width_mhz, widest_mhz))


@contextmanager
def record(
    receiver: Receiver,
    channel: Channel,
    path: Path | None = None,
    *,
    simulated: bool,
    band: Band | None = None,
    part: Band | None = None,
    uut: UutStrength = "only",
    standard: str | None = None,
    power_up_s: float | None = None,
    test: str | None = None,
    dwell_us: float | None = None,
) -> Iterator[Recorder]:
    """Watch for as long as the block lasts. An existing file is never overwritten."""
    band = band or default_band(channel, receiver.widest_mhz)
    setup = Setup(
        unit=receiver.unit,
        band=band,
        part=part,
        channel=channel,
        standard=standard,
        uut=uut,
        simulated=simulated,
        power_up_s=power_up_s,
        radar_lag_us=0 if simulated else _RADIO_LAG_US,
        test=test,
        dwell_us=dwell_us,
        peaks=dwell_us is not None,
        taken_utc=datetime.now(UTC).isoformat(timespec="seconds"),
    )
    recorder, begun = Recorder(setup, path), False
    try:
        with closing(recorder), receiver.watch(band, recorder.deliver):
            begun = True
            yield recorder
    finally:
        if path and not begun:
            path.unlink(missing_ok=True)
