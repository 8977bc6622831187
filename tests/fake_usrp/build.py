"""Compiles the fake USRP for the libuhd that this Python's GNU Radio uses."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

_HERE = Path(__file__).parent


def uhd_prefix():
    """A conda prefix has its own libuhd; any other Python uses the system's."""
    prefixes = (Path(sys.base_prefix), Path("/usr/local"), Path("/usr"))
    return next((p for p in prefixes if (p / "include/uhd/version.hpp").exists()), None)


def missing():
    """What this machine lacks to build it, or None."""
    if not Path(f"/proc/self/task/{os.getpid()}/children").exists():
        return "Linux's list of a thread's children in /proc, for the fake USRP's clock"
    if not shutil.which("g++"):
        return "g++, to build the fake USRP"
    if not (prefix := uhd_prefix()):
        return "UHD's headers (libuhd-dev), to build the fake USRP"
    if not any((p / "include/boost/config.hpp").exists() for p in (prefix, Path("/usr"))):
        return "Boost's headers (libboost-dev or libboost-headers), to build the fake USRP"
    return None


def build(source=_HERE / "device.cpp", more_headers=(), more_flags=()):
    """The module's path. It is named after its sources and UHD, so it is built once for each."""
    prefix, clock = uhd_prefix(), build_clock()
    places = [] if prefix == Path("/usr") else [f"-I{prefix}/include", f"-L{prefix}/lib"]
    fast = ["-ftree-vectorize", "-ffinite-math-only", "-fcx-limited-range"]
    table = f'-DPROFILES="{_HERE / "profiles.txt"}"'
    headers = [prefix / "include/uhd/version.hpp", *sorted(_HERE.glob("*.hpp"))]
    flags = [*fast, *places, table, clock, "-luhd", *more_flags]
    return _compiled(source, [*headers, *more_headers], flags)


def build_clock():
    return _compiled(_HERE / "clock.cpp", [_HERE / "clock.hpp"], ["-pthread"])


def _compiled(source, headers, flags):
    inputs = b"".join(path.read_bytes() for path in (source, *headers)) + str(flags).encode()
    name = f"lib{source.stem}-{hashlib.sha256(inputs).hexdigest()[:12]}.so"
    library = _HERE.parents[1] / "build" / "fake_usrp" / name
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        partial = library.with_suffix(f".{os.getpid()}")
        command = ["g++", "-std=c++17", "-O2", "-shared", "-fPIC", source, *flags, "-o", partial]
        subprocess.run(command, check=True)
        partial.replace(library)
    return library


if __name__ == "__main__":
    print(f"The USRP tests will skip. They need {lack}." if (lack := missing()) else build())
