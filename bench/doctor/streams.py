"""The checks of `dfsgen doctor` that a radio, its link and this host keep up with a run."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dfsgen.bench.doctor.health import Check
from dfsgen.bench.traces.analysis.levels import noise_floor_db
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.transmit.hearing import listening
from dfsgen.bench.transmit.radio import Radio
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.units import show

FASTER = (
    "Use USB 3 or 10 GbE with no hub, allow real-time priority (ulimit -r), set the processor's "
    "governor to performance, close other programs, or lower the rate."
)
IDLE_S = (0.0, 0.3, 1.0)  # before each of several watches or trials
_STREAM_S, _BURSTS, _GAP_S = 1.0, 20, 100e-6
_LEAST_POINTS = 27_000  # a second in bins of under 40 us, which show the pauses between frames
_CLOCK_SLACK_S = 0.005
_MOST_DROOP_DB = 3.0  # at the window's edge; an odd ratio gives 9


@contextmanager
def unbroken_watch(radio: Radio, band: Band) -> Iterator[None]:
    """Of as much of `band` as the receiver sees. A gap in it is an error."""
    assert radio.receiver
    spans_us: list[tuple[int, int]] = []

    def note(block: PowerBlock) -> None:
        spans_us.append((block.start_us, block.end_us))

    seen = Band.around(band.center_mhz, min(band.width_mhz, radio.receiver.widest_mhz))
    with radio.receiver.watch(seen, note):
        yield
    length_us = spans_us[-1][1] - spans_us[0][0]
    if lost_us := length_us - sum(end - start for start, end in spans_us):
        raise BenchError(
            f"Of {length_us / 1e6:.1f} s of {seen}, {lost_us / 1e3:.1f} ms were lost. {FASTER}"
        )


def receive_rate(radio: Radio, center_mhz: float) -> Check:
    assert radio.receiver
    band = Band.around(center_mhz, radio.receiver.widest_mhz)
    with unbroken_watch(radio, band):
        radio.clock.wait_until(radio.clock.now_s() + _STREAM_S)
        rate_hz = radio.receiver.capture(band, 0.001).rate_hz
    found = f"{_STREAM_S:g} s at {show(rate_hz / 1e6)} MS/s with no gap."
    if radio.other:  # the model that would droop is the transmitter's
        return Check("", "ok", found)
    return _unless_drooping(radio, rate_hz, found, corrected=False)


def sweep(radio: Radio, center_mhz: float) -> Check:
    """One that is long enough to take all of the analyser's points."""
    assert radio.receiver
    band = Band.around(center_mhz, radio.receiver.widest_mhz)
    with listening(radio, band, _STREAM_S) as recorder:
        pass
    trace = recorder.trace
    points = round((trace.end_us - trace.start_us) / (trace.setup.dwell_us or 1))
    found = (
        f"{points:,} points through {show(band.width_mhz)} MHz, with noise peaks at "
        f"{noise_floor_db(trace):.0f} dBm. Its start is known within "
        f"{radio.stamps_early_s * 1e3:.0f} ms."
    )
    if points < _LEAST_POINTS:
        remedy = f"The channel's loading can be shown only with {_LEAST_POINTS:,} points or more."
        return Check("", "fail", found, remedy)
    return Check("", "ok", found)


def receive_time(radio: Radio, band: Band) -> Check:
    """A stream that takes its time from the one before is early by the pause between them."""
    assert radio.receiver
    for idle_s in IDLE_S:
        radio.clock.wait_until(radio.clock.now_s() + idle_s)
        asked_s = radio.clock.now_s()
        start_s = radio.receiver.capture(band, 0.001).start_s
        if (wrong_s := max(asked_s - start_s, start_s - radio.clock.now_s())) > _CLOCK_SLACK_S:
            found = f"After a pause of {idle_s:g} s, samples are stamped {wrong_s:.3f} s wrong."
            return Check("", "fail", found, "No trace can be trusted. Report it, with --bundle.")
    return Check("", "ok", f"{len(IDLE_S)} streams with pauses between, each on the radio's time.")


def transmit_rate(radio: Radio, center_mhz: float, calibrated: bool) -> Check:
    radio.tune(center_mhz, None)
    return _unless_drooping(radio, radio.rate_hz, f"{_send_zeros(radio)}, on time.", calibrated)


def duplex(radio: Radio, band: Band) -> Check:
    """UHD checks each direction alone against the link, and USB shares it between them."""
    assert radio.receiver
    radio.tune(band.center_mhz, None)
    with unbroken_watch(radio, band):
        sent, rate_hz = _send_zeros(radio), radio.receiver.capture(band, 0.001).rate_hz
    return Check("", "ok", f"{sent}, while receiving {show(rate_hz / 1e6)} MS/s.")


def _send_zeros(radio: Radio) -> str:
    """In bursts with hardly a gap, so that it ends at the first fault."""
    period = round(_STREAM_S * radio.rate_hz / _BURSTS)
    zeros = np.broadcast_to(np.complex64(0), period - round(_GAP_S * radio.rate_hz))
    bursts = (Segment(count * period, zeros) for count in range(_BURSTS))
    sent = f"{_STREAM_S:g} s of zeros at {show(radio.rate_hz / 1e6)} MS/s"
    if problems := radio.send(bursts, radio.clock.now_s() + radio.lead_s):
        raise BenchError(f"{sent}: {'; '.join(problems)}. {FASTER}")
    return sent


def _unless_drooping(radio: Radio, rate_hz: float, found: str, corrected: bool) -> Check:
    model = radio.transmitter.model
    ratio = round((model.clock_hz or rate_hz) / rate_hz)
    if (droop_db := model.droop_db(ratio, 0.4)) <= _MOST_DROOP_DB:
        return Check("", "ok", found)
    found += f" At 1/{ratio} of the clock, the window's edge droops by {droop_db:.1f} dB."
    if corrected:
        remedy = "The calibration corrects that. A new one would be made at an even ratio."
        return Check("", "warning", found, remedy)
    return Check("", "fail", found, "Choose a rate whose ratio to the clock is even.")
