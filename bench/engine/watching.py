"""Looking at the channel through the receive path."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path

from dfsgen.bench.engine.job import Job
from dfsgen.bench.engine.targets import Target
from dfsgen.bench.instruments.recording import default_band, record
from dfsgen.bench.traces.analysis.activity import Loading, judged_span_s, measure_loading
from dfsgen.bench.traces.analysis.levels import propose_levels
from dfsgen.bench.traces.store.recorder import Recorder
from dfsgen.bench.traces.store.trace import Trace
from dfsgen.bench.transmit.radio import Radio
from dfsgen.waveforms.core.channel import PRIMARY_WIDTH_MHZ, Band, Channel
from dfsgen.waveforms.core.errors import BenchError, InputError

BEACONS_S = 0.35  # holds three beacons at the usual interval
LOADING_S = 1.0
SETTLING_S = 0.05  # a receiver's first samples come a little after the watch is opened
LOOK_S = SETTLING_S + BEACONS_S
WATCH_PER_MOVE_TIME = 1.5  # a late frame has to fall within the watch to be seen
_OVER_SKIRTS_DB = 9.0  # by which 5 MHz of a frame outweigh 20 MHz of its skirts, at the least
NARROW_MHZ = 5.0  # of a sub-channel: few samples, and every frame shows


def watch(
    job: Job,
    radio: Radio,
    channel: Channel,
    path: Path | None = None,
    *,
    band: Band | None = None,
    part: Band | None = None,
    test: str | None = None,
    lasts_s: float = LOOK_S,
) -> AbstractContextManager[Recorder]:
    """An analyser sweeps for `lasts_s`. A radio watches for as long as the block lasts."""
    if radio.receiver is None:
        raise BenchError("The bench file has a receive path, and the radio opened none.")
    dwell_us = None
    if radio.sweeper:
        widest_mhz = radio.receiver.widest_mhz
        band = band or default_band(channel, widest_mhz)
        band = Band.around(band.center_mhz, min(band.width_mhz, widest_mhz))
        dwell_us = radio.sweeper.prepare(band, lasts_s)
    return record(
        radio.receiver,
        channel,
        path,
        simulated=radio.simulated,
        band=band,
        part=part,
        uut=job.bench.uut_role(channel.center_mhz),
        test=test,
        dwell_us=dwell_us,
        standard=job.standard.name,
        power_up_s=job.bench.settings.uut.power_up_s,
    )


def band_for(target: Target, widest_mhz: float, long: bool = False) -> Band:
    """All that must be silent if the receiver can see it, else the sub-channel that is struck.

    Only the middle of that is watched for long, or where the device stays on both sides of it.
    """
    at_mhz, part = (
        target.placement.frequency_mhz,
        target.struck.overlap(target.silent) or target.struck,
    )
    if long or target.label:
        return Band.around(at_mhz, min(NARROW_MHZ, part.width_mhz, widest_mhz))
    if target.silent.width_mhz <= widest_mhz:
        return target.silent
    return part if part.width_mhz <= widest_mhz else Band.around(at_mhz, widest_mhz)


def look(
    job: Job, radio: Radio, channel: Channel, band: Band | None = None, path: Path | None = None
) -> Trace:
    """Long enough for three beacons. With no path it is kept in memory alone."""
    with watch(job, radio, channel, path, band=band) as recorder:
        radio.clock.wait_until(radio.clock.now_s() + LOOK_S)
    return recorder.trace


def on_air(job: Job, radio: Radio, channel: Channel) -> bool | None:
    """Whether the device sends anything now; None if the receiver lost too much to tell."""
    return _is_on_air(look(job, radio, channel))


def stays(job: Job, radio: Radio, channel: Channel) -> bool | None:
    """Like `on_air`, but not deceived by the skirts of a device that has moved next door."""
    trace = look(job, radio, channel)
    if not (seen := _is_on_air(trace)):
        return seen
    own_db, half_mhz = propose_levels(trace, uut="only").traffic_db, PRIMARY_WIDTH_MHZ / 2
    for center_mhz in (channel.band.low_mhz - half_mhz, channel.band.high_mhz + half_mhz):
        with suppress(InputError):  # the receiver's calibration may not reach there
            beside = look(job, radio, channel, Band.around(center_mhz, NARROW_MHZ))
            beside_db = propose_levels(beside, uut="only").traffic_db
            if (
                own_db is not None
                and beside_db is not None
                and beside_db > own_db + _OVER_SKIRTS_DB
            ):
                return False
    return True


def _is_on_air(trace: Trace) -> bool | None:
    loading = measure_loading(trace, propose_levels(trace))
    if loading.transmissions >= 2:
        return True
    return False if loading.observed_s >= BEACONS_S else None


def loading_span_s(job: Job) -> float:
    table = job.standard.procedures.channel_loading
    return table.over_ms / 1e3 if table and table.over_ms else LOADING_S


def loading_look_s(job: Job) -> float:
    return SETTLING_S + max(loading_span_s(job), LOADING_S)


def take_loading(job: Job, radio: Radio, recorder: Recorder) -> Loading:
    """Wait, and give the share of the time that master and client filled, against the minimum."""
    end_s = radio.clock.now_s() + loading_look_s(job)
    radio.clock.wait_until(end_s)
    return loading_in(job, recorder.trace, None if radio.sweeper else end_s)


def loading_in(job: Job, trace: Trace, end_s: float | None = None) -> Loading:
    """Of the look that ends then, or with the trace."""
    table, look_s = job.standard.procedures.channel_loading, loading_look_s(job)
    end_s = end_s or trace.end_us / 1e6
    levels = propose_levels(trace, uut="only")
    span_s = judged_span_s(trace, levels, table, (end_s - look_s + SETTLING_S, end_s))
    return measure_loading(
        trace, levels, *span_s, least_percent=table.least_percent if table else 0
    )
