"""SoapySDR's binding, and one radio opened through it."""

import atexit
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from dfsgen.bench.config.models import RadioModel
from dfsgen.bench.config.settings import RadioSettings
from dfsgen.bench.instruments.driver import Opening
from dfsgen.waveforms.core.errors import BenchError, InputError
from dfsgen.waveforms.core.units import show
from dfsgen.waveforms.render import USABLE_FRACTION

# SoapySDR's constants, which its ABI fixes, so that these modules load without the binding.
TX, RX = 0, 1
END_BURST, HAS_TIME = 2, 4
TIMEOUT, OVERFLOW, TIME_ERROR, UNDERFLOW = -1, -4, -6, -7

AGAIN = "Check its cable and power, then run the command again."
DRIVERS = {"hackrf": "hackrf_info", "bladerf": "bladeRF-cli -p"}  # with what lists the radios
_TUNES_MHZ = 70.0, 6000.0  # on both radios, in both directions


@cache
def binding() -> Any:
    try:
        import SoapySDR
    except ImportError as error:
        raise BenchError(
            f"A HackRF or a bladeRF needs SoapySDR's Python binding: {error}. Run make setup, or "
            "install python3-soapysdr (apt) or soapysdr (conda-forge) beside GNU Radio."
        ) from None
    # The HackRF module logs a failed call with a format that does not fit its arguments, which
    # crashes the process. At this level the message is never formatted.
    SoapySDR.setLogLevel(SoapySDR.SOAPY_SDR_CRITICAL)
    SoapySDR.registerLogHandler(lambda level, message: None)  # or it prints U and O at any level
    atexit.register(SoapySDR.registerLogHandler, None)
    return SoapySDR


def module_version(driver: str) -> str:
    """Of SoapySDR's module for this radio."""
    soapy = binding()
    for path in soapy.listModules():
        soapy.loadModule(path)  # a second time does nothing
        if dict(soapy.getLoaderResult(path)).get(driver) == "":
            return str(soapy.getModuleVersion(path)) or "unknown"
    raise BenchError(
        f"SoapySDR has no module for driver={driver}. Install soapysdr-module-{driver} from where "
        "GNU Radio came (apt or conda-forge)."
    )


def versions(driver: str) -> dict[str, str]:
    return {"soapysdr": str(binding().getLibVersion()), f"soapy-{driver}": module_version(driver)}


def find_radios(driver: str) -> list[str]:
    """The arguments of each radio of this kind that is plugged in."""
    return [f"driver={driver},serial={serial}" for serial in _serials(driver)]


def _serials(driver: str) -> list[str]:
    """Only this module is asked, since others search the network."""
    module_version(driver)
    with answering():
        listed = binding().Device.enumerate({"driver": driver})
    return sorted({dict(one).get("serial", "") for one in listed})


def keys_of(args: str) -> dict[str, str]:
    return {key: value.strip() for key, value in re.findall(r"(\w+)\s*=([^,]*)", args)}


@contextmanager
def answering() -> Iterator[None]:
    """Turn what SoapySDR raises into a BenchError."""
    try:
        yield
    except BenchError:
        raise
    except RuntimeError as error:
        raise BenchError(f"The radio does not answer as it should: {error}. {AGAIN}") from None


def open_device(driver: str, model: RadioModel, opening: Opening) -> Any:
    """Only one radio may match, or the radar could leave by the wrong one."""
    _require_usable(model, opening)
    settings = opening.settings
    serial = keys_of(settings.args).get("serial", "").lower()
    matches = [s for s in _serials(driver) if s.startswith(serial) or s.endswith(serial)]
    if len(matches) > 1:
        raise InputError(
            f"'{settings.args}' fits {len(matches)} radios. "
            f"Add one of: {', '.join(f'serial={match}' for match in matches)}."
        )
    cause = "SoapySDR finds none"
    if matches:
        try:
            return binding().Device({"driver": driver, "serial": matches[0]})
        except RuntimeError as error:
            cause = str(error)
    raise BenchError(
        f"No {model.name} opened for '{settings.args}': {cause}. Check its cable, that no other "
        f"program holds it, and that {DRIVERS[driver]} lists it."
    )


def room_mhz(model: RadioModel, rate_hz: float) -> float:
    """Neither radio has a digital mixer, so the rate bounds a signal's distance from the LO."""
    return min(USABLE_FRACTION * rate_hz / 1e6, model.analogue_mhz / 2)


def require_tunable(model: RadioModel, lo_mhz: float) -> None:
    if not _TUNES_MHZ[0] <= lo_mhz <= _TUNES_MHZ[1]:
        raise InputError(
            f"A {model.name} cannot tune to {show(lo_mhz)} MHz. "
            f"Keep from {show(_TUNES_MHZ[0])} to {show(_TUNES_MHZ[1])} MHz."
        )


def whole_gain_db(gain_db: float, lowest_db: float, highest_db: float, port: str) -> int:
    """Both modules set whole decibels."""
    if not lowest_db <= gain_db <= highest_db:
        raise InputError(
            f"Port {port} has no gain of {gain_db:g} dB. "
            f"Choose one from {lowest_db:g} to {highest_db:g}."
        )
    return round(gain_db)


def _require_usable(model: RadioModel, opening: Opening) -> None:
    settings = opening.settings
    for key in ["tx_port"] * opening.armed + ["rx_port"] * opening.receives:
        own, port = dict(model.defaults)[key], getattr(settings, key)
        if port not in (own, RadioSettings.model_fields[key].default):
            raise InputError(f"radio.{key}: on a {model.name} dfsgen uses '{own}', not '{port}'.")
    if settings.clock_source != "internal":
        raise InputError(
            f"radio.clock_source: a {model.name} does not tell dfsgen whether it has locked to "
            f"'{settings.clock_source}'. Use 'internal'."
        )
