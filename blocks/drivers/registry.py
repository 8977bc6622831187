"""Opening whichever radio a bench file names. A new driver needs one line here."""

import re
from contextlib import ExitStack
from importlib import import_module
from typing import Any

from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.driver import Driver, Opening
from dfsgen.bench.levels.bench import Bench
from dfsgen.bench.transmit.files import Files, load_files
from dfsgen.bench.transmit.radio import Radio
from dfsgen.waveforms.core.errors import InputError

# What `driver=` may say in a radio's arguments, and the module with its `open_instruments`.
DRIVERS = {"uhd": "dfsgen.blocks.drivers.uhd.radio"}


def open_radio(
    bench: Bench | str,
    *,
    gain_db: float | None = None,
    armed: bool,
    use_files: bool = True,
    receives: bool = False,
    calibrated_hz: float | None = None,
    **changed: Any,
) -> Radio:
    """Open a bench's radio, or the one that these arguments name. Unarmed, it cannot emit.

    A `gain_db` means uncalibrated. Those who make the calibration and the leakage file open the
    radio without `use_files`. With `receives` it has a receiver whatever the bench says. A
    calibration's rate, `calibrated_hz`, goes before an even ratio. Other keywords, such as
    `rate_hz`, replace the radio's settings unless they are None.
    """
    if isinstance(bench, str):
        settings, wiring = RadioSettings(args=bench, power_reference=True), None
    else:
        settings, wiring = bench.settings.radio, bench
    settings = settings.model_copy(update={k: v for k, v in changed.items() if v is not None})
    levelled = armed and gain_db is None
    files = load_files(wiring, armed=armed, levelled=levelled) if wiring and use_files else Files()
    if levelled and files.response:
        calibrated_hz = files.response.calibration.radio.rate_hz
    receives = receives or (wiring.settings.receives if wiring else not armed)
    opened = _driver(settings.args)(Opening(settings, armed, receives, calibrated_hz))
    with ExitStack() as stack:
        stack.callback(opened.transmitter.close)
        radio = Radio(opened, settings, wiring, files, gain_db)
        stack.pop_all()
    return radio


def _driver(args: str) -> Driver:
    name = match[1].lower() if (match := re.search(r"\bdriver\s*=\s*(\w+)", args)) else "uhd"
    if name not in DRIVERS:
        raise InputError(f"There is no driver '{name}'. Choose from {', '.join(DRIVERS)}.")
    driver: Driver = import_module(DRIVERS[name]).open_instruments
    return driver
