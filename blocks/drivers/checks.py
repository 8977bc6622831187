"""The checks of `dfsgen doctor` that need the radio."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import cast

from dfsgen.bench.calibration.loop import measure_leakage
from dfsgen.bench.config.calibration import RadioFacts, write_stored
from dfsgen.bench.config.models import model_in_args
from dfsgen.bench.doctor import streams, trials
from dfsgen.bench.doctor.health import Check, checked
from dfsgen.bench.instruments.transmitter import BufferGauge
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.levels.reach import expected_radio, window_mhz
from dfsgen.bench.transmit.radio import Radio
from dfsgen.bench.transmit.response import load_response
from dfsgen.bench.transmit.setting import highest_bare_gain_db
from dfsgen.blocks.drivers.registry import driver_name, open_radio
from dfsgen.blocks.drivers.soapy import device as soapy
from dfsgen.blocks.drivers.uhd.side import find_radios
from dfsgen.waveforms.core.channel import Band
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.standards.placement import default_channel
from dfsgen.waveforms.standards.standard import load_standard

_LEAST_USB_BUFFER_S = 0.005


def check_any_radio() -> Check:
    found, lacking = find_radios(), ""
    for driver in soapy.DRIVERS:
        try:
            found += soapy.find_radios(driver)
        except BenchError as error:
            lacking += "" if str(error) in lacking else f" {error}"
    if found:
        return Check("Radio", "warning", "; ".join(found), "Add --bench or --device to test it.")
    return Check(
        "Radio",
        "fail",
        "UHD finds no USRP, and no HackRF or bladeRF was found.",
        "Check its cable and power. For a USRP over USB, install UHD's udev rules and run "
        "uhd_images_downloader; over Ethernet, give this host an address in the radio's subnet."
        + lacking,
    )


def check_radio(source: Bench | str, arm: bool, leakage: bool) -> Iterator[Check]:
    bench = source if isinstance(source, Bench) else None
    bands = bench.channel_bands if bench else [default_channel(load_standard()).band]
    center_mhz, widest = bands[0].center_mhz, max(bands, key=lambda band: band.width_mhz)
    calibrated_hz = None
    if arm and bench and bench.file(bench.settings.radio.calibration).exists():
        calibrated_hz = expected_radio(bench.settings.radio, bench)[1]
    args = source if isinstance(source, str) else source.settings.radio.args
    other = bench.settings.receiver if bench else None
    drivers = dict.fromkeys(map(driver_name, (args, (other and other.args) or "")))
    for driver in (name for name in drivers if name in soapy.DRIVERS):
        yield (software := checked("SoapySDR", partial(_soapy, driver)))
        if software.status == "fail":
            return
    with ExitStack() as stack:

        def reopen(armed: bool) -> Radio:
            stack.close()
            radio = open_radio(
                source,
                gain_db=0,
                armed=armed,
                use_files=False,
                receives=True,
                calibrated_hz=calibrated_hz,
            )
            return stack.enter_context(closing(radio))

        in_turn = arm and not (other or model_in_args(args).duplex)
        try:
            radio = reopen(arm and not in_turn)
            yield checked("Radio", lambda: _identity(radio, center_mhz))
            if bench:
                yield checked("Calibration's radio", lambda: _calibrated_radio(radio, bench))
            if radio.sweeper:
                yield checked("Analyser", lambda: streams.sweep(radio, center_mhz))
            else:
                yield checked("Receive rate", lambda: streams.receive_rate(radio, center_mhz))
                yield checked("Receive time", lambda: streams.receive_time(radio, bands[0]))
            if in_turn:
                radio = reopen(True)
        except (BenchError, InputError) as error:
            yield Check.failed("Radio", error)
            return
        if not arm:
            yield Check("Transmit rate", "skipped", "It emits.", "Connect a load, and add --arm.")
        else:
            calibrated = calibrated_hz is not None
            yield checked(
                "Transmit rate", lambda: streams.transmit_rate(radio, center_mhz, calibrated)
            )
            yield checked("Send buffer", lambda: _send_buffer(radio, center_mhz))
            if radio.receiver and not radio.sweeper and (not bench or bench.settings.receives):
                yield checked("Both at once", lambda: streams.duplex(radio, widest))
        if bench and leakage:
            yield checked("Leakage", lambda: _leakage(radio, bench))
            return
    if not (bench and bench.settings.receives):
        yield Check("Loop-back", "skipped", "It needs a bench file with a receive path.")
    elif not arm:
        yield Check("Loop-back", "skipped", "It emits.", "Wire the bench up, and add --arm.")
    if bench and arm:
        yield from _through_the_bench(bench, radio.facts)


def _through_the_bench(bench: Bench, facts: RadioFacts) -> Iterator[Check]:
    """At the test's level, or else at a gain that is safe."""
    gain_db, center_mhz = None, bench.channel().center_mhz
    try:
        if not (load_response(bench) or bench.settings.radio.power_reference):
            gain_db = highest_bare_gain_db(facts, bench.most_output_dbm(center_mhz))
        radio = open_radio(bench, gain_db=gain_db, armed=True, witness=True)
    except (BenchError, InputError) as error:
        yield Check.failed("Loop-back" if bench.settings.receives else "Trials", error)
        return
    with closing(radio):
        if radio.receiver:
            yield checked("Loop-back", lambda: trials.loop_back(radio, bench, center_mhz))
        for mode in bench.settings.uut.modes:
            check = partial(trials.trials, radio, bench, mode.bandwidth_mhz)
            yield checked(f"Trials, {show(mode.bandwidth_mhz)} MHz", check)


def _soapy(driver: str) -> Check:
    return Check("", "ok", ", ".join(f"{name} {v}" for name, v in soapy.versions(driver).items()))


def _identity(radio: Radio, center_mhz: float) -> Check:
    facts = radio.facts
    assert radio.receiver
    if not radio.sweeper:
        radio.receiver.capture(Band.around(center_mhz, 1), 0.001)  # does it tune there, and lock?
    about = radio.transmitter.about
    part = "front_end" if "front_end" in about else "firmware"
    found = (
        f"{facts}, {part.replace('_', ' ')} {about.get(part, 'unknown')}, "
        f"{show(facts.rate_hz / 1e6)} MS/s, window "
        f"{show(window_mhz(facts.rate_hz, facts.room_mhz))} MHz, gain {facts.lowest_gain_db:g} to "
        f"{facts.highest_gain_db:g} dB, {radio.settings.clock_source} clock"
    )
    found += f". The receiver is {radio.other}." if radio.other else ""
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


def _send_buffer(radio: Radio, center_mhz: float) -> Check:
    """A B2xx's is on the host. The others have theirs in the FPGA, where nothing deepens it."""
    if not radio.transmitter.capabilities.measures_buffer:
        return Check("", "skipped", "Only a USRP's can be measured.")
    radio.tune(center_mhz, None)
    buffer_s = cast(BufferGauge, radio.transmitter).measure_buffer_s()
    found = f"The radio holds at least {buffer_s * 1e3:.1f} ms of samples."
    if radio.transmitter.model.name == "B2xx" and buffer_s < _LEAST_USB_BUFFER_S:
        remedy = "Take num_send_frames out of UHD's arguments, or raise it to 256."
        return Check("", "fail", f"{found} That is too little for a steady burst.", remedy)
    return Check("", "ok", found)


def _leakage(radio: Radio, bench: Bench) -> Check:
    assert radio.receiver
    leakage = measure_leakage(radio, bench, radio.receiver.gain_db)
    write_stored(path := bench.file(bench.settings.radio.leakage), leakage)
    found = (
        f"{leakage.level_dbfs:.1f} dBFS or less, at gains of {leakage.tx_gain_db:g} and "
        f"{leakage.rx_gain_db:g} dB. Wrote {path}."
    )
    return Check("", "ok", found, "Wire the bench up again, and run dfsgen doctor --arm.")
