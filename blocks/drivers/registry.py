"""Opening whichever radio a bench file names. A new driver needs one line here."""

import re
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import Any

from dfsgen.bench.config.models import MOST_INPUT_DBM
from dfsgen.bench.config.receiver import ReceiverSettings
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.analyser import ZeroSpanAnalyser
from dfsgen.bench.instruments.driver import Driver, Instruments, Opening
from dfsgen.bench.instruments.joined import join
from dfsgen.bench.instruments.swept import SweptReceiver
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.files import Files, load_files
from dfsgen.bench.transmit.radio import Radio
from dfsgen.waveforms.core.errors import InputError

# What `driver=` may say in a radio's arguments, and the module with its `open_instruments`.
DRIVERS = {
    "uhd": "dfsgen.blocks.drivers.uhd.radio",
    "hackrf": "dfsgen.blocks.drivers.soapy.hackrf",
    "bladerf": "dfsgen.blocks.drivers.soapy.bladerf",
}

_HEADROOM_DB = 5.0  # of an analyser's reference level, over the most that a bench may bring it


def open_radio(
    bench: Bench | str,
    *,
    gain_db: float | None = None,
    armed: bool,
    use_files: bool = True,
    receives: bool = False,
    alone: bool = False,
    calibrated_hz: float | None = None,
    **changed: Any,
) -> Radio:
    """Open a bench's radio, or the one that these arguments name. Unarmed, it cannot emit.

    A `gain_db` means uncalibrated. Those who make the calibration and the leakage file open the
    radio without `use_files`. With `receives` it has a receiver whatever the bench says, and
    `alone` leaves a receiver that is another instrument closed. A calibration's rate,
    `calibrated_hz`, goes before an even ratio. Other keywords, such as `rate_hz`, replace the
    radio's settings unless they are None.
    """
    if isinstance(bench, str):
        settings, wiring = RadioSettings.alone(bench), None
    else:
        settings, wiring = bench.settings.radio, bench
    settings = settings.model_copy(update={k: v for k, v in changed.items() if v is not None})
    levelled = armed and gain_db is None
    files = load_files(wiring, armed=armed, levelled=levelled) if wiring and use_files else Files()
    if levelled and files.response:
        calibrated_hz = files.response.calibration.radio.rate_hz
    receives = receives or (wiring.settings.receives if wiring else not armed)
    other = wiring.settings.receiver if wiring and receives and not alone else None
    own = receives and not (wiring and wiring.settings.receiver)
    opened = _driver(settings.args)(Opening(settings, armed, own, calibrated_hz))
    with ExitStack() as stack:
        stack.callback(opened.transmitter.close)
        if other:
            opened = _with_receiver(opened, other, settings, stack)
        radio = Radio(opened, settings, wiring, files, gain_db)
        stack.pop_all()
    return radio


def _with_receiver(
    sending: Instruments, other: ReceiverSettings, settings: RadioSettings, stack: ExitStack
) -> Instruments:
    if other.analyser:
        analyser = ZeroSpanAnalyser(other.analyser, other.visa_library)
        stack.callback(analyser.close)
        swept = SweptReceiver(analyser, MOST_INPUT_DBM + _HEADROOM_DB)
        return join(sending, analyser.name, swept, swept, analyser.close, swept)
    assert other.args
    its_own = settings.model_copy(update={"args": other.args, "clock_source": "internal"})
    hearing = _driver(other.args)(Opening(its_own, armed=False, receives=True))
    stack.callback(close := hearing.transmitter.close)
    assert hearing.receiver
    facts = hearing.transmitter.facts
    sending = replace(sending, versions=hearing.versions | sending.versions)
    return join(sending, f"{facts.model} {facts.serial}", hearing.receiver, hearing.timebase, close)


def driver_name(args: str) -> str:
    return match[1].lower() if (match := re.search(r"\bdriver\s*=\s*(\w+)", args)) else "uhd"


def _driver(args: str) -> Driver:
    if (name := driver_name(args)) not in DRIVERS:
        raise InputError(f"There is no driver '{name}'. Choose from {', '.join(DRIVERS)}.")
    driver: Driver = import_module(DRIVERS[name]).open_instruments
    return driver
