"""Compiles the fake libhackrf and the fake bladeRF module, beside the fake USRP."""

import functools
import importlib.util
import sys
from contextlib import suppress
from pathlib import Path

from fake_usrp import build as usrp

_HERE = Path(__file__).parent
_PREFIXES = Path(sys.base_prefix), Path("/usr/local"), Path("/usr")


def _found(pattern):
    return next((path for prefix in _PREFIXES for path in prefix.glob(pattern)), None)


def hackrf_module():
    """The real one."""
    name = "SoapySDR/modules*/libHackRFSupport.so"
    return _found(f"lib/{name}") or _found(f"lib/*/{name}")


def missing():
    """What this machine lacks to build and load them, or None."""
    needs = {
        "SoapySDR's binding (python3-soapysdr)": importlib.util.find_spec("SoapySDR"),
        "SoapySDR's headers (libsoapysdr-dev)": _found("include/SoapySDR/Device.hpp"),
        "SoapySDR's HackRF module (soapysdr0.8-module-hackrf)": hackrf_module(),
        "libhackrf's header (libhackrf-dev)": _found("include/libhackrf/hackrf.h"),
    }
    return usrp.missing() or next((what for what, present in needs.items() if not present), None)


@functools.cache
def build():
    """The fake libhackrf, alone in a folder under its real name, and the bladeRF module."""
    shared = [_HERE / "radios.hpp"]
    library = usrp.build(_HERE / "hackrf.cpp", shared, ["-pthread", "-Wl,-soname,libhackrf.so.0"])
    link = library.with_suffix("") / "libhackrf.so.0"
    link.parent.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(library)
    return link, usrp.build(_HERE / "bladerf.cpp", shared, ["-lSoapySDR"])


if __name__ == "__main__":
    print(f"The SoapySDR tests will skip. They need {lack}." if (lack := missing()) else build()[1])
