"""The checks of `dfsgen doctor` that need the radio."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from dfsgen.bench.calibration.loop import measure_leakage, probe_trial
from dfsgen.bench.config.calibration import write_stored
from dfsgen.bench.doctor.health import Check, checked
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import window_mhz
from dfsgen.bench.traces.model.power import PowerBlock
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.response import load_response
from dfsgen.bench.transmit.sending import send_trial
from dfsgen.bench.transmit.setting import highest_bare_gain_db
from dfsgen.blocks.drivers.registry import open_radio
from dfsgen.blocks.drivers.uhd.side import find_radios
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.iq import Segment
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import default_channel
from dfsgen.waveforms.standards.standard import load_standard

_STREAM_S = 1.0
_LOOP_SLACK_DB = 2.0
_FASTER = (
    "Use USB 3 or 10 GbE with no hub, set the processor's governor to performance, close other "
    "programs, or lower the rate."
)


def check_any_radio() -> Check:
    if found := find_radios():
        return Check("Radio", "warning", "; ".join(found), "Add --bench or --device to test it.")
    return Check(
        "Radio",
        "fail",
        "UHD finds no USRP.",
        "Check its cable and power. Over USB, install UHD's udev rules and run "
        "uhd_images_downloader; over Ethernet, give this host an address in the radio's subnet.",
    )


def check_radio(source: Bench | str, arm: bool, leakage: bool) -> Iterator[Check]:
    bench = source if isinstance(source, Bench) else None
    center_mhz = (bench.channel() if bench else default_channel(load_standard())).center_mhz
    try:
        radio = open_radio(source, gain_db=0, armed=arm, use_files=False, receives=True)
    except (BenchError, InputError) as error:
        yield Check.failed("Radio", error)
        return
    with closing(radio):
        yield checked("Radio", lambda: _identity(radio, center_mhz))
        if bench:
            yield checked("Calibration's radio", lambda: _calibrated_radio(radio, bench))
        yield checked("Receive rate", lambda: _receive_rate(radio, center_mhz))
        if not arm:
            yield Check("Transmit rate", "skipped", "It emits.", "Connect a load, and add --arm.")
        else:
            yield checked("Transmit rate", lambda: _transmit_rate(radio, center_mhz))
        if bench and leakage:
            yield checked("Leakage", lambda: _leakage(radio, bench))
            return
    if not (bench and bench.settings.receives):
        yield Check("Loop-back", "skipped", "It needs a bench file with a receive path.")
    elif not arm:
        yield Check("Loop-back", "skipped", "It emits.", "Wire the bench up, and add --arm.")
    else:
        yield checked("Loop-back", lambda: _loop_back(bench, radio, center_mhz))


def _identity(radio: Radio, center_mhz: float) -> Check:
    facts = radio.facts
    assert radio.receiver
    radio.receiver.capture(Band.around(center_mhz, 1), 0.001)  # does it tune there, and lock?
    found = (
        f"{facts}, front end {radio.transmitter.about['front_end']}, "
        f"{show(facts.rate_hz / 1e6)} MS/s, window "
        f"{show(window_mhz(facts.rate_hz, facts.room_mhz))} MHz, gain {facts.lowest_gain_db:g} to "
        f"{facts.highest_gain_db:g} dB, {radio.settings.clock_source} clock"
    )
    return Check("", "warning" if radio.notes else "ok", found, " ".join(radio.notes))


def _calibrated_radio(radio: Radio, bench: Bench) -> Check:
    if not (response := load_response(bench)):
        return Check("", "skipped", "There is no calibration.")
    port = bench.settings.radio.tx_port  # unarmed, the radio is open on its receive port
    rate_hz = radio.transmitter.model.rate_for(
        radio.settings.rate_hz, response.calibration.radio.rate_hz
    )
    response.require_for(radio.facts.model_copy(update={"port": port, "rate_hz": rate_hz}))
    return Check("", "ok", "Serial, port and rate agree.")


def _receive_rate(radio: Radio, center_mhz: float) -> Check:
    assert radio.receiver
    spans_us: list[tuple[int, int]] = []

    def note(block: PowerBlock) -> None:
        spans_us.append((block.start_us, block.end_us))

    with radio.receiver.watch(Band.around(center_mhz, radio.receiver.widest_mhz), note):
        radio.clock.wait_until(radio.clock.now_s() + _STREAM_S)
    lost_us = spans_us[-1][1] - spans_us[0][0] - sum(end - start for start, end in spans_us)
    found = f"{_STREAM_S:g} s at {show(radio.rate_hz / 1e6)} MS/s"
    if lost_us:
        return Check("", "fail", f"{found}, of which {lost_us / 1e3:.1f} ms were lost.", _FASTER)
    return Check("", "ok", f"{found} with no gap.")


def _transmit_rate(radio: Radio, center_mhz: float) -> Check:
    radio.tune(center_mhz, None)
    zeros = np.zeros(round(_STREAM_S * radio.rate_hz), np.complex64)
    problems = radio.send([Segment(0, zeros)], radio.clock.now_s() + radio.lead_s)
    found = f"{_STREAM_S:g} s of zeros at {show(radio.rate_hz / 1e6)} MS/s"
    if problems:
        return Check("", "fail", f"{found}: {'; '.join(problems)}.", _FASTER)
    return Check("", "ok", f"{found}, on time.")


def _leakage(radio: Radio, bench: Bench) -> Check:
    assert radio.receiver
    leakage = measure_leakage(radio, bench, radio.receiver.gain_db)
    write_stored(path := bench.file(bench.settings.radio.leakage), leakage)
    found = (
        f"{leakage.level_dbfs:.1f} dBFS or less, at gains of {leakage.tx_gain_db:g} and "
        f"{leakage.rx_gain_db:g} dB. Wrote {path}."
    )
    return Check("", "ok", found, "Wire the bench up again, and run dfsgen doctor --arm.")


def _loop_back(bench: Bench, seen: Radio, center_mhz: float) -> Check:
    """One train, as a trial would go: at the test's level, or else at a gain that is safe."""
    gain_db, level_dbm = None, bench.budget(center_mhz).radio_dbm
    if not (load_response(bench) or bench.settings.radio.power_reference):
        gain_db = highest_bare_gain_db(seen.facts, bench.most_output_dbm(center_mhz))
    with closing(open_radio(bench, gain_db=gain_db, armed=True)) as radio:
        radio.settings = radio.settings.model_copy(update={"witness": True})
        sent = send_trial(radio, probe_trial(center_mhz), level_dbm)
        assert radio.receiver
    witness, unit = sent.witness, radio.receiver.unit
    if sent.problems or not witness or witness.level_db is None:
        remedy = (
            "Check the cables from the transmit port to the receive port. If they are right, "
            "measure the leakage again with both ports terminated, or lower their loss."
        )
        return Check("", "fail", f"{'; '.join(sent.problems)}.", remedy)
    found = f"Heard {witness.heard} of {witness.planned} pulses at {witness.level_db:.1f} {unit}."
    if witness.clipped:
        return Check("", "fail", f"{found} The receiver clips.", "Lower radio.rx_gain_db.")
    if unit == "dBm" and sent.level_dbm is not None:
        expected_dbm = sent.level_dbm - bench.paths["radio_to_receiver"].loss_db(center_mhz)
        if abs(witness.level_db - expected_dbm) > _LOOP_SLACK_DB:
            remedy = "Check the wiring, then run dfsgen calibrate --check."
            return Check("", "fail", f"{found} Expected {expected_dbm:.1f} dBm.", remedy)
    return Check("", "warning" if radio.notes else "ok", found, " ".join(radio.notes))
